"""Adaptive: start from the structure of `blend` and `cascade`, and let the data overrule it where they can.

With P = L L' the mean of those two estimates, the estimate is L W L'. W is quadratic-inverse shrinkage
of the returns whitened by L, with each eigenvalue x, in units of their median, replaced by

    min(max(x, 0.05), 1) ** (1 / (1 + N / 2T))

Where P is right, W is about the identity. Where assets are nearly combinations of one another, W finds the
hedges whose variance P overstates. A last step gives the equal-weighted portfolio `cascade`'s variance.
The method is this project's own: docs/adaptive.md says how its constants were chosen.
"""

import numpy as np
from scipy.linalg import solve_triangular

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Array, Dense, Spectral
from estimators.core.window import Window
from estimators.dynamic.blend import Blend, clip, damp
from estimators.dynamic.cascade import Cascade, rescale_market
from estimators.dynamic.ewma import decay_weights
from estimators.shrinkage.qis import shrink_quadratic_inverse

#: The half-life of the evidence, as a share of the window.
MEMORY = 0.5
#: No hedge is believed to have less than this share of the variance that P gives it.
FLOOR = 0.05


def evidence(window: Window) -> Array:
    """The returns, damped and clipped as in `blend`, and weighted towards the latest.

    They keep their own volatilities: with those of P, a fund would no longer equal the mixture that it is.
    """
    scores = clip(damp(window.standardized.returns)[1])
    weights = decay_weights(window.n_periods, MEMORY * window.n_periods)
    return scores * window.std * np.sqrt(weights)[:, None]


def correct(prior: Array, window: Window) -> Array:
    """L W L'."""
    root = np.linalg.cholesky(prior)
    whitened = Window(solve_triangular(root, evidence(window).T, lower=True).T)
    found = shrink_quadratic_inverse(whitened).covariance
    if not isinstance(found, Spectral):  # there are too few periods for a spectrum to be estimated
        return prior
    n_unseen = window.n_assets - len(found.values)
    median = np.median(np.append(found.values, np.full(n_unseen, found.rest)))
    trust = 1 / (1 + window.n_assets / (2 * window.n_periods))
    values, rest = (np.clip(x / median, FLOOR, 1) ** trust for x in (found.values, found.rest))
    directions = root @ found.vectors
    corrected = rest * prior + (directions * (values - rest)) @ directions.T
    return (corrected + corrected.T) / 2


class Adaptive(CovarianceEstimator):
    """The estimator that covbench recommends, for any market.

    It has no parameters and needs no factors. The rows must be in time order, oldest first.
    """

    source = "covbench"

    def _estimate(self, window: Window) -> Fit:
        cascade, blend = (part.estimate(window).covariance.dense() for part in (Cascade(), Blend()))
        prior = (cascade + blend * (np.trace(cascade) / np.trace(blend))) / 2
        matrix, _ = rescale_market(correct(prior, window), float(cascade.mean()))
        return Fit(Dense(matrix), {})
