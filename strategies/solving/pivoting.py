"""Block principal pivoting, or the primal-dual active set method (Hintermueller, Ito and Kunisch 2002).

Guess which weights are free and which constraints bind, and solve the equations of optimality for that
guess. Then fix every free variable that left its range, free every fixed one that would gain by moving, and
solve again. A guess that needs no change is the optimum. That takes a few steps, but it can cycle.
"""

import numpy as np

from estimators.core.forms import Array
from strategies.solving.equations import Equations
from strategies.solving.matrices import Inverse
from strategies.solving.region import Region, Solution

_MAX_STEPS = 40
#: By how much rounding may take a weight out of its range, or a constraint past its end.
_ROOM = 1e-12
#: A constraint gives way by this much when its multiplier is as large as the objective's slopes.
_GIVE = 1e-14
#: The share of its own terms by which an equation may be missed.
_ACCURACY = 1e-11


class Pivoting:
    """Solves `equations.times(x) = fixed + appetite * gains` for the free ones of the variables x.

    The variables are the weights and then the multipliers, and each has a range from `low` to `high`. A
    weight's range is one piece at a time. On it the distances from the centres are linear, with the slopes
    `sides`.
    """

    def __init__(
        self, equations: Equations, region: Region, pull: Array | float, reward: Array | float
    ) -> None:
        """The objective is w'Sw / 2 - pull'w - appetite * (reward'w - the region's costs)."""
        self.region = region
        self.reward = reward
        self.n_assets = n = equations.n_assets
        self.first_distance = n + len(region.rows)
        self.use(equations)

        table = np.zeros((6, n + len(region.ends)))
        self.fixed, self.gains, self.low, self.high, self.room_outside, self.least_slope = table
        self.fixed[:n] = pull
        self.fixed[n:] = -region.ends
        self.gains[:n] = reward
        self.low[:n] = region.floor
        self.low[n:][region.is_equality] = -np.inf
        self.high[:n] = region.cap
        self.high[n:][region.ends < np.inf] = np.inf
        self.room_outside[:n] = _ROOM
        self.least_slope[n:] = -_ROOM
        self.sides = np.empty((0, n))

    def use(self, equations: Equations) -> None:
        """Go on with these equations, which may be those of another matrix."""
        equations.constrain(0, self.region.rows)
        self.equations = equations
        self._factorised: tuple[bytes, Inverse] | None = None

    def solve(self, start: Solution, appetite: float, scale: float) -> Solution | None:
        """Return the optimum, or None if the guesses do not settle.

        The first guess is that `start` has the right weights on their knots and the right multipliers at
        zero. `scale` is the size of the objective's slopes.
        """
        n = self.n_assets
        x, free = self._guess(start)
        right = self.fixed + appetite * self.gains
        seen = set()
        for _ in range(_MAX_STEPS):
            (unknown,) = free.nonzero()
            inverse = self._inverse(unknown, scale)
            x[unknown] = 0.0  # so that the result does not depend on the start, even in its last digits
            x[unknown] = inverse((right - self.equations.times(x))[unknown])
            slope = self.equations.times(x) - right
            within, wanted = self._next_guess(x, slope, free)
            if len(self.sides) and self._cross_centres(x, slope, free, wanted, appetite):
                right = self.fixed + appetite * self.gains
            elif wanted.tobytes() == free.tobytes():
                if self._is_accurate(x, slope, right, unknown):
                    return self._solution(within)
                return self._refined(x, slope, right, free, appetite, scale)
            state = wanted.tobytes() + within[:n].tobytes()
            if state in seen:
                return None
            seen.add(state)
            x = within
            free = wanted
        return None

    def line(self, solution: Solution, scale: float) -> tuple[Array, Array]:
        """Return p and q such that the weights are p + appetite * q while the guess of `solution` holds."""
        x, free = self._guess(solution)
        (unknown,) = free.nonzero()
        inverse = self._inverse(unknown, scale)
        x[unknown] = 0.0
        x[unknown] = inverse((self.fixed - self.equations.times(x))[unknown])
        direction = np.zeros(len(x))
        direction[unknown] = inverse(self.gains[unknown])
        return x[: self.n_assets], direction[: self.n_assets]

    def _guess(self, start: Solution) -> tuple[Array, Array]:
        """Return the variables of `start` within their ranges, and which of them are free."""
        region = self.region
        if len(region.centres):
            is_above = (start.weights >= region.centres) & (region.centres < region.cap)
            self._take_sides(np.where(is_above | (region.centres <= region.floor), 1.0, -1.0))
        x = np.minimum(np.maximum(np.concatenate(start), self.low), self.high)
        free = (x > self.low) & (x < self.high)
        x[self.n_assets :] = 0.0
        return x, free

    def _inverse(self, unknown: Array, scale: float) -> Inverse:
        """Factorise the equations of the unknowns, unless they are those of the step before."""
        key = unknown.tobytes() + self.sides.tobytes()
        if self._factorised is None or self._factorised[0] != key:
            self._factorised = key, self.equations.inverse(unknown, _GIVE / scale)
        return self._factorised[1]

    def _next_guess(self, x: Array, slope: Array, free: Array) -> tuple[Array, Array]:
        """Return the variables put back within their ranges, and which should be free."""
        within = np.minimum(np.maximum(x, self.low), self.high)
        stays_free = np.abs(x - within) <= self.room_outside
        can_go_downhill = np.where(slope < self.least_slope, x < self.high, x > self.low)
        return within, np.where(free, stays_free, can_go_downhill)

    def _cross_centres(self, x: Array, slope: Array, free: Array, wanted: Array, appetite: float) -> bool:
        """Free, on their next piece, the weights that stand on a centre and gain by passing it.

        Return whether there were any.
        """
        region = self.region
        n = self.n_assets
        weights = x[:n]
        can_pass = (weights > region.floor) & (weights < region.cap) & ~free[:n]
        on_centre = (weights == region.centres) & can_pass
        # Passing a centre turns its cost and its multiplier from a help into a hindrance.
        prices = appetite * region.costs + np.maximum(x[self.first_distance :, None], 0.0)
        toll = 2 * np.add.reduce(prices * on_centre)
        crosses = on_centre & (self.sides * slope[:n] > toll)
        if not crosses.any():
            return False
        wanted[:n] |= crosses.any(axis=0)
        self._take_sides(np.where(crosses, -self.sides, self.sides))
        return True

    def _take_sides(self, sides: Array) -> None:
        """Put each weight on the piece that lies on these sides of the centres."""
        region = self.region
        n = self.n_assets
        self.sides = sides
        is_above = sides > 0
        self.low[:n] = np.maximum(np.where(is_above, region.centres, -np.inf).max(axis=0), region.floor)
        self.high[:n] = np.minimum(np.where(is_above, np.inf, region.centres).min(axis=0), region.cap)
        self.gains[:n] = self.reward - np.add.reduce(sides * region.costs)
        self.equations.constrain(len(region.rows), sides)
        self.fixed[self.first_distance :] = -region.ends[len(region.rows) :] - np.vecdot(
            sides, region.centres
        )

    def _refined(
        self, x: Array, slope: Array, right: Array, free: Array, appetite: float, scale: float
    ) -> Solution | None:
        """Return the solution of a settled guess, after iterative refinement.

        It is None if the equations cannot be met to their digits, or if the guess then no longer holds.
        """
        (unknown,) = free.nonzero()
        for _ in range(2):
            x[unknown] -= self._inverse(unknown, scale)(slope[unknown])
            slope = self.equations.times(x) - right
            within, wanted = self._next_guess(x, slope, free)
            if len(self.sides) and self._cross_centres(x, slope, free, wanted, appetite):
                return None
            if wanted.tobytes() != free.tobytes():
                return None
            if self._is_accurate(x, slope, right, unknown):
                return self._solution(within)
        return None

    def _is_accurate(self, x: Array, slope: Array, right: Array, unknown: Array) -> bool:
        """Return whether each equation holds to the digits of its own terms, however small they are."""
        n = self.n_assets
        misses = np.abs(slope[unknown])
        if np.maximum.reduce(misses, initial=0.0) <= _ACCURACY * min(abs(x[n]), 1.0):  # a term of them all
            return True
        sizes = np.abs(x)
        sds = np.sqrt(self.equations.matrix.variances)
        terms = np.abs(right)
        terms[:n] += sds * sds.dot(sizes[:n]) + np.add.reduce(sizes[n:])
        terms[n:] = 1.0 + np.add.reduce(sizes[:n])
        return bool((misses <= _ACCURACY * terms[unknown]).all())

    def _solution(self, x: Array) -> Solution:
        """Split the variables. A weight that misses a centre only by rounding is put on it."""
        weights = x[: self.n_assets]
        for centre in self.region.centres:
            knot = np.minimum(np.maximum(centre, self.region.floor), self.region.cap)
            weights = np.where(np.abs(weights - knot) < _ROOM, knot, weights)
        return Solution(weights, x[self.n_assets :])
