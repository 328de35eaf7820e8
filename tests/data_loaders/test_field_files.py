"""Brokers' statements and odd exports. The names and numbers are invented."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from data_loaders import DataError, load_returns
from data_loaders.companions import load_budgets, load_holdings, load_portfolio, load_signal, load_universe
from tests.data_loaders.samples import DAILY, FILES, assert_same, prices, warns, workbook

FIELD = FILES / "field"
FIVE = load_returns(FIELD / "foreign_frame_a.csv")
DAYS = load_returns(DAILY)
PRICES = prices(DAILY)
HELD = {"ALFA": 0.1, "BRAV": 0.3, "CHAR": 0.6}
POSITIONS = "Symbol,Quantity,Price,Market Value\nALFA,50,2,100\nBRAV,60,5,300\nCHAR,150,4,600\n"
TRADES = "Trade Date,Symbol,Quantity,Amount\n2015-01-05,ALFA,5,10\n2015-01-06,DELT,7,99\n"


def expected(name):
    return pd.read_csv(FIELD / f"{name}.expected.csv", index_col=0, parse_dates=name[0] in "fou")


@pytest.mark.parametrize("name", ["unix_before_1973_a", "one_asset_with_code_a"])
def test_an_odd_export_is_read(name):
    assert_same(load_returns(FIELD / f"{name}.csv"), expected(name))


@pytest.mark.parametrize("name", ["count_taken_for_money_a", "statement_in_sections_a"])
def test_a_statement_is_read(name):
    weights = load_portfolio(FIELD / f"{name}.csv", FIVE).values.iloc[0]
    assert weights.to_dict() == pytest.approx(expected(name)["weight"].to_dict())


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("single_date_a", "one date"),
        ("two_lines_one_symbol_a", "differ in SERIES"),
        ("interest_levels_a", "interest rates"),
        ("unconverted_values_a", r"several currencies \(EUR, JPY, USD\)"),
        ("stacked_books_a", "differ in Strategy"),
    ],
)
def test_the_true_cause_is_named(name, words):
    with pytest.raises(DataError, match=words) as refusal:
        if name.startswith(("unconverted", "stacked")):
            load_portfolio(FIELD / f"{name}.csv", FIVE)
        else:
            load_returns(FIELD / f"{name}.csv")
    assert "within the day" not in str(refusal.value)


STATEMENTS = {
    "count, total unknown": "Ticker,Amount,Price,Total\nALFA,50,2,100\nBRAV,60,5,300\nCHAR,150,4,600\n",
    "count of coins": "Coin,Balance,Kurs,Waarde\nALFA,0.5,200,100\nBRAV,0.25,1200,300\nCHAR,1.5,400,600\n",
    "count in pence": "Name,Amount,Price (p),Value (£)\nALFA,50,200,100\nBRAV,60,500,300\nCHAR,150,400,600\n",
    "count, all foreign": "Symbol,Amount,Closing,Local value,,Value in EUR\n"
    "ALFA,50,4,USD,200,100\nBRAV,60,10,USD,600,300\nCHAR,150,8,USD,1200,600\n",
    "count headed share": "Ticker,Share,Price,Total\nALFA,50,2,100\nBRAV,60,5,300\nCHAR,150,4,600\n",
    "unknown table below": "Open,Header,Symbol,Value\nOpen,Data,ALFA,100\nOpen,Data,BRAV,300\n"
    "Open,Data,CHAR,600\nFees,Header,Kind,Charge\nFees,Data,Custody,25\n",
    "amount is money": "Symbol,Units,Price,Amount\nALFA,50,2,100\nBRAV,60,5,300\nCHAR,150,4,600\n",
    "amount and income": "Symbol,Amount,Yield,Income\nALFA,100,0.02,2\nBRAV,300,0.01,3\nCHAR,600,0.03,18\n",
    "base value named": "Symbol,Ccy,Qty,Price,Value,Value (USD)\n"
    "ALFA,USD,50,2,100,100\nBRAV,JPY,60,750,45000,300\nCHAR,EUR,125,4,500,600\n",
    "base value found": "Symbol,Ccy,Qty,Price,Market Value,Valuation\n"
    "ALFA,USD,50,2,100,100\nBRAV,JPY,60,750,45000,300\nCHAR,EUR,125,4,500,600\n",
    "trades below": f"{POSITIONS}\n\n{TRADES}",
    "trades above": f"Transactions\n{TRADES}\nHoldings\n{POSITIONS}",
    "income by symbol": f"Positions\n{POSITIONS}\nIncome\nSymbol,Amount\nALFA,3\nDELT,4\n",
    "summary above": f"Account,Currency,Total Value\nU123,USD,1000\n\n{POSITIONS}",
    "header repeated": "Stocks\nSymbol,Value\nALFA,100\nBRAV,300\n\nFunds\nSymbol,Value\nCHAR,600\n\n"
    + TRADES,
    "two accounts": "Account,Symbol,Value\nIRA,ALFA,100\nIRA,BRAV,100\nJoint,BRAV,200\nJoint,CHAR,600\n",
    "count and position": "Ticker,Amount,Price,Position\nALFA,50,2,100\nBRAV,60,5,300\nCHAR,150,4,600\n",
    "count without a price": "Coin,Amount,Amount (USD)\nALFA,50,100\nBRAV,60,300\nCHAR,150,600\n",
    "face value": "Bond,Face Value,Total (USD)\nALFA,1000,100\nBRAV,2000,300\nCHAR,3000,600\n",
    "unknown headings": "Nimi,Kpl,Kurssi,Arvo\nALFA,50,2,100\nBRAV,60,5,300\nCHAR,150,4,600\n",
    "converted beside local": "Symbol,Value,Value (EUR)\nALFA,110,100\nBRAV,45000,300\nCHAR,600,600\n",
    "only a header repeated": "Stocks\nSymbol,Value\nALFA,100\nBRAV,300\n\nFunds\nSymbol,Value\nCHAR,600\n",
    "untitled trades": f"{POSITIONS}\nDate,Symbol,Type,Amount\n2015-01-05,ALFA,Buy,10\n",
    "lots below a summary": "Level,Symbol,Value\nSummary,ALFA,100\nLot,ALFA,40\nLot,ALFA,60\n"
    "Summary,BRAV,300\nSummary,CHAR,600\n",
    "two spellings": "asset,weight\nALFA,0.1\nBRAV,0.1\nbrav,0.2\nCHAR,0.6\n",
}


@pytest.mark.parametrize("name", STATEMENTS)
def test_further_statements(given, name):
    assert load_holdings(given(STATEMENTS[name]), DAYS).values.to_dict() == pytest.approx(HELD)


def test_the_positions_may_be_on_a_later_sheet(given):
    book = workbook(
        cover=pd.DataFrame({"Report": ["Statement", "Made for you"]}),
        trades=pd.DataFrame({"Action": ["Buy", "Sell"], "Symbol": ["ALFA", "DELT"], "Amount": [5.5, 7.5]}),
        held=pd.DataFrame({"Symbol": list(HELD), "Value": [100, 300, 600]}),
    )
    assert load_holdings(given(book), DAYS).values.to_dict() == pytest.approx(HELD)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("Symbol,Amount,Price\nALFA,50,2.5\nBRAV,60,5.1\n", "may be money, or a count"),
        ("Coin,Amount,Price\nALFA,0.125,2.5\nBRAV,6.5,5.1\n", "may be money, or a count"),
        ("Symbol,Currency,Qty,Price,Value\nALFA,Euro,5,2,10\nBRAV,Yen,6,300,1800\n", "several currencies"),
        ("Symbol,Qty,Price,Value\nALFA,5,$2,10\nBRAV,6,¥300,1800\n", "several currencies"),
        ("USD\nSymbol,Qty,Price,Value\nALFA,5,2,10\nJPY\nBRAV,6,300,1800\n", "several currencies"),
        ("In USD\nSymbol,Value\nALFA,10\n\nIn JPY\nSymbol,Value\nBRAV,1800\n", "several currencies"),
        (f"Opening\n{POSITIONS}\nClosing\n{POSITIONS}", "several tables"),
        ("Symbol,Value\nALFA,$100\nBRAV,€300\n", r"several currencies \(EUR, USD\)"),
        ("Symbol,Qty,Price,Währung\nALFA,5,20,CHF\nBRAV,6,30,EUR\n", "several currencies"),
        ("Symbol,Ccy,Local Value\nALFA,SEK,100\nBRAV,NOK,300\n", "several currencies"),
        (f"{POSITIONS}\nSymbol,Coupon,Value\nDELT,4.5,200\n", "several tables"),
        ("Model,asset,weight\nA,ALFA,50\nA,BRAV,50\nB,ALFA,30\nB,CHAR,70\n", "a portfolio for each Model"),
        (
            "date,Book,ALFA,BRAV\n2015-01-30,1,.5,.5\n2015-01-30,2,.3,.7\n"
            "2015-02-27,1,.4,.6\n2015-02-27,2,.2,.8\n",
            "differ in Book",
        ),
        ("Book,asset,weight\n1,ALFA,.5\n1,BRAV,.5\n2,CHAR,.3\n2,DELT,.7\n", "a portfolio for each Book"),
        ("asset,weight\nCash,1\n", "all cash"),
        ("asset,weight\nALFA,0\nCash,1\n", "all cash"),
    ],
)
def test_a_statement_that_cannot_give_weights_is_refused(given, source, words):
    with pytest.raises(DataError, match=words):
        load_portfolio(given(source), DAYS)


def test_an_amount_with_cents_beside_a_price_gets_a_warning(given):
    held = load_holdings(given("Symbol,Amount,Price\nALFA,100.25,2\nBRAV,300.75,5\n"), DAYS)
    assert held.values.tolist() == pytest.approx([0.25, 0.75]) and warns(held, "read as money")


def test_the_series_of_one_symbol_are_no_assets(read):
    main = pd.DataFrame({"Symbol": "ALFA", "Series": "EQ", "Close": PRICES["ALFA"]})
    blocks = main[::8].assign(Series="BL", Close=main["Close"] * 0.97)
    with pytest.raises(DataError, match="differ in Series"):
        read(pd.concat([main, blocks]).to_csv())


def test_currencies_that_nothing_checks_get_a_warning(given):
    held = load_holdings(given("Symbol,Currency,Value\nALFA,USD,100\nBRAV,EUR,300\n"), DAYS)
    assert warns(held, "several currencies")


@pytest.mark.parametrize("per_second", [1, 10**3, 10**9])
@pytest.mark.parametrize("start", ["1962-01-02", "1969-11-03", "1971-06-01", "1973-01-02"])
def test_unix_time_from_before_1973(read, start, per_second):
    dates = pd.bdate_range(start, periods=len(PRICES))
    seconds = (dates - pd.Timestamp("1970-01-01")) // pd.Timedelta(seconds=1)
    panel = read(PRICES.set_axis(seconds * per_second).rename_axis("timestamp").to_csv())
    assert list(panel.returns.index) == list(dates[1:])
    np.testing.assert_allclose(panel.returns, PRICES.pct_change()[1:])


@pytest.mark.parametrize(
    ("heading", "code"),
    [("ts_code", "600519.SH"), ("Stkcd", "600519"), ("Ticker", "ALFA"), ("代码", "sh600519")],
)
def test_one_asset_is_named_by_its_constant_code(read, heading, code):
    volume = np.random.default_rng(0).integers(10**4, 10**6, len(PRICES))
    panel = read(pd.DataFrame({heading: code, "Cours": PRICES["ALFA"], "Titres": volume}).to_csv())
    assert list(panel.returns) == [code]
    np.testing.assert_allclose(panel.returns[code], PRICES["ALFA"].pct_change()[1:])


def test_constant_text_beside_several_assets_is_left_out(read):
    panel = read(PRICES.assign(Fund="Growth", Currency="EUR").to_csv())
    assert list(panel.returns) == list(PRICES) and warns(panel, "Fund, Currency")
    coded = PRICES.assign(Batch="20-7/B").to_csv()
    with pytest.raises(DataError, match=r"--column.*--layout wide"):
        read(coded)
    assert list(read(coded, layout="wide").returns) == list(PRICES)


def rates(names):
    steps = np.random.default_rng(0).normal(0, 0.05, (len(PRICES), len(names)))
    return pd.DataFrame(3 + steps.cumsum(axis=0), PRICES.index, names)


@pytest.mark.parametrize(
    "table",
    [
        rates(["DGS2", "DGS10"]),
        rates(["EURIBOR3M", "EURIBOR6M"]) - 3,
        rates(["2Y", "5Y"]) - 3.1,
        rates(["US10YT=RR", "GT2 Govt", "EFFR"]),
        rates(["policy_rate", "10y yield"]) / 100,
        rates(["US", "DE"]).rename_axis(columns="country").stack().rename("yield").reset_index(),
    ],
    ids=["codes", "negative", "hinted", "vendors", "decimals", "long"],
)
def test_interest_rates_are_refused(table):
    with pytest.raises(DataError, match="interest rates"):
        load_returns(table)


def test_what_may_be_interest_rates_gets_a_warning():
    for names in (["3 Mo", "2 Yr", "10 Yr"], ["1", "2", "5", "10"], ["Germany 10Y"], ["US (%)", "DE (%)"]):
        assert warns(load_returns(rates(names)), "interest rates")
    assert warns(load_returns(PRICES.join(rates(["^TNX"]))), "yields: ^TNX")
    assert warns(load_returns(rates(["DGS2", "DGS10"]), values="prices"), "interest rates")


def test_prices_and_returns_with_such_names_pass():
    for table in (rates(["High Yield", "3M", "EUR exchange rate"]), DAILY.add_suffix(" yield")):
        assert not warns(load_returns(table), "interest")


def test_a_table_with_arrows_interface_is_read():
    class Foreign:
        def __init__(self, frame):
            self.__arrow_c_stream__ = pa.Table.from_pandas(frame, preserve_index=False).__arrow_c_stream__

    table = pd.read_csv(FIELD / "foreign_frame_a.csv")
    typed = table.assign(date=pd.to_datetime(table["date"]).dt.date)
    for source in (Foreign(table), Foreign(typed), pa.RecordBatch.from_pandas(typed)):
        assert_same(load_returns(source), expected("foreign_frame_a"))
    book = Foreign(pd.DataFrame({"asset": list(HELD), "weight": list(HELD.values())}))
    assert load_holdings(book, DAYS).values.to_dict() == pytest.approx(HELD)
    with pytest.raises(DataError, match="no table"):
        load_returns(pa.chunked_array([[1.0, 2.0]]))


def test_a_spelling_that_changes_between_dates_is_one_asset(given):
    rows = "2015-01-30,ALFA,0.4\n2015-01-30,BRAV,0.6\n2015-02-27,alfa,0.3\n2015-02-27,BRAV,0.7\n"
    assert load_portfolio(given(f"date,asset,weight\n{rows}"), DAYS).values["ALFA"].tolist() == [0.4, 0.3]
    assert load_signal(given(f"date,asset,signal\n{rows}"), DAYS).values[-1, 0] == 0.3
    lists = "date,asset\n2015-01-30,ALFA\n2015-01-30,BRAV\n2015-02-27,alfa\n2015-02-27,BRAV\n"
    spells = "asset,start,end\nALFA,2015-01-05,2015-01-30\nalfa,2015-02-27,\n"
    for source in (lists, spells):
        assert load_universe(given(source), DAYS).values[-1, 0]


def test_two_spellings_on_one_date_of_a_signal_are_two_securities(given):
    rows = "2015-01-30,ALFA,1\n2015-01-30,ALfA,2\n2015-02-27,ALFA,3\n2015-02-27,ALfA,4\n"
    signal = load_signal(given(f"date,asset,signal\n{rows}"), DAYS)
    assert signal.values[-1, 0] == 3 and warns(signal, "not used: ALfA")


@pytest.mark.parametrize("load", [load_portfolio, load_universe, lambda source, _: load_returns(source)])
def test_a_small_file_may_not_make_a_huge_table(given, load):
    names = ["ALFA", "ALFA", *(f"X{k}" for k in range(3998))]
    rows = pd.DataFrame({"date": pd.date_range("1990-01-01", periods=4000), "asset": names, "ret": 0.5})
    rows = {load_portfolio: rows.rename(columns={"ret": "weight"}), load_universe: rows.iloc[:, :2]}.get(
        load, rows
    )
    with pytest.raises(DataError, match=r"too large.*4,000 by 3,999"):
        load(given(rows.to_csv(index=False)), DAYS)


def test_each_unknown_name_of_the_budgets_is_spelled_out_only_a_few_times(monkeypatch):
    from data_loaders.companions import matching

    calls = []
    loose_form = matching.loose_form
    monkeypatch.setattr(matching, "loose_form", lambda name: calls.append(name) or loose_form(name))
    budgets = {"ALFA": 1} | {f"X{k}": 1 for k in range(500)}
    assert len(load_budgets(budgets, DAYS).values) == 501
    assert len(calls) < 10 * len(budgets)


def test_typed_weights_are_not_called_a_dataframe():
    with pytest.raises(DataError, match=r"^The weight list names no asset .* it has Equity, and"):
        load_portfolio({"Equity": 0.6}, DAYS)
