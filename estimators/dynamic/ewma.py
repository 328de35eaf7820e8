"""The exponentially weighted covariance (RiskMetrics 1996): sum_t w_t y_t y_t', for centred returns y.

The weights halve every `halflife` periods into the past, and sum to 1. That matrix is singular for N >= T and
ill conditioned long before, so its correlations r are multiplied by 1 - a. By default a is Schafer and
Strimmer's (2005) intensity: the sum of var(r_ij) over the sum of r_ij^2, for i != j.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_number
from estimators.core.forms import Array, Covariance, Dense, LowRank, Scaled, add_to_diagonal
from estimators.core.window import Window

#: The least automatic intensity, which keeps perfectly correlated assets apart.
MIN_INTENSITY = 1e-3


def decay_weights(n_periods: int, halflife: float) -> Array:
    """Oldest first, summing to 1."""
    # The cap keeps old weights from underflowing to 0 when the half-life is short.
    weights = 0.5 ** np.minimum(np.arange(n_periods - 1, -1, -1) / halflife, 100)
    return weights / np.add.reduce(weights)


def correlation_intensity(scores: Array, weights: Array) -> float:
    """For `scores` whose weighted mean squares are 1. Sums over assets come first, to avoid N x N work."""
    n_periods, n_assets = scores.shape
    rows = scores * np.sqrt(weights)[:, None]
    gram = rows @ rows.T if n_assets > n_periods else rows.T @ rows
    signal = np.vdot(gram, gram) - n_assets
    squares = scores * scores
    products = np.add.reduce(squares, axis=1) ** 2 - np.add.reduce(squares * squares, axis=1)
    concentration = weights @ weights
    noise = (weights @ products - signal) * concentration / (1 - concentration)
    return 1.0 if signal <= max(noise, 1e-12) else max(float(noise / signal), MIN_INTENSITY)


def weighted_correlation(scores: Array, weights: Array, intensity: float | None) -> Fit:
    """The weighted correlation of `scores` about zero, shrunk towards the identity."""
    n_periods, n_assets = scores.shape
    scores = scores / np.sqrt(weights @ (scores * scores))
    if intensity is None:
        intensity = correlation_intensity(scores, weights)
    elif intensity == 0 and n_assets >= n_periods:
        intensity = MIN_INTENSITY
    columns = scores.T * np.sqrt((1 - intensity) * weights)
    correlation: Covariance = LowRank(np.full(n_assets, float(intensity)), columns)
    if n_assets <= 1.5 * n_periods:
        correlation = Dense(add_to_diagonal(columns @ columns.T, intensity))
    return Fit(correlation, {"intensity": intensity})


class EWMA(CovarianceEstimator):
    """Exponentially weighted covariance, with its correlations shrunk towards zero.

    `halflife` is in periods, by default half the window. `shrinkage` fixes the intensity: 0 gives the
    textbook matrix, unless N >= T makes that singular. `intensity_` is the intensity used.
    """

    source = "RiskMetrics (1996)"
    choices = ("intensity",)

    def __init__(self, halflife: float | None = None, shrinkage: float | None = None) -> None:
        self.halflife = halflife
        self.shrinkage = shrinkage

    def _check_parameters(self) -> None:
        check_number("halflife", self.halflife, 1, optional=True)
        check_number("shrinkage", self.shrinkage, 0, 1, optional=True)

    def _estimate(self, window: Window) -> Fit:
        weights = decay_weights(window.n_periods, self.halflife or window.n_periods / 2)
        correlation, details = weighted_correlation(window.centred, weights, self.shrinkage)
        return Fit(Scaled(correlation, np.sqrt(weights @ window.squares)), details)
