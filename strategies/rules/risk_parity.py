"""Equal risk contributions w_i (Sw)_i, long only (Maillard, Roncalli and Teiletche 2010).

With C the correlations, x = w * sd is proportional to the minimiser of x'Cx / 2 - sum log x, at which
every x_i (Cx)_i is 1. That function is self-concordant, so Newton's method finds it (Spinu 2013).
"""

import numpy as np
from scipy.linalg import lapack

from estimators.core.forms import Array, Covariance, add_to_diagonal
from strategies.core.base import LongOnly, Portfolio, Situation, correlation_of

_MAX_STEPS = 200


class RiskParity(LongOnly):
    """Long only, with the same contribution to the variance from every asset."""

    aim = "risk_imbalance"
    source = "Maillard, Roncalli and Teiletche (2010)"

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        matrix, correlation, sd = correlation_of(covariance)
        shares = _newton(correlation, _start(correlation)) / sd
        return Portfolio.of(shares / np.add.reduce(shares), matrix, situation)


def _start(correlation: Array) -> Array:
    """A few cheap steps, in each of which every asset solves its own equation, save most factorisations."""
    x = np.ones(len(correlation))
    for _ in range(5):
        product = correlation @ x
        if not (variance := x @ product) > 0:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        scale = (len(x) / variance) ** 0.5
        half = (product - x) * (scale / 2)
        x = np.sqrt(scale * x / (np.sqrt(half * half + 1) + half))
    return x


def _newton(correlation: Array, x: Array) -> Array:
    largest = np.inf
    for _ in range(_MAX_STEPS):
        inverse = 1 / x
        if largest > 0.02:  # otherwise the Hessian has hardly moved, and its factor is kept
            hessian = add_to_diagonal(correlation.copy(), inverse * inverse)
            factor, failed = lapack.dpotrf(hessian.T, lower=True, clean=False, overwrite_a=True)
            if failed:
                break
        step = lapack.dpotrs(factor, correlation @ x - inverse, lower=True)[0]
        largest = np.abs(step * inverse).max()
        x = x - (step if largest < 0.3 else step / (1 + largest))
        if largest < 1e-9:
            return x
        if x.max() > 1e6:  # some long-only portfolio has no variance
            break
    raise np.linalg.LinAlgError("the matrix is not positive definite")
