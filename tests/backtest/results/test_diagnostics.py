import numpy as np
import pandas as pd
import pytest

import backtest
from tests.helpers import simulate


def daily(n_periods=400, n_assets=8):
    dates = pd.bdate_range("2020-01-01", periods=n_periods)
    return pd.DataFrame(simulate(n_periods, n_assets)[0] / 5, dates).add_prefix("A")


def info_of(returns):
    return backtest.compare(returns, "lw,1/n", window=100, jobs=1).info


def test_an_unadjusted_split_is_an_alert_with_its_asset_and_date():
    returns = daily()
    returns.loc["2020-10-07", "A3"] = -0.49
    (alert,) = info_of(returns)["alerts"]
    assert "A3 -49% on 2020-10-07" in alert


def test_a_crash_of_the_whole_market_is_no_jump():
    returns = daily()
    returns.loc["2020-10-07"] = -0.2
    assert info_of(returns)["alerts"] == info_of(daily())["alerts"] == []


def test_a_study_waits_for_more_than_one_early_series():
    returns = daily()
    returns.iloc[:30, 1:] = np.nan
    study = backtest.compare(returns, "lw", window=100, jobs=1)
    assert study.universe["held"].min() == 8
    assert any(note.startswith("The study starts on") for note in study.info["notes"])


def test_a_small_move_of_a_quiet_fund_is_not_taken_for_a_split():
    returns = daily()
    returns["A3"] = np.random.default_rng(0).normal(0, 0.0002, len(returns))
    returns.loc["2020-10-07", "A3"] = 0.01
    (alert,) = info_of(returns)["alerts"]
    assert "A3 +1.0% on 2020-10-07" in alert and "split" not in alert


@pytest.mark.parametrize(("move", "is_said"), [(0.04, False), (0.3, True)])
def test_one_date_is_said_to_decide_only_between_rows_that_are_not_tied_anyway(move, is_said):
    noise = np.random.default_rng(1).normal(0, 0.01, len(daily()))
    returns = daily(n_assets=2).assign(A0=noise)
    returns.iloc[100:, 1] = 1.01 * noise[100:][::-1]
    returns.iloc[250, 0] = move
    rows = {"first": lambda returns: np.diag([1.0, 1e4]), "second": lambda returns: np.diag([1e4, 1.0])}
    study = backtest.compare(returns, rows, window=100, rebalance=100, jobs=1)
    assert study.summary["rank"].tolist() == [2, 1]
    assert any(note.startswith("One date decides the winner") for note in study.info["notes"]) == is_said
