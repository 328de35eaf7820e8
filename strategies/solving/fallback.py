"""The programme by the dual active-set solver DAQP, which is slower than pivoting but does not cycle.

Most weights end on a knot: at zero, at a bound, or where they were before. So each asset starts in a
narrow range, often a single point, and a range is widened while that would lower the objective.
"""

from collections.abc import Callable, Iterator

import daqp
import numpy as np
from scipy.linalg import eigvalsh

from estimators.core.forms import Array, add_to_diagonal
from strategies.core.base import TOLERANCE
from strategies.core.bounds import UNBOUNDED
from strategies.solving.pivoting import Solution
from strategies.solving.region import Pieces, Region

Solver = Callable[[Array, Array, Pieces], tuple[Array, Array]]

_EQUALITY = 5  # DAQP's code
_STEADYING = 1e-4


class Unsolved(ValueError):
    """The solver gave up, or its answer misses a constraint."""


def attempts(region: Region, guess: Array) -> Iterator[tuple[Array, Solver]]:
    """Where to start and how to solve, from the quickest to the most forgiving."""
    yield guess.clip(region.floor, region.cap), _daqp
    # The ranges were too narrow, or something has to give way.
    yield region.make_feasible(), _daqp
    # Nearly identical assets, or limits that leave a single point: rounding needs some room.
    yield region.make_feasible(slack=1e-9), _proximal


class Fallback:
    """Each weight moves from its anchor within `low` and `high`."""

    def __init__(self, matrix: Array, units: float, reward: Array | float, region: Region) -> None:
        self.matrix, self.reward, self.region = matrix * units, reward * units, region
        self.low = self.high = self.anchor = region.anchor

    def solve(self, start: Array, solver: Solver) -> Solution:
        while ((start < self.low) | (start > self.high)).any():
            self._widen(start < self.low, start > self.high)
        while True:
            found = self._solve_within_ranges(solver)
            variance = found.weights @ self.matrix @ found.weights
            down, up = self._gainers(found, self.low, self.high, 1e-11 * variance)
            if not (down | up).any():
                return found
            self._widen(down, up)

    def is_optimal(self, found: Solution) -> bool:
        """Whether no weight gains by moving, and no constraint with a multiplier has room.

        DAQP's own test is absolute, and passes anything if the least variance is a tiny share of the mean.
        """
        region, (weights, multipliers) = self.region, found
        variance = weights @ self.matrix @ weights
        scale = abs(variance) + abs(np.sum(self.reward * weights))
        room = 1e-6 * (np.sqrt(self.matrix.diagonal() * scale) + scale)
        down, up = self._gainers(found, weights - 1e-9, weights + 1e-9, room)
        values = region.values(weights)
        unused = np.where(multipliers > 0, region.high - values, values - region.low)[multipliers != 0]
        wasted = np.abs(multipliers[multipliers != 0]) @ np.maximum(unused - TOLERANCE, 0)
        return bool(variance > 0 and wasted <= 1e-6 * scale and not (down | up).any())

    def _gainers(self, found: Solution, low: Array, high: Array, room: Array | float) -> tuple[Array, Array]:
        """Which weights would gain by falling below `low`, and which by rising above `high`."""
        region = self.region
        linear, distances = np.split(found.multipliers, [len(region.rows)])
        slope = self.matrix @ found.weights - self.reward + linear @ region.rows
        falling = slope + distances @ np.where(low > region.centres, 1.0, -1.0)
        rising = slope + distances @ np.where(high >= region.centres, 1.0, -1.0)
        return (falling > room) & (low > region.floor), (rising < -room) & (high < region.cap)

    def _widen(self, down: Array, up: Array) -> None:
        """To the next knot."""
        below, above = self.region.floor, self.region.cap
        for knot in self.region.knots[1:-1]:
            below = np.where(knot < self.low, np.maximum(knot, below), below)
            above = np.where(knot > self.high, np.minimum(knot, above), above)
        self.low, self.high = np.where(down, below, self.low), np.where(up, above, self.high)

    def _solve_within_ranges(self, solver: Solver) -> Solution:
        pieces = self.region.pieces(self.anchor, self.low, self.high)
        assets = pieces.assets
        hessian = self.matrix.take(assets, axis=0).take(assets, axis=1)
        gradient = (self.matrix @ self.anchor - self.reward)[assets]
        if len(distinct := np.unique(assets)) < len(assets):
            # Two pieces of one asset make the Hessian singular. Add delta times (what is left of the lower
            # piece) times (what is used of the upper), with delta the least eigenvalue. That makes it
            # definite and moves nothing: the optimum fills the pieces in order, so the term is zero there.
            block = self.matrix[np.ix_(distinct, distinct)]
            delta = eigvalsh(block, subset_by_index=(0, 0), check_finite=False)[0]
            hessian -= delta * ((assets[:, None] == assets) - np.eye(len(assets)))
            gradient += delta * pieces.offsets
        moves, multipliers = solver(hessian, gradient, pieces)
        weights = (self.anchor + np.bincount(assets, moves, len(self.anchor))).clip(self.low, self.high)
        for knot in self.region.knots:  # undo the rounding of anchor + move
            weights = np.where(np.abs(weights - knot) < 1e-14, knot, weights)
        if not (violation := self.region.violation(weights)) <= TOLERANCE / 2:
            raise Unsolved(f"the solver's weights miss a constraint by {violation:.1g}")
        return Solution(weights, multipliers)


def _proximal(hessian: Array, gradient: Array, pieces: Pieces) -> tuple[Array, Array]:
    """The same solution by well-conditioned steps, each of which pays for its distance from the last."""
    moves, steadied = np.zeros(len(hessian)), add_to_diagonal(hessian.copy(), _STEADYING)
    for _ in range(200):
        last, (moves, multipliers) = moves, _daqp(steadied, gradient - _STEADYING * moves, pieces, 5e-9)
        if np.abs(moves - last).max(initial=0) * _STEADYING < 1e-11:
            break
    return moves, multipliers


def _daqp(hessian: Array, gradient: Array, pieces: Pieces, room: float = 1e-10) -> tuple[Array, Array]:
    n = len(hessian)
    if not n:
        return gradient, np.zeros(len(pieces.rows))
    lower, upper = np.maximum(pieces.lower, -UNBOUNDED), np.minimum(pieces.upper, UNBOUNDED)
    sense = np.zeros(len(lower), dtype=np.intc)
    sense[n] = _EQUALITY
    rows = pieces.rows.copy()
    # A constraint on no variable is left to the check of the solution.
    for empty in np.flatnonzero(~rows.any(axis=1)):
        rows[empty], lower[n + empty], upper[n + empty] = 1.0, -UNBOUNDED, UNBOUNDED
    x, _, status, info = daqp.solve(
        hessian, gradient, rows, upper, lower, sense, primal_tol=room, iter_limit=1000 + 50 * n
    )
    if status < 1:
        raise Unsolved(f"the quadratic programme was not solved (DAQP status {status})")
    at_bound, multipliers = info["lam"][:n], info["lam"][n:]
    return np.where(at_bound, np.where(at_bound > 0, upper[:n], lower[:n]), x), multipliers
