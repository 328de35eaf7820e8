"""Seeded dates to choose weights on, and each strategy as cvxpy solves it."""

from dataclasses import replace

import cvxpy
import numpy as np

import estimators
import strategies
from estimators.core.forms import Dense
from estimators.core.window import Window
from strategies.core.base import Situation
from strategies.core.limits import Limits
from strategies.rules.baselines import BASELINES
from tests.helpers import simulate

#: N and the kind of matrix. The window has 60 periods.
SHAPES = {"narrow": (20, "sample"), "wide": (80, "lw"), "twins": (20, "twins")}
LONG_ONLY = ["risk-parity", "hrp"]


def date(shape="narrow", seed=0, **limits):
    """A matrix, and a situation with three groups, holdings, market values and a signal."""
    n_assets, kind = SHAPES[shape]
    rng, returns = np.random.default_rng(seed), simulate(60, n_assets, seed)[0]
    if kind == "twins":
        returns[:, 1] = returns[:, 0] + rng.normal(0, 1e-4, 60)
    matrix = estimators.get("lw" if kind == "lw" else "sample").fit(returns).covariance_
    window = Window(returns, assets=np.array([f"A{i}" for i in range(n_assets)], dtype=object))
    groups = classified(n_assets, len(limits["groups"])) if limits.get("groups") else None
    previous = 0.97 * (1.2 * rng.dirichlet(np.ones(n_assets)) - 0.2 / n_assets)
    caps, signal = rng.lognormal(0, 1, n_assets), rng.normal(0, 0.1, n_assets)
    return matrix, Situation(window, Limits(**limits), groups, previous, 0.03, caps, signal)


def classified(n_assets, n_groups):
    """Groups 0 to 2 are sectors, 3 and 4 are countries that overlap them, and 5 and 6 are single assets."""
    assets = np.arange(n_assets)
    groups = np.column_stack([assets % 4 - 1, 3 + assets % 3 % 2, np.where(assets < 2, 5 + assets, -1)])
    return np.where(groups < n_groups, groups, -1)


def choose(name, matrix, situation):
    return (BASELINES.get(name) or strategies.get(name)).choose(Dense(matrix), situation)


def rules(w, situation, scale=1):
    """The limits other than turnover, on weights times `scale`."""
    limits, found = situation.limits, [cvxpy.sum(w) == scale]
    found += [w >= 0] if limits.long_only else []
    found += [w >= limits.min_weight * scale] if limits.min_weight is not None else []
    found += [w <= limits.max_weight * scale] if limits.max_weight is not None else []
    found += [cvxpy.norm1(w) <= limits.max_leverage * scale] if limits.max_leverage else []
    for i, (_, low, high) in enumerate(limits.groups):
        total = (situation.groups.reshape(w.size, -1) == i).any(axis=1).astype(float) @ w
        found += [total >= low * scale] if low > -np.inf else []
        found += [total <= high * scale] if high < np.inf else []
    return found


def least(objective, constraints):
    problem = cvxpy.Problem(cvxpy.Minimize(objective), constraints)
    problem.solve("CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
    return problem.value


def oracle(name, matrix, situation):
    """The weights, and the turnover forced above the limit."""
    window, n_assets, budget = situation.window, len(matrix), situation.limits.max_turnover
    w, forced = cvxpy.Variable(n_assets), 0.0
    scale = cvxpy.Variable(nonneg=True) if name == "max-diversification" else 1
    if name in LONG_ONLY:
        situation = situation._replace(limits=replace(situation.limits, long_only=True))
    constraints = rules(w, situation, scale)
    if budget is not None:
        needed = least(cvxpy.norm1(w - situation.holdings), rules(w, situation)) + situation.departed
        forced = max(needed - budget, 0)
        room = budget + forced - situation.departed + 1e-10
        constraints.append(cvxpy.norm1(w - scale * situation.holdings) <= scale * room)
    shares = {
        "1/n": np.ones(n_assets),
        "inverse-variance": 1 / window.variance,
        "cap-weighted": situation.caps,
    }
    if name in LONG_ONLY:
        shares[name] = choose(name, matrix, situation._replace(limits=Limits())).weights
    matrix = np.diag(1 / shares[name]) if name in shares else matrix
    matrix = matrix / matrix.diagonal().mean()
    if name == "max-diversification":
        constraints.append(np.sqrt(matrix.diagonal()) @ w == 1)
    if name == "markowitz":
        miss = cvxpy.abs(situation.signal @ w - np.sort(situation.signal)[-n_assets // 5 :].mean())
        constraints.append(miss <= least(miss, constraints) + 1e-10)
    least(cvxpy.sum_squares(np.linalg.cholesky(matrix).T @ w), constraints)
    return w.value / w.value.sum(), forced
