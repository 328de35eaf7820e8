"""A made-up rebalancing date on which to try a plugin."""

import numpy as np

from estimators.core.forms import Array, add_to_diagonal
from estimators.core.window import Window
from estimators.plugins.contract import FEW, trial_window
from strategies.core.base import Situation
from strategies.core.limits import GroupLimit, Limits

GROUPS = (GroupLimit("Energy"), GroupLimit("Health"), GroupLimit("Utilities"))


def trial_situation(window: Window | None = None) -> Situation:
    """Return a first purchase without limits, with every input that a strategy can ask for."""
    window = window or trial_window(FEW)
    rng = np.random.default_rng(0)
    n_assets = window.n_assets
    equal = np.full(n_assets, 1 / n_assets)
    caps = np.exp(8 + rng.standard_normal(n_assets))
    return Situation(
        window,
        Limits(groups=GROUPS),
        groups=np.arange(n_assets)[:, None] % len(GROUPS),
        caps=caps,
        signal=rng.normal(0, 0.1, size=(n_assets,)),
        portfolio=equal,
        budgets=equal,
        benchmark_weights=caps / caps.sum(),
        costs=rng.uniform(0.0005, 0.002, size=(n_assets,)),
    )


def trial_matrix(window: Window) -> Array:
    """Return the window's covariance matrix, shrunk so that it is positive definite."""
    return add_to_diagonal(0.7 * window.covariance, 0.3 * window.variance)
