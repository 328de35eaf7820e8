"""A study's risk forecasts against plain loops."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal
from sklearn.covariance import ShrunkCovariance
from sklearn.model_selection import GridSearchCV

import backtest
import estimators
from backtest.engine.probes import probe_weights
from tests.helpers import monthly, with_gaps

RETURNS, _ = monthly(100, 6)


def run(wanted="lw,sim,1/n", data=RETURNS, **options):
    return backtest.compare(data, wanted, **{"window": 30, "jobs": 1} | options)


@pytest.mark.parametrize("name", ["lw", "sim"])
def test_forecasts_and_scores_equal_a_plain_loop(name):
    study, probes = run(cost_bps=30, rebalance=2), probe_weights(np.arange(6)[None], 0)[0]
    variances, earned, densities = [], [], []
    for t in range(30, 100):
        if t % 2 == 0:
            matrix = estimators.get(name).fit(RETURNS.iloc[t - 30 : t]).covariance_
            direction = np.linalg.inv(matrix).sum(axis=0)
            held = np.vstack([direction / direction.sum(), probes])
            predicted = [w @ matrix @ w for w in held]
        now = RETURNS.iloc[t].to_numpy()
        variances.append(predicted)
        earned.append(held @ now)
        densities.append(multivariate_normal(cov=matrix).logpdf(now))
        held = held * (1 + now) / (1 + earned[-1])[:, None]
    v, r = np.array(variances), np.array(earned)
    assert study.forecasts.query("estimator == @name")["predicted"].tolist() == pytest.approx(v[:, 0] ** 0.5)
    risk = study.risk.query("estimator == @name").set_index("portfolio")
    for portfolio, columns in {"own": [0], "equal": [1], "random": slice(2, None)}.items():
        assert risk.at[portfolio, "bias"] == pytest.approx(
            (r / v**0.5)[:, columns].std(axis=0, ddof=1).mean()
        )
        assert risk.at[portfolio, "qlike"] == pytest.approx((np.log(v) + r**2 / v)[:, columns].mean())
    assert risk.at["equal", "log_likelihood"] == pytest.approx(np.mean(densities))


def test_the_common_portfolios_are_long_only_and_long_short():
    probes = probe_weights(np.array([[*range(50), -1]]), 0)[0]
    assert probes.sum(axis=1) == pytest.approx(1) and not probes[:, -1].any()
    assert (probes.min(axis=1) < 0).tolist() == [False] * 5 + [True] * 4


def test_scores_are_the_same_with_and_without_a_folder():
    options = {"data": with_gaps(RETURNS), "sizes": 4, "subsets": 2, "rebalance": 3}
    late, early = run(**options), run(out="out", **options)
    pd.testing.assert_frame_equal(late.risk, early.risk, check_exact=True)
    pd.testing.assert_frame_equal(backtest.load("out").forecasts, late.forecasts)
    keys = ["size", "subset", "estimator", "date", "strategy", "window"]
    assert late.forecasts[keys].equals(late.returns[keys])
    assert late.risk.query("estimator == '1/n'")["portfolio"].tolist() == ["own-calibrated"]


def test_the_true_matrix_wins_on_qlike_and_a_halved_one_is_told_apart():
    truth = RETURNS.cov().to_numpy()
    draws = np.random.default_rng(1).multivariate_normal(np.zeros(6), truth, 600)
    data = pd.DataFrame(draws, pd.date_range("1960-01-31", periods=600, freq="ME"), RETURNS.columns)
    risk = run({"true": lambda x: truth, "half": lambda x: truth / 2}, data).risk
    common = risk.query("portfolio == 'random'")
    assert common["bias"].tolist() == pytest.approx([1, 2**0.5], rel=0.06)
    assert common[["rank", "in_mcs"]].values.tolist() == [[1, True], [2, False]]
    assert risk.query("portfolio == 'own-calibrated'")["bias"].tolist() == pytest.approx([1, 1], abs=0.1)


def test_todays_forecast_is_the_one_that_the_next_study_has():
    today = backtest.weights(RETURNS[:-1], "lw", window=30, calibrate=True, jobs=1).attrs
    last = run("lw").forecasts.iloc[-1]
    assert [today["predicted"], today["calibrated"]] == pytest.approx(
        last[["predicted", "calibrated"]] * 12**0.5
    )
    short = backtest.weights(RETURNS[:30], "lw", window=30, calibrate=True).attrs
    assert "calibrated" not in short and "too short" in str(short["notes"])


@pytest.mark.filterwarnings("ignore::backtest.CovbenchWarning")
def test_todays_history_starts_when_the_limits_can_hold():
    growing = RETURNS.copy()
    growing.iloc[:10, 3:] = np.nan
    options = {"window": 30, "min_history": 30, "max_weight": 0.25, "jobs": 1}
    with pytest.raises(backtest.OptionError, match=f"can hold from {RETURNS.index[39]:%Y-%m-%d} on"):
        backtest.compare(growing, "lw", **options)
    today = backtest.weights(growing, "lw", calibrate=True, **options).attrs
    complete = backtest.weights(growing[10:], "lw", calibrate=True, **options).attrs
    assert today["calibrated"] == pytest.approx(complete["calibrated"])
    assert f"history starts on {RETURNS.index[39]:%Y-%m-%d}" in str(today["notes"])


def test_a_search_is_a_row_with_its_choices():
    search = GridSearchCV(ShrunkCovariance(), {"shrinkage": [0.05, 0.9]}, cv=2)
    choices = run({"search": search}, rebalance=35).choices
    expected = [search.fit(RETURNS.iloc[t - 30 : t]).best_params_["shrinkage"] for t in (30, 65)]
    assert choices["value"].tolist() == expected and set(choices["choice"]) == {"shrinkage"}


def test_a_row_gains_nothing_by_failing_in_a_crisis():
    crisis = RETURNS.copy()
    crisis.iloc[60:63] *= 5
    before = crisis.iloc[59:62, 0].to_numpy()

    def shirker(returns):
        if returns[-1, 0] in before:
            raise ValueError("not today")
        return np.cov(returns.T)

    risk = run({"sample": lambda returns: np.cov(returns.T), "shirker": shirker}, crisis).risk
    for portfolio in ("own", "equal", "random"):
        both = risk[risk["portfolio"] == portfolio][["qlike", "bias", "n_periods", "log_likelihood", "rank"]]
        np.testing.assert_allclose(both.iloc[0], both.iloc[1])
        assert both["n_periods"].tolist() == [67, 67]
