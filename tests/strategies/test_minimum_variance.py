"""Weights against the closed form, and against an interior-point solver."""

import cvxpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import estimators
from estimators.core.forms import Dense
from estimators.core.window import Window
from estimators.plugins.foreign import Unchecked
from strategies.baselines import inverse_variance
from strategies.constraints import Constraints
from strategies.minimum_variance import minimum_variance
from tests.helpers import simulate

LIMITS = [
    Constraints(long_only=True),
    Constraints(long_only=True, max_weight=0.09),
    Constraints(max_weight=0.09),
    Constraints(max_leverage=1),
    Constraints(max_leverage=1.2),
    Constraints(max_weight=0.09, max_leverage=1.1),
    Constraints(long_only=True, max_leverage=1.5),
]


def covariance(n_assets, seed):
    return estimators.get("lw").fit(simulate(60, n_assets, seed)[0]).covariance_


def clarabel(matrix, limits):
    w = cvxpy.Variable(len(matrix))
    rules = [cvxpy.sum(w) == 1] + [w >= 0] * limits.long_only
    rules += [w <= limits.max_weight] if limits.max_weight else []
    rules += [cvxpy.norm1(w) <= limits.max_leverage] if limits.max_leverage else []
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.quad_form(w, cvxpy.psd_wrap(1e4 * matrix))), rules)
    problem.solve("CLARABEL", tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12)
    return w.value


def test_without_constraints_it_is_the_closed_form():
    matrix = covariance(40, 0)
    inverse = np.linalg.inv(matrix)
    portfolio = minimum_variance(Dense(matrix), 40, Constraints())
    assert portfolio.weights == pytest.approx(inverse.sum(axis=0) / inverse.sum(), abs=1e-12)
    assert portfolio.variance == pytest.approx(1 / inverse.sum())
    assert not portfolio.repaired


@pytest.mark.parametrize("limits", LIMITS, ids=str)
@pytest.mark.parametrize("n_assets", [12, 40, 120])
def test_constrained_weights_meet_an_independent_solver(limits, n_assets):
    matrix = covariance(n_assets, n_assets)
    portfolio = minimum_variance(Dense(matrix), n_assets, limits)
    assert np.abs(portfolio.weights - clarabel(matrix, limits)).max() < 1e-6
    assert portfolio.variance == pytest.approx(portfolio.weights @ matrix @ portfolio.weights)


@given(st.integers(12, 50), st.integers(0, 10**6), st.sampled_from(LIMITS), st.sampled_from([1e-8, 1, 1e6]))
def test_weights_are_feasible_and_no_worse_than_equal_ones_in_any_units(n_assets, seed, limits, units):
    matrix = covariance(n_assets, seed) * units
    weights, variance, _ = minimum_variance(Dense(matrix), n_assets, limits)
    assert weights.sum() == pytest.approx(1, abs=1e-9)
    assert weights.max() <= (limits.max_weight or np.inf)
    assert weights.min() >= (0 if limits.long_only else -np.inf)
    assert np.abs(weights).sum() <= (limits.max_leverage or np.inf) + 1e-9
    assert variance <= matrix.mean()


def test_a_cap_that_leaves_one_portfolio():
    weights = minimum_variance(Dense(covariance(10, 0)), 10, Constraints(max_weight=0.1)).weights
    assert weights == pytest.approx(np.full(10, 0.1))


def test_an_indefinite_or_lopsided_matrix_is_repaired_and_says_so():
    indefinite = minimum_variance(Dense(np.array([[1.0, 2], [2, 1]])), 2, Constraints())
    assert "not positive definite" in indefinite.repaired
    assert indefinite.weights == pytest.approx([0.5, 0.5])
    lopsided = minimum_variance(Unchecked(np.array([[1.0, 1], [0, 2]])), 2, Constraints())
    assert "not symmetric" in lopsided.repaired
    assert lopsided.weights == pytest.approx([0.75, 0.25])
    with pytest.raises(ValueError, match="no positive eigenvalue"):
        minimum_variance(Dense(-np.eye(2)), 2, Constraints())


def test_inverse_variance_by_hand():
    window = Window(np.array([[1.0, 2, 2], [-1, -2, -2], [0, 0, 0]]))
    assert inverse_variance(window, Constraints()).weights == pytest.approx([2 / 3, 1 / 6, 1 / 6])
    assert inverse_variance(window, Constraints(max_weight=0.5)).weights == pytest.approx([0.5, 0.25, 0.25])
