"""Adaptive: start from the structure of `blend` and `cascade`, and let the data overrule it where they can.

With P = L L' the mean of those two estimates, the estimate is L W L'. W is quadratic-inverse shrinkage
of the returns whitened by L, with each eigenvalue x, in units of their median, replaced by

    min(max(x, 0.05), 1) ** (1 / (1 + N / 2T))

Where P is right, W is about the identity. Where assets are nearly combinations of one another, W finds the
hedges whose variance P overstates. A last step gives the equal-weighted portfolio `cascade`'s variance.
The method is this project's own: docs/adaptive.md says how its constants were chosen.
"""

import numpy as np
from scipy.linalg import blas, cholesky

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Array, Dense, sum_of_outers
from estimators.core.window import LazySpectrum, Window
from estimators.dynamic.blend import Blend, robust_scores
from estimators.dynamic.cascade import Cascade, rescale_market
from estimators.dynamic.ewma import decay_weights
from estimators.shrinkage.kernel_shrinkage import shrink_values
from estimators.shrinkage.qis import quadratic_inverse

#: The half-life of the evidence, as a share of the window.
MEMORY = 0.5
#: No hedge is believed to have less than this share of the variance that P gives it.
FLOOR = 0.05


def prior_of(window: Window) -> tuple[Array, float]:
    """Return P at `cascade`'s level, and the variance that `cascade` gives the equal-weighted portfolio."""
    cascade = Cascade().estimate(window).covariance.dense()
    blend = Blend().estimate(window).covariance.dense()
    prior = (cascade + blend * (np.trace(cascade) / np.trace(blend))) / 2
    return prior, float(cascade.mean())


def evidence(window: Window) -> Array:
    """Return the returns, damped and clipped as in `blend`, and weighted towards the latest.

    They keep their own volatilities: with those of P, a fund would no longer equal the mixture that it is.
    """
    rows = robust_scores(window.standardized.returns)
    rows *= window.std
    weights = decay_weights(window.n_periods, MEMORY * window.n_periods)
    rows *= np.sqrt(weights)[:, None]
    return rows


def believed_values(shrunk: Array, null: float, window: Window) -> tuple[Array, float]:
    """Turn the `shrunk` eigenvalues and the value for the `null` space into those of W.

    Without a null space its value is 1, which half of the eigenvalues are too.
    """
    n_null = window.n_assets - len(shrunk)
    values = np.append(shrunk, np.full(n_null, null))
    trust = 1 / (1 + window.n_assets / (2 * window.n_periods))
    believed = np.clip(values / np.median(values), FLOOR, 1) ** trust
    rest = float(believed[-1]) if n_null else 1.0
    return believed[: len(shrunk)], rest


def correct(prior: Array, window: Window) -> Array:
    """Return L W L' for the `prior` P = L L'."""
    root = cholesky(prior.T, lower=True)  # P is symmetric, and its transpose is in LAPACK's order.
    whitened = blas.dtrsm(1.0, root, evidence(window).T, lower=True, overwrite_b=True).T
    spectrum = LazySpectrum(Window(whitened))
    found = shrink_values(spectrum.values, window.n_assets, window.n_periods - 1, quadratic_inverse)
    if found is None:  # There are too few periods for a spectrum to be estimated.
        return prior
    shrunk, null, _ = found
    values, rest = believed_values(shrunk, null, window)
    # The result is rest * P, but for the directions that have another value.
    others = np.flatnonzero(values != rest)
    directions = blas.dtrmm(1.0, root, spectrum.vectors(others), lower=True)
    return rest * prior + sum_of_outers(directions, values[others] - rest)


class Adaptive(CovarianceEstimator):
    """The estimator that covbench recommends, for any market.

    It has no parameters and needs no factors. The rows must be in time order, oldest first.
    """

    source = "covbench"

    def _estimate(self, window: Window) -> Fit:
        prior, market_variance = prior_of(window)
        matrix, _ = rescale_market(correct(prior, window), market_variance)
        return Fit(Dense(matrix), {})
