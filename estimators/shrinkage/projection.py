"""The eigenvalues of small symmetric matrices, and how much of some data lies along each eigenvector.

The textbook route is Householder's reduction to a tridiagonal matrix, and then QL steps with Wilkinson's
shift (Golub and Van Loan, Matrix Computations, section 8.3). It builds the eigenvectors by applying each
reflection and rotation to the identity. Applying them to the data instead gives the projections at once,
which for a few dozen rows is several times as fast as LAPACK. The tests compare the two.
"""

import math

import numpy as np

from estimators.core.compiling import compiled, subroutine
from estimators.core.forms import Array

#: With more rows or columns than this, the blocked algorithms of LAPACK win.
LARGEST = 80
#: A sum of squares below this is taken as zero, since its reciprocal could overflow.
_TINY = 1e-290
_EPSILON = float(np.finfo(float).eps)
#: Two or three QL steps find an eigenvalue, as a rule.
_MAX_STEPS = 60
#: Rows are padded with zeros to a multiple of this, which leaves the vectorised loops no remainder.
_PADDING = 4


def project(matrices: Array, data: Array) -> tuple[Array, Array]:
    """Return each n x n matrix's eigenvalues, descending, and ||v' data||^2 for each eigenvector v.

    Both arguments are stacks. Each matrix has its own n x k data.
    """
    n_matrices, n, k = data.shape
    if max(n, k) > LARGEST:
        values, vectors = np.linalg.eigh(matrices)
        squares = np.square(vectors.mT @ data).sum(axis=2)
        return values[:, ::-1], squares[:, ::-1]
    values = np.empty((n_matrices, n))
    rotated = _padded(data)
    _diagonalize_all(_padded(matrices), rotated, values)
    order = np.argsort(-values, axis=1)
    stack = np.arange(n_matrices)[:, None]
    return values[stack, order], np.vecdot(rotated, rotated)[stack, order]


def _padded(stack: Array) -> Array:
    """Return a copy of the stack whose rows are padded with zeros."""
    n_matrices, n_rows, n_columns = stack.shape
    padded = np.zeros((n_matrices, n_rows, n_columns + -n_columns % _PADDING))
    padded[:, :, :n_columns] = stack
    return padded


@compiled("reassoc", "contract")
def _diagonalize_all(matrices: Array, data: Array, values: Array) -> None:
    """Write the eigenvalues to `values`, and turn `data` into V' data. The matrices are overwritten."""
    beside = np.zeros(matrices.shape[1])
    v = np.zeros(matrices.shape[2])
    w = np.zeros(matrices.shape[2])
    shared = np.zeros(data.shape[2])
    for s in range(len(matrices)):
        _tridiagonalize(matrices[s], data[s], values[s], beside, v, w, shared)
        _diagonalize(values[s], beside, data[s])


@subroutine
def _combine_rows(weights: Array, matrix: Array, n_rows: int, width: int, out: Array) -> None:
    """Write the weighted sum of the matrix's first rows to `out`."""
    for k in range(width):
        out[k] = 0.0
    for j in range(n_rows):
        weight = weights[j]
        for k in range(width):
            out[k] += weight * matrix[j, k]


@subroutine
def _tridiagonalize(
    matrix: Array, data: Array, diagonal: Array, beside: Array, v: Array, w: Array, shared: Array
) -> None:
    """From the last row up, reflect by I - v v' so that row i keeps only one entry beside the diagonal.

    `v`, `w` and `shared` are scratch space.
    """
    for i in range(len(matrix) - 1, 0, -1):
        diagonal[i] = matrix[i, i]
        width = i + -i % _PADDING
        square = 0.0
        for k in range(i):
            square += matrix[i, k] ** 2
        beside[i - 1] = -math.copysign(math.sqrt(square), matrix[i, i - 1])
        if square < _TINY:
            continue
        scale = 1 / math.sqrt(square - matrix[i, i - 1] * beside[i - 1])
        for k in range(width):
            v[k] = scale * matrix[i, k] if k < i else 0.0
        v[i - 1] -= scale * beside[i - 1]
        # The reflection of the matrix A is A - v w' - w v', with w = A v - (v' A v / 2) v.
        _combine_rows(v, matrix, i, width, w)
        half_form = 0.0
        for k in range(width):
            half_form += v[k] * w[k] / 2
        for k in range(width):
            w[k] -= half_form * v[k]
        for j in range(i):
            v_j = v[j]
            w_j = w[j]
            for k in range(width):
                matrix[j, k] -= v_j * w[k] + w_j * v[k]
        _combine_rows(v, data, i, data.shape[1], shared)
        for j in range(i):
            v_j = v[j]
            for k in range(data.shape[1]):
                data[j, k] -= v_j * shared[k]
    diagonal[0] = matrix[0, 0]
    beside[len(matrix) - 1] = 0.0


@subroutine
def _diagonalize(diagonal: Array, beside: Array, data: Array) -> None:
    """Take QL steps until every entry beside the diagonal is negligible."""
    n = len(diagonal)
    negligible = 0.0
    for i in range(n):
        negligible = max(negligible, _EPSILON * (abs(diagonal[i]) + abs(beside[i])))
    for first in range(n):
        for _ in range(_MAX_STEPS):
            last = first
            while last < n - 1 and abs(beside[last]) > negligible:
                last += 1
            if last == first:
                break
            _ql_step(diagonal, beside, data, first, last)


@subroutine
def _ql_step(diagonal: Array, beside: Array, data: Array, first: int, last: int) -> None:
    """Take an implicit QL step on the rows from `first` to `last`: rotations chase a bulge up the band."""
    ratio = (diagonal[first + 1] - diagonal[first]) / (2 * beside[first])
    shift = diagonal[first] - beside[first] / (ratio + math.copysign(math.sqrt(ratio * ratio + 1), ratio))
    lead = diagonal[last] - shift
    sine = 1.0
    cosine = 1.0
    moved = 0.0
    for i in range(last - 1, first - 1, -1):
        bulge = sine * beside[i]
        kept = cosine * beside[i]
        below = diagonal[i + 1] - moved
        square = bulge * bulge + lead * lead
        length = math.sqrt(square)
        beside[i + 1] = length
        if square < _TINY:  # There is nothing to rotate.
            bulge = 0.0
            lead = 1.0
            square = 1.0
            length = 1.0
        # Each rotation waits for the last, so the division must not also wait for the root.
        inverse = 1 / square
        sine = bulge * inverse * length
        cosine = lead * inverse * length
        turn = ((diagonal[i] - below) * bulge + 2 * lead * kept) * inverse
        moved = bulge * turn
        lead = lead * turn - kept
        diagonal[i + 1] = below + moved
        for k in range(data.shape[1]):
            upper = data[i, k]
            lower = data[i + 1, k]
            data[i, k] = cosine * upper - sine * lower
            data[i + 1, k] = sine * upper + cosine * lower
    diagonal[first] -= moved
    beside[first] = lead
    beside[last] = 0.0
