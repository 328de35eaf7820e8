"""The one place where an unusable covariance matrix is mended."""

import numpy as np

from estimators.core.forms import Array

#: Eigenvalues are raised to this share of their mean size.
EIGENVALUE_FLOOR = 1e-4


def repair(matrix: Array) -> Array:
    """Return the nearest symmetric matrix, in the Frobenius norm, with no eigenvalue below the floor."""
    if not np.isfinite(matrix).all():
        raise ValueError("the matrix holds NaN or infinity")
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    if values[-1] <= 0:
        raise ValueError("the matrix has no positive eigenvalue")
    root = vectors * np.sqrt(np.maximum(values, EIGENVALUE_FLOOR * np.abs(values).mean()))
    return root @ root.T
