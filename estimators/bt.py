"""Sparse covariance by penalised likelihood: Bien and Tibshirani (2011).

With S the correlation matrix plus ridge x I, Sigma minimises

    log det Sigma + tr(Sigma^-1 S) + alpha sum_(i != j) |Sigma_ij|

and is then scaled by the standard deviations. Without a ridge there is no minimum when S is singular.
alpha is chosen by the Gaussian likelihood of five held-out blocks of consecutive periods.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from estimators.base import CovarianceEstimator, Fit, check_number
from estimators.bt_solver import CovarianceLasso
from estimators.forms import Array, Dense, Scaled, add_to_diagonal, is_definite
from estimators.window import Window

N_FOLDS = 5
DEFAULT_RIDGE = 0.1
#: A correlation matrix with an eigenvalue below this counts as singular.
SINGULAR = 1e-6
#: The candidates for alpha, as shares of the diagonal end, from 1 to 0.001. The steps are finest at the top,
#: where a few percent take the solution from a handful of pairs to hundreds.
GRID = np.exp(-0.045 * np.arange(45) - 0.0025 * np.arange(45) ** 2)
#: The held-out loss has clearly risen when it is this far above its least value.
CLEAR_RISE = 1.0
#: How closely the first-order conditions are met: in a fold, at the chosen alpha, and at a given alpha.
FOLD_TOLERANCE, CHOSEN_TOLERANCE, GIVEN_TOLERANCE = 1e-2, 1e-3, 1e-7


class Fold(NamedTuple):
    """The correlations of the training periods, and the held-out periods in their units."""

    correlation: Array
    held_out: Array


def _canonical_order(window: Window) -> Array:
    """The most correlated assets first.

    Which stationary point coordinate descent finds depends on the order of its columns, so the order is
    taken from the data and not from the caller.
    """
    z = window.standardized
    # The first period only breaks ties, which two assets always have.
    return np.argsort(-np.einsum("ij,ij->i", z.covariance, z.covariance) - 1e-9 * z.returns[0], kind="stable")


def _split(z: Array) -> list[Fold]:
    folds = []
    for block in np.array_split(np.arange(len(z)), min(N_FOLDS, len(z))):
        training = np.concatenate([z[: block[0]], z[block[-1] + 1 :]])
        mean = np.add.reduce(training) / len(training)
        training -= mean
        std = np.sqrt(np.einsum("ij,ij->j", training, training) / (len(training) - 1))
        # An asset that moves only in the held-out block keeps the window's scale, and is uncorrelated.
        std[std < 1e-8] = 1.0
        training /= std * np.sqrt(len(training) - 1)
        correlation = training.T @ training
        np.fill_diagonal(correlation, 1.0)
        folds.append(Fold(correlation, (z[block] - mean) / std))
    return folds


def _choose_ridge(correlations: list[Array], ridge: float | None) -> float:
    """One ridge for the window and its folds, since the meaning of alpha depends on it."""
    shift = (ridge or 0.0) - SINGULAR
    if shift > 0 or all(is_definite(add_to_diagonal(matrix.copy(), shift)) for matrix in correlations):
        return float(ridge or 0.0)
    if ridge is None:
        return DEFAULT_RIDGE
    where = "the window" if len(correlations) == 1 else "the window, or of a cross-validation fold,"
    raise ValueError(
        f"The correlation matrix of {where} is singular, so with ridge={ridge:g} the likelihood has no "
        f"maximum. Leave ridge at None, or raise it above {SINGULAR:g}."
    )


def _held_out_loss(lasso: CovarianceLasso, held_out: Array) -> float:
    """log det Sigma + the mean of z' Sigma^-1 z: minus twice the log-likelihood a period, but for a constant."""
    return lasso.log_det + float(np.vdot(held_out @ lasso.precision, held_out)) / len(held_out)


def _unpenalised_loss(s: Array, held_out: Array) -> float:
    root, solution, _ = lapack.dposv(s.T, held_out.T, lower=True)
    return float(2 * np.log(root.diagonal()).sum() + np.vdot(solution.T, held_out) / len(held_out))


def cross_validate(folds: list[Fold], ridge: float, alpha_max: float) -> tuple[Array, Array]:
    """The values of alpha tried, from the diagonal end down, and the mean held-out loss of each."""
    matrices = [add_to_diagonal(fold.correlation.copy(), ridge) for fold in folds]
    held_out = [fold.held_out for fold in folds]
    # The ridge bounds the inverse, which keeps the rounding of single precision far below the tolerance.
    lassos = [CovarianceLasso(s, np.float32 if ridge >= DEFAULT_RIDGE else np.float64) for s in matrices]
    alphas = max(alpha_max, *(lasso.alpha_max for lasso in lassos)) * GRID
    # The loss can pass over a hump. It must have done so if it is lower at alpha = 0 than anywhere so far.
    dense_end = sum(map(_unpenalised_loss, matrices, held_out)) / len(folds)
    losses = []
    for alpha in alphas:
        for lasso in lassos:
            lasso.solve(alpha, FOLD_TOLERANCE)
        losses.append(sum(map(_held_out_loss, lassos, held_out)) / len(folds))
        if losses[-1] > min(losses) + CLEAR_RISE and min(losses) <= dense_end:
            break
    return alphas[: len(losses)], np.array(losses)


class SparseCovariance(CovarianceEstimator):
    """A covariance matrix with exact zeros, by a lasso penalty on the Gaussian likelihood.

    `alpha` is the penalty on the scale of correlations, or None to cross-validate it. `ridge` is added to
    the diagonal of the correlation matrix. None means 0.1 if that matrix is singular, in the window or in
    a fold, and otherwise 0. After a fit, `alpha_` and `ridge_` are the values used, `alphas_` the
    candidates tried and `cv_losses_` their held-out losses. Both are empty if `alpha` was given.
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
        folds = _split(window.standardized.returns.take(order, axis=1)) if self.alpha is None else []
        ridge = _choose_ridge([*(fold.correlation for fold in folds), correlation], self.ridge)
        lasso = CovarianceLasso(add_to_diagonal(correlation, ridge))
        if self.alpha is None:
            alphas, losses = cross_validate(folds, ridge, lasso.alpha_max)
            alpha, tolerance = float(alphas[losses.argmin()]), CHOSEN_TOLERANCE
        else:
            alphas, losses = np.empty(0), np.empty(0)
            alpha, tolerance = float(self.alpha), GIVEN_TOLERANCE
        lasso.solve(alpha, tolerance)
        back = np.argsort(order)
        matrix = Dense(lasso.covariance.take(back, axis=0).take(back, axis=1))
        details = {"alpha": alpha, "ridge": ridge, "alphas": alphas, "cv_losses": losses}
        return Fit(Scaled(matrix, window.std), details)
