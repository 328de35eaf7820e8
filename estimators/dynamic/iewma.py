"""Iterated EWMA (Barratt and Boyd 2022; Johansson, Ogut, Pelger, Schmelzer and Boyd 2023): D R D.

A fast average, v_(t+1) = b v_t + (1 - b) y_t^2, forecasts each variance. The returns are divided by the
volatility forecast for their own period and clipped, and a slower average of those gives the correlations R.
D holds the volatility forecasts for the period after the window. R is shrunk as in `ewma`.
"""

import numpy as np
from scipy.signal import lfilter

from estimators.core.base import CovarianceEstimator, Fit, check_number
from estimators.core.forms import Array, Scaled
from estimators.core.window import Window
from estimators.dynamic.ewma import decay_weights, weighted_covariance

#: Standardised returns are clipped here, as by Johansson et al.
CLIP = 4.2


def variance_forecasts(window: Window, halflife: float) -> Array:
    """Return (T + 1) x N forecasts. With no earlier data to warm up on, the first is the sample variance."""
    decay = 0.5 ** (1 / halflife)
    start = window.variance[None, :]
    later, _ = lfilter([1 - decay], [1, -decay], window.squares, axis=0, zi=decay * start)
    # A long run of stale prices would otherwise take a forecast to zero.
    return np.maximum(np.concatenate([start, later]), 1e-6 * start)


class IteratedEWMA(CovarianceEstimator):
    """Iterated EWMA: fast volatilities, and slower correlations of the returns scaled by them.

    Parameters
    ----------
    volatility_halflife : float or None, default None
        In periods, from 1. None takes a quarter of the window.
    correlation_halflife : float or None, default None
        In periods, from 1. None takes half the window.
    shrinkage : float or None, default None
        How far the correlations are shrunk towards zero, from 0 to 1. None estimates it, as in `ewma`.

    Attributes
    ----------
    intensity_ : float
        The shrinkage that was used.
    """

    source = "Barratt and Boyd (2022)"
    choices = ("intensity",)

    def __init__(
        self,
        volatility_halflife: float | None = None,
        correlation_halflife: float | None = None,
        shrinkage: float | None = None,
    ) -> None:
        self.volatility_halflife = volatility_halflife
        self.correlation_halflife = correlation_halflife
        self.shrinkage = shrinkage

    def _check_parameters(self) -> None:
        check_number("volatility_halflife", self.volatility_halflife, 1, optional=True)
        check_number("correlation_halflife", self.correlation_halflife, 1, optional=True)
        check_number("shrinkage", self.shrinkage, 0, 1, optional=True)

    def _estimate(self, window: Window) -> Fit:
        volatilities = np.sqrt(variance_forecasts(window, self.volatility_halflife or window.n_periods / 4))
        scores = np.clip(window.centred / volatilities[:-1], -CLIP, CLIP)
        weights = decay_weights(window.n_periods, self.correlation_halflife or window.n_periods / 2)
        of_scores, intensity = weighted_covariance(scores, weights, self.shrinkage)
        return Fit(Scaled(of_scores.inner, volatilities[-1]), {"intensity": intensity})
