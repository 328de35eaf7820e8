"""The covariance lasso: minimise log det Sigma + tr(Sigma^-1 S) + alpha sum_(i != j) |Sigma_ij|.

The problem is not convex. What is found is the stationary point that descent reaches from diag(S).
"""

import warnings

import numpy as np
from numpy.typing import DTypeLike
from sklearn.exceptions import ConvergenceWarning

from estimators.bt_sweep import WORK_ROWS, descend
from estimators.forms import Array

MAX_SWEEPS = 20_000
CACHE_LINE = 64


def _aligned_zeros(n_rows: int, n_columns: int, dtype: DTypeLike) -> Array:
    """Rows padded to whole cache lines, which makes the sweeps about a quarter faster."""
    row_bytes = -(-n_columns * np.dtype(dtype).itemsize // CACHE_LINE) * CACHE_LINE
    memory = np.zeros(n_rows * row_bytes + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + n_rows * row_bytes].view(dtype).reshape(n_rows, -1)


class CovarianceLasso:
    """The solution for one positive definite S, followed from the diagonal through falling values of alpha."""

    def __init__(self, s: Array, dtype: DTypeLike = np.float64) -> None:
        n, variances = len(s), s.diagonal()
        memory = _aligned_zeros(3 * n + WORK_ROWS, n, dtype)
        self._state = memory[:n], memory[n : 2 * n], memory[2 * n : 3 * n], memory[3 * n :]
        self.covariance, self.precision, self._m = (matrix[:, :n] for matrix in self._state[:3])
        np.fill_diagonal(self.covariance, variances)
        np.fill_diagonal(self.precision, 1 / variances)
        self._m[:] = m = s / np.outer(variances, variances)
        self.log_det = float(np.log(variances).sum())
        np.fill_diagonal(m, 0)
        # An asset without neighbours is not swept until a column takes it up, or alpha is below this.
        self._entry = np.abs(m, out=m).max(axis=0)
        self._linked = np.zeros(n, bool)
        #: The least alpha at which diag(S) is stationary.
        self.alpha_max = float(self._entry.max())

    def solve(self, alpha: float, tolerance: float) -> None:
        """Go on from the last solution, until each column meets its first-order conditions to `tolerance`."""
        entering = (self._entry > alpha) & ~self._linked
        if entering.any():
            rows = np.flatnonzero(entering)
            self._m[rows] = np.where(self._linked, self._m[:, rows].T, self._m[rows])
            self._linked |= entering
        sweeps, change = descend(*self._state, self._linked, alpha, tolerance, MAX_SWEEPS)
        remedy = "The correlation matrix is nearly singular: raise ridge."
        if not np.isfinite(change):
            raise np.linalg.LinAlgError(f"The covariance lasso broke down at alpha = {alpha:.3g}. {remedy}")
        if sweeps == MAX_SWEEPS:
            message = f"The covariance lasso had not converged at alpha = {alpha:.3g} after {sweeps} sweeps."
            warnings.warn(f"{message} {remedy}", ConvergenceWarning, stacklevel=2)
        self.log_det += change
