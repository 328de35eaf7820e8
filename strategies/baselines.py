"""Portfolios that need no estimator."""

import numpy as np

from estimators.core.forms import LowRank
from estimators.core.window import Window
from strategies.constraints import Constraints
from strategies.minimum_variance import Portfolio, minimum_variance


def equal_weights(window: Window, constraints: Constraints) -> Portfolio:
    """The same weight on every asset."""
    return Portfolio(np.full(window.n_assets, 1 / window.n_assets))


def inverse_variance(window: Window, constraints: Constraints) -> Portfolio:
    """Weights in proportion to one over each asset's variance."""
    diagonal = LowRank(window.variance, np.empty((window.n_assets, 0)))
    return Portfolio(minimum_variance(diagonal, window.n_assets, constraints).weights)


BASELINES = {"1/n": equal_weights, "inverse-variance": inverse_variance}
