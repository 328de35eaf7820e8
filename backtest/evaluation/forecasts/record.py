"""The forecasts that a row made for its own portfolio, and what followed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from backtest.accounts.track import Track
from backtest.evaluation.forecasts.calibration import calibrate
from backtest.evaluation.forecasts.tails import Tail, historical_tail
from backtest.market.market import Market
from estimators.core.forms import Array


class Record(NamedTuple):
    """A line for each period. A forecast stands from one rebalancing to the next.

    Several subsets may lie along a second axis.
    """

    #: The raw forecast of the period's variance.
    variances: Array
    #: The return that it was about.
    returns: Array
    #: These two are as in a track's `Scaling`. Without one, they are 1 and the returns.
    scales: Array
    unscaled_returns: Array

    @classmethod
    def of(cls, market: Market, track: Track) -> "Record":
        """Return the record of one track."""
        variances = track.predicted.repeat(market.lengths)
        returns = track.outcomes.by_period
        if track.scaling is None:
            return cls(variances, returns, np.ones(len(returns)), returns)
        scales = track.scaling.scales.repeat(market.lengths)
        return cls(variances, returns, scales, track.scaling.unscaled_returns)

    @classmethod
    def of_subsets(cls, market: Market, tracks: Sequence[Track]) -> "Record":
        """Return the record of a row, with a column for each of its tracks."""
        records = [cls.of(market, track) for track in tracks]
        return cls._make(np.column_stack(field) for field in zip(*records, strict=True))

    def calibrated(self, market: Market) -> Array:
        """Return each period's forecast, corrected by the errors that were known when it was made."""
        unscaled = self.variances / self.scales
        return calibrate(unscaled, self.unscaled_returns, market.periods_per_year, market.lag) * self.scales

    def historical_tail(self, market: Market, share: float, horizon: int = 1) -> Tail:
        """Return the tail of the `horizon` periods from each period on, by the past losses of one track."""
        steps = np.sqrt(self.scales)
        variances = self.calibrated(market) / self.scales
        tail = historical_tail(variances, self.returns / steps, share, market.lag, horizon)
        return tail._replace(var=tail.var * steps, es=tail.es * steps)

    def until_next_trade(self, variance: float, scale: float, lag: int) -> "Record":
        """Extend the record of one track to the first period of a portfolio that is chosen today."""
        waiting = np.full(lag, np.nan)
        return Record(
            variances=np.concatenate([self.variances, waiting, [variance]]),
            returns=np.concatenate([self.returns, waiting, [np.nan]]),
            scales=np.concatenate([self.scales, waiting, [scale]]),
            unscaled_returns=np.concatenate([self.unscaled_returns, waiting, [np.nan]]),
        )
