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
    """Return ||S||^2, the sum of the squared entries of the sample covariance."""
    return forms.squared_norm(window.gram) / (window.n_periods - 1) ** 2


def _lengths(window: Window) -> Array:
    """Return each period's sum of squared centred returns."""
    return vecdot(window.centred, window.centred)


def _pi(lengths: Array, squared_norm: Array) -> Array:
    """Return pi, the sum of the asymptotic variances of all entries of S."""
    return vecdot(lengths, lengths) / (lengths.shape[-1] - 1) - squared_norm


def _pi_diagonal(window: Window) -> Array:
    """Return the part of pi that comes from the diagonal."""
    fourth = forms.squared_norm(window.squares) / (window.n_periods - 1)
    return fourth - vecdot(window.variance, window.variance)


def _intensity(window: Window, pi_less_rho: Array, gamma: Array, squared_norm: Array) -> Array:
    """Return a = (pi - rho) / (n gamma), within its bounds."""
    if forms.agreed(gamma <= 1e-13 * squared_norm):  # S is its own target.
        return np.ones_like(gamma)[()]  # The empty index makes a number of a single window's result.
    # An intensity of 0 would hand a singular S back. It takes a window of a few periods to get there.
    least = 1e-3 if window.n_assets >= window.n_periods else 0.0
    return np.minimum(np.maximum(pi_less_rho / ((window.n_periods - 1) * gamma), least), 1.0)


def _mix(window: Window, intensity: Array, diagonal: Array, loading: Array) -> Covariance:
    """Return a F + (1 - a) S, for the intensity a and the target F = diag(diagonal) + loading loading'.

    With many more assets than periods it stays a diagonal plus T + 1 factors, which is cheaper to solve.
    """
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
    """Shrink towards the mean variance times the identity (Ledoit and Wolf 2004a), for which rho is 0."""
    n = window.n_periods - 1
    lengths = _lengths(window)
    squared_norm = _squared_norm(window)
    mean_variance = lengths.sum(axis=-1) / (n * window.n_assets)
    gamma = squared_norm - window.n_assets * np.square(mean_variance)
    intensity = _intensity(window, _pi(lengths, squared_norm), gamma, squared_norm)
    matrix = forms.with_ridge(window.centred, window.gram, (1 - intensity) / n, intensity * mean_variance)
    return Fit(matrix, {"intensity": intensity})


def shrink_to_market(window: Window, market: Array) -> Fit:
    """Shrink towards the single-index model of the centred `market` return (Ledoit and Wolf 2003).

    With the covariances c between the assets and the market, and its variance v, the target has
    F_ij = c_i c_j / v off the diagonal, and F_ii = S_ii.
    """
    y = window.centred
    n = window.n_periods - 1
    variance = window.variance
    lengths = _lengths(window)
    squared_norm = _squared_norm(window)
    # A market m of unit variance takes v out of every formula: F_ij = b_i b_j. A flat one explains nothing.
    market_variance = vecdot(market, market) / n
    m = market / along(np.sqrt(market_variance)) if forms.agreed(market_variance > 0) else market
    b = vecmat(m, y) / n
    b_squared = b * b
    y_along_b = matvec(y, b)
    # This is the sum of F_ij S_ij off the diagonal.
    overlap = vecdot(y_along_b, y_along_b) / n - vecdot(b_squared, variance)
    # Off the diagonal, the article's rho_ij has a term with the market once and a term with it twice.
    market_once = vecdot(m, lengths * y_along_b - matvec(window.squares * y, b)) / n - overlap
    market_twice = vecdot(m * m, y_along_b * y_along_b - matvec(window.squares, b_squared)) / n - overlap
    rho = _pi_diagonal(window) + 2 * market_once - market_twice
    sample_off_diagonal = squared_norm - vecdot(variance, variance)
    gamma = sample_off_diagonal - 2 * overlap + np.square(vecdot(b, b)) - vecdot(b_squared, b_squared)
    intensity = _intensity(window, _pi(lengths, squared_norm) - rho, gamma, squared_norm)
    residual = np.maximum(variance - b_squared, MIN_RESIDUAL_SHARE * variance)
    return Fit(_mix(window, intensity, residual, b), {"intensity": intensity})


def _mean_correlation(window: Window) -> Array:
    """Return the mean correlation of all pairs, from the variance of the summed z-scores."""
    summed_scores = matvec(window.centred, 1 / window.std)
    off_diagonal = vecdot(summed_scores, summed_scores) / (window.n_periods - 1) - window.n_assets
    n_pairs = window.n_assets * (window.n_assets - 1)
    return off_diagonal / n_pairs if n_pairs else 0 * off_diagonal


def shrink_to_constant_correlation(window: Window) -> Fit:
    """Shrink towards F_ij = r s_i s_j, for the mean correlation r and the SDs s (Ledoit and Wolf 2004b)."""
    y = window.centred
    n = window.n_periods - 1
    variance = window.variance
    std = window.std
    r = _mean_correlation(window)
    y_along_std = matvec(y, std)
    # This is the sum of s_i s_j S_ij over all i and j.
    overlap = vecdot(y_along_std, y_along_std) / n
    theta = vecdot(matvec(window.squares * y, 1 / std), y_along_std) / n - overlap - _pi_diagonal(window)
    rho = _pi_diagonal(window) + r * theta
    squared_norm = _squared_norm(window)
    diagonal_norm = vecdot(variance, variance)
    target_off_diagonal = r * r * (np.square(variance.sum(axis=-1)) - diagonal_norm)
    gamma = squared_norm - diagonal_norm - 2 * r * (overlap - diagonal_norm) + target_off_diagonal
    intensity = _intensity(window, _pi(_lengths(window), squared_norm) - rho, gamma, squared_norm)
    details = {"intensity": intensity}
    residual = along(1 - r) * variance
    if forms.agreed(r >= 0):
        return Fit(_mix(window, intensity, residual, along(np.sqrt(r)) * std), details)
    # A negative r has no square root to make a loading of.
    matrix = _mix(window, intensity, residual, np.zeros_like(std)).dense()
    return Fit(Dense(matrix + along(intensity * r, 2) * outer(std)), details)


class LedoitWolfMarket(CovarianceEstimator):
    """Linear shrinkage towards the single-index model.

    Parameters
    ----------
    market : {"mean", "factor"}, default "mean"
        "mean" is the equal-weighted mean of the assets, as in the authors' code. "factor" is the observed
        market return, which needs the factors.

    Attributes
    ----------
    intensity_ : float
        The weight on the target, from 0 to 1.
    """

    source = "Ledoit and Wolf (2003)"
    choices = ("intensity",)
    stacks = True

    def __init__(self, market: str = "mean") -> None:
        self.market = market

    def _check_parameters(self) -> None:
        check_option("market", self.market, "mean", "factor")

    def _factors_needed(self) -> int:
        return 1 if self.market == "factor" else 0

    def _estimate(self, window: Window) -> Fit:
        return shrink_to_market(window, market_return(window, observed=self.market == "factor"))


class LedoitWolfIdentity(CovarianceEstimator):
    """Linear shrinkage towards the mean variance times the identity.

    It has no parameters.

    Attributes
    ----------
    intensity_ : float
        The weight on the target, from 0 to 1.
    """

    source = "Ledoit and Wolf (2004a)"
    choices = ("intensity",)
    stacks = True

    def _estimate(self, window: Window) -> Fit:
        return shrink_to_identity(window)


class LedoitWolfConstant(CovarianceEstimator):
    """Linear shrinkage towards one correlation for all pairs.

    It has no parameters.

    Attributes
    ----------
    intensity_ : float
        The weight on the target, from 0 to 1.
    """

    source = "Ledoit and Wolf (2004b)"
    choices = ("intensity",)
    stacks = True

    def _estimate(self, window: Window) -> Fit:
        return shrink_to_constant_correlation(window)
