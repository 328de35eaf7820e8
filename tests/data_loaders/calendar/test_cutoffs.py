"""A date that is no trading day stands for the last close before it."""

import numpy as np
import pandas as pd
import pytest

from data_loaders import load_returns
from data_loaders.companions import load_signal
from data_loaders.panel import first_rows
from tests.data_loaders.samples import warns

GOOD_FRIDAY = "2024-03-29"
TRADING_DAYS = pd.bdate_range("2023-01-02", "2024-08-30").drop(GOOD_FRIDAY)


def prices_on(dates):
    returns = np.random.default_rng(0).normal(0, 0.01, (len(dates), 3))
    return pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), dates, ["A", "B", "C"])


def last_of(frequency):
    return pd.DatetimeIndex(TRADING_DAYS.to_series().groupby(TRADING_DAYS.to_period(frequency)).last())


def row_of(date, panel):
    [row] = first_rows(np.array([date], "datetime64[D]"), panel)
    return f"{panel.returns.index[row]:%Y-%m-%d}" if row < len(panel.returns) else None


CALENDARS = {
    "daily": TRADING_DAYS,
    "with a gap": TRADING_DAYS[TRADING_DAYS.month != 5],
    "every day": pd.date_range("2024-01-01", "2024-08-30"),
    "weekly": last_of("W"),
    "monthly": last_of("M"),
    "15th": pd.date_range("2023-01-01", "2024-08-01", freq="MS") + pd.Timedelta(days=14),
}


@pytest.mark.parametrize(
    ("calendar", "date", "row"),
    [
        ("daily", "2024-06-27", "2024-06-27"),
        ("daily", "2024-06-30", "2024-06-28"),
        ("daily", "2024-03-31", "2024-03-28"),
        ("daily", "2024-08-31", "2024-08-30"),
        ("daily", "2024-09-02", None),
        ("with a gap", "2024-05-15", "2024-06-03"),
        ("every day", "2024-06-29", "2024-06-29"),
        ("weekly", "2024-06-30", "2024-06-28"),
        ("weekly", "2024-07-01", "2024-07-05"),
        ("weekly", GOOD_FRIDAY, "2024-03-28"),
        ("monthly", "2024-03-31", "2024-03-31"),
        ("monthly", "2024-06-01", "2024-06-30"),
        ("15th", "2024-06-15", "2024-06-30"),
        ("15th", "2024-06-30", "2024-07-31"),
    ],
)
def test_the_first_row_at_which_a_date_is_known(calendar, date, row):
    assert row_of(date, load_returns(prices_on(CALENDARS[calendar]))) == row


def test_a_day_on_which_a_few_assets_traded_does_not_stand_for_the_day_before():
    prices = prices_on(TRADING_DAYS)
    prices.loc["2024-06-12", ["A", "B"]] = np.nan
    assert row_of("2024-06-12", load_returns(prices)) == "2024-06-13"


@pytest.mark.parametrize(("n_lacking", "is_stale"), [(3, False), (10, True)])
def test_a_daily_signal_is_stale_after_a_week(n_lacking, is_stale):
    prices = prices_on(TRADING_DAYS)
    assert bool(warns(load_signal(prices[:-n_lacking], load_returns(prices)), "It ends on")) == is_stale
