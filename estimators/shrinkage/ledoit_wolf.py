"""Linear shrinkage by Ledoit and Wolf: a F + (1 - a) S, for three targets F.

The intensity is a = (pi - rho) / (n gamma), clipped to [0, 1], with n = T - 1. pi sums the asymptotic
variances of the entries of S, rho their covariances with the entries of F, and gamma = ||S - F||^2.
The articles sum N x N matrices. Here the sums over assets are taken first, which leaves O(NT) work
beside one Gram matrix.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_option
from estimators.core.forms import Array, Covariance, Dense, LowRank, add_to_diagonal
from estimators.core.window import Window
from estimators.factor.observed_factors import MIN_RESIDUAL_SHARE, market_return


def _squared_norm(window: Window) -> float:
    """||S||^2, from the smaller of the two matrices that have it."""
    matrix = window.gram if window.n_assets > window.n_periods else window.covariance
    return float(np.vdot(matrix, matrix))


def _pi(window: Window, squared_norm: float) -> float:
    lengths = np.add.reduce(window.squares, axis=1)
    return float(lengths @ lengths) / (window.n_periods - 1) - squared_norm


def _pi_diagonal(window: Window) -> float:
    fourth = np.vdot(window.squares, window.squares) / (window.n_periods - 1)
    return float(fourth - window.variance @ window.variance)


def _intensity(window: Window, pi_less_rho: float, gamma: float, squared_norm: float) -> float:
    if gamma <= 1e-13 * squared_norm:  # S is its own target
        return 1.0
    intensity = min(max(pi_less_rho / ((window.n_periods - 1) * gamma), 0.0), 1.0)
    # An intensity of 0 would hand a singular S back. It takes a window of a few periods to get there.
    return max(intensity, 1e-3) if window.n_assets >= window.n_periods else intensity


def _mix(window: Window, intensity: float, diagonal: Array, loading: Array | None) -> Covariance:
    """intensity (diag(diagonal) + loading loading') + (1 - intensity) S."""
    n = window.n_periods - 1
    if window.n_assets > 1.5 * n:
        columns = window.centred.T * np.sqrt((1 - intensity) / n)
        if loading is not None:
            columns = np.column_stack([columns, np.sqrt(intensity) * loading])
        return LowRank(intensity * diagonal, columns)
    matrix = (1 - intensity) * window.covariance
    if loading is not None:
        matrix += intensity * np.outer(loading, loading)
    return Dense(add_to_diagonal(matrix, intensity * diagonal))


def shrink_to_identity(window: Window) -> Fit:
    squared_norm = _squared_norm(window)
    mean_variance = float(np.add.reduce(window.variance)) / window.n_assets
    gamma = squared_norm - window.n_assets * mean_variance**2
    intensity = _intensity(window, _pi(window, squared_norm), gamma, squared_norm)
    target = np.full(window.n_assets, mean_variance)
    return Fit(_mix(window, intensity, target, None), {"intensity": intensity})


def shrink_to_market(window: Window, market: Array) -> Fit:
    """`market` is the centred market return. F_ij = b_i b_j / v off the diagonal, and F_ii = S_ii."""
    y, n, variance = window.centred, window.n_periods - 1, window.variance
    v = float(market @ market) / n
    # b / sqrt(v) and market / sqrt(v) take v out of every formula. A flat market explains nothing.
    m = market / np.sqrt(v) if v > 0 else market
    b = m @ y / n
    yb, bb = y @ b, b * b
    bsb = yb @ yb / n - bb @ variance  # sum over i != j of b_i b_j S_ij
    lengths = np.add.reduce(window.squares, axis=1)
    a_sum = m @ (lengths * yb - (window.squares * y) @ b) / n - bsb
    b_sum = (m * m) @ (yb * yb - window.squares @ bb) / n - bsb
    rho = _pi_diagonal(window) + 2 * a_sum - b_sum
    squared_norm = _squared_norm(window)
    gamma = squared_norm - variance @ variance - 2 * bsb + bb.sum() ** 2 - bb @ bb
    intensity = _intensity(window, _pi(window, squared_norm) - rho, gamma, squared_norm)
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
    intensity = _intensity(window, _pi(window, squared_norm) - rho, gamma, squared_norm)
    details = {"intensity": intensity}
    residual = (1 - mean_correlation) * variance
    if mean_correlation >= 0:
        return Fit(_mix(window, intensity, residual, np.sqrt(mean_correlation) * std), details)
    matrix = _mix(window, intensity, residual, None).dense()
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
