"""Minimising w'Sw / 2 - reward'w within the limits: by pivoting, and where that fails with DAQP."""

import numpy as np

from estimators.core.forms import Array, Covariance
from strategies.core.base import Portfolio, Situation
from strategies.solving.equations import CarefulEquations, equations_of
from strategies.solving.fallback import Fallback, Unsolved, attempts
from strategies.solving.pivoting import Pivoting, Solution
from strategies.solving.region import Region, Target

#: A weight this far from its knot starts as a free one.
_NUDGE = 1e-9


class Programme:
    """The matrix is positive definite, and `guess` is the solution without limits.

    Each solve starts from the solution of the one before.
    """

    def __init__(
        self, covariance: Covariance, situation: Situation, guess: Array, target: Target | None = None
    ) -> None:
        self.covariance, self.region = covariance, Region(situation, target)
        self.equations = equations_of(covariance, len(self.region.high))
        self.last = self._first_guess(guess)

    def portfolio(self) -> Portfolio:
        """The one with the least variance."""
        weights = self.solve()
        return Portfolio.of(weights, weights.dot(self.times(weights)), self.region.situation)

    def times(self, weights: Array) -> Array:
        """S @ weights."""
        x = np.concatenate([weights, np.zeros(len(self.region.high))])
        return self.equations.times(x)[: len(weights)] / self.equations.units

    def solve(self, reward: Array | float = 0.0) -> Array:
        limits, n_assets = self.region.situation.limits, self.equations.n_assets
        only_one_left = min(limits.cap * n_assets - 1, 1 - limits.floor * n_assets) <= 1e-9
        if only_one_left and not self.region.conflict():
            return np.full(n_assets, 1 / n_assets)
        found = Pivoting(self.equations, reward, self.region).solve(self.last)
        self.last = found or self._fall_back(reward)
        return self.last.weights

    def _fall_back(self, reward: Array | float) -> Solution:
        """DAQP's answer is believed if pivoting settles from it, or if it passes the test of optimality."""
        matrix, region = self.covariance.dense(), self.region
        for start, solver in attempts(region, self.last.weights):
            units = self.equations.units
            for _ in range(3):
                fallback = Fallback(matrix, units, reward, region)
                try:
                    found = fallback.solve(start, solver)
                except Unsolved:
                    break
                careful = CarefulEquations(matrix, len(region.high), units)
                if exact := Pivoting(careful, reward, region).solve(found):
                    return exact
                if fallback.is_optimal(found):
                    return found
                if not (variance := found.weights @ matrix @ found.weights) > 0:
                    break
                # The least variance is far from the assets' mean. Go on in units of the best so far.
                start, units = found.weights, 1 / variance
        raise np.linalg.LinAlgError("the matrix is too ill-conditioned for the optimum to be found")

    def _first_guess(self, guess: Array) -> Solution:
        """Leverage and turnover are taken to bind, and most weights to stay on their knots."""
        region, last = self.region, self.region.situation.warm_start
        binds = np.zeros(len(region.high))
        binds[len(region.rows) :] = 1.0
        if region.limits_turnover:  # sell what adds most to the risk, and buy what adds least
            risk = self.times(region.anchor).argsort().argsort() / len(guess)
            down, up = risk >= 0.7, risk < 0.2
        elif last is not None:
            if len(binds) > 1:
                binds[:] = region.values(last) > region.high - _NUDGE
            return Solution(last, binds)
        elif len(region.centres):
            large = np.abs(guess) >= np.median(np.abs(guess))
            down, up = large & (guess < 0), large & (guess > 0)
        else:
            return Solution(guess / np.add.reduce(np.abs(guess)), binds)
        return Solution(region.anchor + _NUDGE * up - _NUDGE * down, binds)
