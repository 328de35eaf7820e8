"""Blend: D R D, with recency-weighted volatilities D and an average R of two shrunk correlation matrices.

Turbulent periods are damped and outliers clipped before R is estimated. R is the mean of shrinkage towards
the single-index model and of quadratic-inverse shrinkage.
"""

import numpy as np

from estimators.base import CovarianceEstimator, Fit
from estimators.ewma import decay_weights
from estimators.forms import Dense, Scaled
from estimators.ledoit_wolf import shrink_to_market
from estimators.observed_factors import market_return
from estimators.qis import shrink_quadratic_inverse
from estimators.window import Window


class Blend(CovarianceEstimator):
    """Recency-weighted volatilities around an average of robust, shrunk correlations."""

    source = "covbench"

    def _estimate(self, window: Window) -> Fit:
        scores = window.standardized.returns
        turbulence = np.sqrt((1 + (scores * scores).mean(axis=1, keepdims=True)) / 2)
        calm = Window(np.clip(scores / turbulence, -3, 3)).standardized
        index = shrink_to_market(calm, market_return(calm, observed=False)).covariance.dense()
        spectral = shrink_quadratic_inverse(calm).covariance.dense()
        volatilities = np.sqrt(decay_weights(window.n_periods, 0.4 * window.n_periods) @ window.squares)
        return Fit(Scaled(Dense((index + spectral) / 2), volatilities), {})
