"""Covariance matrices, each kept in the form in which it is cheapest to solve with.

A minimum-variance portfolio needs one linear solve and never the N x N matrix itself, so an estimator
with a factor or spectral structure hands over that structure. A form is never changed once it is made, and
keeps its factorisation for all who use it.

In a small window the calls cost as much as the arithmetic. So LAPACK is called without the checks of
scipy.linalg, and `Dense`, `LowRank` and `Scaled` can hold a stack of matrices, one for each of several dates.
All their arrays and arguments then have one more axis in front. A matrix gives the same bits in any stack.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

Array = NDArray[Any]


def agreed(condition: Any) -> bool:
    """Return the condition of a branch in a formula, which all dates of a stack must share.

    Where they disagree it raises a ValueError, and the dates must be taken one by one.
    """
    count = np.count_nonzero(condition)
    if 0 < count < np.size(condition):
        raise ValueError("the dates of a stack take different branches")
    return bool(count)


def along(numbers: Any, n_axes: int = 1) -> Array:
    """Shape one number for each date of a stack to multiply its vectors, or with 2 axes its matrices."""
    numbers = np.asarray(numbers)
    return numbers.reshape(numbers.shape + (1,) * n_axes)


def squared_norm(matrix: Array) -> Array:
    """Return the sum of the matrix's squared entries."""
    entries = matrix.reshape(*matrix.shape[:-2], -1)
    return np.vecdot(entries, entries)


def outer(vector: Array) -> Array:
    """Return the vector's outer product with itself."""
    return vector[..., :, None] * vector[..., None, :]


def sum_of_outers(vectors: Array, weights: Array) -> Array:
    """Return the sum of weight * v v' over the columns v.

    A matrix times its own transpose takes half the work of another product, and is exactly symmetric.
    """
    scaled = vectors * np.sqrt(np.abs(weights))
    is_negative = weights < 0
    if not is_negative.any():
        return scaled @ scaled.T
    added = scaled[:, ~is_negative]
    removed = scaled[:, is_negative]
    matrix = added @ added.T
    matrix -= removed @ removed.T
    return matrix


def diagonal_of(matrix: Array) -> Array:
    """Return the diagonal as a view that can be written to."""
    return np.einsum("...ii->...i", matrix)


def add_to_diagonal(matrix: Array, values: Array | float) -> Array:
    """Add the values to the diagonal in place, and return the matrix."""
    diagonal_of(matrix)[...] += values
    return matrix


@dataclass(slots=True)
class Cholesky:
    """The factorisation matrix = root' root. Only the upper triangle of `root` counts."""

    root: Array

    @classmethod
    def of(cls, matrix: Array) -> "Cholesky":
        """Factorise a symmetric matrix, and raise LinAlgError if it is not positive definite."""
        cholesky = cls(np.array(matrix, float, order="C"))
        for lower in cholesky._for_lapack():
            _, failed = lapack.dpotrf(lower, lower=True, clean=False, overwrite_a=True)
            if failed:
                raise np.linalg.LinAlgError("the matrix is not positive definite")
        return cholesky

    def at(self, k: int) -> "Cholesky":
        """Return the factorisation of one matrix of a stack."""
        return Cholesky(self.root[k])

    def _for_lapack(self) -> Array:
        """Return a view of the roots as a stack of lower triangles in Fortran's order."""
        return self.root.reshape(-1, *self.root.shape[-2:]).mT

    def _divided(self, rows: Array, *transposes: bool) -> Array:
        """Divide each row by the lower triangle, or by its transpose, once for each of `transposes`."""
        roots = self._for_lapack()
        result = np.array(rows, float, order="C")
        columns_by_date = result.reshape(len(roots), -1, rows.shape[-1]).mT
        for lower, columns in zip(roots, columns_by_date, strict=True):
            for transpose in transposes:
                lapack.dtrtrs(lower, columns, lower=True, trans=transpose, overwrite_b=True)
        return result

    def solve(self, rows: Array) -> Array:
        """Return inv(matrix) r for a vector r, or for each row."""
        return self._divided(rows, False, True)

    def log_determinant(self) -> Array:
        """Return the logarithm of the matrix's determinant."""
        return 2 * np.add.reduce(np.log(diagonal_of(self.root)), axis=-1)

    def squared_distances(self, rows: Array) -> Array:
        """Return r' inv(matrix) r for each row r."""
        whitened = self._divided(rows, False)
        return np.vecdot(whitened, whitened)


def solve_definite(matrix: Array, right: Array) -> Array:
    """Solve by Cholesky, raising LinAlgError unless the symmetric `matrix` is positive definite."""
    return Cholesky.of(matrix).solve(right)


def is_definite(matrix: Array) -> bool:
    """Return whether the symmetric matrix is positive definite."""
    return lapack.dpotrf(matrix.T, lower=True, clean=False)[1] == 0


class Covariance(ABC):
    """What every form of covariance matrix can do. A subclass overrides what it can do more cheaply."""

    @abstractmethod
    def dense(self) -> Array:
        """Return the N x N matrix. It may be shared: copy it before writing to it."""

    @abstractmethod
    def solve(self, right: Array) -> Array:
        """Return inv(matrix) @ right for a vector, and raise LinAlgError if the matrix is not definite."""

    def variances(self, portfolios: Array) -> Array:
        """Return w' matrix w for each row w."""
        return np.vecdot(portfolios @ self.dense(), portfolios)

    def deviance(self, returns: Array) -> Array:
        """Return log det(matrix) + r' inv(matrix) r for each row r, or NaN if the matrix is not definite."""
        return Dense(self.dense()).deviance(returns)

    def times(self, vector: Array) -> Array:
        """Return matrix @ vector."""
        return self.dense() @ vector

    def among(self, assets: Array) -> "Covariance":
        """Return the matrix of the assets at these positions."""
        return Dense(self.dense()[np.ix_(assets, assets)])

    def at(self, k: int) -> "Covariance":
        """Return one matrix of a stack, with its factorisation."""
        raise NotImplementedError


@dataclass(slots=True)
class Dense(Covariance):
    """A matrix that is held whole, and solved by Cholesky's method."""

    matrix: Array
    _cholesky: Cholesky | None = field(default=None, repr=False)

    def at(self, k: int) -> "Dense":
        cholesky = None if self._cholesky is None else self._cholesky.at(k)
        return Dense(self.matrix[k], cholesky)

    def among(self, assets: Array) -> "Dense":
        return type(self)(self.matrix[np.ix_(assets, assets)])

    def dense(self) -> Array:
        return self.matrix

    def _factorised(self) -> Cholesky:
        """Return the factorisation, which is made on first use, or raise LinAlgError."""
        if self._cholesky is None:
            cholesky = Cholesky.of(self.matrix)
            # Rounding can carry Cholesky through a singular matrix. A pivot near zero gives that away.
            if (diagonal_of(cholesky.root) ** 2 / diagonal_of(self.matrix)).min() < 1e-10:
                raise np.linalg.LinAlgError("the matrix is not positive definite")
            self._cholesky = cholesky
        return self._cholesky

    def solve(self, right: Array) -> Array:
        return self._factorised().solve(right)

    def deviance(self, returns: Array) -> Array:
        try:
            cholesky = self._factorised()
        except np.linalg.LinAlgError:
            return np.full(returns.shape[:-1], np.nan)
        return along(cholesky.log_determinant()) + cholesky.squared_distances(returns)


@dataclass(slots=True)
class LowRank(Covariance):
    """D + L L', for D = diag(diagonal) and N x K loadings L, solved by Woodbury's identity."""

    diagonal: Array
    loadings: Array
    #: I + L' inv(D) L, if the estimator has it at hand.
    core: Array | None = field(default=None, repr=False)
    _cholesky: Cholesky | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not self.loadings.size:  # LAPACK takes no empty matrix
            self.loadings = np.zeros((*self.diagonal.shape, 1))

    def at(self, k: int) -> "LowRank":
        core = None if self.core is None else self.core[k]
        cholesky = None if self._cholesky is None else self._cholesky.at(k)
        return LowRank(self.diagonal[k], self.loadings[k], core, cholesky)

    def dense(self) -> Array:
        return add_to_diagonal(self.loadings @ self.loadings.mT, self.diagonal)

    def times(self, vector: Array) -> Array:
        return self.diagonal * vector + self.loadings @ (vector @ self.loadings)

    def among(self, assets: Array) -> "LowRank":
        return LowRank(self.diagonal[assets], self.loadings[assets])

    def _factorised_core(self) -> Cholesky | None:
        """Return the factorisation of the core, or None if the whole matrix serves better.

        That is so if Woodbury's identity saves nothing, or would divide by a negligible diagonal entry.
        """
        if self._cholesky is not None:
            return self._cholesky
        n_assets, rank = self.loadings.shape[-2:]
        diagonal = self.diagonal
        if rank >= n_assets or not agreed(diagonal.min(-1) > 1e-8 * diagonal.max(-1)):
            return None
        if self.core is None:
            whitened = self.loadings.mT * (1 / np.sqrt(diagonal))[..., None, :]
            self.core = add_to_diagonal(whitened @ whitened.mT, 1.0)
        self._cholesky = Cholesky.of(self.core)
        return self._cholesky

    def solve(self, right: Array) -> Array:
        core = self._factorised_core()
        if core is None:
            return solve_definite(self.dense(), right)
        exposures = np.vecmat(right / self.diagonal, self.loadings)
        explained = np.matvec(self.loadings, core.solve(exposures))
        return (right - explained) / self.diagonal

    def variances(self, portfolios: Array) -> Array:
        exposures = portfolios @ self.loadings
        return np.matvec(np.square(portfolios), self.diagonal) + np.vecdot(exposures, exposures)

    def deviance(self, returns: Array) -> Array:
        core = self._factorised_core()
        if core is None:
            return Dense(self.dense()).deviance(returns)
        weighted = returns / self.diagonal[..., None, :]
        log_determinant = np.add.reduce(np.log(self.diagonal), axis=-1) + core.log_determinant()
        distances = np.vecdot(weighted, returns) - core.squared_distances(weighted @ self.loadings)
        return along(log_determinant) + distances


def with_ridge(rows: Array, gram: Array, weight: Array | float, ridge: Array | float) -> Covariance:
    """Return weight * rows' rows + ridge * I in its cheapest form, where `gram` is `gram_of(rows)`."""
    if gram.shape[-1] == rows.shape[-1]:
        return Dense(add_to_diagonal(along(weight, 2) * gram, along(ridge)))
    core = add_to_diagonal(along(weight / ridge, 2) * gram, 1.0)
    diagonal = along(ridge) * np.ones_like(rows[..., 0, :])
    return LowRank(diagonal, (along(np.sqrt(weight), 2) * rows).mT, core)


def gram_of(rows: Array) -> Array:
    """Return the smaller of rows' rows and rows rows', which have the same positive eigenvalues."""
    return rows @ rows.mT if rows.shape[-2] < rows.shape[-1] else rows.mT @ rows


@dataclass(slots=True)
class Spectral(Covariance):
    """A matrix with the eigenvalues `values` on the orthonormal `vectors`, and `rest` on the others."""

    vectors: Array
    values: Array
    rest: float = 0.0
    #: Kept, since several strategies may ask for it and it costs a product of two N x N matrices.
    _matrix: Array | None = field(default=None, init=False, repr=False)

    def dense(self) -> Array:
        if self._matrix is None:
            self._matrix = add_to_diagonal(sum_of_outers(self.vectors, self.values - self.rest), self.rest)
        return self._matrix

    def times(self, vector: Array) -> Array:
        return self.vectors @ ((vector @ self.vectors) * (self.values - self.rest)) + self.rest * vector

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
    """A matrix of standardised returns, back in the data's units: diag(scale) @ inner @ diag(scale)."""

    inner: Covariance
    scale: Array

    def at(self, k: int) -> "Scaled":
        return Scaled(self.inner.at(k), self.scale[k])

    def dense(self) -> Array:
        return self.inner.dense() * outer(self.scale)

    def times(self, vector: Array) -> Array:
        return self.inner.times(vector * self.scale) * self.scale

    def among(self, assets: Array) -> "Scaled":
        return Scaled(self.inner.among(assets), self.scale[assets])

    def solve(self, right: Array) -> Array:
        return self.inner.solve(right / self.scale) / self.scale

    def variances(self, portfolios: Array) -> Array:
        return self.inner.variances(portfolios * self.scale[..., None, :])

    def deviance(self, returns: Array) -> Array:
        log_scale = np.add.reduce(np.log(self.scale), axis=-1, keepdims=True)
        return self.inner.deviance(returns / self.scale[..., None, :]) + 2 * log_scale
