"""Fitting an estimator that is not ours, and looking at what it gives back."""

import copy
from typing import Any

import numpy as np

from estimators.core.forms import Array, Dense
from estimators.plugins.function import fit_offering_factors


class Unchecked(Dense):
    """A plugin's matrix. Cholesky reads one triangle, so it would hide an asymmetry."""

    def solve(self, right: Array) -> Array:
        if not is_symmetric(self.matrix):
            raise np.linalg.LinAlgError("the matrix is not symmetric")
        return Dense.solve(self, right)


def is_symmetric(matrix: Array) -> bool:
    return bool(np.abs(matrix - matrix.T).max() <= 1e-6 * np.abs(matrix).max())


def fit_matrix(estimator: Any, returns: Array, factors: Array | None) -> Array:
    """The finite N x N `covariance_` of a copy of `estimator`, so that no fit can affect the next."""
    fresh = copy.deepcopy(estimator)
    fit_offering_factors(fresh, returns, factors)
    if not hasattr(fresh, "covariance_"):
        raise ValueError("fit did not set covariance_")
    matrix, n_assets = np.asarray(fresh.covariance_), returns.shape[1]
    if matrix.dtype.kind not in "fiu":
        raise ValueError(f"the result is not an array of real numbers (its dtype is {matrix.dtype})")
    if n_assets == matrix.size == 1:  # np.cov gives a scalar for one asset
        matrix = matrix.reshape(1, 1)
    if matrix.shape != (n_assets, n_assets):
        raise ValueError(f"the result has shape {matrix.shape}, not ({n_assets}, {n_assets})")
    if not np.isfinite(matrix).all():
        raise ValueError("the result holds NaN or infinity")
    return np.array(matrix, dtype=float, order="C")


def describe_error(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:300]
