"""Principal orthogonal complement thresholding, by Fan, Liao and Mincheva (2013).

The K leading principal components are kept. The covariance of the residuals u is soft-thresholded at
c w sd_t(u_it u_jt), with w = 1/sqrt(N) + sqrt(log(N)/T). This is the `vad` rule of the R package POET,
whose divisor T it also takes.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_number
from estimators.core.forms import Array, Dense, is_definite
from estimators.core.thresholding import is_well_conditioned, soft_threshold
from estimators.core.window import Window
from estimators.factor.observed_factors import MIN_RESIDUAL_SHARE
from estimators.factor.onatski import count_factors

#: A c that leaves the matrix unusable is multiplied by this, until it does not.
_GROWTH = 1.1


class POET(CovarianceEstimator):
    """Principal components plus a thresholded residual covariance.

    Parameters
    ----------
    n_factors : int or None, default None
        The number of principal components, from 0. None takes Onatski's count, and at least 1.
    c : float or None, default None
        The threshold, in units of w sd(u_i u_j). None starts at 1, and raises it until the residual matrix
        is well conditioned. A given value is raised only if the estimate would be indefinite.

    Attributes
    ----------
    n_factors_ : int
    c_ : float
        The values that were used.
    """

    source = "Fan, Liao and Mincheva (2013)"
    choices = ("n_factors", "c")

    def __init__(self, n_factors: int | None = None, c: float | None = None) -> None:
        self.n_factors = n_factors
        self.c = c

    def _check_parameters(self) -> None:
        check_number("n_factors", self.n_factors, 0, whole=True, optional=True)
        check_number("c", self.c, 0, optional=True)

    def _estimate(self, window: Window) -> Fit:
        k = count_factors(window, self.n_factors, at_least=1)
        t = window.n_periods
        vectors = window.spectrum.vectors[:, :k]
        loadings = vectors * np.sqrt(window.spectrum.values[:k] * (t - 1) / t)
        common = loadings @ loadings.T
        residuals = window.centred - (window.centred @ vectors) @ vectors.T
        covariance = residuals.T @ residuals / t
        np.fill_diagonal(covariance, np.maximum(covariance.diagonal(), MIN_RESIDUAL_SHARE * window.variance))
        unit = _unit_thresholds(residuals, covariance, k)
        c = 1.0 if self.c is None else float(self.c)
        while True:
            sparse = soft_threshold(covariance, c * unit)
            is_usable = is_well_conditioned(sparse) if self.c is None else is_definite(common + sparse)
            if is_usable:
                return Fit(Dense(common + sparse), {"n_factors": k, "c": c})
            c = max(c * _GROWTH, 0.01)


def _unit_thresholds(residuals: Array, covariance: Array, n_factors: int) -> Array:
    """Return each pair's threshold at c = 1, which is w sd_t(u_it u_jt)."""
    t, n_assets = residuals.shape
    squares = residuals * residuals
    squared_covariance = covariance * covariance
    variances = (squares.T @ squares - t * squared_covariance) / (t - 1)
    rate = np.sqrt(np.log(n_assets) / t)
    if n_factors:
        rate += 1 / np.sqrt(n_assets)
    # The floor lets a large enough c remove even a product that never varies.
    return rate * np.sqrt(np.maximum(variances, 1e-8 * squared_covariance))
