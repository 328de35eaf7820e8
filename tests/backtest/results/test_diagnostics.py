import numpy as np
import pandas as pd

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
