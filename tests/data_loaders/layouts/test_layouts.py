import numpy as np
import pandas as pd
import pytest

from data_loaders import DataError
from data_loaders.formats import delimited
from tests.data_loaders.samples import (
    ANNUAL,
    DAILY,
    MONTHLY,
    assert_same,
    bars,
    changed,
    french_file,
    french_table,
    prices,
    rows_of,
    tidy,
    warns,
    workbook,
    yfinance,
)

TEXT = MONTHLY.to_csv()
PRICES = prices(MONTHLY)
PERMNOS = ["10001", "10002", "14593", "93436"]
SAME = {
    "titles and notes": f"Fund returns\nAs of,2019-01-05\n\n{TEXT}\nSource: the vendor\n",
    "a row of currencies": TEXT.replace("DELT\n", "DELT\n,USD,USD,USD,USD\n"),
    "row numbers, any order": PRICES.reset_index().sample(frac=1, random_state=0).to_csv(),
    "dates last": MONTHLY[MONTHLY.columns[::-1]].reset_index().iloc[:, ::-1].to_csv(index=False),
    "parts of the date": PRICES.assign(year=PRICES.index.year, yyyymm=PRICES.index.strftime("%Y%m")).to_csv(),
    "a second date": MONTHLY.assign(End=MONTHLY.index).to_csv(),
    "assets as rows": "As of,2019-01-05\n\n" + MONTHLY.T.to_csv(),
    "tidy": tidy(MONTHLY, ("t", "i", "x")).to_csv(),
    "tidy with sectors": tidy(MONTHLY, ("date", "issuer", "ret")).assign(industry="Banks").to_csv(),
    "tidy log returns": tidy(np.log1p(MONTHLY), ("date", "id", "log_return")).to_csv(index=False),
    "unstacked": tidy(MONTHLY).set_index(["date", "ticker"]).unstack().to_csv(),
}


@pytest.mark.parametrize("form", SAME)
def test_layouts(read, form):
    assert_same(read(SAME[form]), MONTHLY)


def test_a_row_of_totals_is_left_out_aloud(read):
    panel = read(TEXT + "Mean,0.01,0.02,0.01,0.03\n")
    assert_same(panel, MONTHLY)
    assert warns(panel, "row 50")


@pytest.mark.parametrize(
    "names", [["LOW", "OPEN", "A", "B"], ["NA", "NAN", "TRUE", "DAY"], ["000001", "200012", "7203", "2002"]]
)
def test_names_that_look_like_something_else(read, names):
    frame = MONTHLY.set_axis(names, axis=1)
    assert_same(read(frame.to_csv()), frame)
    assert_same(read(frame), frame)


def test_a_ticker_named_like_a_date_with_prices_like_years(read):
    frame = DAILY.rename(columns={"BRAV": "DAY"})
    assert_same(read(prices(frame, 2000.0).rename_axis(None).to_csv()), frame)


def test_layout_wide_keeps_names_that_are_all_fields(read):
    frame = MONTHLY.set_axis(["Low", "High", "Last", "Open"], axis=1)
    assert_same(read(frame.to_csv(), layout="wide"), frame)


@pytest.mark.parametrize("adjusted", [True, False])
@pytest.mark.parametrize(
    "shape",
    [
        lambda table: table,
        lambda table: table.swaplevel(axis=1).sort_index(axis=1),
        lambda table: table.swaplevel(axis=1).rename_axis([None, None], axis=1),
        lambda table: table.stack("Ticker", future_stack=True),
        lambda table: table.set_axis([".".join(pair) for pair in table.columns], axis=1),
        lambda table: table.tz_localize("Asia/Tokyo"),
    ],
    ids=["ticker first", "price first", "unnamed levels", "stacked", "quantmod", "zoned"],
)
def test_yfinance(read, shape, adjusted):
    table = shape(yfinance(DAILY, adjusted))
    assert_same(read(table), DAILY)
    assert_same(read(table.to_csv()), DAILY)


def test_bars_are_named_after_their_file_or_ticker(read):
    price = prices(DAILY)["ALFA"]
    assert_same(read(bars(price).to_csv(), "BRK.B.csv"), DAILY[["ALFA"]], ["BRK.B"])
    stooq = "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>\n"
    stooq += "".join(f"AA.US,D,{date:%Y%m%d},000000,1,2,1,{close},9,0\n" for date, close in price.items())
    assert_same(read(stooq), DAILY[["ALFA"]], ["AA.US"])


@pytest.mark.parametrize("turned", [False, True])
def test_datastream_gives_the_return_index_of_several_datatypes(read, turned):
    columns = [["Name", "Code", *PRICES.index], ["#ERROR", None, "$$ER: E100,INVALID CODE", *[None] * 48]]
    for name in PRICES:
        columns.append([f"{name} INC", f"{name}(P)", *np.linspace(20.5, 30, 49)])
        columns.append([f"{name} INC - TOT RETURN IND", f"{name}(RI)", *PRICES[name]])
    rows = columns if turned else zip(*columns, strict=True)
    assert_same(read(workbook(Sheet1=[["Start", PRICES.index[0]], ["Frequency", "M"], *rows])), MONTHLY)


def test_bloomberg_tables_side_by_side(read):
    rows = [[cell for name in PRICES for cell in (name, None, None)], ["Date", "PX_LAST", None] * 4]
    rows += [[cell for price in row[1:] for cell in (row[0], price, None)] for row in rows_of(PRICES)[1:]]
    assert_same(read(workbook(Sheet1=rows)), MONTHLY)


@pytest.mark.parametrize("separator", [",", " "])
def test_french_tables(read, separator):
    late = changed(MONTHLY, slice(0, 6), 2, np.nan)
    tables = {
        "Average Value Weighted Returns -- Monthly": (late, "%Y%m"),
        "Average Equal Weighted Returns -- Monthly": (2 * late, "%Y%m"),
        "Annual Factors:\r\nJanuary-December": (ANNUAL, "%Y"),
        "Number of Firms in Portfolios": (1 + MONTHLY, "%Y%m"),
    }
    text = french_file(*(f"  {title}\r\n{french_table(*t, separator)}" for title, t in tables.items()))
    assert_same(read(text), late)
    assert warns(read(text), "Read table 1 of 4")
    assert_same(read(text, table="equal"), 2 * late)
    assert_same(read(text, table="annual"), ANNUAL)
    with pytest.raises(DataError, match="neither returns nor prices"):
        read(text, table=4)
    with pytest.raises(DataError, match="matches several"):
        read(text, table="monthly")


def crsp(frame):
    table = tidy(frame.set_axis(PERMNOS, axis=1), ("date", "PERMNO", "RET"))[["PERMNO", "date", "RET"]]
    extras = {"TICKER": "", "COMNAM": "A, INC", "NAMEENDT": 20221231, "PRC": -20.5, "RETX": 0.01, "DLRET": ""}
    return table.assign(**extras).astype({"RET": object, "DLRET": object})


@pytest.mark.parametrize("spelling", ["%Y%m%d", "%m/%d/%Y", "%d%b%Y"])
@pytest.mark.parametrize("frame", [MONTHLY, DAILY], ids=["monthly", "daily"])
def test_crsp_with_its_codes_and_repeated_rows(read, frame, spelling):
    table = crsp(frame)
    table.loc[:4, "RET"] = ["C", "B", ".B", -66.0, -99]
    text = pd.concat([table, table[9:11]]).to_csv(index=False, date_format=spelling)
    assert_same(read(text), changed(frame, slice(0, 5), 0, np.nan), PERMNOS)


def test_a_large_crsp_file_is_read_without_its_unused_columns(read, monkeypatch):
    monkeypatch.setattr(delimited, "_PRUNE_ABOVE", 0)
    panel = read(crsp(MONTHLY).to_csv(index=False))
    assert_same(panel, MONTHLY, PERMNOS)
    assert "NAMEENDT" not in str(panel)


def test_delisting_returns_count_only_on_request(read):
    table = crsp(MONTHLY)
    table.loc[47, ["RET", "DLRET"]] = 0.1, -0.5
    table.loc[95, ["RET", "DLRET"]] = "", -0.3
    panel = read(table.to_csv(index=False))
    assert warns(panel, "--column RET+DLRET")
    np.testing.assert_allclose(panel.returns.iloc[-1, :2], [0.1, np.nan])
    last = read(table.to_csv(index=False), column="RET+DLRET").returns.iloc[-1, :2]
    np.testing.assert_allclose(last, [1.1 * 0.5 - 1, -0.3])


@pytest.mark.parametrize(("price", "factor", "sign"), [("PRC", "CFACPR", -1), ("prccm", "ajexm", 1)])
def test_prices_as_traded_are_adjusted_for_splits(read, price, factor, sign):
    table = tidy(PRICES, ("date", "tic", price))
    table[factor] = np.where(table["date"] < "2017", 2.0, 1.0)
    table[price] *= table[factor] * np.where(table.index % 3, 1, sign)
    panel = read(table.to_csv(index=False))
    assert_same(panel, MONTHLY)
    assert warns(panel, "ignore dividends")
    assert warns(read(table.drop(columns=factor).to_csv(index=False)), "ignore splits")


def test_codes_that_look_like_months_name_assets(read):
    frame = MONTHLY.set_axis(["001690", "200503", "200504", "201101"], axis=1)
    assert_same(read(tidy(frame, ("datadate", "gvkey", "trt1m")).to_csv(index=False)), frame)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_a_long_tables_rows_does_not_order_its_assets(read, seed):
    frame = MONTHLY.set_axis(["A2", "A10", "B", "C"], axis=1)
    rows = tidy(frame, ("date", "ticker", "ret")).sample(frac=1, random_state=seed)
    assert_same(read(rows.to_csv(index=False)), frame)


def test_a_long_table_in_doubt_names_the_flag(read):
    table = tidy(MONTHLY, ("date", "ticker", "a")).assign(b=1.5)
    with pytest.raises(DataError, match="--column, one of: a, b"):
        read(table)
    assert_same(read(table, column="a"), MONTHLY)
    with pytest.raises(DataError, match="ALFA has two values on 2015-01-31"):
        read(pd.concat([table, table[:1].assign(a=0.5)]), column="a")
