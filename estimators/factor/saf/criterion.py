"""From penalised loadings to the SAF covariance matrix and its information criterion (steps 5 and 6)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from estimators.core.compiling import compiled
from estimators.core.forms import Array, add_to_diagonal

#: GLS leaves no residual for an asset that has a factor to itself.
_MIN_RESIDUAL = 1e-7
_TAU_GROWTH = 1.1


class Model(NamedTuple):
    """common @ common.T + residual, in standardised units."""

    #: N x k, where k counts the factors with a loading: Lambda times a root of their covariance.
    common: Array
    residual: Array
    #: k x N: returns @ gls.T are the factors.
    gls: Array
    tau: float
    criterion: float


@compiled()
def _threshold(correlation: Array, left: Array, right: Array, tau: float) -> tuple[Array, Array]:
    """soft(correlation - left.T @ right) off the diagonal, and which assets keep an entry there."""
    n_assets = len(correlation)
    residual = np.dot(left.T, right)
    linked = np.zeros(n_assets, np.bool_)
    for i in range(n_assets):
        variance = max(correlation[i, i] - residual[i, i], _MIN_RESIDUAL)
        residual[i, i] = correlation[i, i]
        kept = 0
        for j in range(n_assets):
            value = correlation[i, j] - residual[i, j]
            residual[i, j] = value - min(max(value, -tau), tau)
            kept += abs(value) > tau
        residual[i, i] = variance
        linked[i] = kept > 0
    return residual, linked


def _likelihood(root: Array, common: Array, residual: Array, linked: Array) -> float | None:
    """log det Sigma + tr(S inv(Sigma)), or None if the residual matrix is indefinite.

    Only the linked assets need a Cholesky factor; the factors enter by Woodbury's identity.
    """
    columns = np.concatenate([root, common.T])
    scale = np.sqrt(residual.diagonal())
    white = columns / scale
    block = linked.nonzero()[0]
    if block.size:
        lower, info = lapack.dpotrf(residual[block].take(block, axis=1).T, lower=True, overwrite_a=True)
        if info:
            return None
        scale[block] = lower.diagonal()
        white[:, block] = lapack.dtrtrs(lower, columns.take(block, axis=1).T, lower=True)[0].T
    data, loadings = white[: len(root)], white[len(root) :]
    value = 2 * np.log(scale).sum() + np.vdot(data, data)
    if len(loadings):
        core = lapack.dpotrf(add_to_diagonal(loadings @ loadings.T, 1.0), lower=True)[0]
        explained = lapack.dtrtrs(core, loadings @ data.T, lower=True)[0]
        value += 2 * np.log(core.diagonal()).sum() - (explained * explained).sum()
    return float(value)


def _gls(loadings: Array, variances: Array) -> Array:
    weighted = loadings / variances
    if not len(loadings):
        return weighted
    information = weighted @ loadings.T
    factor, solution, info = lapack.dposv(information, weighted)
    if info or (factor.diagonal() ** 2 < 1e-10 * information.diagonal()).any():  # two factors are one
        return np.linalg.pinv(information, 1e-10, hermitian=True) @ weighted
    return solution


def _square_root(covariance: Array) -> Array:
    lower, singular = lapack.dpotrf(covariance, lower=True) if len(covariance) else (covariance, 0)
    if not singular:
        return lower
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0))


def complete_model(root: Array, correlation: Array, state: Array, n_periods: int) -> Model:
    n_assets = len(correlation)
    loadings = state[:-1][state[:-1].any(axis=1)]
    gls = _gls(loadings, state[-1])
    scores = gls @ root.T
    factor_covariance = scores @ scores.T
    # The residuals' covariance is S - Lambda H - H' Lambda', which needs no pass over the periods.
    half = scores @ root - factor_covariance @ loadings / 2
    left, right = np.concatenate([loadings, half]), np.concatenate([half, loadings])
    common = loadings.T @ _square_root(factor_covariance)
    tau = 1 / math.sqrt(n_assets) + math.sqrt(math.log(n_assets) / n_periods)
    while True:
        residual, linked = _threshold(correlation, left, right, tau)
        likelihood = _likelihood(root, common, residual, linked)
        if likelihood is not None:
            break
        tau *= _TAU_GROWTH
    penalty = loading_price(n_periods, n_assets) * np.count_nonzero(loadings)
    return Model(common, residual, gls, float(tau), float(likelihood + penalty))


def loading_price(n_periods: int, n_assets: int) -> float:
    """What the criterion charges for each loading that is not zero."""
    return 2 * math.sqrt(math.log(n_assets) / n_assets * (1 + 1 / n_periods))
