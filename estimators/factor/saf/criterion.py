"""From penalised loadings to the SAF covariance matrix and its information criterion (steps 5 and 6)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from estimators.core.compiling import compiled
from estimators.core.forms import Array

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
def _square_root(matrix: Array) -> Array:
    """The Cholesky factor of a small matrix. If that is singular, some columns are zero."""
    lower = np.zeros(matrix.shape)
    for j in range(len(matrix)):
        for i in range(j, len(matrix)):
            rest = matrix[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            if i == j and rest <= 1e-14 * matrix[j, j]:
                break
            lower[i, j] = math.sqrt(rest) if i == j else rest / lower[j, j]
    return lower


@compiled()
def _split(root: Array, loadings: Array, gls: Array) -> tuple[Array, Array]:
    """The common part's root, and what the factors take from S, in the form Lambda H + H' Lambda'."""
    r, n_assets = loadings.shape
    scores = np.dot(gls, root.T)
    covariance = np.dot(scores, scores.T)
    cross, overlap = np.dot(scores, root), np.dot(covariance, loadings)
    left, right = np.empty((2 * r, n_assets)), np.empty((2 * r, n_assets))
    for k in range(r):
        for i in range(n_assets):
            left[k, i] = right[r + k, i] = loadings[k, i]
            left[r + k, i] = right[k, i] = cross[k, i] - overlap[k, i] / 2
    return np.dot(loadings.T, _square_root(covariance)), np.dot(left.T, right)


@compiled()
def _threshold(correlation: Array, taken: Array, tau: float) -> tuple[Array, Array]:
    """soft(correlation - taken) off the diagonal, and the assets that keep an entry there."""
    n_assets, n_linked = len(correlation), 0
    residual, linked = np.empty(correlation.shape), np.empty(n_assets, np.intp)
    for i in range(n_assets):
        kept = 0
        for j in range(n_assets):
            value = correlation[i, j] - taken[i, j]
            residual[i, j] = value - min(max(value, -tau), tau)
            kept += (abs(value) > tau) & (j != i)
        residual[i, i], linked[n_linked] = max(correlation[i, i] - taken[i, i], _MIN_RESIDUAL), i
        n_linked += kept > 0
    return residual, linked[:n_linked]


@compiled("reassoc")
def _woodbury(white: Array, n_data: int) -> float:
    """log det Sigma + tr(S inv(Sigma)) where the residuals are white: `root` and `common.T`, stacked."""
    data, loadings, value = white[:n_data], white[n_data:], 0.0
    for x in data.ravel():
        value += x * x
    core, explained = np.dot(loadings, loadings.T), np.dot(loadings, data.T)
    for k in range(len(core)):
        core[k, k] += 1
    lower = _square_root(core)
    for k in range(len(core)):
        value += 2 * math.log(lower[k, k])
        for t in range(n_data):
            for j in range(k):
                explained[k, t] -= lower[k, j] * explained[j, t]
            explained[k, t] /= lower[k, k]
            value -= explained[k, t] ** 2
    return value


def _likelihood(root: Array, common: Array, residual: Array, linked: Array) -> float | None:
    """log det Sigma + tr(S inv(Sigma)), or None if the residual matrix is indefinite.

    Only the linked assets need a Cholesky factor; the factors enter by Woodbury's identity.
    """
    columns = np.concatenate([root, common.T])
    scale = np.sqrt(residual.diagonal())
    white = columns * (1 / scale)
    if linked.size:
        lower, info = lapack.dpotrf(residual.take(linked, 0).take(linked, 1).T, lower=True, overwrite_a=True)
        if info:
            return None
        scale[linked] = lower.diagonal()
        white[:, linked] = lapack.dtrtrs(lower, columns.take(linked, 1).T, lower=True)[0].T
    return 2 * float(np.add.reduce(np.log(scale))) + _woodbury(white, len(root))


def _gls(loadings: Array, variances: Array) -> Array:
    weighted = loadings / variances
    if not len(loadings):
        return weighted
    information = weighted @ loadings.T
    factor, solution, info = lapack.dposv(information, weighted)
    if info or (factor.diagonal() ** 2 < 1e-10 * information.diagonal()).any():  # two factors are one
        return np.linalg.pinv(information, 1e-10, hermitian=True) @ weighted
    return solution


def complete_model(root: Array, correlation: Array, state: Array, n_periods: int) -> Model:
    n_assets = len(correlation)
    loadings = state[:-1][state[:-1].any(axis=1)]
    gls = np.ascontiguousarray(_gls(loadings, state[-1]))
    common, taken = _split(root, loadings, gls)
    tau = 1 / math.sqrt(n_assets) + math.sqrt(math.log(n_assets) / n_periods)
    while True:
        residual, linked = _threshold(correlation, taken, tau)
        likelihood = _likelihood(root, common, residual, linked)
        if likelihood is not None:
            break
        tau *= _TAU_GROWTH
    penalty = loading_price(n_periods, n_assets) * np.count_nonzero(loadings)
    return Model(common, residual, gls, float(tau), float(likelihood + penalty))


def loading_price(n_periods: int, n_assets: int) -> float:
    """What the criterion charges for each loading that is not zero."""
    return 2 * math.sqrt(math.log(n_assets) / n_assets * (1 + 1 / n_periods))
