"""From target weights to what a portfolio earns and trades."""

from typing import NamedTuple

import numpy as np

from backtest.engine.market import Market
from backtest.engine.rolling import Block, Event
from estimators.core.forms import Array

WEIGHT_FIGURES = ("w_min", "w_max", "w_sd", "w_mad", "turnover", "leverage", "short_share", "effective_n")
TURNOVER, LEVERAGE = map(WEIGHT_FIGURES.index, ("turnover", "leverage"))
#: A solver's zero is not always exact.
_SHORT = -1e-10


class Track(NamedTuple):
    """One contender on one subset, through all dates."""

    #: For each out-of-sample period: the excess return before costs, and how many held assets had none.
    gross: Array
    missing: Array
    #: The asset that added or took the most in that period.
    movers: Array
    #: Rebalancings x WEIGHT_FIGURES. The first purchase has no turnover.
    figures: Array
    records: Array
    #: Rebalancings x slots, if the weights are kept; else empty.
    assets: Array
    weights: Array
    events: list[Event]


def account(market: Market, held: Array, blocks: list[Block], keep_weights: bool) -> Track:
    weights, assets = np.concatenate([block.weights for block in blocks]), np.array(held)
    failed = np.isnan(weights[:, 0])
    for k in np.flatnonzero(failed):  # no trade: each such date depends on the one before
        if k == 0:
            weights[0] = (assets[0] >= 0) / (assets[0] >= 0).sum()
        else:
            assets[k], before = assets[k - 1], slice(k - 1, k)
            weights[k] = _hold(market, assets[before], weights[before], before).drifted[0]
    gross, missing, movers, drifted = _hold(market, assets, weights, slice(None))
    figures = _weight_figures(assets >= 0, weights, _turnover(assets, weights, drifted))
    kept = slice(None if keep_weights else 0)
    records = np.concatenate([block.records for block in blocks])
    events = [event for block in blocks for event in block.events]
    return Track(gross, missing, movers, figures, records, assets[kept].copy(), weights[kept].copy(), events)


class Holding(NamedTuple):
    gross: Array
    missing: Array
    movers: Array
    #: Each portfolio just before the next rebalancing.
    drifted: Array


def _hold(market: Market, assets: Array, weights: Array, rebalancings: slice) -> Holding:
    """Hold each row of weights until the next rebalancing."""
    starts = market.stops[rebalancings]
    lengths = np.append(market.stops[1:], len(market.returns))[rebalancings] - starts
    gross, (missing, movers) = np.zeros(lengths.sum()), np.zeros((2, lengths.sum()), dtype=np.int32)
    weights = weights.copy()
    for step in range(lengths.max()):  # all holding periods advance together
        running = np.flatnonzero(lengths > step)
        rows, now = starts[running] + step, weights[running]
        excess, absent = market.earned(rows, assets[running])
        gross[rows - starts[0]] = np.einsum("ij,ij->i", now, excess)
        missing[rows - starts[0]] = (absent & (now != 0)).sum(axis=1)
        movers[rows - starts[0]] = assets[running, np.abs(now * excess).argmax(axis=1)]
        grown = now * (1 + excess + market.risk_free[rows, None])
        wealth = grown.sum(axis=1, keepdims=True)
        weights[running] = np.divide(grown, wealth, out=now, where=wealth != 0)
    return Holding(gross, missing, movers, weights)


def _turnover(assets: Array, weights: Array, drifted: Array) -> Array:
    turnover = np.append(np.nan, np.abs(weights[1:] - drifted[:-1]).sum(axis=1))
    for k in np.flatnonzero((assets[1:] != assets[:-1]).any(axis=1)) + 1:
        both = np.concatenate([assets[k], assets[k - 1]]) + 1
        turnover[k] = np.abs(np.bincount(both, np.concatenate([weights[k], -drifted[k - 1]]))).sum()
    return turnover


def _weight_figures(used: Array, weights: Array, turnover: Array) -> Array:
    count = used.sum(axis=1)
    deviations = (weights - (weights.sum(axis=1) / count)[:, None]) * used
    lowest = weights.min(axis=1, where=used, initial=np.inf)
    highest = weights.max(axis=1, where=used, initial=-np.inf)
    deviations[lowest == highest] = 0.0  # 1/N has no spread, not even from rounding
    figures = [
        lowest,
        highest,
        np.sqrt(np.einsum("ij,ij->i", deviations, deviations) / np.maximum(count - 1, 1)),
        np.abs(deviations).sum(axis=1) / count,
        turnover,
        np.abs(weights).sum(axis=1),
        (weights < _SHORT).sum(axis=1) / count,
        1 / np.einsum("ij,ij->i", weights, weights),
    ]
    return np.column_stack(figures)
