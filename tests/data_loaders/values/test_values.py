"""Prices or returns, percent or decimals, and what the account says of them."""

import numpy as np
import pandas as pd
import pytest

from data_loaders import DataError
from tests.data_loaders.samples import DAILY, MONTHLY, assert_same, changed, prices, returns, warns

PRICES = prices(MONTHLY)


@pytest.mark.parametrize("volatility", [0.002, 0.01, 0.05])
@pytest.mark.parametrize("freq", ["B", "W-FRI", "ME"])
@pytest.mark.parametrize("shape", [(6, 3), (12, 5), (60, 1)])
def test_ordinary_returns_and_prices_need_no_flag(read, shape, freq, volatility):
    for seed in range(10):
        frame = returns(*shape, freq, volatility, seed)
        assert_same(read(frame), frame)
        assert_same(read(prices(frame)), frame)


@pytest.mark.parametrize(("freq", "volatility"), [("B", 0.005), ("B", 0.02), ("ME", 0.01), ("YE", 0.2)])
def test_ordinary_percent_needs_no_flag(read, freq, volatility):
    frame = returns(60, 4, freq, volatility, start="1950")
    assert_same(read(100 * frame), frame)


@pytest.mark.parametrize("value", [16.25, -1.0])
def test_one_extreme_return_flips_nothing(read, value):
    frame = changed(MONTHLY, 5, 0, value)
    for source in (frame, 100 * frame):
        assert_same(read(source), frame)
        assert warns(read(source), "ALFA")


@pytest.mark.parametrize("first", [0.2, 1.0, 100.0, 2000.0])
def test_prices_of_any_level(read, first):
    assert_same(read(prices(MONTHLY, first)), MONTHLY)


@pytest.mark.parametrize(
    ("source", "flag", "options", "expected"),
    [
        (1 + MONTHLY, "--values gross-returns", {"values": "gross-returns"}, MONTHLY),
        (100 + 100 * MONTHLY, "--units percent", {"values": "gross-returns", "units": "percent"}, MONTHLY),
        ("Log returns\n" + np.log1p(MONTHLY).to_csv(), "--values log", {"values": "log-returns"}, MONTHLY),
        (prices(DAILY, 1e-4), "--values prices", {"values": "prices"}, DAILY),
        (15 * DAILY, "--units percent", {"units": "percent"}, 0.15 * DAILY),
        ("In percent\n" + (4 * MONTHLY).to_csv(), "--units percent", {"units": "percent"}, 0.04 * MONTHLY),
    ],
    ids=["gross", "gross percent", "log", "tiny prices", "calm percent", "labelled percent"],
)
def test_doubt_is_refused_with_the_flag_that_settles_it(read, source, flag, options, expected):
    with pytest.raises(DataError, match=flag):
        read(source)
    assert_same(read(source, **options), expected)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (MONTHLY.assign(DELT=PRICES["DELT"] / 100), "DELT looks like prices among returns"),
        (PRICES.assign(DELT=MONTHLY["DELT"]), "DELT looks like returns among prices"),
        (MONTHLY * [1, 1, 1, 100], "DELT look like percent among decimals"),
        (MONTHLY * [100, 100, 100, 1], "DELT look like decimals among percent"),
        ((1 + MONTHLY).cumprod() - 1, "cumulative"),
        (changed(MONTHLY, 3, 1, -2.5), "2015-04, column BRAV: -250.0% is a loss"),
        (changed(PRICES, 3, 1, -2.5), "the price -2.5 is negative"),
        (changed(MONTHLY, 3, 1, np.inf), 'column BRAV: "inf" is not a number'),
        (changed(MONTHLY, 3, 1, "2%"), "percent sign"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_does_not_fit_the_rest_is_refused(read, frame, message):
    with pytest.raises(DataError, match=message):
        read(frame)


@pytest.mark.parametrize("hole", [np.nan, 0.0, -999.0])
def test_the_price_after_a_gap_carries_the_move(read, hole):
    panel = read(changed(PRICES, 10, 0, hole))
    assert_same(panel, changed(MONTHLY, slice(9, 11), 0, [np.nan, (1 + MONTHLY["ALFA"][9:11]).prod() - 1]))
    assert warns(panel, "price of 0") == (hole == 0)


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (changed(MONTHLY, slice(0, 9), 2, 0.0), "CHAR (9)"),
        (MONTHLY.assign(COPY=MONTHLY["BRAV"]), "BRAV = COPY"),
        (MONTHLY.assign(NONE=np.nan), "no values: NONE"),
        (4 * MONTHLY, "Read as decimals, though"),
        (changed(100 * MONTHLY, 3, 1, -99.0), "-99 (1 cell) is read as a loss"),
        (PRICES.assign(Bill=0.002), "small enough to be returns: Bill"),
        (
            prices(DAILY).asfreq("D").ffill().assign(COIN=range(900, 1069)),
            "never move on a weekend, though the others do: ALFA",
        ),
        (changed(DAILY, 10, slice(None), np.nan), "Blank weekdays"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_warnings(read, frame, words):
    assert warns(read(frame), words)


def test_clean_data_has_an_account_and_no_warning(read):
    panel = read(MONTHLY)
    assert {"shape", "dates", "frequency", "values", "missing data"} <= set(dict(panel.account))
    assert panel.warnings == []


def test_a_notebook_shows_the_account_as_text(read):
    page = read(MONTHLY.assign(**{"<script>&": MONTHLY["ALFA"]}))._repr_html_()
    assert "48 periods by 5 columns" in page and "Warning." in page
    assert "ALFA = &lt;script&gt;&amp;" in page and "<script>" not in page


def test_between_includes_whole_periods(read):
    panel = read(MONTHLY)
    assert_same(panel.between("2016", "2017-06"), MONTHLY["2016":"2017-06"])
    assert_same(panel.between(end="2016-01-29"), MONTHLY[:13])
    for start, message in (("2030", "no dates from 2030"), ("soon", "--start soon is not a date")):
        with pytest.raises(DataError, match=message):
            panel.between(start)


@pytest.mark.parametrize(("frequency", "period"), [("weekly", "W"), ("monthly", "M")])
def test_compounding_matches_a_product_and_keeps_gaps(read, frequency, period):
    frame = changed(DAILY, 30, 1, np.nan)
    groups = frame.groupby(frame.index.to_period(period))
    expected = pd.DataFrame([np.prod(1 + group.to_numpy(), axis=0) - 1 for _, group in groups])
    panel = read(frame).compound(frequency)
    np.testing.assert_allclose(panel.returns, expected)
    assert panel.frequency == frequency
    assert warns(panel, "partial")
    with pytest.raises(DataError, match="do not add up"):
        panel.compound("daily")
