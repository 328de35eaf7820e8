"""Adaptive: start from the structure of `blend` and `cascade`, and let the data overrule it where they can.

With P = L L' the mean of those two estimates, the estimate is L W L', where W is quadratic-inverse shrinkage
of the returns whitened by L. Where P is right, W is about the identity.
"""

import numpy as np
from scipy.linalg import solve_triangular

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Array, Dense
from estimators.core.window import Window
from estimators.dynamic.blend import Blend, damp
from estimators.dynamic.cascade import Cascade
from estimators.shrinkage.qis import shrink_quadratic_inverse

#: With this many assets a period, the data cannot overrule the prior.
MAX_CONCENTRATION = 0.9
#: No portfolio's variance falls below this share of the prior's.
FLOOR = 0.1


def prior(window: Window) -> Array:
    """P."""
    fast, slow = (part.estimate(window).covariance.dense() for part in (Cascade(), Blend()))
    return (fast + slow * (np.trace(fast) / np.trace(slow))) / 2


def correct(matrix: Array, window: Window) -> Array:
    """L W L'."""
    std = np.sqrt(matrix.diagonal())
    root = np.linalg.cholesky(matrix / np.outer(std, std))
    scores = Window(damp(window.standardized.returns)[1]).standardized.returns
    whitened = Window(solve_triangular(root, scores.T, lower=True).T)
    values, vectors = np.linalg.eigh(shrink_quadratic_inverse(whitened).covariance.dense())
    columns = std[:, None] * (root @ vectors) * np.sqrt(np.maximum(values / np.median(values), FLOOR))
    return columns @ columns.T


class Adaptive(CovarianceEstimator):
    """The estimator that covbench recommends, for any market.

    It has no parameters and needs no factors. The rows must be in time order, oldest first.
    """

    source = "covbench"

    def _estimate(self, window: Window) -> Fit:
        matrix = prior(window)
        if window.n_assets < MAX_CONCENTRATION * window.n_periods:
            matrix = correct(matrix, window)
        return Fit(Dense(matrix), {})
