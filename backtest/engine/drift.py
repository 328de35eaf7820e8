"""What weights earn, and how they drift, from one rebalancing to the next.

Weights come by slot. `assets` has a line for each rebalancing that says which asset is in each slot, with
-1 in a slot that is left over, and `weights` has the same shape. What the weights leave of 1 is cash, which
earns the risk-free rate.
"""

from typing import NamedTuple

import numpy as np

from backtest.market.market import Market
from estimators.core.forms import Array


class HoldingPeriods(NamedTuple):
    """What happened to some portfolios, each between its own rebalancing and the next."""

    #: Periods x slots: the weight at the start of the period.
    weights: Array
    #: Periods x slots: the asset's excess return.
    returns: Array
    #: For each period, how many held assets had no return.
    missing: Array
    #: Rebalancings x slots: each portfolio just before the next rebalancing.
    drifted: Array

    @property
    def gross(self) -> Array:
        """Return the portfolio's excess return in each period, before costs."""
        return np.einsum("ij,ij->i", self.weights, self.returns)


def hold(market: Market, assets: Array, weights: Array, rebalancings: slice = slice(None)) -> HoldingPeriods:
    """Hold each line of weights from its rebalancing until the next."""
    starts = market.starts[rebalancings]
    lengths = market.lengths[rebalancings]
    periods = np.arange(starts[0], starts[-1] + lengths[-1])
    returns, absent = market.earned(periods, assets.repeat(lengths, axis=0))
    risk_free = market.risk_free[periods]

    opening = np.empty_like(returns)
    drifted = weights.copy()
    for step in range(lengths.max()):  # all holding periods advance together
        running = np.flatnonzero(lengths > step)
        now = starts[running] - starts[0] + step
        current = drifted[running]
        opening[now] = current
        drifted[running] = _after_one_period(current, returns[now], risk_free[now], weights[running])
    missing = (absent & (opening != 0)).sum(axis=1, dtype=np.int32)
    return HoldingPeriods(opening, returns, missing, drifted)


def drift(market: Market, rebalancing: int, weights: Array) -> Array:
    """Let `weights`, one for each asset of the market, drift until the next rebalancing."""
    assets = np.flatnonzero(weights)
    holding = hold(market, assets[None], weights[assets][None], slice(rebalancing, rebalancing + 1))
    drifted = np.zeros(len(weights))
    drifted[assets] = holding.drifted[0]
    return drifted


def earned_without_trading(market: Market, assets: Array, weights: Array, n_periods: int) -> Array:
    """Return the sum of each portfolio's next `n_periods` excess returns, if nobody had rebalanced it.

    The lines are those of the first rebalancings, and the data must reach that far beyond the last of them.
    """
    starts = market.starts[: len(weights)]
    total = np.zeros(len(weights))
    current = weights
    for step in range(n_periods):
        returns, _ = market.earned(starts + step, assets)
        total += np.einsum("ij,ij->i", current, returns)
        current = _after_one_period(current, returns, market.risk_free[starts + step], weights)
    return total


def _after_one_period(weights: Array, returns: Array, risk_free: Array, bought: Array) -> Array:
    """Return the weights at the end of a period.

    A portfolio that has lost everything starts again, with fresh capital, from the weights that it `bought`.
    """
    cash_growth = 1 + risk_free[:, None]
    gains = weights * returns
    wealth = cash_growth + gains.sum(axis=1, keepdims=True)
    grown = weights * cash_growth + gains
    return np.divide(grown, wealth, out=bought.copy(), where=wealth > 0)
