"""A portfolio that the user gives. The matrix only forecasts its risk."""

import numpy as np

from estimators.core.forms import Covariance
from strategies.core.base import TOLERANCE, Portfolio, Situation, Strategy


class Given(Strategy):
    """The weights of --portfolio, whatever the matrix and the limits."""

    aim = "qlike"
    inverts = False
    needs = frozenset({"portfolio"})

    def choose(self, covariance: Covariance | None, situation: Situation) -> Portfolio:
        if (weights := situation.given) is None:
            raise ValueError("there are no weights. Give them with --portfolio FILE")
        if covariance is None or not weights.any():
            return Portfolio(weights)
        variance = float(covariance.variances(weights[None])[0])
        if not 0 < variance < np.inf:
            raise ValueError("the matrix gives the portfolio no positive variance")
        broken = situation.limits.broken_by(weights, situation.groups, TOLERANCE)
        compromise = f"the given weights were held although they break {broken}" if broken else ""
        return Portfolio(weights, variance, compromise=compromise)
