"""Quadratic-inverse shrinkage (Ledoit and Wolf 2022, Bernoulli 28).

The inverse eigenvalues x are smoothed with bandwidth h = min(c^2, 1/c^2)^0.35 / N^0.35, where c = N / n:

    theta_i + i eta_i = mean_j x_j / (x_j - x_i - i h x_j),    A = theta^2 + eta^2
    1 / d = x ((1 - c)^2 + 2 c (1 - c) theta + c^2 A)          if N <= n
    1 / d = x A, and (c - 1) mean(x) on the null space         if N > n

The result is scaled to the trace of the sample covariance.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Array
from estimators.core.window import Window
from estimators.shrinkage.kernel_shrinkage import shrink_spectrum


def quadratic_inverse(values: Array, n_assets: int, n: int) -> tuple[Array, float]:
    """Return the shrunk values d of the positive eigenvalues, and the value for the null space if N > n."""
    c = n_assets / n
    h = (min(c * c, 1 / (c * c)) / n_assets) ** 0.35
    x = 1 / values
    gaps = 1 - np.outer(x, values)  # These are (x_j - x_i) / x_j.
    kernel = gaps * gaps + h * h
    np.reciprocal(kernel, out=kernel)
    theta = np.vecdot(gaps, kernel) / len(x)
    eta = np.add.reduce(kernel, axis=1) * (h / len(x))
    amplitude = theta * theta + eta * eta
    if n_assets > n:
        return values / amplitude, float(1 / ((c - 1) * x.mean()))
    return values / ((1 - c) ** 2 + 2 * c * (1 - c) * theta + c * c * amplitude), 0.0


def shrink_quadratic_inverse(window: Window) -> Fit:
    """Shrink the window's eigenvalues by the formula above, and keep their sum."""
    return shrink_spectrum(window, quadratic_inverse, keep_trace=True)


class QuadraticInverseShrinkage(CovarianceEstimator):
    """Quadratic-inverse shrinkage of the sample eigenvalues.

    It has no parameters.

    Attributes
    ----------
    guard_ : {"none", "floor", "collinear", "linear"}
        How the formula was amended, because N was close to T, assets were collinear or periods too few.
    guarded_ : int
        1 if it was amended, and else 0.
    """

    source = "Ledoit and Wolf (2022)"
    choices = ("guarded",)

    def _estimate(self, window: Window) -> Fit:
        return shrink_quadratic_inverse(window)
