"""A portfolio that the user gives. The matrix only forecasts its risk."""

import numpy as np

from estimators.core.forms import Covariance
from strategies.core.base import TOLERANCE, Portfolio, Situation, Strategy, against_benchmark


class Given(Strategy):
    """The weights of --portfolio, whatever the matrix and the limits."""

    aim = "qlike"
    inverts = False
    needs = frozenset({"portfolio"})

    def choose(self, covariance: Covariance | None, situation: Situation) -> Portfolio:
        weights = situation.portfolio
        if weights is None:
            raise ValueError("there are no weights. Give them with --portfolio FILE")
        if covariance is None or not weights.any():
            return against_benchmark(Portfolio(weights), covariance, situation)
        variance = float(covariance.variances(weights[None])[0])
        if not 0 < variance < np.inf:
            raise ValueError("the matrix gives the portfolio no positive variance")
        broken = situation.broken_limit(weights, TOLERANCE)
        compromise = f"the given weights were held although they break {broken}" if broken else ""
        return against_benchmark(Portfolio(weights, variance, compromise=compromise), covariance, situation)
