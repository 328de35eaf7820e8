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
from estimators.sparse.bt.sweep import PADDING, descend

MAX_SWEEPS = 20_000
REMEDY = "The correlation matrix is nearly singular: raise ridge."


class CovarianceLasso:
    """The solution for one positive definite S, followed from the diagonal as alpha falls.

    `held_out` are the periods, in the units of S, on which `held_out_loss` judges it.
    """

    def __init__(self, s: Array, dtype: DTypeLike = np.float64, held_out: Array | None = None) -> None:
        n = len(s)
        variances = s.diagonal().astype(dtype)
        self._matrices = np.zeros((3, n, n + -n % PADDING), dtype)
        self._sigma, self._omega, self._m = self._matrices[:, :, :n]
        np.fill_diagonal(self._sigma, variances)
        np.fill_diagonal(self._omega, 1 / variances)
        self._m[:] = s / np.outer(variances, variances)
        #: Each asset is linked once alpha is below its largest entry of the gradient at diag(S).
        self._entries = np.abs(self._omega - self._m).max(axis=0)
        #: The least alpha at which diag(S) is stationary.
        self.alpha_max = float(self._entries.max())
        self._linked = np.zeros(n, bool)
        self._breaches = np.zeros(n, dtype)
        self._s = s
        self._alpha = np.nan
        self._log_det = float(np.log(s.diagonal()).sum())
        if held_out is not None:
            self._scatter = np.zeros_like(self._matrices[0])
            z = held_out.astype(dtype)
            np.matmul(z.T, z / len(z), out=self._scatter[:, :n])

    @property
    def covariance(self) -> Array:
        return self._sigma.astype(np.float64)

    @property
    def held_out_loss(self) -> float:
        """log det Sigma + the mean of z' Sigma^-1 z: -2 times the mean log-likelihood, plus a constant."""
        return self._log_det + float(np.vdot(self._matrices[1], self._scatter))

    @property
    def share_linked(self) -> float:
        """The share of the assets that have had a non-zero covariance."""
        return np.count_nonzero(self._linked) / len(self._s)

    @property
    def share_nonzero(self) -> float:
        """Of the pairs."""
        n = len(self._s)
        return (np.count_nonzero(self._sigma) - n) / max(n * (n - 1), 1)

    def start_from(self, covariance: Array) -> None:
        """Before the first descent, put this positive definite matrix in the place of the diagonal."""
        precision = np.linalg.inv(covariance)
        self._sigma[:] = covariance
        self._omega[:] = precision
        self._m[:] = precision @ self._s @ precision
        self._linked[:] = True
        self._log_det = float(np.linalg.slogdet(covariance)[1])

    def advance(self, alpha: float, tolerance: float, max_sweeps: int) -> bool:
        """Go on from the last solution. True once each column meets its first-order conditions."""
        if alpha != self._alpha:
            self._alpha = alpha
            self._breaches[:] = 0
        sweeps, change = descend(
            self._matrices, self._linked, self._entries, self._breaches, alpha, tolerance, max_sweeps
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
