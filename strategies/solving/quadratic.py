"""Minimising w'Sw / 2 - reward'w within the limits, with the active-set solver DAQP.

Most weights end on a knot: at zero, at a bound, or where they were before. So each asset starts in a
narrow range, often a single point, and a range is widened while that would lower the objective.
"""

import contextlib
from collections.abc import Callable

import daqp
import numpy as np
from scipy.linalg import eigvalsh

from estimators.core.forms import Array, add_to_diagonal
from strategies.core.base import TOLERANCE, Situation
from strategies.solving.region import Pieces, Region, Target

_UNBOUNDED = 1e30
_EQUALITY = 5  # DAQP's code
_STEADYING = 1e-4


class Unsolved(ValueError):
    """The solver gave up, or its answer did not pass the check."""


class Programme:
    """`matrix` is positive definite, and `guess` is the solution without limits.

    Each weight moves from its `anchor` within `low` and `high`. These ranges last from solve to solve.
    """

    def __init__(
        self, matrix: Array, situation: Situation, guess: Array, target: Target | None = None
    ) -> None:
        self.units = len(matrix) / matrix.trace()  # the solver's tolerances are absolute
        self.matrix, self.region = matrix, Region(situation, target)
        region, n_assets = self.region, len(matrix)
        if region.limits_turnover:
            self.anchor = region.centres[-1].clip(region.floor, region.cap)
            risk = _ranks(matrix @ self.anchor)
            down, up = risk >= n_assets / 2, risk < n_assets / 4
        elif region.floor >= 0:
            self.anchor = np.full(n_assets, region.floor)
            down, up = np.zeros((2, n_assets), dtype=bool)
            # Likely to be held: a large weight in the guess, and little covariance with its long side.
            ranks = _ranks(-guess) + _ranks(matrix @ np.maximum(guess, 0))
            up[ranks.argsort()[: int(max(5.5 * n_assets**0.5, 1.5 / region.cap + 2))]] = True
        else:
            self.anchor = np.zeros(n_assets)
            down, up = (guess < 0, guess >= 0) if len(region.centres) else np.ones((2, n_assets), dtype=bool)
        self.low = self.high = self.anchor
        self.solver: Callable[[Array, Array, Pieces], tuple[Array, Array]] = _daqp
        self._widen(down, up)

    def solve(self, reward: Array | float = 0.0) -> Array:
        region, n_assets = self.region, len(self.matrix)
        only_one_left = min(region.cap * n_assets - 1, 1 - region.floor * n_assets) <= 1e-9
        if only_one_left and not region.situation.limits.conflict(n_assets, region.situation.groups):
            return np.full(n_assets, 1 / n_assets)
        with contextlib.suppress(Unsolved):
            return self._descend(reward)
        with contextlib.suppress(Unsolved):  # the ranges were too narrow, or something has to give way
            self._admit(region.make_feasible())
            return self._descend(reward)
        # Nearly identical assets, or limits that leave a single point: rounding needs some room.
        self.solver = _proximal
        self._admit(region.make_feasible(slack=1e-9))
        return self._descend(reward)

    def _admit(self, point: Array) -> None:
        while ((point < self.low) | (point > self.high)).any():
            self._widen(point < self.low, point > self.high)

    def _widen(self, down: Array, up: Array) -> None:
        """To the next knot."""
        below: Array | float = self.region.floor
        above: Array | float = self.region.cap
        for knot in self.region.knots[1:-1]:
            below = np.where(knot < self.low, np.maximum(knot, below), below)
            above = np.where(knot > self.high, np.minimum(knot, above), above)
        self.low, self.high = np.where(down, below, self.low), np.where(up, above, self.high)

    def _descend(self, reward: Array | float) -> Array:
        region, n_linear = self.region, len(self.region.rows)
        while True:
            weights, prices = self._solve_within_ranges(reward)
            slope = self.units * (self.matrix @ weights - reward) + prices[:n_linear] @ region.rows
            rising = falling = slope
            if len(region.centres):
                rising = slope + prices[n_linear:] @ np.where(self.high >= region.centres, 1.0, -1.0)
                falling = slope + prices[n_linear:] @ np.where(self.low > region.centres, 1.0, -1.0)
            down = (falling > 1e-12) & (self.low > region.floor)
            up = (rising < -1e-12) & (self.high < region.cap)
            if not np.count_nonzero(down | up):
                return weights
            self._widen(down, up)

    def _solve_within_ranges(self, reward: Array | float) -> tuple[Array, Array]:
        """The weights, and the constraints' multipliers."""
        pieces = self.region.pieces(self.anchor, self.low, self.high)
        assets = pieces.assets
        hessian = self.units * self.matrix.take(assets, axis=0).take(assets, axis=1)
        gradient = self.units * (self.matrix @ self.anchor - reward)[assets]
        if len(self.region.centres) and len(distinct := np.unique(assets)) < len(assets):
            # Two pieces of one asset make the Hessian singular. Add delta times (what is left of the lower
            # piece) times (what is used of the upper), with delta the least eigenvalue. That makes it
            # definite and moves nothing: the optimum fills the pieces in order, so the term is zero there.
            block = self.units * self.matrix[np.ix_(distinct, distinct)]
            delta = eigvalsh(block, subset_by_index=(0, 0), check_finite=False)[0]
            hessian -= delta * ((assets[:, None] == assets) - np.eye(len(assets)))
            gradient += delta * pieces.offsets
        moves, prices = self.solver(hessian, gradient, pieces)
        weights = self.anchor + np.bincount(assets, moves, len(self.anchor))
        weights = np.minimum(np.maximum(weights, self.low), self.high)
        weights[np.abs(weights) < 1e-14] = 0.0
        if not (violation := self.region.violation(weights)) <= TOLERANCE / 2:
            raise Unsolved(f"the solver's weights miss a constraint by {violation:.1g}")
        return weights, prices


def _ranks(values: Array) -> Array:
    return values.argsort().argsort()


def _proximal(hessian: Array, gradient: Array, pieces: Pieces) -> tuple[Array, Array]:
    """The same solution by well-conditioned steps, each of which pays for its distance from the last."""
    moves, steadied = np.zeros(len(hessian)), add_to_diagonal(hessian.copy(), _STEADYING)
    for _ in range(200):
        last, (moves, prices) = moves, _daqp(steadied, gradient - _STEADYING * moves, pieces, 5e-9)
        if (slope := np.abs(moves - last).max(initial=0) * _STEADYING) < 1e-11:
            break
    if slope > 1e-6:  # below this, it is only drifting between assets that are all but the same
        raise Unsolved("the quadratic programme did not converge")
    return moves, prices


def _daqp(hessian: Array, gradient: Array, pieces: Pieces, room: float = 1e-10) -> tuple[Array, Array]:
    n = len(hessian)
    if not n:
        return gradient, np.zeros(len(pieces.rows))
    lower, upper = np.maximum(pieces.lower, -_UNBOUNDED), np.minimum(pieces.upper, _UNBOUNDED)
    sense = np.zeros(len(lower), dtype=np.intc)
    sense[n] = _EQUALITY
    rows = pieces.rows.copy()
    # A constraint on no variable is left to the check of the solution.
    for empty in np.flatnonzero(~rows.any(axis=1)):
        rows[empty], lower[n + empty], upper[n + empty] = 1.0, -_UNBOUNDED, _UNBOUNDED
    x, _, status, info = daqp.solve(
        hessian, gradient, rows, upper, lower, sense, primal_tol=room, iter_limit=100_000
    )
    if status < 1:
        raise Unsolved(f"the quadratic programme was not solved (DAQP status {status})")
    at_bound, prices = info["lam"][:n], info["lam"][n:]
    return np.where(at_bound, np.where(at_bound > 0, upper[:n], lower[:n]), x), prices
