"""The global minimum-variance portfolio: w = inv(S) 1 / 1'inv(S) 1, unless a limit binds."""

import numpy as np

from estimators.core.forms import Array, Covariance
from strategies.core.base import Portfolio, Situation, Strategy
from strategies.solving.quadratic import Programme


def without_limits(covariance: Covariance, n_assets: int) -> tuple[Array, float]:
    """The weights and their variance."""
    direction = covariance.solve(np.ones(n_assets))
    total = float(np.add.reduce(direction))
    if not 0 < total < np.inf:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return direction / total, 1 / total


class MinimumVariance(Strategy):
    """The portfolio with the least variance."""

    source = "Markowitz (1952)"

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        weights, variance = without_limits(covariance, situation.window.n_assets)
        if situation.allows(weights):
            return Portfolio(weights, variance)
        return Programme(covariance, situation, weights).portfolio()
