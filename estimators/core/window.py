"""One window of returns, with the statistics that several estimators need computed once."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from estimators.core.eigen import Eigenproblem
from estimators.core.forms import Array, gram_of


class Spectrum(NamedTuple):
    """The positive eigenvalues of the sample covariance, descending, and their N x rank eigenvectors."""

    values: Array
    vectors: Array


def _frozen(array: Array) -> Array:
    """Make the array read-only, and return it."""
    array.setflags(write=False)
    return array


class Window:
    """T x N finite returns without a constant column, and optionally T x K factors, the market first.

    Every estimator of a rebalancing date gets the same object, so all that it hands out is read-only.
    Second moments have the divisor T - 1. For an estimator that `stacks`, the returns and the factors may
    have one more axis in front, for the windows of several dates.
    """

    def __init__(
        self,
        returns: Array,
        factors: Array | None = None,
        assets: Array | None = None,
        dates: Array | None = None,
    ) -> None:
        self.returns = _frozen(returns.view())
        self.factors = None if factors is None else _frozen(factors.view())
        self.n_periods, self.n_assets = returns.shape[-2:]
        #: The names of the columns and the dates of the rows, in a study.
        self.assets = assets
        self.dates = dates

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the data without the statistics, in a way that makes it read-only again on arrival."""
        return Window, (self.returns, self.factors, self.assets, self.dates)

    def _sums(self, rows: Array) -> Array:
        """Sum each column over time. A product is quicker than NumPy's sum."""
        return np.vecmat(np.ones(self.n_periods), rows)

    @cached_property
    def centred(self) -> Array:
        """Return the returns less each asset's mean."""
        return _frozen(self.returns - self._sums(self.returns)[..., None, :] / self.n_periods)

    @cached_property
    def squares(self) -> Array:
        """Return the squares of the centred returns."""
        return _frozen(self.centred * self.centred)

    @cached_property
    def variance(self) -> Array:
        """Return each asset's sample variance."""
        return _frozen(self._sums(self.squares) / (self.n_periods - 1))

    @cached_property
    def std(self) -> Array:
        """Return each asset's sample standard deviation."""
        return _frozen(np.sqrt(self.variance))

    @cached_property
    def covariance(self) -> Array:
        """Return the N x N sample covariance matrix."""
        scatter = self.gram if self.n_assets <= self.n_periods else self.centred.mT @ self.centred
        return _frozen(scatter / (self.n_periods - 1))

    @cached_property
    def gram(self) -> Array:
        """Return the centred returns' products, without a divisor: N x N, or T x T if that is smaller."""
        return _frozen(gram_of(self.centred))

    @cached_property
    def standardized(self) -> "Window":
        """Return the window of z-scores, whose covariance is this window's correlation matrix."""
        return _Standardized(self.centred / self.std[..., None, :], self.factors, self.assets, self.dates)

    @cached_property
    def spectrum(self) -> Spectrum:
        """Decompose the sample covariance matrix, through the smaller of the two Gram matrices."""
        values, vectors = np.linalg.eigh(self.gram)
        values = _without_rounding(self, values[::-1])
        vectors = _by_asset(self, vectors[:, ::-1][:, : len(values)].copy(), values)
        return Spectrum(_frozen(values / (self.n_periods - 1)), _frozen(vectors))


def _without_rounding(window: Window, values: Array) -> Array:
    """Return those of the Gram matrix's descending eigenvalues that are not zero but for rounding.

    Centring costs one rank, and collinear assets cost more.
    """
    rounding = values[0] * max(window.returns.shape) * np.finfo(float).eps
    rank = min(window.n_periods - 1, int(np.count_nonzero(values > rounding)))
    return values[:rank]


def _by_asset(window: Window, vectors: Array, values: Array) -> Array:
    """Turn eigenvectors of the Gram matrix, which have these eigenvalues, into those of the covariance."""
    if window.n_assets <= window.n_periods:
        return vectors
    return window.centred.T @ (vectors / np.sqrt(values))


class LazySpectrum:
    """The `values` of a window's `Spectrum`, with only those vectors computed that are asked for."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self._problem = Eigenproblem(window.gram)
        self.values = _without_rounding(window, self._problem.values) / (window.n_periods - 1)

    def vectors(self, positions: Array) -> Array:
        """Return as columns the eigenvectors of the `values` at these positions."""
        return _by_asset(self._window, self._problem.vectors(positions), self._problem.values[positions])


class _Standardized(Window):
    """A window of z-scores."""

    @property
    def standardized(self) -> Window:
        """Return this same window, so that its decompositions are shared."""
        return self
