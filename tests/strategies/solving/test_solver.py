"""The parts of the solver against each other, and the limits on a scaled portfolio against cvxpy."""

import tracemalloc
from dataclasses import replace

import cvxpy
import numpy as np
import pytest

import strategies
from estimators.core.forms import Dense
from strategies.core.limits import Limits
from strategies.solving.scaled import nearest_held, within_limits
from tests.strategies import problems
from tests.strategies.problems import random_date


@pytest.mark.parametrize(("seed", "form"), list(enumerate(["dense"] * 7 + ["factors", "spectral"] * 3, 200)))
def test_neither_the_start_nor_the_method_nor_the_form_changes_the_weights(form, seed, monkeypatch):
    covariance, situation = random_date(seed, form)
    strategy = strategies.get("mean-variance", **({"gamma": 30} if seed % 2 else {"risk": 0.02}))
    weights = strategy.choose(covariance, situation).weights
    elsewhere = situation._replace(warm_start=np.random.default_rng(seed).permutation(weights))
    assert strategy.choose(Dense(covariance.dense()), elsewhere).weights == pytest.approx(weights, abs=1e-9)
    monkeypatch.setattr("strategies.solving.pivoting._MAX_STEPS", 0)
    assert strategy.choose(covariance, situation).weights == pytest.approx(weights, abs=1e-6)


@pytest.mark.parametrize("pivots", [True, False])
def test_a_factor_model_is_never_made_whole(pivots, monkeypatch):
    n_assets = 5000  # so many that a tenth of the whole matrix outweighs the solver's few hundred vectors
    covariance, situation = random_date(0, "factors", n_assets)
    limits = Limits(min_weight=-0.001, max_weight=0.001, max_leverage=1.5, net_exposure=0)
    situation = situation._replace(
        limits=limits, groups=None, benchmark_weights=None, holdable=None, costs=np.full(n_assets, 1e-3)
    )
    if not pivots:
        monkeypatch.setattr("strategies.solving.pivoting._MAX_STEPS", 0)
    tracemalloc.start()
    found = strategies.get("mean-variance", gamma=100).choose(covariance, situation)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * n_assets**2 / 10 and not situation.broken_limit(found.weights, 1e-9)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seed", range(300, 316))
def test_the_nearest_held_portfolio_equals_cvxpys(seed):
    covariance, situation = random_date(seed, "dense")
    wanted = [1.7, 0.5][seed % 2] * strategies.get("mean-variance").choose(covariance, situation).weights
    has_matrix = seed % 3 > 0
    found = nearest_held(wanted, covariance if has_matrix else None, situation)
    assert (found.weights is wanted) == within_limits(wanted, situation)

    if wanted.min() >= 0:
        situation = situation._replace(limits=replace(situation.limits, long_only=True))
    w = cvxpy.Variable(len(wanted))
    root = problems.root_of(covariance) if has_matrix else np.diag(situation.window.std)
    constraints = problems.constraints_on(w, situation, any_sum=situation.limits.net_exposure != 0)
    problems.minimum(1e4 * cvxpy.sum_squares(root @ (w - wanted)), constraints)
    assert found.weights == pytest.approx(w.value, abs=2e-5)
