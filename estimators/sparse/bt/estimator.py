"""Sparse covariance by penalised likelihood: Bien and Tibshirani (2011).

With S the correlation matrix plus ridge x I, Sigma minimises

    log det Sigma + tr(Sigma^-1 S) + alpha sum_(i != j) |Sigma_ij|

and is then scaled by the standard deviations. Without a ridge there is no minimum when S is singular.
alpha is chosen by the Gaussian likelihood of five held-out blocks of consecutive periods: see
`search`. The solver is in `solver` and `sweep`, and its closed form for small alpha in `dense`.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_number
from estimators.core.forms import Array, Dense, Scaled, add_to_diagonal, is_definite
from estimators.core.window import Window
from estimators.sparse.bt.dense import DensePath
from estimators.sparse.bt.search import Fold, Search, base_tolerance, cross_validate, split
from estimators.sparse.bt.solver import CovarianceLasso

DEFAULT_RIDGE = 0.1
#: A correlation matrix with an eigenvalue below this counts as singular.
SINGULAR = 1e-6
#: How closely the first-order conditions are met at a given alpha.
GIVEN_TOLERANCE = 1e-7
#: Below this, the descent to a cross-validated alpha starts from the dense end and not from the diagonal.
SMALL_ALPHA = 0.05


def _canonical_order(window: Window) -> Array:
    """Order the assets from the most correlated to the least.

    Which stationary point coordinate descent finds depends on the order of its columns, so the order is
    taken from the data and not from the caller.
    """
    z = window.standardized
    # The first period only breaks ties, which two assets always have.
    strengths = np.einsum("ij,ij->i", z.covariance, z.covariance) + 1e-9 * z.returns[0]
    return np.argsort(-strengths, kind="stable")


def _are_definite(correlation: Array, folds: list[Fold], shift: float) -> bool:
    """Tell whether the window's and the folds' correlations are definite, with `shift` on the diagonal."""
    if shift > 0:
        return True
    for fold in folds:
        if not is_definite(fold.correlation(shift)):
            return False
    return is_definite(add_to_diagonal(correlation.copy(), shift))


def _choose_ridge(correlation: Array, folds: list[Fold], ridge: float | None) -> float:
    """Choose one ridge for the window and its folds, since the meaning of alpha depends on it."""
    asked = float(ridge or 0.0)
    if _are_definite(correlation, folds, asked - SINGULAR):
        return asked
    if ridge is None:
        return DEFAULT_RIDGE
    where = "the window, or of a cross-validation fold," if folds else "the window"
    raise ValueError(
        f"The correlation matrix of {where} is singular, so with ridge={ridge:g} the likelihood has no "
        f"maximum. Leave ridge at None, or raise it above {SINGULAR:g}."
    )


def _solve_at(s: Array, alpha: float) -> Array:
    """Return the solution at a given alpha."""
    lasso = CovarianceLasso(s)
    lasso.solve(alpha, GIVEN_TOLERANCE)
    return lasso.covariance


def _solve_cross_validated(s: Array, folds: list[Fold], ridge: float) -> tuple[Array, Search]:
    """Return the solution at the alpha that the folds choose, and their search."""
    # The ridge bounds the inverse, which keeps the rounding of single precision far below the tolerances.
    dtype = np.float32 if ridge >= DEFAULT_RIDGE else np.float64
    lasso = CovarianceLasso(s, dtype)
    search = cross_validate(folds, ridge, lasso.alpha_max, dtype)
    if search.best < SMALL_ALPHA:
        start = DensePath(s).covariance(search.best)
        lasso.start_from(start if np.isfinite(start).all() else s)
    lasso.solve(search.best, base_tolerance(len(s)) / 10)
    return lasso.covariance, search


class SparseCovariance(CovarianceEstimator):
    """A covariance matrix with exact zeros, by a lasso penalty on the Gaussian likelihood.

    Parameters
    ----------
    alpha : float or None, default None
        The penalty, on the scale of correlations. None chooses it by cross-validation.
    ridge : float or None, default None
        What is added to the diagonal of the correlation matrix. None takes 0.1 if that matrix is singular,
        in the window or in a fold, and otherwise 0.

    Attributes
    ----------
    alpha_, ridge_ : float
        The values that were used.
    alphas_, cv_losses_ : array
        The candidates that were tried, and their held-out losses. Both are empty if `alpha` was given. The
        folds are solved roughly, and the candidate that ended the search has its loss when it was given up.
    """

    source = "Bien and Tibshirani (2011)"
    choices = ("alpha",)

    def __init__(self, alpha: float | None = None, ridge: float | None = None) -> None:
        self.alpha = alpha
        self.ridge = ridge

    def _check_parameters(self) -> None:
        check_number("alpha", self.alpha, 0, optional=True)
        check_number("ridge", self.ridge, 0, optional=True)

    def _estimate(self, window: Window) -> Fit:
        order = _canonical_order(window)
        correlation = window.standardized.covariance.take(order, axis=0).take(order, axis=1)
        folds = split(window.standardized.returns.take(order, axis=1)) if self.alpha is None else []
        ridge = _choose_ridge(correlation, folds, self.ridge)
        s = add_to_diagonal(correlation, ridge)
        if self.alpha is None:
            solution, search = _solve_cross_validated(s, folds, ridge)
            details = {"alpha": search.best, "alphas": search.alphas, "cv_losses": search.losses}
        else:
            solution = _solve_at(s, float(self.alpha))
            details = {"alpha": float(self.alpha), "alphas": np.empty(0), "cv_losses": np.empty(0)}
        back = np.argsort(order)
        matrix = Dense(solution.take(back, axis=0).take(back, axis=1))
        return Fit(Scaled(matrix, window.std), {**details, "ridge": ridge})
