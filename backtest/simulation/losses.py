"""How far an estimate is from the truth."""

import numpy as np
from scipy.linalg import lapack

from estimators.core.forms import Array, Dense

#: The losses that every matrix has. "loss" is the paper's: the squared Frobenius norm of the error.
DISTANCES = ("loss", "spectral", "weighted")
#: The losses that need the estimate's inverse.
INVERSE_LOSSES = ("inverse", "gmvp_ratio")
LOSSES = (*DISTANCES, *INVERSE_LOSSES)
#: The column that holds the standard error of each loss.
STANDARD_ERRORS = {"loss": "se", **{name: f"{name}_se" for name in LOSSES[1:]}}


class Truth:
    """A true covariance matrix, decomposed once for all the estimates that are compared with it."""

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        self.eigenvalues, vectors = np.linalg.eigh(matrix)
        self.whitener = vectors / np.sqrt(self.eigenvalues)
        self.inverse = self.whitener @ self.whitener.T

    def losses(self, estimate: Array) -> list[float]:
        """Return the estimate's losses, in the order of `LOSSES`."""
        return [*self.distances(estimate), *self.inverse_losses(estimate)]

    def distances(self, estimate: Array) -> list[float]:
        """Return three norms of the estimate's error, in the order of `DISTANCES`."""
        error = estimate - self.matrix
        squared_frobenius = float(np.vdot(error, error))
        spectral = float(np.abs(np.linalg.eigvalsh(error)).max())
        weighted = float(np.linalg.norm(self.whitener.T @ error @ self.whitener) / np.sqrt(len(error)))
        return [squared_frobenius, spectral, weighted]

    def inverse_losses(self, estimate: Array) -> list[float]:
        """Return the inverse's error, and the minimum-variance portfolio's true variance over the least.

        Both are NaN if the estimate has no inverse.
        """
        try:
            direction = Dense(estimate).solve(np.ones(len(estimate)))
        except np.linalg.LinAlgError:
            return [np.nan, np.nan]
        root, _ = lapack.dpotrf(estimate)
        upper, _ = lapack.dpotri(root)
        inverse = np.triu(upper) + np.triu(upper, 1).T
        weights = direction / direction.sum()
        # The least variance of any portfolio is one over the sum of the true inverse.
        variance_ratio = weights @ self.matrix @ weights * self.inverse.sum()
        return [float(np.linalg.norm(inverse - self.inverse)), variance_ratio]
