"""Bars, splits and dividends, told by the numbers whatever the headings say."""

import numpy as np
import pandas as pd
import pytest

from data_loaders import load_returns
from tests.data_loaders.samples import DAILY, assert_same, changed, prices, returns, warns

CLOSE = prices(DAILY)["ALFA"]
NOISE = np.abs(np.random.default_rng(1).normal(0, 0.003, (3, len(CLOSE))))
OPEN = CLOSE.shift().bfill() * (1 + NOISE[0] - NOISE[0].mean())
BARS = pd.DataFrame(
    {
        "o": OPEN,
        "h": np.maximum(OPEN, CLOSE) * (1 + NOISE[1]),
        "l": np.minimum(OPEN, CLOSE) * (1 - NOISE[2]),
        "c": CLOSE,
        "v": (1e8 * NOISE[0]).round(),
        "t": "1,2 Mio.",
    }
)
#: A split of two for one, and a dividend.
FACTOR = pd.Series(np.select([np.arange(121) < 40, np.arange(121) < 90], [0.49, 0.98], 1), CLOSE.index)
TRADED = (CLOSE / FACTOR).rename("close")


@pytest.mark.parametrize("order", ["ohlcv", "cohlv", "vlhoct", "chlo"])
@pytest.mark.parametrize("step", [1, -1])
def test_the_close_is_the_price_that_the_next_bar_opens_at(read, order, step):
    panel = read(BARS[list(order)][::step].to_csv(), "ALFA.csv")
    assert_same(panel, DAILY[["ALFA"]])
    assert not panel.warnings


def test_text_in_a_column_that_is_not_used_stops_nothing(read):
    assert_same(read(changed(BARS, 5, 0, "halted").to_csv(), "ALFA.csv"), DAILY[["ALFA"]])


def test_an_option_overrules_the_numbers(read):
    table = BARS[list("ohlc")]
    assert read(table.to_csv(), layout="wide").returns.shape[1] == 4
    np.testing.assert_allclose(
        read(table.to_csv(header=False), column="column 2").returns["data"], OPEN.pct_change()[1:]
    )


@pytest.mark.parametrize("n_periods", [15, 40, 250])
def test_assets_that_start_together_are_no_bars(n_periods):
    for seed in range(8):
        table = prices(returns(n_periods, 6, "B", 0.01, seed))
        assert load_returns(table.reset_index()).returns.shape[1] == 6


@pytest.mark.parametrize(
    "beside",
    [
        {"bereinigt": CLOSE},
        {"Close (adj.)": CLOSE},
        {"adj_factor": 7 * FACTOR},
        {"faktor": 1 / FACTOR},
        {"vortag": CLOSE.shift() / FACTOR},
        {"pct": 100 * CLOSE.pct_change()},
    ],
    ids=lambda beside: next(iter(beside)),
)
def test_a_column_that_shows_splits_and_dividends_is_used(read, beside):
    table = TRADED.to_frame().assign(**beside, volume=BARS["v"], low=0.9 * TRADED)
    assert_same(read(table.to_csv(), "ALFA.csv"), DAILY[["ALFA"]])
    long = pd.concat({"A": table, "B": table}, names=["symbol"]).sample(frac=1, random_state=0).to_csv()
    assert_same(read(long), DAILY[["ALFA", "ALFA"]], "AB")
    assert read(long, column="close").returns.min().min() < -0.45


def test_shares_and_market_values_adjust_nothing(read):
    shares = np.where(np.arange(121) < 60, 1000, 1100)
    table = CLOSE.rename("close").to_frame().assign(symbol="ALFA", shares=shares, size=shares * CLOSE)
    assert_same(read(table.to_csv()), DAILY[["ALFA"]])


@pytest.mark.parametrize("first", [0.85, 4.0, 85.0])
def test_prices_declared_as_returns_get_a_warning(read, first):
    assert warns(read(prices(DAILY, first), values="returns"), "as prices are")
