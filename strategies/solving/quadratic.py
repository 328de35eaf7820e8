"""Minimising w'Sw / 2 - reward'w within the limits: by pivoting, and where that fails with DAQP."""

import numpy as np

from estimators.core.forms import Array
from strategies.core.base import Situation
from strategies.solving.fallback import Fallback, Unsolved, attempts
from strategies.solving.pivoting import Pivoting, Solution
from strategies.solving.region import Region, Target

#: A weight this far from its knot starts as a free one.
_NUDGE = 1e-9


class Programme:
    """`matrix` is positive definite, and `guess` is the solution without limits.

    Each solve starts from the solution of the one before.
    """

    def __init__(
        self, matrix: Array, situation: Situation, guess: Array, target: Target | None = None
    ) -> None:
        self.matrix, self.region = matrix, Region(situation, target)
        self.units = len(matrix) / matrix.trace()  # the solvers' tolerances are absolute
        self.last = _first_guess(matrix, self.region, guess)

    def solve(self, reward: Array | float = 0.0) -> Array:
        limits, n_assets = self.region.situation.limits, len(self.matrix)
        only_one_left = min(limits.cap * n_assets - 1, 1 - limits.floor * n_assets) <= 1e-9
        if only_one_left and not self.region.conflict():
            return np.full(n_assets, 1 / n_assets)
        found = Pivoting(self.matrix, self.units, reward, self.region).solve(self.last)
        self.last = found or self._fall_back(reward)
        return self.last.weights

    def _fall_back(self, reward: Array | float) -> Solution:
        """DAQP's answer is believed if pivoting settles from it, or if it passes the test of optimality."""
        for start, solver in attempts(self.region, self.last.weights):
            units = self.units
            for _ in range(3):
                fallback = Fallback(self.matrix, units, reward, self.region)
                try:
                    found = fallback.solve(start, solver)
                except Unsolved:
                    break
                if exact := Pivoting(self.matrix, units, reward, self.region).solve(found, carefully=True):
                    return exact
                if fallback.is_optimal(found):
                    return found
                if not (variance := found.weights @ self.matrix @ found.weights) > 0:
                    break
                # The least variance is far from the assets' mean. Go on in units of the best so far.
                start, units = found.weights, 1 / variance
        raise np.linalg.LinAlgError("the matrix is too ill-conditioned for the optimum to be found")


def _first_guess(matrix: Array, region: Region, guess: Array) -> Solution:
    """Leverage and turnover are taken to bind, and most weights to stay on their knots."""
    binds = np.zeros(len(region.high))
    if not len(region.centres):
        return Solution(guess / np.add.reduce(np.abs(guess)), binds)
    binds[len(region.rows) :] = 1.0
    anchor = region.anchor
    if region.limits_turnover:  # sell what adds most to the risk, and buy what adds least
        risk = (matrix @ anchor).argsort().argsort() / len(anchor)
        down, up = risk >= 0.7, risk < 0.2
    else:
        large = np.abs(guess) >= np.median(np.abs(guess))
        down, up = large & (guess < 0), large & (guess > 0)
    return Solution(anchor + _NUDGE * up - _NUDGE * down, binds)
