"""Shrinkage of the inverse, by Kourtis, Dotsis and Markellos (2012).

    inv(Sigma) = zeta_1 pinv(S) + zeta_2 I + zeta_3 inv(Sigma_SIM)

Its minimum-variance portfolio mixes three: the sample's, 1/N and the single-index model's, with shares
s_k = zeta_k 1' M_k 1 for the k-th inverse M_k. The shares are non-negative, sum to 1, and minimise the
variance of the mix's leave-one-out returns.

The portfolio does not identify the matrix's scale. Here 1 / (1' inv(Sigma) 1), the variance that the
matrix predicts for its portfolio, is that leave-one-out variance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Array, Cholesky, Covariance, LowRank, add_to_diagonal
from estimators.core.window import Spectrum, Window
from estimators.factor.observed_factors import MIN_RESIDUAL_SHARE, market_return, regress

#: The pseudo-inverse alone is singular, so the other two portfolios keep at least this share then.
_MIN_REGULAR_SHARE = 1e-3
#: Which portfolios each face of the simplex mixes, in the order in which ties are settled.
_FACES = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0], [0, 1, 1], [1, 1, 0], [1, 0, 1], [1, 1, 1]], bool)


@dataclass
class _Mixture(Covariance):
    """The matrix whose inverse is zeta_1 pinv(S) + zeta_2 I + zeta_3 inv(Sigma_SIM)."""

    zetas: Array
    sample: Spectrum
    index: LowRank

    def solve(self, right: Array) -> Array:
        values, vectors = self.sample
        parts = [vectors @ (right @ vectors / values), right, self.index.solve(right)]
        return self.zetas @ np.array(parts)

    @cached_property
    def _inverse(self) -> Array:
        """Return the N x N mix of the three inverses."""
        values, vectors = self.sample
        zeta_sample, zeta_identity, zeta_index = self.zetas
        roots = vectors * np.sqrt(zeta_sample / values)
        # By Sherman and Morrison, the single-index model's inverse is inv(D) - w w' / (1 + w' b).
        b = self.index.loadings[:, 0]
        w = b / self.index.diagonal
        inverse = roots @ roots.T - np.outer(zeta_index / (1 + w @ b) * w, w)
        return add_to_diagonal(inverse, zeta_identity + zeta_index / self.index.diagonal)

    @cached_property
    def _cholesky_of_inverse(self) -> Cholesky:
        return Cholesky.of(self._inverse)

    def dense(self) -> Array:
        matrix = self._cholesky_of_inverse.solve(np.eye(len(self._inverse)))
        return (matrix + matrix.T) / 2

    def variances(self, portfolios: Array) -> Array:
        return self._cholesky_of_inverse.squared_distances(portfolios)

    def deviance(self, returns: Array) -> Array:
        return np.vecdot(returns @ self._inverse, returns) - self._cholesky_of_inverse.log_determinant()


class InverseShrinkage(CovarianceEstimator):
    """A cross-validated mix of three inverses: the sample's, the identity and the single-index model's.

    It has no parameters. The market is the first factor, or the equal-weighted mean without factors.

    Attributes
    ----------
    share_sample_, share_equal_, share_index_ : float
        The shares of the three portfolios in the minimum-variance portfolio. They sum to 1.
    held_out_ : array, T x 3
        The leave-one-out returns of the three portfolios.
    """

    source = "Kourtis, Dotsis and Markellos (2012)"
    choices = ("share_sample", "share_equal", "share_index")
    min_periods = 4
    uses_market = True

    def _estimate(self, window: Window) -> Fit:
        market = market_return(window, observed=True)
        index, _ = regress(window, market[:, None])
        held_out = _held_out_returns(window, market)
        deviations = held_out - held_out.mean(axis=0)
        risk = deviations.T @ deviations / (window.n_periods - 1)
        shares = least_variance_shares(risk)
        is_singular = len(window.spectrum.values) < window.n_assets
        if is_singular and shares[0] > 1 - _MIN_REGULAR_SHARE:
            shares = np.array([1 - _MIN_REGULAR_SHARE, _MIN_REGULAR_SHARE / 2, _MIN_REGULAR_SHARE / 2])
        variance = max(shares @ risk @ shares, 1e-12 * window.variance.mean())
        zetas = np.divide(
            shares, _sums_of_inverses(window, index) * variance, out=np.zeros(3), where=shares > 0
        )
        details = dict(zip(self.choices, shares, strict=True), held_out=held_out)
        return Fit(_Mixture(zetas, window.spectrum, index), details)


def _sums_of_inverses(window: Window, index: LowRank) -> Array:
    """Return 1' M_k 1 for each of the three inverses."""
    values, vectors = window.spectrum
    ones = np.ones(window.n_assets)
    return np.array([(ones @ vectors) ** 2 @ (1 / values), window.n_assets, index.solve(ones).sum()])


def _held_out_returns(window: Window, market: Array) -> Array:
    """Return the T x 3 leave-one-out returns. Where a portfolio is not defined, 1/N takes its place."""
    # Centred rows are scored, so that adding a constant to an asset changes nothing.
    equal = window.centred.mean(axis=1)
    held_out = np.column_stack([_sample_held_out(window), equal, _index_held_out(window, market)])
    return np.where(np.isfinite(held_out), held_out, equal[:, None])


def _sample_held_out(window: Window) -> Array:
    """Compute what the sample portfolio earns in each period t if it is fitted without t.

    One decomposition serves all periods, since leaving t out takes k y_t y_t' from the scatter matrix A, with
    k = T / (T - 1). Let u = pinv(A) y_t. If the rank stays, Sherman and Morrison give the new inverse. If it
    falls, as it does when N >= T - 1, the new pseudo-inverse is P pinv(A) P, where P projects u out.
    """
    t = window.n_periods
    values, vectors = window.spectrum
    # All vectors are in the coordinates of the eigenvectors, where pinv(A) is diagonal.
    inverse = 1 / (values * (t - 1))
    y = window.centred @ vectors
    ones = vectors.sum(axis=0)
    u = y * inverse
    leverage = (u * y).sum(axis=1)
    u_ones = u @ ones
    total = (ones * ones) @ inverse
    slack = (t - 1) / t - leverage
    with np.errstate(divide="ignore", invalid="ignore"):
        same_rank = u_ones * (slack + leverage) / (total * slack + u_ones**2)
        length = (u * u).sum(axis=1)
        projected = ones - u * (u_ones / length)[:, None]
        row = y - u * (leverage / length)[:, None]
        lower_rank = (projected * row) @ inverse / ((projected * projected) @ inverse)
    return np.where((slack > 1e-9) & (len(values) < t - 1), same_rank, lower_rank)


def _index_held_out(window: Window, market: Array) -> Array:
    """Compute what the single-index portfolio earns in each period if it is fitted without that period.

    Each sum of the regression loses one term, and Woodbury's identity gives the weights.
    """
    y = window.centred
    k = window.n_periods / (window.n_periods - 1)
    market_scatter = np.maximum(market @ market - k * market**2, np.finfo(float).tiny)
    loadings = (market @ y - k * market[:, None] * y) / np.sqrt(market_scatter)[:, None]
    scatter = window.variance * (window.n_periods - 1)
    residual = np.maximum(scatter - k * window.squares - loadings**2, MIN_RESIDUAL_SHARE * scatter)
    weighted = loadings / residual
    exposure = weighted.sum(axis=1) / (1 + (weighted * loadings).sum(axis=1))
    weights = 1 / residual - weighted * exposure[:, None]
    return (weights * y).sum(axis=1) / weights.sum(axis=1)


def least_variance_shares(risk: Array) -> Array:
    """Minimise s' risk s on the simplex by trying its seven faces. A tie goes to the smaller face."""
    systems = np.where(_FACES[:, :, None] & _FACES[:, None], risk, np.eye(3))
    # A face is singular if its portfolios are collinear, or one has no variance. Any point of it will do.
    systems[np.linalg.det(systems) <= 0] = np.eye(3)
    directions = np.linalg.solve(systems, _FACES[:, :, None])[:, :, 0]
    shares = directions / directions.sum(axis=1, keepdims=True)
    variances = np.where((shares >= 0).all(axis=1), ((shares @ risk) * shares).sum(axis=1), np.inf)
    return shares[np.argmax(variances <= variances.min() + 1e-10 * abs(variances.min()))]
