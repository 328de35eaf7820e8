"""Oracle approximating shrinkage (Chen, Wiesel, Eldar and Hero 2010): a m I + (1 - a) S, with m = tr(S) / N.

    a = (tr(S^2) + tr(S)^2) / ((T + 1) (tr(S^2) - tr(S)^2 / N)), at most 1

As in scikit-learn, S has the divisor T, and the article's terms in 2 / N are left out.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import with_ridge
from estimators.core.window import Window


def oas_intensity(window: Window, trace: float) -> float:
    """`trace` is that of the window's Gram matrix. The divisor of S cancels."""
    squared_norm = float(np.vdot(window.gram, window.gram))
    numerator = squared_norm + trace**2
    denominator = (window.n_periods + 1) * (squared_norm - trace**2 / window.n_assets)
    return numerator / max(numerator, denominator)


class OracleApproximating(CovarianceEstimator):
    """Linear shrinkage towards the identity, with the intensity derived for Gaussian returns."""

    source = "Chen, Wiesel, Eldar and Hero (2010)"
    choices = ("intensity",)

    def _estimate(self, window: Window) -> Fit:
        trace = float(window.gram.trace())
        intensity = oas_intensity(window, trace)
        weight, ridge = (1 - intensity) / window.n_periods, intensity * trace / window.returns.size
        return Fit(with_ridge(window.centred, window.gram, weight, ridge), {"intensity": intensity})
