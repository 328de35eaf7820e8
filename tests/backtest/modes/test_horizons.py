"""Horizons that outlast the holding period, and losses over several periods from past losses."""

import numpy as np
import pandas as pd
import pytest

import backtest
from backtest.evaluation.forecasts.tails import historical_tail

pytestmark = pytest.mark.filterwarnings("ignore::backtest.CovbenchWarning")
WINDOW = 40
DAYS = pd.bdate_range("2001-01-01", periods=300, name="date")
RETURNS = pd.DataFrame(np.random.default_rng(0).normal(0, [0.01, 0.02, 0.03], (300, 3)), DAYS, list("ABC"))


def sample(returns):
    return np.cov(returns.T)


def left_to_drift(weights, returns):
    total = 0.0
    for now in returns.to_numpy():
        total += weights @ now
        weights = weights * (1 + now) / (1 + weights @ now)
    return total


@pytest.mark.parametrize(("every", "stride"), [(1, 10), (4, 3)])
def test_a_long_horizon_is_for_each_dates_portfolio_left_to_drift(every, stride):
    study = backtest.compare(
        RETURNS, {"mine": sample}, window=WINDOW, rebalance=every, horizon="1,10", jobs=1
    )
    weights = study.weights.pivot(index="date", columns="asset", values="weight").to_numpy()
    starts = np.arange(WINDOW, len(RETURNS) - 9, every)
    pairs = list(zip(starts, weights, strict=False))
    returns = np.array([left_to_drift(w, RETURNS[t : t + 10]) for t, w in pairs])
    variances = np.array([10 * w @ sample(RETURNS[t - WINDOW : t]) @ w for t, w in pairs])

    which = "horizon == 10 and method == 'normal' and level == 95"
    series = study.var_series.query(which)
    assert series["start"].tolist() == DAYS[starts].tolist()
    assert series["date"].tolist() == DAYS[starts + 9].tolist()
    assert series["loss"].to_numpy() == pytest.approx(-returns)
    assert series["var"].to_numpy() == pytest.approx(1.6448536 * variances**0.5)
    assert np.flatnonzero(series["tested"]).tolist() == list(range(0, len(starts), stride))

    scores = (returns / variances**0.5)[::stride]
    line = study.risk.query("horizon == 10 and portfolio == 'own'").iloc[0]
    assert [line["bias"], line["n_periods"]] == pytest.approx([scores.std(ddof=1), len(scores)])
    equal = [left_to_drift(np.ones(3) / 3, RETURNS[t : t + 10]) for t in starts[::stride]]
    sds = [(10 * sample(RETURNS[t - WINDOW : t]).mean()) ** 0.5 for t in starts[::stride]]
    line = study.risk.query("horizon == 10 and portfolio == 'equal'").iloc[0]
    assert line["bias"] == pytest.approx(np.divide(equal, sds).std(ddof=1))

    keys = ["method", "level", "horizon"]
    beyond = study.var_series.query("tested and loss > var")
    assert beyond["date"].tolist() == study.var_exceptions["date"].tolist()
    counts = study.var_backtest.query("exceptions > 0").set_index(keys)["exceptions"]
    assert beyond.groupby(keys).size().to_dict() == counts.to_dict()


@pytest.mark.parametrize("lag", [0, 2])
def test_a_loss_over_five_periods_is_the_quantile_of_past_losses_over_five_periods(lag):
    rng = np.random.default_rng(1)
    sds = rng.uniform(1, 2, 260)
    returns = sds * rng.standard_normal(260)
    tail = historical_tail(sds**2, returns, 0.05, lag, horizon=5)
    assert np.isnan(tail.var[: 104 + lag]).all()
    for t in (104 + lag, 200, 259):
        scores = [returns[s : s + 5].sum() / sds[s] for s in range(t - lag - 4)]
        assert tail.var[t] == pytest.approx(-np.quantile(scores, 0.05, method="weibull") * sds[t])


def test_losses_that_come_in_runs_are_larger_than_the_square_root_of_time_says():
    days = pd.bdate_range("2001-01-01", periods=1500)
    news = pd.DataFrame(np.random.default_rng(2).normal(0, 0.01, (1500, 2)), days, ["A", "B"])
    smoothed = news.rolling(5, min_periods=1).mean()
    facts = backtest.weights(smoothed, "1/n", values="returns", horizon=10, calibrate=True, jobs=1).attrs
    assert facts["by_horizon"][10]["var_95"] > 1.6 * 10**0.5 * facts["var_95"]
