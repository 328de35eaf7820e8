"""With the benchmark's weights, every forecast is of the active return, and so is the implied ratio."""

import numpy as np
import pandas as pd
import pytest

import backtest
from tests.helpers import monthly

pytestmark = pytest.mark.filterwarnings("ignore::backtest.CovbenchWarning")
RETURNS, _ = monthly(84, 5)
WINDOW = 24
BENCHMARK = pd.Series([0.4, 0.3, 0.2, 0.1, 0.0], RETURNS.columns)
ALPHA = pd.DataFrame(np.random.default_rng(3).normal(0, 0.03, RETURNS.shape), RETURNS.index, RETURNS.columns)
#: A3 is in the benchmark, and may not be held.
UNIVERSE = pd.DataFrame(1, RETURNS.index, RETURNS.columns).assign(A3=0)
COMMON = {"window": WINDOW, "jobs": 1, "benchmark_weights": BENCHMARK[:4].to_dict()}
MODES = {
    "plain": {},
    "not all holdable": {"universe": UNIVERSE},
    "target": {"target_vol": 0.1},
    "given": {"portfolio": {"A0": 0.5, "A4": 0.4}},
    "limited": {"target_vol": 0.3, "max_weight": 0.5, "limits_after_scaling": True, "universe": UNIVERSE},
}


def sample(returns):
    return np.cov(returns.T)


def weights_of(study, name="mine"):
    own = study.weights.query("estimator == @name").pivot(index="date", columns="asset", values="weight")
    return own.reindex(columns=RETURNS.columns).fillna(0)


@pytest.mark.parametrize("options", MODES.values(), ids=MODES)
def test_a_study_and_todays_weights_forecast_the_active_return(options):
    study = backtest.compare(RETURNS, {"mine": sample}, **COMMON, **options)
    active = weights_of(study) - BENCHMARK
    variances = [a @ RETURNS[:day].tail(WINDOW).cov() @ a for day, a in active.iterrows()]
    returns = (active.to_numpy() * RETURNS[WINDOW:].to_numpy()).sum(axis=1)
    assert study.forecasts["predicted"].to_numpy() == pytest.approx(np.sqrt(variances))
    assert study.forecasts["realised"].to_numpy() == pytest.approx(returns)
    losses = study.var_series.query("method == 'normal' and level == 95")
    assert losses["loss"].to_numpy() == pytest.approx(-returns)
    assert losses["var"].to_numpy() == pytest.approx(1.6448536 * np.sqrt(variances))
    risks = np.sqrt(12 * np.array([np.mean(variances), returns.var(ddof=1)]))
    assert study.summary.loc[0, ["predicted_risk", "realised_risk"]].tolist() == pytest.approx(risks)

    facts = backtest.weights(RETURNS[:-1], sample, calibrate=True, **COMMON, **options).attrs
    last = active.iloc[-1]
    assert facts["relative"]
    assert facts["active_weights"] == pytest.approx(last[last != 0].to_dict(), abs=1e-9)
    quoted = np.array([facts["predicted"], facts["calibrated"]]) / 12**0.5
    assert quoted == pytest.approx(study.forecasts[["predicted", "calibrated"]].iloc[-1].to_numpy())
    parts = last * (RETURNS[:-1].tail(WINDOW).cov() @ last)
    assert facts["risk_shares"] == pytest.approx((parts / parts.sum())[last != 0].to_dict())


def test_a_target_is_for_the_whole_risk():
    study = backtest.compare(RETURNS, {"mine": sample}, target_vol=0.1, calibrate=False, **COMMON)
    for day, w in weights_of(study).iterrows():
        assert 12 * w @ RETURNS[:day].tail(WINDOW).cov() @ w == pytest.approx(0.1**2)


def signal_study(returns=RETURNS, **options):
    wanted = {"mine": sample, "lw": "lw", "ewma": "ewma"}
    strategy = "mean-variance(risk=0.04, ic=None)"
    return backtest.compare(returns, wanted, strategies=strategy, signal=ALPHA, **COMMON | options)


@pytest.mark.parametrize("neutral", [False, True])
def test_the_implied_ratio_equals_a_plain_calculation(neutral):
    options = {"benchmark_weights": None, "net_exposure": 0} if neutral else {}
    study = signal_study(cost_bps=10, borrow_bps=50, subperiods="all=:2030", **options)
    benchmark = 0 * BENCHMARK if neutral else BENCHMARK
    active = weights_of(study) - benchmark
    net = study.returns.query("estimator == 'mine'")["return"].to_numpy()
    paid = (weights_of(study).to_numpy() * RETURNS[WINDOW:].to_numpy()).sum(axis=1) - net
    returns = net - RETURNS[WINDOW:].to_numpy() @ benchmark.to_numpy()
    promised = (active * ALPHA.loc[active.index]).sum(axis=1).mean()
    gains = np.array([promised - 12 * paid.mean(), 12 * returns.mean()])
    expected = gains / (returns.std(ddof=1) * 12**0.5)
    assert study.summary.loc[0, ["implied_ir", "realised_ir"]].tolist() == pytest.approx(expected)
    assert study.tests.loc[0, ["score", "information_ratio"]].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("aim", ["implied_ir", "information_ratio"])
def test_selected_follows_the_row_that_a_study_of_the_past_ranks_first(aim):
    whole = signal_study(select=True, aim=aim, cost_bps=10)
    picks = whole.selections.set_index("date")["estimator"]
    assert picks[3:].nunique() > 1
    changes = picks[3:][picks[3:] != picks[3:].shift()]
    for day in changes.index[:3]:
        past = signal_study(RETURNS[:day], aim=aim, cost_bps=10).summary
        assert past.loc[past[aim].idxmax(), "estimator"] == picks[day]


@pytest.mark.parametrize("aim", ["implied_ir", "information_ratio"])
def test_a_row_that_is_the_benchmark_has_no_ratio_and_says_so(aim):
    options = COMMON | {"benchmark_weights": "1/n", "cost_bps": 10, "aim": aim, "select": True}
    study = backtest.compare(RETURNS, "1/n,lw,ewma", **options)
    summary = study.summary.set_index("estimator")
    assert summary.loc["1/n", [aim, "information_ratio", "rank"]].isna().all()
    assert "it is the benchmark" in summary.loc["1/n", "note"]
    assert summary.drop("1/n")[aim].notna().all()
    assert "1/n" not in study.selections["estimator"][3:].tolist()
    assert "1/n" not in study.var_backtest["estimator"].tolist()


def test_a_benchmark_with_only_recent_weights_is_backtested_with_them_throughout():
    recent = BENCHMARK.to_frame(RETURNS.index[-3]).T
    always, lately = (
        backtest.weights(RETURNS, "lw", calibrate=True, **COMMON | {"benchmark_weights": given}).attrs
        for given in (COMMON["benchmark_weights"], recent)
    )
    assert lately["calibrated"] == pytest.approx(always["calibrated"])
    assert "benchmark's history is short" in str(lately["notes"])
