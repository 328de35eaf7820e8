"""The eigendecomposition of a symmetric matrix, for a caller who may need only some of the vectors.

It takes the three steps of numpy.linalg.eigh. Reflections make the matrix tridiagonal, that one is
decomposed, and its eigenvectors are reflected back. The last step is over a third of the work, and is
taken only for the vectors that are asked for.
"""

import numpy as np
from scipy.linalg import eigh_tridiagonal, lapack

from estimators.core.forms import Array

#: LAPACK gets the scratch space to work on blocks of up to so many columns.
_BLOCK = 65


class Eigenproblem:
    """A symmetric matrix's eigenvalues as `values`, descending, and its eigenvectors on request."""

    def __init__(self, matrix: Array) -> None:
        size = len(matrix)
        self._scratch = _BLOCK * (size + _BLOCK)
        # dsytrd leaves each reflection one column left of where dormqr looks for it. So a reflection of
        # weight 0, which changes nothing, is put in front.
        columns = np.zeros((size, size + 1), order="F")
        columns[:, 1:] = matrix.T
        _, diagonal, beside, weights, _ = lapack.dsytrd(
            columns[:, 1:], lower=True, lwork=self._scratch, overwrite_a=True
        )
        self._reflections = columns[:, :-1]
        self._weights = np.append(0.0, weights)
        values, vectors = eigh_tridiagonal(diagonal, beside, check_finite=False)
        self.values = values[::-1]
        self._tridiagonal_vectors = vectors[:, ::-1]

    def vectors(self, positions: Array) -> Array:
        """Return as columns the eigenvectors of the `values` at these positions."""
        chosen = self._tridiagonal_vectors[:, positions]
        vectors, _, _ = lapack.dormqr(
            "L", "N", self._reflections, self._weights, chosen, self._scratch, overwrite_c=True
        )
        return vectors
