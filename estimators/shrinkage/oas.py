"""Oracle approximating shrinkage (Chen, Wiesel, Eldar and Hero 2010): a m I + (1 - a) S, with m = tr(S) / N.

    a = (tr(S^2) + tr(S)^2) / ((T + 1) (tr(S^2) - tr(S)^2 / N)), at most 1

As in scikit-learn, S has the divisor T, and the article's terms in 2 / N are left out.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Array, diagonal_of, squared_norm, with_ridge
from estimators.core.window import Window


def oas_intensity(window: Window, trace: Array) -> Array:
    """Return a, given the trace of the window's Gram matrix. The divisor of S cancels."""
    norm = squared_norm(window.gram)
    squared_trace = trace * trace
    numerator = norm + squared_trace
    denominator = (window.n_periods + 1) * (norm - squared_trace / window.n_assets)
    return numerator / np.maximum(numerator, denominator)


class OracleApproximating(CovarianceEstimator):
    """Linear shrinkage towards the identity, with the intensity derived for Gaussian returns.

    It has no parameters.

    Attributes
    ----------
    intensity_ : float
        The weight on the target, from 0 to 1.
    """

    source = "Chen, Wiesel, Eldar and Hero (2010)"
    choices = ("intensity",)
    stacks = True

    def _estimate(self, window: Window) -> Fit:
        trace = diagonal_of(window.gram).sum(axis=-1)
        intensity = oas_intensity(window, trace)
        weight = (1 - intensity) / window.n_periods
        ridge = intensity * trace / (window.n_periods * window.n_assets)
        return Fit(with_ridge(window.centred, window.gram, weight, ridge), {"intensity": intensity})
