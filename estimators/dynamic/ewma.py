"""The exponentially weighted covariance: sum_t w_t y_t y_t', for centred returns y.

The weights halve every `halflife` periods into the past, and sum to 1. That matrix is singular for N >= T and
ill conditioned long before, so its correlations r are multiplied by 1 - a. By default a is Schafer and
Strimmer's (2005) intensity: the sum of var(r_ij) over the sum of r_ij^2, for i != j.

RiskMetrics (1996) neither centres nor shrinks. Its daily model, S_(t+1) = 0.94 S_t + 0.06 r_t r_t', is the
call ewma(decay=0.94, shrinkage=0, assume_centered=True).
"""

import functools
import math
from typing import Any

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_number, check_option
from estimators.core.forms import Array, Scaled, gram_of, squared_norm, with_ridge
from estimators.core.window import Window

#: The least automatic intensity, which keeps perfectly correlated assets apart.
MIN_INTENSITY = 1e-3


@functools.lru_cache(maxsize=32)
def decay_weights(n_periods: int, halflife: float) -> Array:
    """Return weights that sum to 1, oldest first. They are read-only, since all windows share them."""
    # The cap keeps old weights from underflowing to 0 when the half-life is short.
    weights = 0.5 ** np.minimum(np.arange(n_periods - 1, -1, -1) / halflife, 100)
    weights /= weights.sum()
    weights.setflags(write=False)
    return weights


def correlation_intensity(scores: Array, weights: Array, gram: Array) -> Array:
    """Return Schafer and Strimmer's intensity. `gram` has the same norm as the correlation matrix.

    The sums over assets come first, which avoids N x N work.
    """
    signal = squared_norm(gram) - scores.shape[-1]
    squares = scores * scores
    # In each period, this is the sum over i != j of the squared products of the standardised returns.
    products = np.square(np.vecdot(scores, scores)) - np.vecdot(squares, squares)
    concentration = weights.dot(weights)
    noise = (np.vecdot(weights, products) - signal) * concentration / (1 - concentration)
    ratio = np.clip(noise / np.maximum(signal, 1e-12), MIN_INTENSITY, 1.0)
    # Without any correlation, all is noise. The empty index makes a number of a single window's result.
    return np.where(signal <= 1e-12, 1.0, ratio)[()]


def weighted_covariance(returns: Array, weights: Array, shrinkage: float | None) -> tuple[Scaled, Any]:
    """Return the weighted covariance about zero, with its correlations shrunk, and the intensity used."""
    std = np.sqrt(np.vecmat(weights, returns * returns))
    scores = returns * (1 / std)[..., None, :]
    rows = scores * np.sqrt(weights)[:, None]
    gram = gram_of(rows)
    if shrinkage is None:
        intensity: Any = correlation_intensity(scores, weights, gram)
    elif shrinkage == 0 and std.shape[-1] >= len(weights):  # The matrix would be singular.
        intensity = MIN_INTENSITY
    else:
        intensity = shrinkage
    return Scaled(with_ridge(rows, gram, 1 - intensity, intensity), std), intensity


class EWMA(CovarianceEstimator):
    """Exponentially weighted covariance, with its correlations shrunk towards zero.

    Parameters
    ----------
    halflife : float or None, default None
        The number of periods over which a weight halves, from 1. None takes half the window.
    shrinkage : float or None, default None
        The intensity, from 0 to 1. None estimates it. 0 gives the textbook matrix, unless N >= T would make
        that singular.
    decay : float or None, default None
        In place of `halflife`, the ratio of a period's weight to the next one's, from 0.5 to below 1.
    assume_centered : bool, default False
        Whether to take the mean returns as zero.

    Attributes
    ----------
    intensity_ : float
        The intensity that was used.
    """

    source = "RiskMetrics (1996), whose own model is ewma(decay=0.94, shrinkage=0, assume_centered=True)"
    choices = ("intensity",)
    stacks = True
    # For an estimator that was pickled without these parameters.
    decay: float | None = None
    assume_centered = False

    def __init__(
        self,
        halflife: float | None = None,
        shrinkage: float | None = None,
        decay: float | None = None,
        assume_centered: bool = False,
    ) -> None:
        self.halflife = halflife
        self.shrinkage = shrinkage
        self.decay = decay
        self.assume_centered = assume_centered

    def _check_parameters(self) -> None:
        check_number("halflife", self.halflife, 1, optional=True)
        check_number("shrinkage", self.shrinkage, 0, 1, optional=True)
        check_number("decay", self.decay, 0.5, 0.999999, optional=True)
        check_option("assume_centered", self.assume_centered, True, False)
        if self.halflife and self.decay:
            raise ValueError("halflife and decay both set the weights. Give one of them.")

    def _estimate(self, window: Window) -> Fit:
        halflife = self.halflife or window.n_periods / 2
        if self.decay:
            halflife = math.log(0.5, self.decay)
        returns = window.returns if self.assume_centered else window.centred
        weights = decay_weights(window.n_periods, halflife)
        covariance, intensity = weighted_covariance(returns, weights, self.shrinkage)
        return Fit(covariance, {"intensity": intensity})
