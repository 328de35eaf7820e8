"""The dense end of the covariance lasso's path, in closed form.

While no entry of Sigma has reached zero, the penalty is alpha tr(Z Sigma), with Z the signs of S off the
diagonal. The first-order conditions are then Sigma + alpha Sigma Z Sigma = S. With S = LL' and
L'ZL = U diag(b) U', their solution is

    Sigma = LU diag(x) U'L',        x = 2 / (1 + sqrt(1 + 4 alpha b)),

so one eigendecomposition serves every alpha. This is where highly correlated assets have their best alpha,
and where coordinate descent is slowest. The article does not have this formula.
"""

import numpy as np
from scipy.linalg import lapack

from estimators.core.forms import Array


class DensePath:
    """The closed form for one S. It gives NaN for an alpha so large that no solution has the signs of S."""

    def __init__(self, s: Array) -> None:
        self._signs = np.sign(s) - np.eye(len(s))
        self._root = np.linalg.cholesky(s)
        self._b, self._u = np.linalg.eigh(self._root.T @ self._signs @ self._root)

    def _x(self, alpha: Array | float) -> Array:
        """Return the x of the formula above."""
        with np.errstate(invalid="ignore"):
            return 2 / (1 + np.sqrt(1 + 4 * alpha * self._b))

    def covariance(self, alpha: float) -> Array:
        """Return Sigma at this alpha."""
        half = self._root @ self._u * np.sqrt(self._x(alpha))
        return half @ half.T

    def share_crossed(self, alpha: float) -> float:
        """Return the share of pairs that have changed sign. The formula is exact if there are none."""
        n_assets = len(self._signs)
        return np.count_nonzero(self.covariance(alpha) * self._signs < 0) / max(n_assets * (n_assets - 1), 1)

    def held_out_losses(self, alphas: Array, held_out: Array) -> Array:
        """Return for each alpha log det Sigma + the mean of z' Sigma^-1 z over the held-out periods z."""
        coordinates = self._u.T @ lapack.dtrtrs(self._root, held_out.T, lower=True)[0]
        x = self._x(alphas[:, None])
        spread = np.add.reduce(coordinates * coordinates, axis=1) / len(held_out)
        return 2 * np.log(self._root.diagonal()).sum() + np.add.reduce(np.log(x) + spread / x, axis=1)
