"""A volatility target: what is really held, the limits after scaling, and today's choice among rows."""

import numpy as np
import pandas as pd
import pytest

import backtest
from tests.helpers import assert_same_study, monthly

pytestmark = pytest.mark.filterwarnings("ignore::backtest.CovbenchWarning")
RETURNS, _ = monthly(72, 8)
WINDOW = 24
LIMITS = {"long_only": True, "max_weight": 0.2, "max_turnover": 0.05}


def sample(returns):
    return np.cov(returns.T)


def study_of(wanted=None, **options):
    return backtest.compare(RETURNS, wanted or {"mine": sample}, **{"window": WINDOW, "jobs": 1} | options)


def weights_of(study, name="mine"):
    return study.weights.query("estimator == @name").pivot(index="date", columns="asset", values="weight")


def drifted(weights):
    """Each line of weights one month later."""
    following = RETURNS.shift(-1).loc[weights.index]
    return (weights * (1 + following)).div(1 + (weights * following).sum(axis=1), axis=0)


def turnover(weights):
    return (weights - drifted(weights).shift()).abs().sum(axis=1)[1:]


def test_the_summary_says_what_was_really_held_and_how_often_the_cap_bound():
    study = study_of(target_vol=0.25, max_leverage=1.6, **LIMITS)
    weights, line = weights_of(study), study.summary.iloc[0]
    assert line["held_max_weight"] == pytest.approx(weights.max(axis=None))
    assert line["held_min_weight"] == pytest.approx(weights.min(axis=None))
    assert line["held_max_turnover"] == pytest.approx(turnover(weights).max())
    assert line["held_max_weight"] > 0.3 and line["held_max_turnover"] > 0.1
    assert line["capped_share"] == pytest.approx(np.isclose(weights.sum(axis=1), 1.6).mean())
    assert 0 < line["capped_share"] < 1


def test_todays_weights_say_when_the_cap_is_why_the_target_is_missed():
    capped, free = (
        backtest.weights(RETURNS, "1/n", target_vol=t, max_leverage=1.2).attrs for t in (0.5, 0.1)
    )
    assert capped["capped"] and "below the target" in str(capped["notes"])
    assert not free["capped"] and "below the target" not in str(free["notes"])


@pytest.mark.parametrize("target", [0.08, 0.2])
def test_after_scaling_the_limits_bind_on_what_is_held_and_the_forecast_is_its_own(target):
    options = {"target_vol": target, "limits_after_scaling": True, **LIMITS}
    study = study_of({"mine": sample, "1/n": "1/n"}, **options)
    for name in ("mine", "1/n"):
        weights = weights_of(study, name)
        assert weights.min(axis=None) > -1e-9 and weights.max(axis=None) < 0.2 + 1e-9
        # More is traded only where the weights have drifted so far above their cap that it must be.
        must_sell = (drifted(weights).shift()[1:] - 0.2).clip(lower=0).sum(axis=1)
        assert (turnover(weights) < np.maximum(must_sell, 0.05) + 1e-7).all()
        forced = study.events.query("estimator == @name and kind == 'forced'")["date"]
        assert forced.tolist() == must_sell.index[must_sell > 0.05].tolist()
        variances = [w @ RETURNS[:day].tail(WINDOW).cov() @ w for day, w in weights.iterrows()]
        forecasts = study.forecasts.query("estimator == @name")
        assert forecasts["predicted"].to_numpy() == pytest.approx(np.sqrt(variances))
    assert (study.summary["limited_share"] > 0.1).all()

    weights = weights_of(study)
    holdings = drifted(weights).iloc[-2].to_dict()
    today = backtest.weights(RETURNS[:-1], sample, window=WINDOW, jobs=1, holdings=holdings, **options)
    assert today.to_dict() == pytest.approx(weights.iloc[-1].to_dict(), abs=1e-7)
    calibrated = study.forecasts.query("estimator == 'mine'")["calibrated"].iloc[-1]
    assert today.attrs["calibrated"] == pytest.approx(calibrated * 12**0.5)


def test_a_cap_on_the_weights_does_not_make_a_reachable_target_be_missed():
    options = {"target_vol": 0.14, "calibrate": False, "long_only": True, "max_weight": 0.25}
    study = study_of(limits_after_scaling=True, **options)
    assert study.summary["limited_share"].item() > 0.3
    assert study.forecasts["predicted"].to_numpy() == pytest.approx(0.14 / 12**0.5)


def test_limits_that_do_not_bind_after_scaling_change_nothing():
    before = study_of(target_vol=0.05, long_only=True, max_weight=0.9)
    after = study_of(target_vol=0.05, long_only=True, max_weight=0.9, limits_after_scaling=True)
    pd.testing.assert_frame_equal(before.forecasts, after.forecasts)
    assert after.summary["limited_share"].item() == 0


def test_limits_after_scaling_resume(monkeypatch):
    options = {"target_vol": 0.2, "limits_after_scaling": True, "out": "out", "rebalance": 6, **LIMITS}
    first = study_of("lw", **options)
    monkeypatch.setattr("backtest.engine.rolling.Job.run", None)
    assert_same_study(study_of("lw", **options), first)


def test_todays_choice_does_not_score_an_unfinished_quarter():
    days = pd.bdate_range("2011-10-03", "2013-06-28", name="date").drop(pd.Timestamp("2013-03-29"))
    returns = pd.DataFrame(np.random.default_rng(3).normal(0, 0.01, (len(days), 2)), days, ["A", "B"])
    options = {
        "window": [5, 10, 20, 40, 63],
        "target_vol": 0.1,
        "calibrate": False,
        "select": True,
        "jobs": 1,
    }
    picks = backtest.compare(returns, "sample", rebalance=1, **options).selections.set_index("date")["window"]
    assert picks["2012-09-27"] != picks["2012-09-28"] and picks["2013-03-28"] != picks["2013-04-01"]
    # These are late in a quarter, its last day, and the eve of a holiday that ends one.
    for day in ["2012-09-14", "2012-09-28", "2012-12-14", "2013-03-28"]:
        today = backtest.weights(returns[:day], "sample", rebalance=1, **options)
        assert f"with a window of {picks[day]}." in str(today.attrs["notes"])


@pytest.mark.parametrize("net_exposure", [0, 0.5, 1])
def test_a_scaled_book_that_weighs_its_costs_trades_today_as_the_study_does(net_exposure):
    options = {"strategies": "mean-variance(gamma=10)", "cost_bps": 20, "target_vol": 0.1}
    options |= {"net_exposure": net_exposure, "window": WINDOW, "jobs": 1}
    weights = weights_of(study_of(**options))
    today = backtest.weights(RETURNS[:-1], sample, holdings=drifted(weights).iloc[-2], **options)
    assert today.to_dict() == pytest.approx(weights.iloc[-1].to_dict(), abs=1e-7)
