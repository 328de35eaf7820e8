"""Universes, market values, signals, benchmarks, groups and holdings."""

import numpy as np
import pandas as pd
import pytest

from data_loaders import DataError, load_returns
from data_loaders.companions import (
    load_benchmark,
    load_caps,
    load_groups,
    load_holdings,
    load_signal,
    load_universe,
)
from tests.data_loaders.samples import DAILY, MONTHLY, bars, changed, prices, returns, tidy, warns, workbook

DAYS, MONTHS = load_returns(DAILY), load_returns(MONTHLY)
SPELLS = [
    ("ALFA", "2015-01-20", "2015-02-13"),
    ("ALFA", "2015-04-01", None),
    ("BRAV", "2014-06-30", "2015-03-31"),
    ("CHAR", "2015-05-15", None),
    ("GONE", "2010-01-29", "2012-12-31"),
]
TABLE = pd.DataFrame(SPELLS, columns=["asset", "start", "end"])
MEMBERS = pd.DataFrame(
    {
        name: [any(a == name and s <= f"{day:%F}" <= (e or "9") for a, s, e in SPELLS) for day in DAILY.index]
        for name in [*DAILY.columns[:3], "GONE"]
    },
    DAILY.index,
)
CHANGES = MEMBERS[MEMBERS.ne(MEMBERS.shift()).any(axis=1)]
SIZES = prices(returns(9, start="2015-02")).round(2)


def german(frame):
    days = {name: pd.to_datetime(frame[name]).dt.strftime("%d.%m.%Y") for name in ("start", "end")}
    return frame.assign(**days).to_csv(index=False, sep=";", header=["Aktie", "Zugang", "Abgang"])


@pytest.mark.parametrize(
    "source",
    [
        TABLE,
        SPELLS,
        {name: [spell[1:] for spell in SPELLS if spell[0] == name] for name in TABLE["asset"]},
        TABLE.to_csv(index=False),
        TABLE.to_csv(index=False, header=False),
        TABLE.iloc[::-1, ::-1].fillna("9999-12-31").assign(weight=1).to_csv(),
        "Index members\n\n" + german(TABLE),
        workbook(members=TABLE.set_index("asset")),
        MEMBERS,
        CHANGES.to_csv(),
        CHANGES.astype(int).to_csv(),
        CHANGES.astype(int).T.to_csv(),
        tidy(CHANGES.astype(int), ("date", "asset", "member")).to_csv(index=False),
    ],
    ids=range(13),
)
def test_every_form_of_a_universe(given, source):
    universe = load_universe(given(source), DAYS)
    np.testing.assert_array_equal(universe.values, MEMBERS.reindex(columns=DAILY.columns, fill_value=False))
    assert universe.values.dtype == bool
    assert warns(universe, "not used: GONE") and warns(universe, "never members: DELT")


def test_lists_of_members(given):
    listed = tidy(CHANGES).query("ret")[["date", "ticker"]].to_csv(index=False)
    np.testing.assert_array_equal(load_universe(given(listed), DAYS).values[:, :3], MEMBERS.iloc[:, :3])
    for names in (["alfa", "CHAR"], given("ticker\nALFA\nCHAR\n")):
        assert (load_universe(names, DAYS).values == [True, False, True, False]).all()


def test_spells_in_a_monthly_panel():
    """January 2015 ended on a Saturday, and its last trading day was the 30th."""
    spells = {
        "ALFA": ("2014-01", "2015-01-30"),
        "BRAV": ("2015-01-31", "2015-03-30"),
        "CHAR": ("2015-02", "2015-03"),
    }
    members = load_universe(spells, MONTHS).values[:4, :3].T
    assert members.astype(int).tolist() == [[1, 0, 0, 0], [1, 1, 0, 0], [0, 1, 1, 0]]
    # 1 February 2015 was a Sunday, and stands for the close of Friday.
    assert load_universe(spells, DAYS).values[:, 2].sum() == len(DAILY["2015-01-30":"2015-03"])


@pytest.mark.parametrize("load", [load_caps, load_signal])
@pytest.mark.parametrize("like", [DAYS, MONTHS], ids=["days", "months"])
@pytest.mark.parametrize("table", [SIZES, prices(DAILY)[30:]], ids=["coarse", "fine"])
def test_values_are_the_last_known_and_never_later(given, load, like, table):
    table = changed(table - 50 * (load is load_signal), 2, 1, np.nan)
    days = like.returns.index
    if like is DAYS:  # A weekend stands for Friday's close.
        days = days + pd.to_timedelta(2 * (days.day_of_week == 4), "D")
    expected = [[table[name][:day].dropna().tail(1).max() for name in table] for day in days]
    long = tidy(table, ("date", "ticker", "value")).to_csv(index=False)
    for source in (table, table.iloc[::-1, ::-1].to_csv(sep=";", decimal=","), long, table.stack()):
        np.testing.assert_allclose(load(given(source), like).values, expected)


def test_a_price_of_the_15th_does_not_see_the_end_of_its_month():
    table = prices(MONTHLY)
    like = load_returns(table.set_axis(table.index - pd.offsets.SemiMonthEnd()))
    np.testing.assert_allclose(load_caps(table, like).values, table[:-1])


def test_market_values_are_found_beside_prices(given):
    table = tidy(SIZES, ("date", "ticker", "mktcap")).assign(price=7.5)
    crsp = tidy(SIZES, ("date", "PERMNO", "SHROUT")).assign(PRC=-1.0, RET=0.01)
    for source in (table, crsp):
        np.testing.assert_allclose(load_caps(given(source.to_csv(index=False)), MONTHS).values[:10], SIZES)


def test_values_without_dates_hold_throughout_with_a_warning(given):
    for source in ({"ALFA": 3, "CHAR": 5}, given("asset,cap\nALFA,3\nCHAR,5\n")):
        caps = load_caps(source, MONTHS)
        np.testing.assert_array_equal(caps.values, [[3, np.nan, 5, np.nan]] * 48)
        assert warns(caps, "looks ahead") and warns(caps, "BRAV, DELT")


def test_a_benchmark_is_compounded_to_the_rows(given):
    index = prices(DAILY)["ALFA"]
    for source in (index, bars(index).to_csv(), (100 * DAILY["ALFA"]).to_csv()):
        for like in (DAYS, DAYS.compound("monthly"), load_returns(prices(DAILY)[3::5])):
            np.testing.assert_allclose(
                load_benchmark(given(source), like).values, like.returns["ALFA"], atol=1e-12
            )


GROUPS = {"ALFA": "Oil, gas", "BRAV": "Group 1", "CHAR": "Group 1", "ZULU": "NA"}


@pytest.mark.parametrize(
    "source",
    [
        GROUPS,
        {"Oil, gas": ["ALFA"], "Group 1": ["BRAV", "CHAR"], "NA": ["ZULU"]},
        pd.Series(GROUPS).to_csv(header=False),
        pd.Series(GROUPS).rename_axis("Aktie").to_csv(sep=";", header=["Branche"]).encode("utf-16"),
        pd.DataFrame({"Name": "Inc.", "Sector": GROUPS}).rename_axis("Ticker").reset_index().iloc[::-1, ::-1],
    ],
    ids=range(5),
)
def test_every_form_of_groups(given, source):
    groups = load_groups(given(source), DAYS)
    assert groups.values == ["Oil, gas", "Group 1", "Group 1", None]
    assert warns(groups, "ZULU") and warns(groups, "limit: DELT")


@pytest.mark.parametrize(
    "source",
    [
        {"=X": 0.25, "ALFA": 0.9, "BRAV": -0.15},
        "asset,weight,trade\n'=X,0.25,1\nALFA,0.9,2\nBRAV,-0.15,3\n",
        "=X,0.25\nalfa,0.5\nBRAV,-0.15\nalfa,0.4\n",
        "Depot\n\nTitel;Anteil\n=X;25,0 %\nALFA;90,0 %\nBRAV;-15,0 %\nSumme;100,0 %\n",
        "Ticker,Shares,Weight (%)\n=X,10,25\nALFA,20,90\nBRAV,30,-15\n",
    ],
    ids=range(5),
)
def test_every_form_of_holdings(given, source):
    holdings = load_holdings(given(source), DAYS)
    assert holdings.values.to_dict() == pytest.approx({"=X": 0.25, "ALFA": 0.9, "BRAV": -0.15})
    assert warns(holdings, "but held: =X")


def test_spellings_of_one_group_are_merged():
    groups = load_groups({"ALFA": "Oil & Gas", "BRAV": "OIL AND GAS", "CHAR": "A+", "DELT": "A-"}, DAYS)
    assert groups.values == ["Oil & Gas", "Oil & Gas", "A+", "A-"]
    assert warns(groups, "OIL AND GAS as Oil & Gas")


def test_a_table_of_flags_may_have_one_asset(given):
    members = load_universe(given(CHANGES[["ALFA"]].to_csv()), DAYS).values
    np.testing.assert_array_equal(members[:, 0], MEMBERS["ALFA"])


def test_codes_match_without_their_leading_zeros():
    like = load_returns(MONTHLY.set_axis(["0005", "0700", "a", "A"], axis=1))
    assert load_groups({5: "x", 700.0: "y", "A": "z"}, like).values == ["x", "y", None, "z"]


@pytest.mark.parametrize(
    ("load", "source", "message"),
    [
        (load_universe, "asset,start\nX,2015-01-31\n", "names no asset.*X.*ALFA"),
        (load_universe, "asset,start,end\nALFA,2015-03-31,2015-01-31\n", "row 2: ALFA ends on 2015-01-31"),
        (load_universe, "asset,start,end\nALFA,2015-03-31,soon\n", 'row 2: "soon" is not a date'),
        (load_universe, "asset,start,end\nALFA,01/02/2015,\n", "order of day and month.*act on the returns"),
        (load_universe, "asset,start,end\nALFA,2030-01-31,\n", "no asset is a member"),
        (load_universe, SIZES.to_csv(), "50 is neither 0 nor 1"),
        (load_caps, SIZES.add_suffix(".N"), "names no asset"),
        (load_caps, MONTHLY, "many values are negative"),
        (load_caps, tidy(SIZES, ("date", "ticker", "close")), "holds close"),
        (load_signal, MONTHLY["2017":], "after the returns end"),
        (load_benchmark, DAILY, "4 columns"),
        (load_benchmark, DAILY["ALFA"][:"2015-05"], "Give --end 2015-05-29"),
        (load_benchmark, MONTHLY["ALFA"], "--frequency monthly"),
        (load_groups, "ALFA,x\nALFA,y\n", "in both x and y"),
        (load_groups, "ALFA\nBRAV\n", "no column that gives the assets a group"),
        (load_holdings, "ALFA,5000\nBRAV,200\n", "add up to 5,200"),
        (load_holdings, "asset,weight\nALFA,0.5\nBRAV,O.5\n", 'row 3, column weight: "O.5" is not a number'),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals(given, load, source, message):
    with pytest.raises(DataError, match=message):
        load(given(source), DAYS)
