"""Linear shrinkage by Ledoit and Wolf: a F + (1 - a) S, for three targets F.

The intensity is a = (pi - rho) / (n gamma), clipped to [0, 1], with n = T - 1. pi sums the asymptotic
variances of the entries of S, rho their covariances with the entries of F, and gamma = ||S - F||^2.
The articles sum N x N matrices. Here the sums over assets are taken first, which leaves O(NT) work
beside one Gram matrix.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_option
from estimators.core.forms import Array, Covariance, Dense, LowRank, add_to_diagonal, with_ridge
from estimators.core.window import Window
from estimators.factor.observed_factors import MIN_RESIDUAL_SHARE, market_return


def _squared_norm(window: Window) -> float:
    """||S||^2."""
    return float(np.vdot(window.gram, window.gram)) / (window.n_periods - 1) ** 2


def _lengths(window: Window) -> Array:
    """Each period's sum of squares."""
    return np.vecdot(window.centred, window.centred)


def _pi(lengths: Array, squared_norm: float) -> float:
    return float(lengths.dot(lengths)) / (len(lengths) - 1) - squared_norm


def _pi_diagonal(window: Window) -> float:
    fourth = np.vdot(window.squares, window.squares) / (window.n_periods - 1)
    return float(fourth - window.variance.dot(window.variance))


def _intensity(window: Window, pi_less_rho: float, gamma: float, squared_norm: float) -> float:
    if gamma <= 1e-13 * squared_norm:  # S is its own target
        return 1.0
    intensity = min(max(pi_less_rho / ((window.n_periods - 1) * gamma), 0.0), 1.0)
    # An intensity of 0 would hand a singular S back. It takes a window of a few periods to get there.
    return max(intensity, 1e-3) if window.n_assets >= window.n_periods else intensity


def _mix(window: Window, intensity: float, diagonal: Array, loading: Array) -> Covariance:
    """intensity (diag(diagonal) + loading loading') + (1 - intensity) S."""
    n = window.n_periods - 1
    if window.n_assets > 1.5 * n:
        rows = np.concatenate([((1 - intensity) / n) ** 0.5 * window.centred, intensity**0.5 * loading[None]])
        return LowRank(intensity * diagonal, rows.T)
    matrix = (1 - intensity) * window.covariance + intensity * np.outer(loading, loading)
    return Dense(add_to_diagonal(matrix, intensity * diagonal))


def shrink_to_identity(window: Window) -> Fit:
    n, lengths, squared_norm = window.n_periods - 1, _lengths(window), _squared_norm(window)
    mean_variance = float(np.add.reduce(lengths)) / (n * window.n_assets)
    gamma = squared_norm - window.n_assets * mean_variance**2
    intensity = _intensity(window, _pi(lengths, squared_norm), gamma, squared_norm)
    matrix = with_ridge(window.centred, window.gram, (1 - intensity) / n, intensity * mean_variance)
    return Fit(matrix, {"intensity": intensity})


def shrink_to_market(window: Window, market: Array) -> Fit:
    """`market` is the centred market return. F_ij = b_i b_j / v off the diagonal, and F_ii = S_ii."""
    y, n, variance = window.centred, window.n_periods - 1, window.variance
    lengths, squared_norm, v = _lengths(window), _squared_norm(window), float(market.dot(market)) / n
    # b / sqrt(v) and market / sqrt(v) take v out of every formula. A flat market explains nothing.
    m = market / v**0.5 if v > 0 else market
    b = m.dot(y) / n
    yb, bb = y.dot(b), b * b
    bsb = yb.dot(yb) / n - bb.dot(variance)  # sum over i != j of b_i b_j S_ij
    a_sum = m.dot(lengths * yb - (window.squares * y).dot(b)) / n - bsb
    b_sum = (m * m).dot(yb * yb - window.squares.dot(bb)) / n - bsb
    rho = _pi_diagonal(window) + 2 * a_sum - b_sum
    gamma = squared_norm - variance.dot(variance) - 2 * bsb + b.dot(b) ** 2 - bb.dot(bb)
    intensity = _intensity(window, _pi(lengths, squared_norm) - rho, gamma, squared_norm)
    residual = np.maximum(variance - bb, MIN_RESIDUAL_SHARE * variance)
    return Fit(_mix(window, intensity, residual, b), {"intensity": intensity})


def shrink_to_constant_correlation(window: Window) -> Fit:
    y, n, variance, std = window.centred, window.n_periods - 1, window.variance, window.std
    z_sum, ys = y @ (1 / std), y @ std
    pairs = window.n_assets * (window.n_assets - 1)
    mean_correlation = (z_sum @ z_sum / n - window.n_assets) / pairs if pairs else 0.0
    sss = ys @ ys / n  # sum of s_i s_j S_ij
    theta = ((window.squares * y) @ (1 / std)) @ ys / n - sss - _pi_diagonal(window)
    rho = _pi_diagonal(window) + mean_correlation * theta
    squared_norm, vv = _squared_norm(window), variance @ variance
    gamma = squared_norm - vv - 2 * mean_correlation * (sss - vv)
    gamma += mean_correlation**2 * (variance.sum() ** 2 - vv)
    intensity = _intensity(window, _pi(_lengths(window), squared_norm) - rho, gamma, squared_norm)
    details = {"intensity": intensity}
    residual = (1 - mean_correlation) * variance
    if mean_correlation >= 0:
        return Fit(_mix(window, intensity, residual, np.sqrt(mean_correlation) * std), details)
    matrix = _mix(window, intensity, residual, np.zeros(window.n_assets)).dense()
    return Fit(Dense(matrix + intensity * mean_correlation * np.outer(std, std)), details)


class LedoitWolfMarket(CovarianceEstimator):
    """Linear shrinkage towards the single-index model.

    `market` is "mean", the equal-weighted mean of the assets as in the authors' code, or "factor", the
    observed market return. `intensity_` is the weight on the target.
    """

    source = "Ledoit and Wolf (2003)"
    choices = ("intensity",)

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

    def _estimate(self, window: Window) -> Fit:
        return shrink_to_identity(window)


class LedoitWolfConstant(CovarianceEstimator):
    """Linear shrinkage towards one correlation for all pairs."""

    source = "Ledoit and Wolf (2004b)"
    choices = ("intensity",)

    def _estimate(self, window: Window) -> Fit:
        return shrink_to_constant_correlation(window)
