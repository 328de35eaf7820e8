"""Risk contributions w_i (Sw)_i in proportion to budgets b_i (Maillard, Roncalli and Teiletche 2010).

With C the correlations, x = w * sd is proportional to the minimiser of x'Cx / 2 - sum b log x, at which
every x_i (Cx)_i is b_i. That function is self-concordant, so Newton's method finds it (Spinu 2013).
"""

import numpy as np
from scipy.linalg import lapack

from estimators.core.forms import Array, Covariance, add_to_diagonal
from strategies.core.base import LongOnly, Portfolio, Situation, correlation_of
from strategies.solving.nearest import nearest

_MAX_STEPS = 200


class RiskParity(LongOnly):
    """Long only: every asset bears the same share of the risk, or its share of --budgets."""

    aim = "risk_imbalance"
    uses = frozenset({"budgets"})
    source = "Maillard, Roncalli and Teiletche (2010)"

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        matrix, correlation, sd = correlation_of(covariance)
        budgets = np.ones(len(sd)) if situation.budgets is None else situation.budgets
        held = budgets > 0
        if not held.any():
            raise ValueError("--budgets gives no budget to any asset that can be held on this date")
        if not held.all():
            correlation = correlation[np.ix_(held, held)]
        budgets = budgets[held] / budgets[held].mean()
        shares = np.zeros(len(sd))
        shares[held] = _newton(correlation, budgets, _start(correlation, budgets)) / sd[held]
        weights = nearest(shares / np.add.reduce(shares), situation, long_only=True)
        return Portfolio.of(weights, weights @ matrix @ weights, situation)


def _start(correlation: Array, budgets: Array) -> Array:
    """Return a start for Newton's method that saves most of its factorisations.

    It comes from a few cheap steps, in each of which every asset solves its own equation.
    """
    x = np.sqrt(budgets)
    for _ in range(5):
        product = correlation @ x
        variance = x @ product
        if not variance > 0:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        scale = (len(x) / variance) ** 0.5
        half = (product - x) * (scale / 2)
        x = np.sqrt(scale * x * budgets / (np.sqrt(half * half + budgets) + half))
    return x


def _newton(correlation: Array, budgets: Array, x: Array) -> Array:
    """Return the minimiser, by Newton's steps from x that are damped while they are long."""
    largest = np.inf  # the greatest change of the last step, as a share of that entry of x
    for _ in range(_MAX_STEPS):
        inverse = 1 / x
        if largest > 0.02:  # otherwise the Hessian has hardly moved, and its factor is kept
            hessian = add_to_diagonal(correlation.copy(), budgets * inverse * inverse)
            factor, failed = lapack.dpotrf(hessian.T, lower=True, clean=False, overwrite_a=True)
            if failed:
                break
        step = lapack.dpotrs(factor, correlation @ x - budgets * inverse, lower=True)[0]
        largest = np.abs(step * inverse).max()
        x = x - (step if largest < 0.3 else step / (1 + largest))
        if largest < 1e-9:
            return x
        if x.max() > 1e6:  # some long-only portfolio has no variance
            break
    raise np.linalg.LinAlgError("the matrix is not positive definite")
