"""Block principal pivoting, or the primal-dual active set method (Hintermueller, Ito and Kunisch 2002).

Guess which weights are free and which constraints bind, and solve the equations of optimality for that
guess. Then fix every free variable that left its range, free every fixed one that would gain by moving, and
solve again. A guess that needs no change is the optimum. That takes a few steps, but it can cycle.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from estimators.core.forms import Array
from strategies.solving.region import Region

_MAX_STEPS = 40
#: A constraint gives way by this much times its multiplier. A guess that cannot meet it then still has a
#: solution, whose huge multiplier frees the weights that can.
_GIVE = 1e-14
_LARGEST_MULTIPLIER = 1e4


class Solution(NamedTuple):
    weights: Array
    #: One for each constraint of the region, and zero where it does not bind.
    multipliers: Array


class Pivoting:
    """Solves `system @ x = right` for the free variables. x holds the weights, and then the multipliers.

    Each weight keeps to one piece of its range at a time, from `low` to `high`. On it leverage and turnover
    are linear, with the slopes `sides`.
    """

    def __init__(self, matrix: Array, units: float, reward: Array | float, region: Region) -> None:
        n, size = len(matrix), len(matrix) + len(region.high)
        self.region, self.n_assets, self.first_distance = region, n, n + len(region.rows)
        self.system = system = np.zeros((size, size))
        system[:n, :n] = matrix * units
        system[:n, n : self.first_distance] = region.rows.T
        system[n : self.first_distance, :n] = -region.rows
        system.ravel()[n * (size + 1) :: size + 1] = _GIVE
        self.right = np.empty(size)
        self.right[:n], self.right[n:] = reward * units, -region.high
        self.low = np.concatenate([region.floor, np.where(region.low > -np.inf, -np.inf, 0.0)])
        self.high = np.empty(size)
        self.high[:n], self.high[n:] = region.cap, np.inf

    def solve(self, start: Solution, carefully: bool = False) -> Solution | None:
        """From the guess that `start` has the right weights on their knots. None if it does not settle."""
        system, right, low, high, region = self.system, self.right, self.low, self.high, self.region
        x, has_distances = np.concatenate(start), bool(len(region.centres))
        if has_distances:
            above = (start.weights >= region.centres) & (region.centres < region.cap)
            self._take_sides(np.where(above | (region.centres <= region.floor), 1.0, -1.0))
        solve = _solve_refined if carefully else _solve
        free, tried = (x > low) & (x < high), set()
        while (guess := free.tobytes()) not in tried and len(tried) < _MAX_STEPS:
            tried.add(guess)
            (unknown,) = free.nonzero()
            x = np.minimum(np.maximum(x, low), high)
            x[unknown] = 0.0
            rows = system.take(unknown, axis=0)
            x[unknown] = solve(rows.take(unknown, axis=1), (right - system.dot(x))[unknown])
            slope = system.dot(x) - right
            residual = slope[unknown]
            slope[unknown] = 0.0
            wanted = ((x < high) | (slope > 0.0)) & ((x > low) | (slope < 0.0))
            if has_distances:
                wanted[: self.n_assets] |= self._cross(x, slope, free)
            if wanted.tobytes() == guess:
                return self._if_accurate(x, residual, np.abs(rows).dot(np.abs(x)))
            free = wanted
        return None

    def _if_accurate(self, x: Array, residual: Array, terms: Array) -> Solution | None:
        """Each equation must hold to the digits of its own terms, however small they are."""
        found = Solution(x[: self.n_assets], x[self.n_assets :])
        is_met = max(map(abs, found.multipliers.tolist())) < _LARGEST_MULTIPLIER
        return found if is_met and (np.abs(residual) <= 1e-11 * terms).all() else None

    def _cross(self, x: Array, slope: Array, free: Array) -> Array:
        """Move to their next piece the weights that stand on a centre and gain by passing it."""
        region, n = self.region, self.n_assets
        on_centre = (x[:n] == region.centres) & (x[:n] > region.floor) & (x[:n] < region.cap) & ~free[:n]
        toll = 2 * np.maximum(x[self.first_distance :], 0).dot(on_centre)
        crossing = on_centre & (self.sides * slope[:n] > toll)
        if crossing.any():
            self._take_sides(np.where(crossing, -self.sides, self.sides))
        return crossing.any(axis=0)

    def _take_sides(self, sides: Array) -> None:
        region, n, first = self.region, self.n_assets, self.first_distance
        self.sides = sides
        self.low[:n] = np.maximum(np.where(sides > 0, region.centres, -np.inf).max(axis=0), region.floor)
        self.high[:n] = np.minimum(np.where(sides < 0, region.centres, np.inf).min(axis=0), region.cap)
        self.system[:n, first:], self.system[first:, :n] = sides.T, -sides
        self.right[first:] = -region.high[first - n :] - (sides * region.centres).sum(axis=1)


def _solve(matrix: Array, right: Array) -> Array:
    return lapack.dgesv(matrix, right)[2]


def _solve_refined(matrix: Array, right: Array) -> Array:
    """With scaling and iterative refinement, which keep the digits of variances of very different sizes."""
    *_, solution, _, _, _, _ = lapack.dgesvx(matrix, right[:, None])
    return solution[:, 0]
