"""The eigenvalues of small symmetric matrices, and how much of some data lies along each eigenvector.

The textbook route (Householder's reduction, then QL steps with Wilkinson's shift) builds the eigenvectors
by applying each reflection and rotation to the identity. Applying them to the data instead gives the
projections at once, which for a few dozen rows is several times as fast as LAPACK.
"""

import math

import numpy as np

from estimators.core.forms import Array
from estimators.core.lanes import LANES, combination, dot, kernel, load, padded, store, total, zeros

#: Above this size the blocked algorithms of LAPACK win.
_LARGEST = 80
_EPSILON = float(np.finfo(float).eps)


def project(matrices: Array, data: Array) -> tuple[Array, Array]:
    """For stacks of n x n matrices and n x k data: the descending eigenvalues, and each ||v' data||^2."""
    if matrices.shape[-1] > _LARGEST:
        values, vectors = np.linalg.eigh(matrices)
        return values[:, ::-1], np.square(vectors.mT @ data).sum(axis=2)[:, ::-1]
    return _project(np.ascontiguousarray(matrices), np.ascontiguousarray(data))


@kernel
def _project(matrices: Array, data: Array) -> tuple[Array, Array]:
    values, along = np.empty(matrices.shape[:2]), np.empty(matrices.shape[:2])
    for s in range(len(matrices)):
        rows = padded(data[s])
        diagonal, beside = _tridiagonalize(padded(matrices[s]), rows)
        _diagonalize(diagonal, beside, rows)
        for place in range(len(rows)):
            i = diagonal.argmax()
            values[s, place], along[s, place], diagonal[i] = diagonal[i], dot(rows, i, rows, i), -np.inf
    return values, along


@kernel
def _tridiagonalize(matrix: Array, data: Array) -> tuple[Array, Array]:
    """From the last row up, reflect by I - v v' so that row i keeps one entry beside the diagonal.

    v takes the place of that row. Returns the diagonal and the entries beside it.
    """
    diagonal, beside, w = np.empty(len(matrix)), np.zeros(len(matrix)), np.empty((1, matrix.shape[1]))
    for i in range(len(matrix) - 1, 0, -1):
        diagonal[i], matrix[i, i:] = matrix[i, i], 0
        square = dot(matrix, i, matrix, i)
        beside[i - 1] = -math.copysign(math.sqrt(square), matrix[i, i - 1])
        if square < 1e-290:
            continue
        scale, products = 1 / math.sqrt(square - matrix[i, i - 1] * beside[i - 1]), zeros(matrix)
        matrix[i, i - 1] -= beside[i - 1]
        for k in range(0, i, LANES):
            store(matrix, i, k, scale * load(matrix, i, k))
        for k in range(0, i, LANES):
            store(w, 0, k, combination(matrix, i, i, matrix, k))
            products += load(w, 0, k) * load(matrix, i, k)
        for k in range(0, i, LANES):
            store(w, 0, k, load(w, 0, k) - total(products) / 2 * load(matrix, i, k))
        for k in range(0, i, LANES):
            v_k, w_k = load(matrix, i, k), load(w, 0, k)
            for j in range(i):
                store(matrix, j, k, load(matrix, j, k) - matrix[i, j] * w_k - w[0, j] * v_k)
        for k in range(0, data.shape[1], LANES):
            shared = combination(matrix, i, i, data, k)
            for j in range(i):
                store(data, j, k, load(data, j, k) - matrix[i, j] * shared)
    diagonal[0] = matrix[0, 0]
    return diagonal, beside


@kernel
def _diagonalize(diagonal: Array, beside: Array, data: Array) -> None:
    """Implicit QL steps, each on the block from `first` to the next negligible entry of `beside`."""
    n, negligible = len(diagonal), 0.0
    for i in range(n):
        negligible = max(negligible, _EPSILON * (abs(diagonal[i]) + abs(beside[i])))
    for first in range(n):
        for _ in range(60):  # two or three steps are the rule
            last = first
            while last < n - 1 and abs(beside[last]) > negligible:
                last += 1
            if last == first:
                break
            ratio = (diagonal[first + 1] - diagonal[first]) / (2 * beside[first])
            shift = diagonal[first] - beside[first] / (ratio + math.copysign(math.hypot(ratio, 1.0), ratio))
            lead, sine, cosine, moved = diagonal[last] - shift, 1.0, 1.0, 0.0
            for i in range(last - 1, first - 1, -1):
                bulge, kept = sine * beside[i], cosine * beside[i]
                square, below = bulge * bulge + lead * lead, diagonal[i + 1] - moved
                beside[i + 1] = length = math.sqrt(square)
                if square < 1e-290:
                    bulge, lead, square, length = 0.0, 1.0, 1.0, 1.0
                # Each rotation waits for the last, so the division must not also wait for the root.
                inverse = 1 / square
                sine, cosine = bulge * inverse * length, lead * inverse * length
                turn = ((diagonal[i] - below) * bulge + 2 * lead * kept) * inverse
                moved, lead = bulge * turn, lead * turn - kept
                diagonal[i + 1] = below + moved
                for k in range(0, data.shape[1], LANES):
                    upper, lower = load(data, i, k), load(data, i + 1, k)
                    store(data, i, k, cosine * upper - sine * lower)
                    store(data, i + 1, k, sine * upper + cosine * lower)
            diagonal[first] -= moved
            beside[first], beside[last] = lead, 0.0
