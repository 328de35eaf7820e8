"""The stretches of several periods over which risk forecasts are judged.

Periods are counted from the first that any portfolio earns.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from estimators.core.forms import Array


class Spans(NamedTuple):
    """The spans of one horizon. Each has a forecast, which is made at its start."""

    #: The number of periods in a span.
    horizon: int
    #: The first period of each span.
    starts: Array
    #: Which spans the tests use. These do not overlap.
    tested: Array
    #: Whether the horizon is longer than the holding period. A span then starts at each rebalancing, and is
    #: about the portfolio of that date, left to drift.
    outlasts_holding: bool

    @property
    def stops(self) -> Array:
        """Return the period just after each span."""
        return self.starts + self.horizon

    def forecasts(self, variances: Array) -> Array:
        """Turn forecasts for each period into forecasts for each span."""
        return self.horizon * variances[self.starts]


class Outcomes(NamedTuple):
    """The returns that some forecasts were about. Portfolios may lie along a second axis."""

    by_period: Array
    #: By each horizon that outlasts the holding period: the return over each of its spans.
    left_to_drift: Mapping[int, Array]

    def over(self, spans: Spans) -> Array:
        """Return the sum of the returns in each span."""
        if spans.outlasts_holding:
            return self.left_to_drift[spans.horizon]
        if spans.horizon == 1:
            return self.by_period
        return self.by_period[spans.starts[:, None] + np.arange(spans.horizon)].sum(axis=1)

    @classmethod
    def side_by_side(cls, portfolios: "list[Outcomes]") -> "Outcomes":
        """Join the outcomes of several portfolios as columns."""
        left_to_drift = {}
        for horizon in portfolios[0].left_to_drift:
            left_to_drift[horizon] = np.column_stack([one.left_to_drift[horizon] for one in portfolios])
        return cls(np.column_stack([one.by_period for one in portfolios]), left_to_drift)


def spans_of(lengths: Array, horizon: int) -> Spans:
    """Return the spans of a horizon, for holding periods of these lengths."""
    # The end of the data cuts the last holding period short, so it says nothing about the usual length.
    whole = lengths[:-1] if len(lengths) > 1 else lengths
    if horizon == 1 or horizon <= np.median(whole):
        return _within_holdings(lengths, horizon)
    return _from_each_rebalancing(lengths, horizon)


def _within_holdings(lengths: Array, horizon: int) -> Spans:
    """Cut each holding period into as many whole spans as fit."""
    ends = np.cumsum(lengths).repeat(lengths)
    periods = np.arange(len(ends))
    since_rebalancing = periods - (ends - lengths.repeat(lengths))
    starts = periods[(since_rebalancing % horizon == 0) & (periods + horizon <= ends)]
    return Spans(horizon, starts, np.ones(len(starts), dtype=bool), outlasts_holding=False)


def _from_each_rebalancing(lengths: Array, horizon: int) -> Spans:
    """Start a span at each rebalancing, and test each that starts after the last tested one has ended."""
    bought = np.cumsum(lengths) - lengths
    starts = bought[bought + horizon <= lengths.sum()]
    tested = np.zeros(len(starts), dtype=bool)
    free_from = 0
    for i, start in enumerate(starts.tolist()):
        if start >= free_from:
            tested[i] = True
            free_from = start + horizon
    return Spans(horizon, starts, tested, outlasts_holding=True)
