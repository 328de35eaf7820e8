"""The eigenvalues of the data's correlation matrix, which show how much of it is noise."""

import numpy as np
import pandas as pd

from backtest.market.market import Market


def eigenvalues_table(market: Market) -> pd.DataFrame:
    """Return the eigenvalues of the last window, with the Marchenko-Pastur bound on those of pure noise."""
    last_rebalancing = len(market.starts) - 1
    window = market.window(last_rebalancing, np.flatnonzero(market.eligible[-1]))
    degrees_of_freedom = window.n_periods - 1
    singular_values = np.linalg.svdvals(window.standardized.returns)[:degrees_of_freedom]
    eigenvalues = singular_values**2 / degrees_of_freedom
    noise_edge = (1 + np.sqrt(window.n_assets / degrees_of_freedom)) ** 2
    ranks = np.arange(1, len(eigenvalues) + 1)
    return pd.DataFrame({"rank": ranks, "eigenvalue": eigenvalues, "noise_edge": noise_edge})
