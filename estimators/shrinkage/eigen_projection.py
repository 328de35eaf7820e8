"""The eigenvalues of small symmetric matrices, and how much of some data lies along each eigenvector.

The textbook route (Householder's reduction, then QL steps with Wilkinson's shift) builds the eigenvectors
by applying each reflection and rotation to the identity. Applying them to the data instead gives the
projections at once, which for a few dozen rows is two to three times as fast as LAPACK.
"""

import math

import numpy as np

from estimators.core.compiling import compiled
from estimators.core.forms import Array

#: Above this size the blocked algorithms of LAPACK win.
_LARGEST = 80
_EPSILON = float(np.finfo(float).eps)


def project(matrices: Array, data: Array) -> tuple[Array, Array]:
    """For stacks of n x n matrices and n x k data: the descending eigenvalues, and each ||v' data||^2."""
    if matrices.shape[-1] > _LARGEST:
        values, vectors = np.linalg.eigh(matrices)
        return values[:, ::-1], np.square(vectors.mT @ data).sum(axis=2)[:, ::-1]
    values, along = _rotate(np.array(matrices, order="C"), np.array(data, order="C"))
    rows, order = np.arange(len(values))[:, None], np.argsort(-values, axis=1)
    return values[rows, order], np.einsum("sik,sik->si", along, along)[rows, order]


@compiled()
def _rotate(matrices: Array, data: Array) -> tuple[Array, Array]:
    """The eigenvalues, and the data in the eigenvectors' coordinates. Overwrites both stacks."""
    values, beside = np.empty(matrices.shape[:2]), np.zeros(matrices.shape[:2])
    for s in range(len(matrices)):
        _tridiagonalize(matrices[s], data[s], values[s], beside[s])
        _diagonalize(values[s], beside[s], data[s])
    return values, data


@compiled("reassoc", "contract")
def _tridiagonalize(matrix: Array, data: Array, diagonal: Array, beside: Array) -> None:
    """From the last row up, reflect by I - v v' so that row i keeps one entry beside the diagonal."""
    w, shared = np.empty(len(matrix)), np.empty(data.shape[1])
    for i in range(len(matrix) - 1, 0, -1):
        v, square = matrix[i], 0.0
        for j in range(i):
            square += v[j] * v[j]
        diagonal[i], beside[i - 1] = v[i], -math.copysign(math.sqrt(square), v[i - 1])
        if square < 1e-290:
            continue
        scale = 1 / math.sqrt(square - v[i - 1] * beside[i - 1])
        v[i - 1] -= beside[i - 1]
        for j in range(i):
            v[j] *= scale
        half = 0.0
        for j in range(i):
            total = 0.0
            for k in range(i):
                total += matrix[j, k] * v[k]
            w[j] = total
            half += total * v[j] / 2
        for j in range(i):
            w[j] -= half * v[j]
        for k in range(len(shared)):
            shared[k] = 0.0
        for j in range(i):
            v_j, w_j = v[j], w[j]
            for k in range(i):
                matrix[j, k] -= v_j * w[k] + w_j * v[k]
            for k in range(len(shared)):
                shared[k] += v_j * data[j, k]
        for j in range(i):
            v_j = v[j]
            for k in range(len(shared)):
                data[j, k] -= v_j * shared[k]
    diagonal[0] = matrix[0, 0]


@compiled("contract")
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
                length = math.sqrt(bulge * bulge + lead * lead)
                beside[i + 1] = length
                sine, cosine = (bulge / length, lead / length) if length else (0.0, 1.0)
                below = diagonal[i + 1] - moved
                turn = (diagonal[i] - below) * sine + 2 * cosine * kept
                moved, lead = sine * turn, cosine * turn - kept
                diagonal[i + 1] = below + moved
                for k in range(data.shape[1]):
                    upper, lower = data[i, k], data[i + 1, k]
                    data[i, k], data[i + 1, k] = cosine * upper - sine * lower, sine * upper + cosine * lower
            diagonal[first] -= moved
            beside[first], beside[last] = lead, 0.0
