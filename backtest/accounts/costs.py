"""What a portfolio trades, and what it pays for trading and for borrowing.

Costs come out of all positions in proportion, so they do not change how the weights drift.
"""

import numpy as np

from backtest.market.market import Market
from estimators.core.forms import Array


def traded(assets: Array, weights: Array, drifted: Array, prices: Array | None = None) -> Array:
    """Return the purchases plus the sales at each rebalancing after the first.

    `drifted` has each line of weights as it stood before the next. With `prices`, which are rebalancings x
    all assets of the market, each trade counts by its asset's price.
    """
    trades = np.abs(weights[1:] - drifted[:-1])
    if prices is not None:
        trades *= np.take_along_axis(prices[1:], assets[1:], axis=1)
    totals = trades.sum(axis=1)

    # Where the assets have changed, a slot no longer holds the same one, so the trades are found by asset.
    for before in np.flatnonzero((assets[1:] != assets[:-1]).any(axis=1)):
        now = before + 1
        both = np.concatenate([assets[now], assets[before]])
        changes = np.concatenate([weights[now], -drifted[before]])
        by_asset = np.abs(np.bincount(both[both >= 0], changes[both >= 0]))
        if prices is not None:
            by_asset *= prices[now, : len(by_asset)]
        totals[before] = by_asset.sum()
    return totals


def trading_costs(market: Market, assets: Array, weights: Array, drifted: Array) -> Array:
    """Return the cost of trading in each period. It falls in the first after the trade.

    The first purchase is free.
    """
    n_periods = int(market.lengths.sum())
    if market.costs is None:
        return np.broadcast_to(0.0, n_periods)
    costs = np.zeros(n_periods)
    costs[market.starts[1:] - market.starts[0]] = traded(assets, weights, drifted, market.costs)
    return costs


def borrowed(weights: Array) -> Array:
    """Return the short positions plus the borrowed cash of each line of weights."""
    short_positions = -np.minimum(weights, 0).sum(axis=-1)
    borrowed_cash = np.maximum(weights.sum(axis=-1) - 1, 0)
    return short_positions + borrowed_cash


def borrowing_fees(market: Market, opening_weights: Array) -> Array:
    """Return the fee of each period, on what was borrowed at its start."""
    if not market.borrow_fee:
        return np.broadcast_to(0.0, len(opening_weights))
    return market.borrow_fee / market.periods_per_year * borrowed(opening_weights)
