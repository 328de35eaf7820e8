"""The aims that cannot be read from a portfolio's returns: each as two series, whose means' ratio it is.

Any first part of a series depends on that part alone, so it also gives the score up to that date.
"""

import numpy as np

from backtest.engine.drift import Holding
from estimators.core.forms import Array


def diversification(holding: Holding, assets: Array) -> tuple[Array, Array]:
    """w'sd / sd(w'r), with each SD measured by the mean absolute return, which follows changing weights."""
    return np.einsum("ij,ij->i", holding.weights, np.abs(holding.returns)), np.abs(holding.gross)


def risk_imbalance(holding: Holding, assets: Array) -> tuple[Array, Array]:
    """The coefficient of variation of the assets' contributions w_i r_i w'r, each summed over time."""
    gross, used = holding.gross[:, None], assets >= 0
    count = used.sum(axis=1, keepdims=True)
    excess = (holding.weights * holding.returns - gross / count) * gross * np.sqrt(count)
    ever = np.flatnonzero(np.bincount(assets[used]))
    sums = np.zeros((len(assets), len(ever)))
    sums[np.nonzero(used)[0], ever.searchsorted(assets[used])] = excess[used]
    np.cumsum(sums, axis=0, out=sums)
    return np.diff(np.sqrt(np.einsum("ij,ij->i", sums, sums)), prepend=0), gross[:, 0] ** 2


REALISED = {"diversification": diversification, "risk_imbalance": risk_imbalance}
