"""Blend: D R D, for recent volatilities D and a mix R of three estimates of the correlations.

Both come from returns that are smoothed, damped in turbulent periods and clipped. With T periods,

    R = (1 - 3 / T) ((1 - a) Q + a F) + (3 / T) K

Q is quadratic-inverse shrinkage (Ledoit and Wolf 2022), F is one factor with residual correlations that fade
unless they are large and positive, and K has one correlation for all pairs. The share a falls when the data
contradict F. The method is this project's own: docs/adaptive.md says how its constants were chosen.
"""

import numpy as np
from scipy.signal import lfilter

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Array, Dense, Scaled, add_to_diagonal, outer, squared_norm
from estimators.core.window import Window
from estimators.dynamic.ewma import decay_weights
from estimators.factor.observed_factors import MIN_RESIDUAL_SHARE
from estimators.shrinkage.qis import shrink_quadratic_inverse

#: The share of a return that carries into the next period is SMOOTHING_PERIODS / T, up to MAX_SMOOTHING.
SMOOTHING_PERIODS = 15
MAX_SMOOTHING = 0.25
#: 0 treats all periods alike, and 1 gives all the same mean square.
DAMPING = 0.6
#: Returns are clipped at so many standard deviations.
CLIP = 4.0
#: Volatilities have the half-life T ** VOLATILITY_MEMORY, and correlations CORRELATION_MEMORY * T.
VOLATILITY_MEMORY = 0.8
CORRELATION_MEMORY = 0.75
#: Log volatility rises by this when recent returns lie one standard deviation below the window's mean.
LEVERAGE = 0.3
MAX_FACTOR_SHARE = 0.75
#: K counts as much as this many periods.
PRIOR_PERIODS = 3
#: This keeps K positive definite when all assets move as one.
MAX_CONSTANT_CORRELATION = 0.999


def smooth(window: Window, carry: float) -> Window:
    """Return s_t = y_t + carry s_(t-1), in which assets that follow each other with a lag are correlated."""
    return Window(lfilter([1.0], [1.0, -carry], window.centred, axis=0))


def damp(scores: Array) -> tuple[Array, Array]:
    """Return the z-scores about their robust mean, and those with each period divided by its turbulence."""
    mean_squares = np.vecdot(scores, scores) / scores.shape[1]
    calmness = 1 / (1 - DAMPING + DAMPING * mean_squares)
    centred = scores - calmness @ scores / calmness.sum()
    return centred, centred * np.sqrt(calmness)[:, None]


def clip(scores: Array) -> Array:
    """Limit each column to `CLIP` of its standard deviations."""
    limit = CLIP * Window(scores).std
    clipped = np.minimum(scores, limit)
    return np.maximum(clipped, -limit, out=clipped)


def robust_scores(scores: Array) -> Array:
    """Return the z-scores damped and then clipped."""
    _, damped = damp(scores)
    return clip(damped)


def volatilities(window: Window, robust: Array, scores: Array) -> Array:
    """Return D from the `robust` returns, raised for the assets whose recent `scores` are low."""
    weights = decay_weights(window.n_periods, window.n_periods**VOLATILITY_MEMORY)
    variances = weights @ (robust * robust) * np.exp(-2 * LEVERAGE * (weights @ scores))
    # Smoothing and damping change the level. No portfolio weight depends on it, but a risk forecast does.
    return np.sqrt(variances / np.mean(variances / (weights @ window.squares)))


def returns_and_volatilities(window: Window) -> tuple[Array, Array]:
    """Return the returns smoothed, damped and clipped, and the volatilities D that they give."""
    smoothed = smooth(window, min(MAX_SMOOTHING, SMOOTHING_PERIODS / window.n_periods))
    scores, damped = damp(smoothed.centred / smoothed.std)
    robust = clip(damped)
    robust *= smoothed.std
    return robust, volatilities(window, robust, scores)


def factor_correlation(window: Window) -> tuple[Array, float]:
    """Return F and its share a, for a standardised window.

    A residual correlation e becomes e^2 (1 + e) / 2. That acts like a threshold, but is smooth, which keeps
    turnover low, and positive semidefinite by Schur's product theorem.
    """
    values, vectors = window.spectrum
    common = outer(np.sqrt(values[0]) * vectors[:, 0])
    scale = outer(np.sqrt(np.maximum(1 - common.diagonal(), MIN_RESIDUAL_SHARE)))
    # The steps are taken in place, since a new N x N matrix costs more than the arithmetic in it.
    residual = window.covariance - common
    residual /= scale
    np.fill_diagonal(residual, 1.0)
    faded = (1 + residual) / 2
    faded *= residual
    faded *= residual
    residual -= faded
    removed = float(squared_norm(residual))
    noise = window.n_assets * (window.n_assets - 1) / window.n_periods
    agreement = (noise / removed) ** 0.5 if removed > noise else 1.0
    faded *= scale
    faded += common
    return faded, MAX_FACTOR_SHARE * agreement


def mean_correlation(window: Window) -> float:
    """Return the one correlation of K, for a standardised window."""
    pairs = max(window.n_assets * (window.n_assets - 1), 1)
    return float(np.clip((window.covariance.sum() - window.n_assets) / pairs, 0, MAX_CONSTANT_CORRELATION))


def correlations(robust: Array) -> tuple[Array, float]:
    """Return R and the share a, from the `robust` returns."""
    n_periods = len(robust)
    weights = decay_weights(n_periods, CORRELATION_MEMORY * n_periods)
    window = Window(robust * np.sqrt(weights)[:, None]).standardized
    prior = PRIOR_PERIODS / n_periods
    constant = mean_correlation(window)
    mixed, share = factor_correlation(window)
    mixed *= (1 - prior) * share
    mixed += (1 - prior) * (1 - share) * shrink_quadratic_inverse(window).covariance.dense()
    mixed += prior * constant
    return add_to_diagonal(mixed, prior * (1 - constant)), share


class Blend(CovarianceEstimator):
    """Recent volatilities around a mix of robust, shrunk correlations, made for minimum-variance portfolios.

    It has no parameters and needs no factors. The rows must be in time order, oldest first.

    Attributes
    ----------
    factor_share_ : float
        The weight of the one-factor estimate against the spectral one, from 0 to 0.75.
    """

    source = "covbench"
    choices = ("factor_share",)

    def _estimate(self, window: Window) -> Fit:
        robust, std = returns_and_volatilities(window)
        matrix, share = correlations(robust)
        return Fit(Scaled(Dense(matrix), std), {"factor_share": share})
