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
from estimators.sparse.bt.sweep import (
    N_MATRICES,
    N_TERMS,
    OMEGA,
    PADDING,
    SCATTER,
    SIGMA,
    M,
    descend,
    held_out_trace,
    start_at_diagonal,
)

MAX_SWEEPS = 20_000
REMEDY = "The correlation matrix is nearly singular: raise ridge."
#: A line of the processor's cache has so many bytes.
_LINE = 64


def _aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Return zeros that start on a line of the cache. Loops are slower over vectors that straddle two."""
    n_bytes = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(n_bytes + _LINE, np.uint8)
    start = -memory.ctypes.data % _LINE
    return memory[start : start + n_bytes].view(dtype).reshape(shape)


class CovarianceLasso:
    """The solution for one positive definite S, followed from the diagonal as alpha falls.

    `held_out` are the periods, in the units of S, on which `held_out_loss` judges it.
    """

    def __init__(self, s: Array, dtype: DTypeLike = np.float64, held_out: Array | None = None) -> None:
        n = len(s)
        width = n + -n % PADDING
        self._s = s
        self._matrices = _aligned_zeros((N_MATRICES, n, width), dtype)
        self._terms = _aligned_zeros((N_TERMS, width), dtype)
        #: Each asset is linked once alpha is below its largest entry of the gradient at diag(S).
        self._entries = np.zeros(n, dtype)
        start_at_diagonal(s, self._matrices, self._entries)
        #: The least alpha at which diag(S) is stationary.
        self.alpha_max = float(self._entries.max())
        self._linked = np.zeros(n, bool)
        self._breaches = np.zeros(n, dtype)
        self._alpha = np.nan
        self._log_det = float(np.log(s.diagonal()).sum())
        if held_out is not None:
            z = held_out.astype(dtype)
            np.matmul(z.T, z / len(z), out=self._matrix(SCATTER))

    def _matrix(self, which: int) -> Array:
        """Return a view of one of the matrices, without its padding."""
        return self._matrices[which, :, : len(self._s)]

    @property
    def covariance(self) -> Array:
        """Return a copy of Sigma, in double precision."""
        return self._matrix(SIGMA).astype(np.float64)

    @property
    def held_out_loss(self) -> float:
        """Return log det Sigma + the mean of z' Sigma^-1 z, which is -2 log-likelihoods plus a constant."""
        return self._log_det + held_out_trace(self._matrices, self._linked)

    @property
    def share_linked(self) -> float:
        """Return the share of the assets that have had a non-zero covariance."""
        return np.count_nonzero(self._linked) / len(self._s)

    @property
    def share_nonzero(self) -> float:
        """Return the share of the pairs whose covariance is not zero."""
        n = len(self._s)
        return (np.count_nonzero(self._matrices[SIGMA]) - n) / max(n * (n - 1), 1)

    def start_from(self, covariance: Array) -> None:
        """Before the first descent, put this positive definite matrix in the place of the diagonal."""
        precision = np.linalg.inv(covariance)
        self._matrix(SIGMA)[:] = covariance
        self._matrix(OMEGA)[:] = precision
        self._matrix(M)[:] = precision @ self._s @ precision
        self._linked[:] = True
        self._log_det = float(np.linalg.slogdet(covariance).logabsdet)

    def advance(self, alpha: float, tolerance: float, max_sweeps: int) -> bool:
        """Go on from the last solution, and tell whether each column now meets its first-order conditions."""
        if alpha != self._alpha:
            self._alpha = alpha
            self._breaches[:] = 0
        sweeps, change = descend(
            self._matrices,
            self._terms,
            self._linked,
            self._entries,
            self._breaches,
            alpha,
            tolerance,
            max_sweeps,
        )
        if not math.isfinite(change):
            raise np.linalg.LinAlgError(f"The covariance lasso broke down at alpha = {alpha:.3g}. {REMEDY}")
        self._log_det += change
        return sweeps < max_sweeps

    def solve(self, alpha: float, tolerance: float) -> None:
        """Advance until the conditions are met, and warn if the sweeps run out before."""
        if not self.advance(alpha, tolerance, MAX_SWEEPS):
            message = (
                f"The covariance lasso had not converged at alpha = {alpha:.3g} after {MAX_SWEEPS} sweeps."
            )
            warnings.warn(f"{message} {REMEDY}", ConvergenceWarning, stacklevel=2)
