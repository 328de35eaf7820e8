"""Nonlinear shrinkage: each sample eigenvalue l becomes d = l / |1 - c - c l m(l)|^2, with c = N / n.

m is the Stieltjes transform of the limiting sample spectrum. The analytical method (Ledoit and Wolf 2020,
Annals of Statistics 48) writes it as pi (H + i f), where f is an Epanechnikov kernel estimate of the density
with local bandwidth l_j n^(-1/3), and H is its Hilbert transform. The numerical method (Ledoit and Wolf
2018, Bernoulli 24) gets m from population eigenvalues fitted by QuEST.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_option
from estimators.core.forms import Array, Spectral
from estimators.core.window import Window
from estimators.shrinkage import quest
from estimators.shrinkage.kernel_shrinkage import guard_details, shrink_spectrum

ROOT_5 = np.sqrt(5.0)


def epanechnikov(x: Array) -> Array:
    """Evaluate the Epanechnikov kernel of unit variance."""
    return 3 / (4 * ROOT_5) * np.maximum(1 - x * x / 5, 0)


def epanechnikov_hilbert(x: Array) -> Array:
    """Evaluate the Hilbert transform of the kernel."""
    u = x / ROOT_5
    with np.errstate(divide="ignore", invalid="ignore"):
        logarithm = np.where(np.abs(u) == 1, 0.0, np.log(np.abs((1 - u) / (1 + u))))
        # Far from the kernel the article's two terms cancel, so there the series in 1 / u is used.
        series = -4 / (3 * u) * (1 + (1 / 5 + 3 / (35 * u * u)) / (u * u))
    return 3 / (4 * ROOT_5 * np.pi) * np.where(np.abs(u) > 100, series, (1 - u * u) * logarithm - 2 * u)


def analytical(values: Array, n_assets: int, n: int) -> tuple[Array, float]:
    """Return the shrunk values of the positive eigenvalues, and the value for the null space if N > n."""
    c = n_assets / n
    bandwidths = values * n ** (-1 / 3)
    x = (values[:, None] - values) / bandwidths
    weights = 1 / (len(values) * bandwidths)
    density = epanechnikov(x) @ weights
    hilbert = epanechnikov_hilbert(x) @ weights
    if n_assets <= n:
        scale = np.pi * c * values
        return values / ((scale * density) ** 2 + (1 - c - scale * hilbert) ** 2), 0.0
    hilbert_at_zero = epanechnikov_hilbert(-values / bandwidths) @ weights
    shrunk = 1 / (np.pi**2 * values * (density**2 + hilbert**2))
    return shrunk, float(1 / (np.pi * (c - 1) * hilbert_at_zero))


def shrink_by_quest(window: Window, loss: str) -> Fit:
    """Shrink the window's eigenvalues by the numerical method."""
    values, vectors = window.spectrum
    shrunk, null, guard = quest.shrink(values, window.n_assets, window.n_periods - 1, loss)
    return Fit(Spectral(vectors, shrunk, null), guard_details(guard))


class NonlinearShrinkage(CovarianceEstimator):
    """Nonlinear shrinkage of the sample eigenvalues.

    Parameters
    ----------
    method : {"analytical", "quest"}, default "analytical"
        A kernel formula, or the slower numerical route.
    loss : {"frobenius", "stein"}, default "frobenius"
        The loss to minimise. The first is also optimal for minimum variance. "stein" needs "quest".

    Attributes
    ----------
    guard_ : {"none", "floor", "collinear", "linear"}
        How the formula was amended, because N was close to T, assets were collinear or periods too few.
    guarded_ : int
        1 if it was amended, and else 0.
    """

    source = "Ledoit and Wolf (2018, 2020)"
    choices = ("guarded",)

    def __init__(self, method: str = "analytical", loss: str = "frobenius") -> None:
        self.method = method
        self.loss = loss

    def _check_parameters(self) -> None:
        check_option("method", self.method, "analytical", "quest")
        check_option("loss", self.loss, "frobenius", "stein")
        if self.loss == "stein" and self.method != "quest":
            raise ValueError("loss='stein' has no analytical formula. Add method='quest'.")

    def _estimate(self, window: Window) -> Fit:
        if self.method == "quest":
            return shrink_by_quest(window, self.loss)
        return shrink_spectrum(window, analytical)
