"""Block principal pivoting, or the primal-dual active set method (Hintermueller, Ito and Kunisch 2002).

Guess which weights are free and which constraints bind, and solve the equations of optimality for that
guess. Then fix every free variable that left its range, free every fixed one that would gain by moving, and
solve again. A guess that needs no change is the optimum. That takes a few steps, but it can cycle.
"""

from typing import NamedTuple

import numpy as np

from estimators.core.forms import Array
from strategies.solving.equations import Equations
from strategies.solving.region import Region

_MAX_STEPS = 100
#: A larger multiplier means that the guess cannot meet its constraints.
_LARGEST_MULTIPLIER = 1e4


class Solution(NamedTuple):
    weights: Array
    #: One for each constraint of the region, and zero where it does not bind.
    multipliers: Array


class Pivoting:
    """Solves `equations.times(x) = right` for the free variables among the weights and the multipliers.

    Each weight keeps to one piece of its range at a time, from `low` to `high`. On it leverage and turnover
    are linear, with the slopes `sides`.
    """

    def __init__(self, equations: Equations, reward: Array | float, region: Region) -> None:
        n, size = equations.n_assets, equations.n_assets + len(region.high)
        self.equations, self.region = equations, region
        self.n_assets, self.first_distance = n, n + len(region.rows)
        equations.constrain(0, region.rows)
        self.right, self.low, self.high = np.empty((3, size))
        self.right[:n], self.right[n:] = reward * equations.units, -region.high
        self.low[:n], self.low[n:] = region.floor, np.where(region.low > -np.inf, -np.inf, 0.0)
        self.high[:n], self.high[n:] = region.cap, np.inf

    def solve(self, start: Solution) -> Solution | None:
        """From the guess that `start` has the right weights on their knots. None if it does not settle."""
        equations, right, low, high, region = self.equations, self.right, self.low, self.high, self.region
        x, has_distances = np.concatenate(start), bool(len(region.centres))
        if has_distances:
            above = (start.weights >= region.centres) & (region.centres < region.cap)
            self._take_sides(np.where(above | (region.centres <= region.floor), 1.0, -1.0))
        free, seen = (x > low) & (x < high), set[bytes]()
        while len(seen) < _MAX_STEPS and (state := x.tobytes() + free.tobytes()) not in seen:
            seen.add(state)
            (unknown,) = free.nonzero()
            x = np.minimum(np.maximum(x, low), high)
            x[unknown] = 0.0
            x[unknown] = equations.solve(unknown, (right - equations.times(x))[unknown])
            slope = equations.times(x) - right
            residual = slope[unknown]
            slope[unknown] = 0.0
            wanted = ((x < high) | (slope > 0.0)) & ((x > low) | (slope < 0.0))
            if has_distances:
                wanted[: self.n_assets] |= self._cross(x, slope, free)
            if wanted.tobytes() == free.tobytes():
                return self._if_accurate(x, residual, equations.sizes(x, unknown))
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
        self.equations.constrain(first - n, sides)
        self.right[first:] = -region.high[first - n :] - (sides * region.centres).sum(axis=1)
