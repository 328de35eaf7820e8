"""What weights earn, and how they drift, from one rebalancing to the next."""

from typing import NamedTuple

import numpy as np

from backtest.market.market import Market
from estimators.core.forms import Array


class Holding(NamedTuple):
    #: Periods x slots: the weight at the start of the period, and the asset's excess return.
    weights: Array
    returns: Array
    #: For each period, how many held assets had no return.
    missing: Array
    #: Rebalancings x slots: each portfolio just before the next rebalancing.
    drifted: Array

    @property
    def gross(self) -> Array:
        return np.einsum("ij,ij->i", self.weights, self.returns)


def hold(market: Market, assets: Array, weights: Array, rebalancings: slice = slice(None)) -> Holding:
    """Hold each line of weights until the next rebalancing. What they leave of 1 is cash.

    A portfolio that has lost everything starts again from those weights, with fresh capital.
    """
    starts, lengths = market.starts[rebalancings], market.lengths[rebalancings]
    periods = np.arange(starts[0], starts[-1] + lengths[-1])
    returns, absent = market.earned(periods, assets.repeat(lengths, axis=0))
    cash_growth = 1 + market.risk_free[periods, None]
    opening, drifted = np.empty_like(returns), weights.copy()
    for step in range(lengths.max()):  # all holding periods advance together
        running = np.flatnonzero(lengths > step)
        at, now = starts[running] - starts[0] + step, drifted[running]
        opening[at], gains = now, now * returns[at]
        wealth = cash_growth[at] + gains.sum(axis=1, keepdims=True)
        grown = now * cash_growth[at] + gains
        drifted[running] = np.divide(grown, wealth, out=weights[running], where=wealth > 0)
    return Holding(opening, returns, (absent & (opening != 0)).sum(axis=1, dtype=np.int32), drifted)


def drift(market: Market, rebalancing: int, weights: Array) -> Array:
    """Let `weights`, one for each asset of the market, drift until the next rebalancing."""
    assets, drifted = np.flatnonzero(weights), np.zeros(len(weights))
    span = slice(rebalancing, rebalancing + 1)
    drifted[assets] = hold(market, assets[None], weights[assets][None], span).drifted[0]
    return drifted
