"""Brokers' positions, portfolios through time, classifications and risk budgets."""

import numpy as np
import pandas as pd
import pytest

from data_loaders import DataError, load_returns
from data_loaders.companions import load_budgets, load_groups, load_holdings, load_portfolio
from tests.data_loaders.samples import DAILY, warns, workbook

DAYS = load_returns(DAILY)
BOOK = pd.DataFrame(
    [[0.5, 0.3, 0, 0], [0.7, 0, -0.2, 0], [0, 0.6, 0.4, 0]],
    pd.to_datetime(["2015-01-30", "2015-02-27", "2015-03-31"]),
    DAILY.columns,
).rename_axis(index="date", columns="asset")
ROWS = BOOK.stack().rename("weight").reset_index().query("weight != 0")
WITH_CASH = BOOK.assign(Cash=1 - BOOK.sum(axis=1))
GROUPS = "Ticker,Name,Country,GICS Sector,Price\nALFA,A,US,Oil,3\nBRAV,B,UK,Oil,4\nCHAR,C,US,Banks,5\n"


@pytest.mark.parametrize(
    "source",
    [
        BOOK,
        BOOK.stack(),
        BOOK.to_csv(),
        BOOK.T.to_csv(),
        BOOK.replace(0, np.nan)[::-1].to_csv(sep=";", decimal=",", date_format="%d.%m.%Y"),
        (100 * WITH_CASH).to_csv(),
        workbook(book=WITH_CASH),
        ROWS,
        ROWS.to_csv(),
        ROWS.to_csv(index=False, header=False),
        ROWS.iloc[::-1, ::-1].to_csv(index=False, header=["Gewicht", "Titel", "Stichtag"]),
        ROWS.assign(weight=100 * ROWS["weight"]).to_csv(index=False, header=["As of", "Ticker", "Weight %"]),
        WITH_CASH.mul([1e4, 2e4, 5e4], axis=0).stack().rename("market_value").to_csv(),
    ],
    ids=range(13),
)
def test_every_form_of_a_portfolio_through_time(given, source):
    weights = load_portfolio(given(source), DAYS).values
    assert list(weights.index) == list(BOOK.index) and list(weights) == list(DAILY)
    np.testing.assert_allclose(weights, BOOK, atol=1e-12)
    held = load_holdings(given(source), DAYS).values
    assert held[held != 0].to_dict() == pytest.approx({"BRAV": 0.6, "CHAR": 0.4})


@pytest.mark.parametrize(
    "source",
    [
        {"ALFA": 0.1, "BRAV": 0.3, "CHAR": 0.4},
        "ALFA,BRAV,CHAR\n0.1,0.3,0.4\n",
        "asset,weight\nALFA,10\nBRAV,30\nCHAR,40\n",
        "date,asset,weight\n2030-01-31,ALFA,0.1\n2030-01-31,BRAV,0.3\n2030-01-31,CHAR,0.4\n",
        "Symbol,Qty,Gain %,Percent Of Account\nALFA,50,5%,10%\nBRAV,30,9%,30%\nCHAR,20,86%,40%\n",
        "Symbol,Shares,Cost Value,Market Value (USD)\nALFA,50,1,$100\nBRAV,30,2,$300\nCHAR,20,3,$400\n"
        'Cash & Cash Investments,--,--,$200\nAccount Total,--,6,"$1,000.00"\n',
        "Symbol,Date Acquired,Quantity,Last Price\nALFA,2014-01-20,5,2\nBRAV,2014-02-20,4,5\n"
        "BRAV,2014-03-20,2,5\nCHAR,2014-03-20,40,1\nUSD,,20,1\n",
        "Tytuł;Ilość;Udział\nALFA;50;0,1\nBRAV;30;0,3\nCHAR;20;0,4\nCash;0;0,2\n",
    ],
    ids=range(8),
)
def test_every_form_of_constant_weights_with_cash(given, source):
    weights = load_portfolio(given(source), DAYS).values
    assert list(weights.index) == [pd.Timestamp.min]
    np.testing.assert_allclose(weights, [[0.1, 0.3, 0.4, 0]])
    held = load_holdings(given(source), DAYS).values
    assert held.to_dict() == pytest.approx({"ALFA": 0.1, "BRAV": 0.3, "CHAR": 0.4})


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ((50, -50), (0.5, -0.5)),
        ((0.5, -0.5),) * 2,
        ((8, -7),) * 2,
        ((2.5, 1.5),) * 2,
        ((130, -30), (1.3, -0.3)),
    ],
)
def test_short_and_levered_books(typed, meant):
    weights = load_portfolio(dict(zip(("ALFA", "BRAV"), typed, strict=True)), DAYS).values
    np.testing.assert_allclose(weights.iloc[0, :2], meant)


def test_a_name_outside_the_data_is_cash_with_a_warning(given):
    book = load_portfolio(given("asset,value\nALFA,750\nZULU,250\n"), DAYS)
    assert book.values.to_numpy().tolist() == [[0.75, 0, 0, 0]] and warns(book, "as cash: ZULU")


def test_a_history_of_one_asset(given):
    np.testing.assert_allclose(
        load_portfolio(given(BOOK[["ALFA"]].to_csv()), DAYS).values["ALFA"], BOOK["ALFA"]
    )


def test_several_classifications(given):
    groups = load_groups(given(GROUPS), DAYS, several=True).values
    assert groups.to_dict("list") == {
        "GICS Sector": ["Oil", "Oil", "Banks", None],
        "Country": ["US", "UK", "US", None],
    }


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ({"brav": 3, "ALFA": 1}, {"BRAV": 3, "ALFA": 1}),
        ("group,Risk budget (%)\noil,60%\nBanks,40%\nTotal,100%\n", {"Oil": 0.6, "Banks": 0.4}),
        ("Mars,20\nUS,50\nUK,30\n", {"Mars": 20, "US": 50, "UK": 30}),
    ],
)
def test_budgets_of_assets_and_groups(given, source, expected):
    groups = load_groups(given(GROUPS), DAYS, several=True).values
    assert load_budgets(given(source), DAYS, groups).values == pytest.approx(expected)


@pytest.mark.parametrize(
    ("load", "source", "message"),
    [
        (load_holdings, "Symbol,Quantity\nALFA,60\nBRAV,40\n", "quantities, which are not weights"),
        (load_holdings, "Symbol,Price\nALFA,60\nBRAV,40\n", "no column for the weight, only Price"),
        (load_portfolio, "asset,value\nALFA,500\nBRAV,-500\n", "nearly cancel.*Cash"),
        (load_portfolio, "asset,weight\nALFA,0\nZULU,1\n", "a weight of 0"),
        (load_portfolio, "asset,weight\nALFA,\n", "holds no weight"),
        (load_portfolio, "date,asset,weight\n2015-01-30,ALFA,0.5\n,BRAV,0.5\n", "row 3 has no date"),
        (load_budgets, "asset,budget\nALFA,0.5\nBRAV,-0.5\n", "row 3: give BRAV a budget of 0 or more"),
        (load_budgets, "asset,budget\nALFA,0.5\nalfa,0.5\n", "more than one budget"),
        (load_budgets, "group,budget\nOil,1\n", "need --groups"),
    ],
)
def test_refusals(given, load, source, message):
    with pytest.raises(DataError, match=message):
        load(given(source), DAYS)


def test_a_long_list_whose_only_known_name_comes_first_is_refused_for_its_size():
    names = ["ALFA", *(f"X{k}" for k in range(19_999))]
    rows = pd.DataFrame({"date": pd.date_range("1960", periods=20_000), "asset": names, "weight": 1.0})
    with pytest.raises(DataError, match="as dates by assets, is too large"):
        load_portfolio(rows, DAYS)


def test_periods_per_year_can_be_set():
    panel = DAYS.with_periods_per_year(260).between("2015-02")
    assert panel.periods_per_year == 260 and not warns(panel, "periods a year")
    assert warns(DAYS.with_periods_per_year(12), "The dates suggest 252")
    with pytest.raises(DataError, match="whole number"):
        DAYS.with_periods_per_year(0)
