"""The covariance lasso: minimise log det Sigma + tr(Sigma^-1 S) + alpha sum_(i != j) |Sigma_ij|.

The problem is not convex. What is found is the stationary point that descent reaches from diag(S),
or from another start if one is given.
"""

import math
import warnings

import numpy as np
from numpy.typing import DTypeLike
from sklearn.exceptions import ConvergenceWarning

from estimators.core.forms import Array
from estimators.sparse.bt.sweep import BREACH, WORK_ROWS, descend

MAX_SWEEPS = 20_000
CACHE_LINE = 64
REMEDY = "The correlation matrix is nearly singular: raise ridge."


def _aligned_zeros(n_rows: int, n_columns: int, dtype: DTypeLike) -> Array:
    """Rows padded to whole cache lines, which makes the sweeps about a quarter faster."""
    row_bytes = -(-n_columns * np.dtype(dtype).itemsize // CACHE_LINE) * CACHE_LINE
    memory = np.zeros(n_rows * row_bytes + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + n_rows * row_bytes].view(dtype).reshape(n_rows, -1)


class CovarianceLasso:
    """The solution for one positive definite S, followed from the diagonal as alpha falls."""

    def __init__(self, s: Array, dtype: DTypeLike = np.float64) -> None:
        n, variances = len(s), s.diagonal()
        memory = _aligned_zeros(3 * n + WORK_ROWS, n, dtype)
        self._state = memory[:n], memory[n : 2 * n], memory[2 * n : 3 * n], memory[3 * n :]
        self.covariance, self.precision, self._m = (matrix[:, :n] for matrix in self._state[:3])
        np.fill_diagonal(self.covariance, variances)
        np.fill_diagonal(self.precision, 1 / variances)
        self._m[:] = m = s * np.outer(1 / variances, 1 / variances)
        self.log_det = float(np.log(variances).sum())
        np.fill_diagonal(m, 0)
        # An asset without neighbours is not swept until a column takes it up, or alpha is below this.
        self._entry = np.abs(m, out=m).max(axis=0)
        self._linked = np.zeros(n, bool)
        #: The least alpha at which diag(S) is stationary.
        self.alpha_max = float(self._entry.max())
        self._s, self._alpha = s, np.nan

    @property
    def share_linked(self) -> float:
        """The share of the assets that have had a non-zero covariance."""
        return np.count_nonzero(self._linked) / len(self._linked)

    @property
    def share_nonzero(self) -> float:
        """Of the pairs."""
        n = len(self.covariance)
        return (np.count_nonzero(self.covariance) - n) / max(n * (n - 1), 1)

    def restart(self, covariance: Array) -> None:
        """Go on from this positive definite matrix."""
        precision = np.linalg.inv(covariance)
        self.covariance[:], self.precision[:] = covariance, precision
        self._m[:] = precision @ self._s @ precision
        self._linked[:] = True
        self.log_det = float(np.linalg.slogdet(covariance)[1])

    def _set_alpha(self, alpha: float) -> None:
        self._alpha = alpha
        self._state[3][BREACH] = 0
        rows = np.flatnonzero((self._entry > alpha) & ~self._linked)
        if rows.size:
            self._m[rows] = np.where(self._linked, self._m[:, rows].T, self._m[rows])
            self._linked[rows] = True

    def advance(self, alpha: float, tolerance: float, max_sweeps: int) -> bool:
        """Go on from the last solution. True once each column meets its first-order conditions."""
        if alpha != self._alpha:
            self._set_alpha(alpha)
        sweeps, change = descend(*self._state, self._linked, alpha, tolerance, max_sweeps)
        if not math.isfinite(change):
            raise np.linalg.LinAlgError(f"The covariance lasso broke down at alpha = {alpha:.3g}. {REMEDY}")
        self.log_det += change
        return sweeps < max_sweeps

    def solve(self, alpha: float, tolerance: float) -> None:
        if not self.advance(alpha, tolerance, MAX_SWEEPS):
            message = (
                f"The covariance lasso had not converged at alpha = {alpha:.3g} after {MAX_SWEEPS} sweeps."
            )
            warnings.warn(f"{message} {REMEDY}", ConvergenceWarning, stacklevel=2)
