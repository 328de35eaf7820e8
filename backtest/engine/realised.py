"""The aims that need the assets' own returns.

Each function gives two series, and the score is the mean of the first over the mean of the second. Neither
series looks ahead, so their first t values give the score at t.
"""

from itertools import pairwise

import numpy as np

from backtest.engine.drift import Holding
from backtest.market.mandate import Budgets
from estimators.core.forms import Array


def diversification(holding: Holding, assets: Array, budgets: Budgets | None = None) -> tuple[Array, Array]:
    """w'sd / sd(w'r), with each SD measured by the mean absolute return, which follows changing weights."""
    return np.einsum("ij,ij->i", holding.weights, np.abs(holding.returns)), np.abs(holding.gross)


def risk_imbalance(holding: Holding, assets: Array, budgets: Budgets | None = None) -> tuple[Array, Array]:
    """How far the assets' shares of the risk are from their budgets b: |shares - b| / |b|.

    A share is the sum over time of the contribution w_i r_i w'r, over that of all. With equal budgets the
    figure is the shares' coefficient of variation.
    """
    gross, used = holding.gross[:, None], assets >= 0
    wanted = used / used.sum(axis=1, keepdims=True)
    if budgets is not None:
        changes = np.flatnonzero(np.append(True, (assets[1:] != assets[:-1]).any(axis=1)))
        for start, stop in pairwise([*changes, len(assets)]):
            if (shares := budgets.among(assets[start, used[start]])).any():
                wanted[start:stop, used[start]] = shares
    size = np.linalg.norm(wanted, axis=1, keepdims=True)
    excess = (holding.weights * holding.returns - gross * wanted) * gross / size
    ever = np.flatnonzero(np.bincount(assets[used]))
    sums = np.zeros((len(assets), len(ever)))
    sums[np.nonzero(used)[0], ever.searchsorted(assets[used])] = excess[used]
    np.cumsum(sums, axis=0, out=sums)
    return np.diff(np.sqrt(np.einsum("ij,ij->i", sums, sums)), prepend=0), gross[:, 0] ** 2


REALISED = {"diversification": diversification, "risk_imbalance": risk_imbalance}
