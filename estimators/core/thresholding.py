"""Soft thresholding of the entries off the diagonal."""

import numpy as np

from estimators.core.forms import Array, add_to_diagonal, is_definite

#: A thresholded matrix is well conditioned when its correlation matrix has no eigenvalue below this.
#: Merely positive definite is not enough: minimum variance bets on the direction that is nearly singular.
MIN_EIGENVALUE = 0.1


def soft_threshold(matrix: Array, threshold: Array | float) -> Array:
    """Move each entry off the diagonal towards zero by its threshold, but not beyond zero."""
    result = matrix - np.clip(matrix, -threshold, threshold)
    np.fill_diagonal(result, matrix.diagonal())
    return result


def is_well_conditioned(matrix: Array) -> bool:
    """Tell whether every eigenvalue of the correlation matrix is above `MIN_EIGENVALUE`."""
    return is_definite(add_to_diagonal(matrix.copy(), -MIN_EIGENVALUE * matrix.diagonal()))
