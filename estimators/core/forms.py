"""Covariance matrices, each kept in the form in which it is cheapest to solve with.

A minimum-variance portfolio needs one linear solve and never the N x N matrix itself, so an estimator
with a factor or spectral structure hands over that structure.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack, solve_triangular

Array = NDArray[Any]


def solve_definite(matrix: Array, right: Array) -> Array:
    """Solve by Cholesky, raising LinAlgError unless the symmetric `matrix` is positive definite."""
    # LAPACK is called directly: at N = 30 the checks of scipy.linalg.solve cost more than the solve.
    _, solution, info = lapack.dposv(matrix.T, right, lower=True)
    if info:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return solution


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
        return np.einsum("ij,ij->i", portfolios @ self.dense(), portfolios)

    def deviance(self, returns: Array) -> Array:
        """log det(matrix) + r' inv(matrix) r for each row r. NaN unless the matrix is positive definite."""
        return _deviance(self.dense(), returns)


def _deviance(matrix: Array, returns: Array) -> Array:
    factor, info = lapack.dpotrf(matrix.T, lower=True, clean=False)
    if info or (factor.diagonal() ** 2 / matrix.diagonal()).min() < 1e-10:
        return np.full(len(returns), np.nan)
    whitened = lapack.dtrtrs(factor, returns.T, lower=True)[0]
    return 2 * np.log(factor.diagonal()).sum() + np.einsum("ij,ij->j", whitened, whitened)


@dataclass(slots=True)
class Dense(Covariance):
    matrix: Array

    def dense(self) -> Array:
        return self.matrix

    def solve(self, right: Array) -> Array:
        factor, solution, info = lapack.dposv(self.matrix.T, right, lower=True)
        # Rounding can carry Cholesky through a singular matrix. A pivot near zero gives that away.
        if info or (factor.diagonal() ** 2 / self.matrix.diagonal()).min() < 1e-10:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        return solution


@dataclass(slots=True)
class LowRank(Covariance):
    """diag(diagonal) + loadings @ loadings.T, solved by Woodbury's identity."""

    diagonal: Array
    loadings: Array

    def dense(self) -> Array:
        return add_to_diagonal(self.loadings @ self.loadings.T, self.diagonal)

    @property
    def _suits_woodbury(self) -> bool:
        """Woodbury divides by the diagonal, and loses digits when part of it is negligible."""
        n_assets, rank = self.loadings.shape
        return rank < n_assets and self.diagonal.min() > 1e-8 * self.diagonal.max()

    def solve(self, right: Array) -> Array:
        if not self._suits_woodbury:
            return solve_definite(self.dense(), right)
        if not self.loadings.size:
            return right / self.diagonal
        weighted = self.loadings.T / self.diagonal
        core = add_to_diagonal(weighted @ self.loadings, 1.0)
        return right / self.diagonal - solve_definite(core, weighted @ right) @ weighted

    def variances(self, portfolios: Array) -> Array:
        return portfolios**2 @ self.diagonal + np.add.reduce((portfolios @ self.loadings) ** 2, axis=1)

    def deviance(self, returns: Array) -> Array:
        if not self._suits_woodbury:
            return _deviance(self.dense(), returns)
        weighted = self.loadings.T / self.diagonal
        core = np.linalg.cholesky(add_to_diagonal(weighted @ self.loadings, 1.0))
        explained = np.add.reduce(solve_triangular(core, weighted @ returns.T, lower=True) ** 2)
        log_determinant = np.log(self.diagonal).sum() + 2 * np.log(core.diagonal()).sum()
        return log_determinant + returns**2 @ (1 / self.diagonal) - explained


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
        return self.inner.deviance(returns / self.scale) + 2 * np.log(self.scale).sum()
