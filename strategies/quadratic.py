"""Minimum variance under constraints, as quadratic programmes for the active-set solver DAQP."""

import daqp
import numpy as np
from scipy.linalg import eigvalsh

from estimators.core.forms import Array
from strategies.constraints import Constraints

_UNBOUNDED = 1e30
_INEQUALITY, _EQUALITY = 0, 5  # DAQP's codes


def constrained_weights(matrix: Array, constraints: Constraints, unconstrained: Array) -> Array:
    n_assets = len(matrix)
    cap = _UNBOUNDED if constraints.max_weight is None else constraints.max_weight
    if cap * n_assets <= 1 + 1e-9:  # the only portfolio left
        return np.full(n_assets, 1 / n_assets)
    matrix = matrix * (n_assets / matrix.trace())  # the solver's tolerances are absolute
    if constraints.bans_shorts:
        return _long_only(matrix, cap, unconstrained)
    weights = unconstrained if unconstrained.max() <= cap else _bounded(matrix, -_UNBOUNDED, cap)[0]
    if constraints.max_leverage is None or np.abs(weights).sum() <= constraints.max_leverage:
        return weights
    return _leveraged(matrix, cap, constraints.max_leverage)


def _solve(hessian: Array, rows: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The solution and multipliers. The bounds are on x, then on rows @ x, whose last is the budget."""
    sense = np.full(len(lower), _INEQUALITY, dtype=np.intc)
    sense[-1] = _EQUALITY
    x, _, status, info = daqp.solve(
        hessian, np.zeros(len(hessian)), rows, upper, lower, sense, primal_tol=1e-10, iter_limit=100_000
    )
    if status < 1:
        raise ValueError(f"the quadratic programme was not solved (DAQP status {status})")
    return np.clip(x, lower[: len(x)], upper[: len(x)]), info["lam"]


def _bounded(matrix: Array, low: float, high: float) -> tuple[Array, Array]:
    n = len(matrix)
    lower, upper = np.full(n + 1, low), np.full(n + 1, high)
    lower[-1] = upper[-1] = 1
    return _solve(matrix, np.ones((1, n)), lower, upper)


def _long_only(matrix: Array, cap: float, unconstrained: Array) -> Array:
    """Few assets end up held. So solve for the likeliest, and add any other that would lower the variance."""
    n_assets = len(matrix)
    held = np.zeros(n_assets, dtype=bool)
    held[np.argsort(-unconstrained)[: max(n_assets // 3, int(1.5 / cap) + 2)]] = True
    while True:
        columns = matrix[:, held]
        part, multipliers = _bounded(np.ascontiguousarray(columns[held]), 0.0, cap)
        wanted = (columns @ part + multipliers[-1] < -1e-12) & ~held
        if not wanted.any():
            weights = np.zeros(n_assets)
            weights[held] = np.where(part < 1e-14, 0.0, part)
            return weights
        held |= wanted


def _leveraged(matrix: Array, cap: float, leverage: float) -> Array:
    """w = u - v with u, v >= 0 and sum(u + v) <= leverage.

    The Hessian in (u, v) is singular. Adding 2 delta u'v, with delta the smallest eigenvalue, makes it
    definite and moves nothing: no asset is both long and short at the optimum, so the term is zero there.
    """
    n = len(matrix)
    cross = eigvalsh(matrix, subset_by_index=(0, 0))[0] * np.eye(n) - matrix
    rows = np.array([np.ones(2 * n), np.repeat([1.0, -1.0], n)])
    lower = np.append(np.zeros(2 * n), [-_UNBOUNDED, 1])
    upper = np.append(np.repeat([cap, _UNBOUNDED], n), [leverage, 1])
    x, _ = _solve(np.block([[matrix, cross], [cross, matrix]]), rows, lower, upper)
    return x[:n] - x[n:]
