"""From penalised loadings to the SAF covariance matrix and its information criterion (steps 5 and 6)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from estimators.core.compiling import compiled
from estimators.core.forms import Array
from estimators.factor.saf.algebra import combine_rows, invert, row_products, square_root, times_correlation

#: GLS leaves no residual for an asset that has a factor to itself. It keeps this much.
_MIN_RESIDUAL = 1e-7
#: A tau that leaves the residual matrix indefinite is multiplied by this, until it does not.
_TAU_GROWTH = 1.1


class Model(NamedTuple):
    """The matrix common.T @ common + residual, in standardised units."""

    #: This is k x N, for the k factors that have a loading: a root of their covariance times Lambda'.
    common: Array
    residual: Array
    #: This is k x N too, and returns @ gls.T are the factors.
    gls: Array
    tau: float
    criterion: float


@compiled()
def _gls(loadings: Array, variances: Array) -> tuple[Array, bool]:
    """Return the GLS weights that give the factors, and whether some factors are collinear.

    If they are, the weights still lack the inverse of the factors' information matrix.
    """
    r, n_assets = loadings.shape
    weighted = np.empty((r, n_assets))
    for k in range(r):
        for i in range(n_assets):
            weighted[k, i] = loadings[k, i] / variances[i]
    information = np.empty((r, r))
    row_products(weighted, loadings, information)
    lower = square_root(information)
    for k in range(r):
        if lower[k, k] ** 2 < 1e-10 * information[k, k]:
            return weighted, True
    invert(information)
    gls = np.empty((r, n_assets))
    combine_rows(information, weighted, gls)
    return gls, False


@compiled()
def _split(root: Array, loadings: Array, gls: Array) -> tuple[Array, Array]:
    """Return `Model.common`, and the H for which the residuals' covariance is S - Lambda H - H' Lambda'."""
    r, n_assets = loadings.shape
    scores = np.empty((r, len(root)))
    taken = np.empty((r, n_assets))
    times_correlation(gls, root, scores, taken)
    covariance = np.empty((r, r))
    row_products(scores, scores, covariance)
    for k in range(r):
        for j in range(r):
            for i in range(n_assets):
                taken[k, i] -= covariance[k, j] / 2 * loadings[j, i]
    common = np.empty((r, n_assets))
    combine_rows(square_root(covariance).T, loadings, common)
    return common, taken


@compiled()
def _threshold(correlation: Array, loadings: Array, taken: Array, tau: float) -> tuple[Array, Array]:
    """Return the residuals' soft-thresholded covariance, and which assets are still linked to another.

    `taken` is the H of `_split`.
    """
    n_assets = len(correlation)
    residual = np.empty((n_assets, n_assets))
    is_linked = np.empty(n_assets, np.bool_)
    for i in range(n_assets):
        for j in range(n_assets):
            residual[i, j] = correlation[i, j]
        for k in range(len(loadings)):
            loading = loadings[k, i]
            own = taken[k, i]
            for j in range(n_assets):
                residual[i, j] -= loading * taken[k, j] + own * loadings[k, j]
        variance = residual[i, i]
        residual[i, i] = 0.0
        n_kept = 0
        for j in range(n_assets):
            value = residual[i, j]
            residual[i, j] = value - min(max(value, -tau), tau)
            if abs(value) > tau:
                n_kept += 1
        residual[i, i] = max(variance, _MIN_RESIDUAL)
        is_linked[i] = n_kept > 0
    return residual, is_linked


@compiled()
def _standardize(root: Array, common: Array, residual: Array, linked: Array) -> tuple[Array, Array, float]:
    """Divide by the residuals' standard deviations.

    The results are the rows of `root` and then of `common`, the correlations among the `linked` assets'
    residuals, and the sum of the logarithms of all residual variances.
    """
    n_assets = len(residual)
    scales = np.empty(n_assets)
    log_variances = 0.0
    for i in range(n_assets):
        scales[i] = 1 / math.sqrt(residual[i, i])
        log_variances += math.log(residual[i, i])
    rows = np.empty((len(root) + len(common), n_assets))
    for t in range(len(root)):
        for i in range(n_assets):
            rows[t, i] = root[t, i] * scales[i]
    for k in range(len(common)):
        for i in range(n_assets):
            rows[len(root) + k, i] = common[k, i] * scales[i]
    block = np.empty((len(linked), len(linked)))
    for row, i in enumerate(linked):
        for column, j in enumerate(linked):
            block[row, column] = residual[i, j] * scales[i] * scales[j]
    return rows, block, log_variances


@compiled("reassoc", "contract")
def _woodbury(root: Array, common: Array) -> float:
    """Return log det Sigma + tr(S inv(Sigma)), for Sigma = I + common.T @ common and S = root.T @ root."""
    r = len(common)
    value = 0.0
    for t in range(len(root)):
        for i in range(root.shape[1]):
            value += root[t, i] ** 2
    products = np.empty((r, len(root)))
    for k in range(r):
        np.dot(root, common[k], products[k])
    core = np.empty((r, r))
    row_products(common, common, core)
    for k in range(r):
        core[k, k] += 1
    lower = square_root(core)
    for k in range(r):
        value += 2 * math.log(lower[k, k])
        for t in range(len(root)):
            for j in range(k):
                products[k, t] -= lower[k, j] * products[j, t]
            products[k, t] /= lower[k, k]
            value -= products[k, t] ** 2
    return value


def _likelihood(root: Array, common: Array, residual: Array, linked: Array) -> float | None:
    """Return log det Sigma + tr(S inv(Sigma)), or None if the residual matrix is indefinite.

    The assets are whitened by the residual matrix, for which only the `linked` ones need a Cholesky factor.
    The factors then enter by Woodbury's identity.
    """
    white, block, log_det = _standardize(root, common, residual, linked)
    if len(linked):
        lower, failed = lapack.dpotrf(block.T, lower=True, clean=False, overwrite_a=True)
        if failed:
            return None
        log_det += 2 * np.add.reduce(np.log(lower.diagonal()))
        columns = white[:, linked]
        white[:, linked] = blas.dtrsm(1.0, lower, columns, side=1, lower=True, trans_a=True, overwrite_b=True)
    return log_det + _woodbury(white[: len(root)], white[len(root) :])


def complete_model(root: Array, correlation: Array, state: Array, n_periods: int) -> Model:
    """Add the factors and the thresholded residuals to a state of the solver, and judge the result."""
    n_assets = len(correlation)
    loadings = state[:-1]
    loadings = loadings[loadings.any(axis=1)]
    gls, is_collinear = _gls(loadings, state[-1])
    if is_collinear:
        gls = np.linalg.pinv(gls @ loadings.T, 1e-10, hermitian=True) @ gls
    common, taken = _split(root, loadings, gls)
    tau = 1 / math.sqrt(n_assets) + math.sqrt(math.log(n_assets) / n_periods)
    while True:
        residual, is_linked = _threshold(correlation, loadings, taken, tau)
        likelihood = _likelihood(root, common, residual, np.flatnonzero(is_linked))
        if likelihood is not None:
            break
        tau *= _TAU_GROWTH
    penalty = loading_price(n_periods, n_assets) * np.count_nonzero(loadings)
    return Model(common, residual, gls, float(tau), float(likelihood + penalty))


def loading_price(n_periods: int, n_assets: int) -> float:
    """Return what the criterion charges for each loading that is not zero."""
    return 2 * math.sqrt(math.log(n_assets) / n_assets * (1 + 1 / n_periods))
