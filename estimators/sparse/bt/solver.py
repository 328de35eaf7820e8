"""The covariance lasso: minimise log det Sigma + tr(Sigma^-1 S) + alpha sum_(i != j) |Sigma_ij|.

The problem is not convex. What is found is the stationary point that descent reaches from diag(S),
or from another start if one is given.
"""

import math
import warnings

import numpy as np
from numpy.typing import DTypeLike
from sklearn.exceptions import ConvergenceWarning

from estimators.core.compiling import compiled
from estimators.core.forms import Array
from estimators.core.lanes import LANES
from estimators.sparse.bt.sweep import (
    BREACH,
    ENTRY,
    GAMMA,
    N_MATRICES,
    N_ROWS,
    OMEGA,
    SCATTER,
    SIGMA,
    M,
    descend,
    held_out_trace,
)

MAX_SWEEPS = 20_000
CACHE_LINE = 64
REMEDY = "The correlation matrix is nearly singular: raise ridge."


def _aligned_zeros(n_rows: int, n_columns: int, dtype: DTypeLike) -> Array:
    """Rows padded to whole vectors, none of which straddles two cache lines."""
    size = n_rows * -(-n_columns // LANES) * LANES * np.dtype(dtype).itemsize
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(n_rows, -1)


@compiled()
def _start_from_diagonal(s: Array, matrices: Array, work: Array) -> None:
    """Set Sigma to diag(S). An asset is linked once alpha is below an entry of its gradient."""
    precisions = np.empty(len(s), s.dtype)
    for i in range(len(s)):
        matrices[SIGMA, i, i], work[GAMMA, i], precisions[i] = s[i, i], s[i, i], 1 / s[i, i]
    for i in range(len(s)):
        for k in range(len(s)):
            matrices[M, i, k] = s[i, k] * precisions[i] * precisions[k]
            work[ENTRY, k] = max(work[ENTRY, k], abs(matrices[M, i, k])) if k != i else work[ENTRY, k]
        matrices[OMEGA, i, i] = matrices[M, i, i] = precisions[i]


class CovarianceLasso:
    """The solution for one positive definite S, followed from the diagonal as alpha falls.

    `held_out` are the periods, in the units of S, on which `held_out_loss` judges it.
    """

    def __init__(self, s: Array, dtype: DTypeLike = np.float64, held_out: Array | None = None) -> None:
        n = len(s)
        memory = _aligned_zeros(N_MATRICES * n + N_ROWS, n, dtype)
        self._matrices, self._work = memory[N_ROWS:].reshape(N_MATRICES, n, -1), memory[:N_ROWS]
        _start_from_diagonal(s.astype(dtype, order="C", copy=False), self._matrices, self._work)
        #: The least alpha at which diag(S) is stationary.
        self.alpha_max = float(self._work[ENTRY].max())
        if held_out is not None:
            z = held_out.astype(dtype)
            np.matmul(z.T, z / len(z), out=self._matrices[SCATTER, :, :n])
        self._slots, self._n_linked = np.arange(n, dtype=np.uint32), 0
        self._s, self._alpha, self._log_det = s, np.nan, float(np.log(s.diagonal()).sum())

    @property
    def covariance(self) -> Array:
        return self._matrices[SIGMA].take(self._slots, axis=0).take(self._slots, axis=1).astype(np.float64)

    @property
    def held_out_loss(self) -> float:
        """log det Sigma + the mean of z' Sigma^-1 z: -2 times the mean log-likelihood, plus a constant."""
        return self._log_det + held_out_trace(self._matrices)

    @property
    def share_linked(self) -> float:
        """The share of the assets that have had a non-zero covariance."""
        return self._n_linked / len(self._s)

    @property
    def share_nonzero(self) -> float:
        """Of the pairs."""
        n = len(self._s)
        return (np.count_nonzero(self._matrices[SIGMA]) - n) / max(n * (n - 1), 1)

    def start_from(self, covariance: Array) -> None:
        """Before the first descent, put this positive definite matrix in the place of the diagonal."""
        n, precision = len(covariance), np.linalg.inv(covariance)
        self._matrices[[SIGMA, OMEGA, M], :, :n] = covariance, precision, precision @ self._s @ precision
        self._work[GAMMA, :n] = 1 / self._matrices[OMEGA].diagonal()
        self._n_linked, self._log_det = n, float(np.linalg.slogdet(covariance)[1])

    def advance(self, alpha: float, tolerance: float, max_sweeps: int) -> bool:
        """Go on from the last solution. True once each column meets its first-order conditions."""
        if alpha != self._alpha:
            self._alpha, self._work[BREACH] = alpha, 0
        sweeps, self._n_linked, change = descend(
            self._matrices, self._work, self._slots, self._n_linked, alpha, tolerance, max_sweeps
        )
        if not math.isfinite(change):
            raise np.linalg.LinAlgError(f"The covariance lasso broke down at alpha = {alpha:.3g}. {REMEDY}")
        self._log_det += change
        return sweeps < max_sweeps

    def solve(self, alpha: float, tolerance: float) -> None:
        if not self.advance(alpha, tolerance, MAX_SWEEPS):
            message = (
                f"The covariance lasso had not converged at alpha = {alpha:.3g} after {MAX_SWEEPS} sweeps."
            )
            warnings.warn(f"{message} {REMEDY}", ConvergenceWarning, stacklevel=2)
