"""Linear algebra with one row for each of a few factors, where a call of LAPACK costs more than its work."""

import math

import numpy as np

from estimators.core.compiling import compiled, subroutine
from estimators.core.forms import Array


@compiled()
def square_root(matrix: Array) -> Array:
    """Return the Cholesky factor of a small matrix. If the matrix is singular, some columns are zero."""
    lower = np.zeros(matrix.shape)
    for j in range(len(matrix)):
        for i in range(j, len(matrix)):
            rest = matrix[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            if i == j and rest <= 1e-14 * matrix[j, j]:
                break
            lower[i, j] = math.sqrt(rest) if i == j else rest / lower[j, j]
    return lower


@compiled()
def invert(matrix: Array) -> None:
    """Invert a small positive definite matrix in place, by the method of Gauss and Jordan."""
    size = len(matrix)
    for k in range(size):
        pivot = 1 / matrix[k, k]
        matrix[k, k] = 1.0
        for j in range(size):
            matrix[k, j] *= pivot
        for i in range(size):
            if i != k:
                factor = matrix[i, k]
                matrix[i, k] = 0.0
                for j in range(size):
                    matrix[i, j] -= factor * matrix[k, j]


@subroutine
def row_products(left: Array, right: Array, out: Array) -> None:
    """Fill `out` with the products of the first rows of `left` and of `right`, as in left @ right.T."""
    for k in range(out.shape[0]):
        for j in range(out.shape[1]):
            total = 0.0
            for i in range(left.shape[1]):
                total += left[k, i] * right[j, i]
            out[k, j] = total


@subroutine
def combine_rows(weights: Array, rows: Array, out: Array) -> None:
    """Write weights @ rows to `out`, for a small square matrix of weights."""
    for k in range(len(weights)):
        for i in range(rows.shape[1]):
            out[k, i] = 0.0
        for j in range(len(weights)):
            weight = weights[k, j]
            for i in range(rows.shape[1]):
                out[k, i] += weight * rows[j, i]


@subroutine
def times_correlation(rows: Array, root: Array, scores: Array, out: Array) -> None:
    """Write rows @ root.T to `scores`, and rows @ S to `out`.

    For a few rows BLAS is twice as fast with one row at a time, since it then makes no copy of `root`.
    """
    for k in range(len(rows)):
        np.dot(root, rows[k], scores[k])
        np.dot(scores[k], root, out[k])
