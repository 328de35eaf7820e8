"""Linear shrinkage by Ledoit and Wolf: a F + (1 - a) S, for three targets F.

The intensity is a = (pi - rho) / (n gamma), clipped to [0, 1], with n = T - 1. pi sums the asymptotic
variances of the entries of S, rho their covariances with the entries of F, and gamma = ||S - F||^2.
The articles sum N x N matrices. Here the sums over assets are taken first, which leaves O(NT) work
beside one Gram matrix.
"""

import numpy as np
from numpy import matvec, vecdot, vecmat

from estimators.core import forms
from estimators.core.base import CovarianceEstimator, Fit, check_option
from estimators.core.forms import Array, Covariance, Dense, LowRank, along, outer
from estimators.core.window import Window
from estimators.factor.observed_factors import MIN_RESIDUAL_SHARE, market_return


def _squared_norm(window: Window) -> Array:
    """||S||^2."""
    return forms.squared_norm(window.gram) / (window.n_periods - 1) ** 2


def _lengths(window: Window) -> Array:
    """Each period's sum of squares."""
    return vecdot(window.centred, window.centred)


def _pi(lengths: Array, squared_norm: Array) -> Array:
    return vecdot(lengths, lengths) / (lengths.shape[-1] - 1) - squared_norm


def _pi_diagonal(window: Window) -> Array:
    fourth = forms.squared_norm(window.squares) / (window.n_periods - 1)
    return fourth - vecdot(window.variance, window.variance)


def _intensity(window: Window, pi_less_rho: Array, gamma: Array, squared_norm: Array) -> Array:
    if forms.agreed(gamma <= 1e-13 * squared_norm):  # S is its own target
        return 0 * gamma + 1
    # An intensity of 0 would hand a singular S back. It takes a window of a few periods to get there.
    least = 1e-3 if window.n_assets >= window.n_periods else 0.0
    return np.minimum(np.maximum(pi_less_rho / ((window.n_periods - 1) * gamma), least), 1.0)


def _mix(window: Window, intensity: Array, diagonal: Array, loading: Array) -> Covariance:
    """intensity (diag(diagonal) + loading loading') + (1 - intensity) S."""
    n = window.n_periods - 1
    a = along(intensity, 2)
    if window.n_assets > 1.5 * n:
        rows = np.empty((*loading.shape[:-1], window.n_periods + 1, window.n_assets))
        np.multiply(np.sqrt((1 - a) / n), window.centred, out=rows[..., :-1, :])
        rows[..., -1, :] = along(np.sqrt(intensity)) * loading
        return LowRank(along(intensity) * diagonal, rows.mT)
    matrix = (1 - a) * window.covariance + a * outer(loading)
    return Dense(forms.add_to_diagonal(matrix, along(intensity) * diagonal))


def shrink_to_identity(window: Window) -> Fit:
    n = window.n_periods - 1
    lengths = _lengths(window)
    squared_norm = _squared_norm(window)
    mean_variance = lengths.sum(axis=-1) / (n * window.n_assets)
    gamma = squared_norm - window.n_assets * np.square(mean_variance)
    intensity = _intensity(window, _pi(lengths, squared_norm), gamma, squared_norm)
    matrix = forms.with_ridge(window.centred, window.gram, (1 - intensity) / n, intensity * mean_variance)
    return Fit(matrix, {"intensity": intensity})


def shrink_to_market(window: Window, market: Array) -> Fit:
    """`market` is the centred market return. F_ij = b_i b_j / v off the diagonal, and F_ii = S_ii."""
    y = window.centred
    n = window.n_periods - 1
    variance = window.variance
    lengths = _lengths(window)
    squared_norm = _squared_norm(window)
    v = vecdot(market, market) / n
    # b / sqrt(v) and market / sqrt(v) take v out of every formula. A flat market explains nothing.
    m = market / along(np.sqrt(v)) if forms.agreed(v > 0) else market
    b = vecmat(m, y) / n
    yb = matvec(y, b)
    bb = b * b
    bsb = vecdot(yb, yb) / n - vecdot(bb, variance)  # sum over i != j of b_i b_j S_ij
    a_sum = vecdot(m, lengths * yb - matvec(window.squares * y, b)) / n - bsb
    b_sum = vecdot(m * m, yb * yb - matvec(window.squares, bb)) / n - bsb
    rho = _pi_diagonal(window) + 2 * a_sum - b_sum
    gamma = squared_norm - vecdot(variance, variance) - 2 * bsb + np.square(vecdot(b, b)) - vecdot(bb, bb)
    intensity = _intensity(window, _pi(lengths, squared_norm) - rho, gamma, squared_norm)
    residual = np.maximum(variance - bb, MIN_RESIDUAL_SHARE * variance)
    return Fit(_mix(window, intensity, residual, b), {"intensity": intensity})


def shrink_to_constant_correlation(window: Window) -> Fit:
    y = window.centred
    n = window.n_periods - 1
    variance = window.variance
    std = window.std
    z_sum = matvec(y, 1 / std)
    ys = matvec(y, std)
    pairs = window.n_assets * (window.n_assets - 1)
    r = (vecdot(z_sum, z_sum) / n - window.n_assets) / (pairs or np.inf)  # the mean correlation
    sss = vecdot(ys, ys) / n  # sum of s_i s_j S_ij
    theta = vecdot(matvec(window.squares * y, 1 / std), ys) / n - sss - _pi_diagonal(window)
    rho = _pi_diagonal(window) + r * theta
    squared_norm = _squared_norm(window)
    vv = vecdot(variance, variance)
    gamma = squared_norm - vv - 2 * r * (sss - vv) + r * r * (np.square(variance.sum(axis=-1)) - vv)
    intensity = _intensity(window, _pi(_lengths(window), squared_norm) - rho, gamma, squared_norm)
    details = {"intensity": intensity}
    residual = along(1 - r) * variance
    if forms.agreed(r >= 0):
        return Fit(_mix(window, intensity, residual, along(np.sqrt(r)) * std), details)
    matrix = _mix(window, intensity, residual, np.zeros_like(std)).dense()
    return Fit(Dense(matrix + along(intensity * r, 2) * outer(std)), details)


class LedoitWolfMarket(CovarianceEstimator):
    """Linear shrinkage towards the single-index model.

    `market` is "mean", the equal-weighted mean of the assets as in the authors' code, or "factor", the
    observed market return. `intensity_` is the weight on the target.
    """

    source = "Ledoit and Wolf (2003)"
    choices = ("intensity",)
    stacks = True

    def __init__(self, market: str = "mean") -> None:
        self.market = market

    def _check_parameters(self) -> None:
        check_option("market", self.market, "mean", "factor")

    def _factors_needed(self) -> int:
        return int(self.market == "factor")

    def _estimate(self, window: Window) -> Fit:
        return shrink_to_market(window, market_return(window, observed=self.market == "factor"))


class LedoitWolfIdentity(CovarianceEstimator):
    """Linear shrinkage towards the mean variance times the identity."""

    source = "Ledoit and Wolf (2004a)"
    choices = ("intensity",)
    stacks = True

    def _estimate(self, window: Window) -> Fit:
        return shrink_to_identity(window)


class LedoitWolfConstant(CovarianceEstimator):
    """Linear shrinkage towards one correlation for all pairs."""

    source = "Ledoit and Wolf (2004b)"
    choices = ("intensity",)
    stacks = True

    def _estimate(self, window: Window) -> Fit:
        return shrink_to_constant_correlation(window)
