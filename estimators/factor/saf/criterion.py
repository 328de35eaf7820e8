"""From penalised loadings to the SAF covariance matrix and its information criterion (steps 5 and 6)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from estimators.core.compiling import compiled
from estimators.core.forms import Array
from estimators.factor.saf.solver import invert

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
    cross = np.dot(scores, root)
    overlap = np.dot(covariance, loadings)
    left = np.empty((2 * r, n_assets))
    right = np.empty((2 * r, n_assets))
    for k in range(r):
        for i in range(n_assets):
            left[k, i] = right[r + k, i] = loadings[k, i]
            left[r + k, i] = right[k, i] = cross[k, i] - overlap[k, i] / 2
    return np.dot(loadings.T, _square_root(covariance)), np.dot(left.T, right)


@compiled()
def _threshold(correlation: Array, taken: Array, tau: float) -> tuple[Array, Array]:
    """soft(correlation - taken) off the diagonal, and which assets keep an entry there."""
    residual = np.empty(correlation.shape)
    linked = np.empty(len(correlation), np.bool_)
    for i in range(len(linked)):
        kept = 0
        for j in range(len(linked)):
            value = correlation[i, j] - taken[i, j]
            residual[i, j] = value - min(max(value, -tau), tau)
            kept += (abs(value) > tau) & (j != i)
        residual[i, i] = max(correlation[i, i] - taken[i, i], _MIN_RESIDUAL)
        linked[i] = kept > 0
    return residual, linked


@compiled()
def _sort_out(root: Array, common: Array, residual: Array, linked: Array) -> tuple[Array, Array, float]:
    """The linked assets' block of `residual`, the rows of [root.T, common], and the rest's log det.

    The linked assets' rows come first. The others' are already divided by their residual SD.
    """
    order = np.concatenate((linked.nonzero()[0], (~linked).nonzero()[0]))
    size = np.count_nonzero(linked)
    block = np.empty((size, size))
    white = np.empty((len(order), len(root) + common.shape[1]))
    log_det = 0.0
    for position, i in enumerate(order):
        scale = 1.0 if linked[i] else 1 / math.sqrt(residual[i, i])
        log_det -= 2 * math.log(scale)
        for t in range(white.shape[1]):
            white[position, t] = scale * (root[t, i] if t < len(root) else common[i, t - len(root)])
        for j in range(size if linked[i] else 0):
            block[position, j] = residual[i, order[j]]
    return block, white, log_det


@compiled("reassoc")
def _woodbury(white: Array, n_data: int, factor: Array) -> float:
    """The likelihood from the whitened rows and the Cholesky `factor` of the linked assets' block."""
    value = 0.0
    for x in white.ravel():
        value += x * x
    for k in range(len(factor)):
        value += 2 * math.log(factor[k, k])
    products = np.dot(white[:, n_data:].T.copy(), white)
    core = products[:, n_data:].copy()
    for k in range(len(core)):
        value -= core[k, k]
        core[k, k] += 1
    lower = _square_root(core)
    for k in range(len(core)):
        value += 2 * math.log(lower[k, k])
        for t in range(n_data):
            for j in range(k):
                products[k, t] -= lower[k, j] * products[j, t]
            products[k, t] /= lower[k, k]
            value -= products[k, t] ** 2
    return value


def _likelihood(root: Array, common: Array, residual: Array, linked: Array) -> float | None:
    """log det Sigma + tr(S inv(Sigma)), or None if the residual matrix is indefinite.

    Only the linked assets need a Cholesky factor; the factors enter by Woodbury's identity.
    """
    block, white, log_det = _sort_out(root, common, residual, linked)
    if len(block):
        lower, info = lapack.dpotrf(block.T, lower=True, overwrite_a=True)
        if info:
            return None
        block, rows = lower.T, white[: len(block)].T
        rows[:] = blas.dtrsm(1.0, lower, rows, side=1, lower=True, trans_a=True, overwrite_b=True)
    return log_det + _woodbury(white, len(root), block)


@compiled("reassoc")
def _gls(state: Array) -> tuple[Array, Array, int, bool]:
    """The loaded factors' loadings and GLS weights, the count of loadings, and whether two factors are one.

    If they are, the weights still lack the inverse of their information matrix.
    """
    loadings = np.empty((len(state) - 1, state.shape[1]))
    r = 0
    count = 0
    for k in range(len(loadings)):
        before = count
        for i in range(state.shape[1]):
            loadings[r, i] = state[k, i]
            count += state[k, i] != 0
        r += count > before
    gls = np.empty((r, state.shape[1]))
    for k in range(r):
        for i in range(state.shape[1]):
            gls[k, i] = loadings[k, i] / state[-1, i]
    inverse = np.dot(gls, loadings[:r].T)
    lower = _square_root(inverse)
    collinear = False
    for k in range(r):
        collinear |= lower[k, k] ** 2 < 1e-10 * inverse[k, k]
    if not collinear:
        invert(inverse)
    return loadings[:r], gls if collinear else np.dot(inverse, gls), count, collinear


def complete_model(root: Array, correlation: Array, state: Array, n_periods: int) -> Model:
    n_assets = len(correlation)
    loadings, gls, n_loadings, collinear = _gls(state)
    if collinear:
        gls = np.linalg.pinv(gls @ loadings.T, 1e-10, hermitian=True) @ gls
    common, taken = _split(root, loadings, gls)
    tau = 1 / math.sqrt(n_assets) + math.sqrt(math.log(n_assets) / n_periods)
    while True:
        residual, linked = _threshold(correlation, taken, tau)
        likelihood = _likelihood(root, common, residual, linked)
        if likelihood is not None:
            break
        tau *= _TAU_GROWTH
    penalty = loading_price(n_periods, n_assets) * n_loadings
    return Model(common, residual, gls, float(tau), float(likelihood + penalty))


def loading_price(n_periods: int, n_assets: int) -> float:
    """What the criterion charges for each loading that is not zero."""
    return 2 * math.sqrt(math.log(n_assets) / n_assets * (1 + 1 / n_periods))
