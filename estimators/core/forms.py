"""Covariance matrices, each kept in the form in which it is cheapest to solve with.

A minimum-variance portfolio needs one linear solve and never the N x N matrix itself, so an estimator
with a factor or spectral structure hands over that structure.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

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

    def solve(self, right: Array) -> Array:
        n_assets, rank = self.loadings.shape
        # Woodbury divides by the diagonal, and loses digits when part of it is negligible.
        if rank >= n_assets or self.diagonal.min() <= 1e-8 * self.diagonal.max():
            return solve_definite(self.dense(), right)
        if rank == 0:
            return right / self.diagonal
        weighted = self.loadings.T / self.diagonal
        core = add_to_diagonal(weighted @ self.loadings, 1.0)
        return right / self.diagonal - solve_definite(core, weighted @ right) @ weighted


@dataclass(slots=True)
class Spectral(Covariance):
    """`values` on the orthonormal columns of `vectors`, and `rest` on the space that they leave out."""

    vectors: Array
    values: Array
    rest: float = 0.0

    def dense(self) -> Array:
        matrix = (self.vectors * (self.values - self.rest)) @ self.vectors.T
        return add_to_diagonal((matrix + matrix.T) / 2, self.rest)

    def solve(self, right: Array) -> Array:
        complete = self.vectors.shape[1] == len(right)
        if self.values.min() <= 0 or (not complete and self.rest <= 0):
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        coordinates = right @ self.vectors
        inside = self.vectors @ (coordinates / self.values)
        return inside if complete else inside + (right - self.vectors @ coordinates) / self.rest


@dataclass(slots=True)
class Scaled(Covariance):
    """diag(scale) @ inner @ diag(scale): a matrix of standardised returns, back in the data's units."""

    inner: Covariance
    scale: Array

    def dense(self) -> Array:
        return self.inner.dense() * np.outer(self.scale, self.scale)

    def solve(self, right: Array) -> Array:
        return self.inner.solve(right / self.scale) / self.scale
