"""The global minimum-variance portfolio: w = inv(S) 1 / 1'inv(S) 1, unless a limit binds."""

from typing import Any

import numpy as np

from estimators.core.forms import Array, Covariance, along
from strategies.core.base import Portfolio, Situation, Strategy
from strategies.core.limits import Limits
from strategies.solving.quadratic import Programme


def without_limits(covariance: Covariance, *shape: int) -> tuple[Array, Any]:
    """The weights, which have that shape, and their variance. The matrix may be a stack."""
    direction = covariance.solve(np.ones(shape))
    total = np.add.reduce(direction, axis=-1)
    if not ((total > 0) & (total < np.inf)).all():
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return direction / along(total), 1 / total


class MinimumVariance(Strategy):
    """The portfolio with the least variance."""

    source = "Markowitz (1952)"

    def takes_stack(self, limits: Limits) -> bool:
        return not limits.options

    def choose_stack(self, covariance: Covariance, n_dates: int, n_assets: int) -> tuple[Array, Array]:
        return without_limits(covariance, n_dates, n_assets)

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        weights, variance = without_limits(covariance, situation.window.n_assets)
        if situation.allows(weights):
            return Portfolio(weights, float(variance))
        return Programme(covariance, situation, weights).portfolio()
