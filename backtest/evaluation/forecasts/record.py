"""The forecasts that a row made for its own portfolio, and what followed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from backtest.engine.accounting import Track
from backtest.evaluation.forecasts.calibration import FAST, calibrate, half_life
from backtest.lineup.rows import Row
from backtest.market.market import Market
from estimators.core.forms import Array


class Record(NamedTuple):
    """Each is periods x subsets. A forecast stands from one rebalancing to the next."""

    variances: Array
    returns: Array
    #: A target or a change in a given portfolio multiplies the variance by this. Earlier returns say nothing
    #: about such a step, so the calibration is done without it, on the returns before scaling.
    scales: Array
    unscaled_returns: Array

    def calibrated(self, market: Market) -> Array:
        unscaled = self.variances / self.scales
        return calibrate(unscaled, self.unscaled_returns, market.periods_per_year, market.lag) * self.scales

    def until_next_trade(self, variance: float, scale: float, lag: int) -> "Record":
        """With rows up to the first period of a portfolio chosen today, which has this forecast."""
        today = variance, np.nan, scale, np.nan
        return Record._make(
            np.append(part, [np.nan] * lag + [value]) for part, value in zip(self, today, strict=True)
        )


def record_of(market: Market, row: Row, tracks: Sequence[Track], is_selected: bool = False) -> Record:
    variances = np.column_stack([track.predicted for track in tracks]).repeat(market.lengths, axis=0)
    returns = aimed_at(market, row, np.column_stack([track.gross for track in tracks]))
    unscaled = [track.unscaled for track in tracks if track.unscaled is not None]
    if unscaled and not (row.relative or is_selected):
        unscaled_variances, unscaled_returns = np.transpose(unscaled, (1, 2, 0))
        scales = variances / np.where(unscaled_variances > 0, unscaled_variances, np.nan)
        return Record(variances, returns, scales, unscaled_returns)
    if market.book is not None and "portfolio" in row.chooser.needs and not unscaled:
        scales = book_scales(market, market.book.weights, market.ends).repeat(market.lengths)[:, None]
        return Record(variances, returns, scales, returns / np.sqrt(scales))
    return Record(variances, returns, np.broadcast_to(1.0, returns.shape), returns)


def aimed_at(market: Market, row: Row, returns: Array) -> Array:
    """A matrix of the returns less the benchmark's forecasts those."""
    if market.benchmark is None or not row.relative:
        return returns
    return returns - market.benchmark[market.starts[0] :, None]


def book_scales(market: Market, weights: Array, ends: Array) -> Array:
    """For each row of weights, the product of all changes in variance that trades have made so far.

    A change is measured on the recent returns before `ends`. The scale is NaN while all is cash.
    """
    scales, scale, before = np.full(len(weights), np.nan), 1.0, None
    ages = np.arange(market.windows[0])[::-1]
    decay = 0.5 ** (ages / half_life(FAST, market.periods_per_year))
    for k in np.flatnonzero(weights.any(axis=1)):
        if before is not None and (weights[k] != before).any():
            recent = np.nan_to_num(market.returns[ends[k] - 1 - ages])
            old, new = decay @ (recent @ np.column_stack([before, weights[k]])) ** 2
            scale *= new / old if old > 0 and new > 0 else 1.0
        scales[k], before = scale, weights[k]
    return scales
