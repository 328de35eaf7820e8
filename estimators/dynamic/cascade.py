"""Cascade: each part of the matrix is estimated over the horizons at which it changes.

With N assets, and a = 4 / (4 + N), the estimate is

    M(c M((1 - a) D R D + a C, u'Cu), m),    where M(S, v) = S + (v / u'Su - 1) Su u'S / u'Su

M gives the equal-weighted portfolio u the variance v, and keeps the betas on u and the residual covariance.
R is the mean of `blend`'s correlations over two spans. The volatilities D, the sample covariance C, the level
c and the forecast m of u's variance come from the mean of three exponential weightings.

The horizons are counted in periods and not in shares of the window, so a longer window makes nothing slower.
The method is this project's own: docs/adaptive.md says how its constants were chosen.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Array, Dense, outer
from estimators.core.window import Window
from estimators.dynamic.blend import clip, correlations, robust_scores, smooth
from estimators.dynamic.ewma import decay_weights

#: The half-lives and the spans are in periods.
HALFLIVES = (10, 40, 160)
SPANS = (256, 1024)
#: The share of a return that carries into the next period.
SMOOTHING = 0.25
#: Log volatility rises by these when recent returns lie one volatility below the window's mean.
ASSET_LEVERAGE = 0.1
MARKET_LEVERAGE = 0.2
LEVERAGE_HALFLIFE = 5
#: With this many assets, C counts as much as D R D.
SAMPLE_ASSETS = 4
#: This keeps the matrix positive definite when the assets cancel in the equal-weighted portfolio.
MIN_MARKET_SCALE = 0.1


def latest(window: Window) -> Window:
    """Cut the window to the longer span, unless an asset does not move in it and would have no variance."""
    returns = window.returns[-SPANS[-1] :]
    if len(returns) == window.n_periods or (returns == returns[0]).all(axis=0).any():
        return window
    return Window(returns)


def cascade_weights(n_periods: int) -> Array:
    """Return weights that sum to 1, oldest first. They fall off more like a power than an exponential."""
    return np.mean([decay_weights(n_periods, halflife) for halflife in HALFLIVES], axis=0)


def volatility(centred: Array, weights: Array, leverage: float) -> Array:
    """Return the weighted root mean square of each column, raised after losses and lowered after gains."""
    level = np.sqrt(weights @ (centred * centred))
    recent = decay_weights(len(centred), LEVERAGE_HALFLIFE) @ centred
    return level * np.exp(-leverage * recent / np.where(level > 0, level, 1))


def mean_correlations(smoothed: Window) -> Array:
    """Return R, the mean of `blend`'s correlations over the spans."""
    robust = robust_scores(smoothed.centred / smoothed.std)
    shorter, longer = SPANS
    matrix, _ = correlations(robust[-longer:])
    if smoothed.n_periods > shorter:
        recent, _ = correlations(robust[-shorter:])
        matrix += recent
        matrix /= 2
    return matrix


def rescale_market(matrix: Array, variance: float) -> tuple[Array, float]:
    """Return M(matrix, variance), and the factor by which the equal-weighted portfolio's variance grew."""
    covariances = matrix.mean(axis=1)
    before = float(covariances.mean())
    scale = max(variance / before, MIN_MARKET_SCALE)
    return matrix + (scale - 1) / before * outer(covariances), scale


def mix(window: Window, weights: Array) -> Array:
    """Return the estimate before its last step."""
    smoothed = smooth(window, SMOOTHING)
    matrix = mean_correlations(smoothed)
    clipped = clip(smoothed.centred)
    std = volatility(clipped, weights, ASSET_LEVERAGE)
    rows = clipped * np.sqrt(weights)[:, None]
    share = SAMPLE_ASSETS / (SAMPLE_ASSETS + window.n_assets)
    matrix *= outer(np.sqrt(1 - share) * std)
    matrix += share * (rows.T @ rows)
    # Damping weakens the market. Were that left, the next line would make up for it with the residuals.
    matrix, _ = rescale_market(matrix, float(np.sum(rows.mean(axis=1) ** 2)))
    # Smoothing and clipping change the level, so the variances go back to that of the raw returns.
    return matrix / np.mean(matrix.diagonal() / (weights @ window.squares))


class Cascade(CovarianceEstimator):
    """Fast volatilities, slow correlations and a market variance of its own, each from several horizons.

    It has no parameters and needs no factors. The rows must be in time order, oldest first: give it a long
    window.

    Attributes
    ----------
    market_scale_ : float
        The factor by which the last step multiplied the market's variance.
    """

    source = "covbench"
    choices = ("market_scale",)

    def _estimate(self, window: Window) -> Fit:
        window = latest(window)
        weights = cascade_weights(window.n_periods)
        market = volatility(window.centred.mean(axis=1), weights, MARKET_LEVERAGE)
        matrix, scale = rescale_market(mix(window, weights), float(market) ** 2)
        return Fit(Dense(matrix), {"market_scale": scale})
