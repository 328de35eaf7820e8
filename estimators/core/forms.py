"""Covariance matrices, each kept in the form in which it is cheapest to solve with.

A minimum-variance portfolio needs one linear solve and never the N x N matrix itself, so an estimator
with a factor or spectral structure hands over that structure. A form is never changed once it is made, and
keeps its factorisation for all who use it.

In a small window the calls cost as much as the arithmetic. That is why LAPACK is called directly, without
the checks of scipy.linalg, and why products are written with `dot`, which is quicker to call than `@`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

Array = NDArray[Any]


class Cholesky:
    """The lower triangular `root` of a symmetric matrix, or LinAlgError if it is not positive definite."""

    def __init__(self, matrix: Array) -> None:
        self.root, info = lapack.dpotrf(matrix.T, lower=True, clean=False)
        if info:
            raise np.linalg.LinAlgError("the matrix is not positive definite")

    def solve(self, right: Array) -> Array:
        half = lapack.dtrtrs(self.root, right, lower=True)[0]
        return lapack.dtrtrs(self.root, half, lower=True, trans=True, overwrite_b=True)[0]

    def log_determinant(self) -> float:
        return 2 * np.add.reduce(np.log(self.root.diagonal()))

    def squared_distances(self, rows: Array) -> Array:
        """r' inv(matrix) r for each row r."""
        whitened = lapack.dtrtrs(self.root, rows.T, lower=True)[0].T
        return np.vecdot(whitened, whitened)


def solve_definite(matrix: Array, right: Array) -> Array:
    """Solve by Cholesky, raising LinAlgError unless the symmetric `matrix` is positive definite."""
    return Cholesky(matrix).solve(right)


def is_definite(matrix: Array) -> bool:
    return lapack.dpotrf(matrix.T, lower=True, clean=False)[1] == 0


def add_to_diagonal(matrix: Array, values: Array | float) -> Array:
    """Add in place, and return the matrix."""
    matrix.flat[:: len(matrix) + 1] += values
    return matrix


class Covariance(ABC):
    @abstractmethod
    def dense(self) -> Array:
        """The N x N matrix. It may be shared: copy it before writing to it."""

    @abstractmethod
    def solve(self, right: Array) -> Array:
        """inv(matrix) @ right, for a vector."""

    def variances(self, portfolios: Array) -> Array:
        """w' matrix w for each row w."""
        return np.vecdot(portfolios.dot(self.dense()), portfolios)

    def deviance(self, returns: Array) -> Array:
        """log det(matrix) + r' inv(matrix) r for each row r. NaN unless the matrix is positive definite."""
        return Dense(self.dense()).deviance(returns)


@dataclass(slots=True)
class Dense(Covariance):
    matrix: Array
    _cholesky: Cholesky | None = field(default=None, init=False, repr=False)

    def dense(self) -> Array:
        return self.matrix

    def _factorised(self) -> Cholesky:
        if self._cholesky is None:
            cholesky = Cholesky(self.matrix)
            # Rounding can carry Cholesky through a singular matrix. A pivot near zero gives that away.
            if (cholesky.root.diagonal() ** 2 / self.matrix.diagonal()).min() < 1e-10:
                raise np.linalg.LinAlgError("the matrix is not positive definite")
            self._cholesky = cholesky
        return self._cholesky

    def solve(self, right: Array) -> Array:
        return self._factorised().solve(right)

    def deviance(self, returns: Array) -> Array:
        try:
            cholesky = self._factorised()
        except np.linalg.LinAlgError:
            return np.full(len(returns), np.nan)
        return cholesky.log_determinant() + cholesky.squared_distances(returns)


@dataclass(slots=True)
class LowRank(Covariance):
    """D + L L', for D = diag(diagonal) and N x K loadings L, solved by Woodbury's identity."""

    diagonal: Array
    loadings: Array
    #: I + L' inv(D) L, if the estimator has it at hand.
    core: Array | None = field(default=None, repr=False)
    _cholesky: Cholesky | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        if not self.loadings.size:  # LAPACK takes no empty matrix
            self.loadings = np.zeros((len(self.diagonal), 1))

    def dense(self) -> Array:
        return add_to_diagonal(self.loadings @ self.loadings.T, self.diagonal)

    def _factorised_core(self) -> Cholesky | None:
        """None if Woodbury saves nothing, or would lose digits by dividing by a negligible diagonal entry."""
        n_assets, rank = self.loadings.shape
        if self._cholesky is None and rank < n_assets and self.diagonal.min() > 1e-8 * self.diagonal.max():
            if self.core is None:
                whitened = self.loadings.T / np.sqrt(self.diagonal)
                self.core = add_to_diagonal(whitened @ whitened.T, 1.0)
            self._cholesky = Cholesky(self.core)
        return self._cholesky

    def solve(self, right: Array) -> Array:
        if (core := self._factorised_core()) is None:
            return solve_definite(self.dense(), right)
        explained = self.loadings.dot(core.solve((right / self.diagonal).dot(self.loadings)))
        return (right - explained) / self.diagonal

    def variances(self, portfolios: Array) -> Array:
        exposures = portfolios.dot(self.loadings)
        return np.square(portfolios).dot(self.diagonal) + np.vecdot(exposures, exposures)

    def deviance(self, returns: Array) -> Array:
        if (core := self._factorised_core()) is None:
            return Dense(self.dense()).deviance(returns)
        weighted = returns / self.diagonal
        log_determinant = np.add.reduce(np.log(self.diagonal)) + core.log_determinant()
        return (
            log_determinant
            + np.vecdot(weighted, returns)
            - core.squared_distances(weighted.dot(self.loadings))
        )


def with_ridge(rows: Array, gram: Array, weight: float, ridge: float) -> Covariance:
    """weight rows' rows + ridge I, where `gram` is `gram_of(rows)`."""
    n_assets = rows.shape[1]
    if len(gram) == n_assets:
        return Dense(add_to_diagonal(weight * gram, ridge))
    core = add_to_diagonal(weight / ridge * gram, 1.0)
    return LowRank(np.full(n_assets, float(ridge)), weight**0.5 * rows.T, core)


def gram_of(rows: Array) -> Array:
    """The smaller of rows' rows and rows rows'. They have the same positive eigenvalues, trace and norm."""
    return rows @ rows.T if len(rows) < rows.shape[1] else rows.T @ rows


@dataclass(slots=True)
class Spectral(Covariance):
    """`values` on the orthonormal columns of `vectors`, and `rest` on the space that they leave out."""

    vectors: Array
    values: Array
    rest: float = 0.0
    #: Kept, since several strategies may ask for it and it costs a product of two N x N matrices.
    _matrix: Array | None = field(default=None, init=False, repr=False)

    def dense(self) -> Array:
        if self._matrix is None:
            matrix = (self.vectors * (self.values - self.rest)) @ self.vectors.T
            self._matrix = add_to_diagonal((matrix + matrix.T) / 2, self.rest)
        return self._matrix

    def solve(self, right: Array) -> Array:
        complete = self.vectors.shape[1] == len(right)
        if self.values.min() <= 0 or (not complete and self.rest <= 0):
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        coordinates = right @ self.vectors
        inside = self.vectors @ (coordinates / self.values)
        return inside if complete else inside + (right - self.vectors @ coordinates) / self.rest

    def variances(self, portfolios: Array) -> Array:
        inside = (portfolios @ self.vectors) ** 2 @ (self.values - self.rest)
        return inside + self.rest * np.add.reduce(portfolios**2, axis=1)

    def deviance(self, returns: Array) -> Array:
        n_left = len(self.vectors) - len(self.values)
        rest = self.rest if n_left else float(self.values.max())  # any will do for an empty space
        if min(self.values.min(), rest) <= 0:
            return np.full(len(returns), np.nan)
        inverse = Spectral(self.vectors, 1 / self.values, 1 / rest)
        return np.log(self.values).sum() + n_left * np.log(rest) + inverse.variances(returns)


@dataclass(slots=True)
class Scaled(Covariance):
    """diag(scale) @ inner @ diag(scale): a matrix of standardised returns, back in the data's units."""

    inner: Covariance
    scale: Array

    def dense(self) -> Array:
        return self.inner.dense() * np.outer(self.scale, self.scale)

    def solve(self, right: Array) -> Array:
        return self.inner.solve(right / self.scale) / self.scale

    def variances(self, portfolios: Array) -> Array:
        return self.inner.variances(portfolios * self.scale)

    def deviance(self, returns: Array) -> Array:
        return self.inner.deviance(returns / self.scale) + 2 * np.add.reduce(np.log(self.scale))
