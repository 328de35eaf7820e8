"""Risk parity and HRP, against their definitions and other libraries."""

import cvxpy
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypfopt import HRPOpt

import strategies
from estimators.core.forms import Dense
from estimators.core.window import Window
from estimators.plugins.foreign import Unchecked
from strategies.core.base import Situation
from strategies.core.limits import GroupLimit, Limits
from tests.strategies.samples import SHAPES, choose, date, least


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("shape", SHAPES)
def test_risk_parity_meets_an_independent_solver(shape):
    matrix, situation = date(shape)
    x = cvxpy.Variable(len(matrix))
    least(cvxpy.sum_squares(np.linalg.cholesky(100 * matrix).T @ x) - cvxpy.sum(cvxpy.log(x)), [])
    assert choose("risk-parity", matrix, situation).weights == pytest.approx(
        x.value / x.value.sum(), abs=1e-6
    )


def test_risk_budgets_meet_an_independent_solver():
    matrix, situation = date()
    budgets = np.random.default_rng(0).dirichlet(np.ones(20)) * (np.arange(20) >= 3)
    x = cvxpy.Variable(17)
    least(cvxpy.quad_form(x, 100 * matrix[3:, 3:]) - 20 * budgets[3:] @ cvxpy.log(x), [])
    found = choose("risk-parity", matrix, situation._replace(budgets=budgets))
    assert found.weights == pytest.approx([0, 0, 0, *x.value / x.value.sum()], abs=1e-6)


def test_an_asset_without_a_budget_is_held_only_as_far_as_the_limits_force():
    situation = Situation(Window(np.zeros((5, 4))), budgets=np.array([0.64, 0.32, 0.04, 0]))
    for cap, expected in {0.4: [0.4, 0.4, 0.2, 0], 0.3: [0.3, 0.3, 0.3, 0.1]}.items():
        found = choose("risk-parity", np.eye(4), situation._replace(limits=Limits(max_weight=cap)))
        assert found.weights == pytest.approx(expected)


@given(st.integers(2, 40), st.integers(0, 10**6))
def test_contributions_follow_the_budgets_with_hedges_and_any_volatilities(n_assets, seed):
    rng = np.random.default_rng(seed)
    loadings, sd = rng.normal(0, 3, (n_assets, 3)), 10 ** rng.uniform(-4, 0, n_assets)
    matrix = (loadings @ loadings.T + np.diag(10 ** rng.uniform(-3, 0, n_assets))) * np.outer(sd, sd)
    budgets = 10 ** rng.uniform(-5, 0, n_assets) if seed % 2 else np.ones(n_assets)
    found = choose("risk-parity", matrix, Situation(Window(np.zeros((5, n_assets))), budgets=budgets))
    assert found.weights.min() > 0 and not found.repaired
    shares = found.weights * (matrix @ found.weights) / found.variance
    assert shares == pytest.approx(budgets / budgets.sum(), rel=1e-6)


@pytest.mark.parametrize("linkage", ["single", "ward"])
@pytest.mark.parametrize("shape", SHAPES)
def test_hrp_meets_pyportfolioopt(shape, linkage):
    _, situation = date(shape)
    returns = pd.DataFrame(situation.window.returns)
    expected = pd.Series(HRPOpt(returns).optimize(linkage)).sort_index().to_numpy()
    found = strategies.get("hrp", linkage=linkage).choose(Dense(returns.cov().to_numpy()), situation)
    assert found.weights == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("name", ["risk-parity", "hrp"])
def test_a_matrix_is_repaired_only_if_the_rule_needs_it(name):
    _, wide = date("wide")
    assert not choose(name, wide.window.covariance, wide).repaired
    pair = Situation(Window(np.zeros((5, 2))))
    for matrix in ([[1.0, -1], [-1, 1]], [[1.0, -2], [-2, 1]], [[1.0, 0], [0, -1]], [[1.0, 0.5], [0, 1]]):
        found = strategies.get(name).choose(Unchecked(np.array(matrix)), pair)
        assert found.repaired and found.weights.min() > 0 and found.variance > 0


@pytest.mark.parametrize("name", ["risk-parity", "hrp"])
def test_they_refuse_only_a_group_that_must_be_short(name):
    refusal = strategies.get(name).refusal
    assert not refusal(Limits(min_weight=0.01, max_turnover=0.5, groups=(GroupLimit("a", high=0.5),)))
    assert "sells nothing short" in refusal(Limits(groups=(GroupLimit("a", high=-0.1),)))
