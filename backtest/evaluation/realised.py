"""The series of the aims that need the assets' own returns.

Each function gives two series, and the score is the mean of the first over the mean of the second. Neither
series looks ahead, so their first t values give the score at t. `assets` is periods x slots.
"""

from itertools import pairwise

import numpy as np

from backtest.accounts.track import Terms
from backtest.engine.drift import HoldingPeriods
from backtest.market.aligned import Budgets
from estimators.core.forms import Array


def diversification(holding: HoldingPeriods, assets: Array, budgets: Budgets | None = None) -> Terms:
    """Return the series of w'sd / sd(w'r), the assets' weighted SD over the portfolio's.

    Each SD is measured by the mean absolute return, which can follow changing weights.
    """
    return np.einsum("ij,ij->i", holding.weights, np.abs(holding.returns)), np.abs(holding.gross)


def risk_imbalance(holding: HoldingPeriods, assets: Array, budgets: Budgets | None = None) -> Terms:
    """Return the series of |shares - b| / |b|: how far the assets' shares of the risk are from budgets b.

    A share is the sum over time of the contribution w_i r_i w'r, over that of all. With equal budgets the
    figure is the shares' coefficient of variation.
    """
    gross = holding.gross[:, None]
    used = assets >= 0
    wanted = _wanted_shares(assets, budgets)
    size = np.linalg.norm(wanted, axis=1, keepdims=True)
    excess = (holding.weights * holding.returns - gross * wanted) * gross / size

    # A slot may change its asset, so the running sums are kept by asset.
    ever_held = np.flatnonzero(np.bincount(assets[used]))
    sums = np.zeros((len(assets), len(ever_held)))
    sums[np.nonzero(used)[0], ever_held.searchsorted(assets[used])] = excess[used]
    np.cumsum(sums, axis=0, out=sums)
    distance_so_far = np.sqrt(np.einsum("ij,ij->i", sums, sums))
    return np.diff(distance_so_far, prepend=0), gross[:, 0] ** 2


def _wanted_shares(assets: Array, budgets: Budgets | None) -> Array:
    """Return each slot's budget in each period. Where no asset has one, the shares are equal."""
    used = assets >= 0
    wanted = np.where(used, 1 / used.sum(axis=1, keepdims=True), 0.0)
    if budgets is None:
        return wanted
    changes = np.flatnonzero((assets[1:] != assets[:-1]).any(axis=1)) + 1
    for start, stop in pairwise([0, *changes, len(assets)]):
        shares = budgets.among(assets[start, used[start]])
        if shares.any():
            wanted[start:stop, used[start]] = shares
    return wanted


REALISED = {"diversification": diversification, "risk_imbalance": risk_imbalance}
