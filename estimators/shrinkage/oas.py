"""Oracle approximating shrinkage (Chen, Wiesel, Eldar and Hero 2010): a m I + (1 - a) S, with m = tr(S) / N.

    a = (tr(S^2) + tr(S)^2) / ((T + 1) (tr(S^2) - tr(S)^2 / N)), at most 1

As in scikit-learn, S has the divisor T, and the article's terms in 2 / N are left out.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Covariance, Dense, LowRank, add_to_diagonal
from estimators.core.window import Window


def oas_intensity(window: Window) -> float:
    matrix = window.gram if window.n_assets > window.n_periods else window.covariance
    squared_norm, squared_trace = float(np.vdot(matrix, matrix)), float(window.variance.sum()) ** 2
    numerator = squared_norm + squared_trace
    denominator = (window.n_periods + 1) * (squared_norm - squared_trace / window.n_assets)
    return numerator / max(numerator, denominator)


def _mix(window: Window, intensity: float) -> Covariance:
    share = (1 - intensity) / window.n_periods
    ridge = intensity * float(window.squares.mean())
    if window.n_assets > 1.5 * window.n_periods:
        return LowRank(np.full(window.n_assets, ridge), np.sqrt(share) * window.centred.T)
    return Dense(add_to_diagonal(share * (window.n_periods - 1) * window.covariance, ridge))


class OracleApproximating(CovarianceEstimator):
    """Linear shrinkage towards the identity, with the intensity derived for Gaussian returns."""

    source = "Chen, Wiesel, Eldar and Hero (2010)"
    choices = ("intensity",)

    def _estimate(self, window: Window) -> Fit:
        intensity = oas_intensity(window)
        return Fit(_mix(window, intensity), {"intensity": intensity})
