"""How far an estimate is from the truth."""

import numpy as np
from scipy.linalg import lapack

from estimators.core.forms import Array, Dense

LOSSES = ("loss", "spectral", "weighted", "inverse", "gmvp_ratio")


class Truth:
    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        self.eigenvalues, vectors = np.linalg.eigh(matrix)
        self.whitener = vectors / np.sqrt(self.eigenvalues)
        self.inverse = self.whitener @ self.whitener.T

    def losses(self, estimate: Array) -> list[float]:
        """By LOSSES. The last two need an inverse, and are NaN if the estimate has none."""
        n, error = len(estimate), estimate - self.matrix
        squared_frobenius = float(np.vdot(error, error))
        spectral = float(np.abs(np.linalg.eigvalsh(error)).max())
        weighted = float(np.linalg.norm(self.whitener.T @ error @ self.whitener) / np.sqrt(n))
        try:
            direction = Dense(estimate).solve(np.ones(n))
        except np.linalg.LinAlgError:
            return [squared_frobenius, spectral, weighted, np.nan, np.nan]
        upper = np.triu(lapack.dpotri(lapack.dpotrf(estimate)[0])[0])
        inverse = float(np.linalg.norm(upper + np.triu(upper, 1).T - self.inverse))
        weights = direction / direction.sum()
        return [
            squared_frobenius,
            spectral,
            weighted,
            inverse,
            weights @ self.matrix @ weights * self.inverse.sum(),
        ]
