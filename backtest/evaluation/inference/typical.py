"""The typical month: a measure of spread that one crash or one bad print cannot rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from backtest.evaluation.inference.scores import RowSeries, score
from estimators.core.forms import Array
from strategies.aims import AIMS

MIN_SPANS = 12


class SpanVariances(NamedTuple):
    """Each row's variance in each of some short spans of time."""

    #: Spans x rows: the log of the mean squared return. A gap in its mean is a log ratio of typical variance.
    logs: Array
    #: The periods in a span.
    length: int


def typical_spans(rows: Sequence[RowSeries], periods_per_year: float) -> SpanVariances | None:
    """Cut the rows' returns into short spans, or return None if there would be too few."""
    length = _span_length(periods_per_year)
    n_periods = len(rows[0].first)
    n_spans = n_periods // length
    if n_spans < MIN_SPANS:
        return None
    squares = np.column_stack([_squared_deviations(row.first) for row in rows])
    edges = np.arange(n_spans + 1) * n_periods // n_spans
    means = np.add.reduceat(squares, edges[:-1]) / np.diff(edges)[:, None]
    means = means[means.all(axis=1)]  # a span in which a row stood still has no log
    if len(means) < MIN_SPANS:
        return None
    return SpanVariances(np.log(means), length)


def _span_length(periods_per_year: float) -> int:
    """Return the periods in a span: 21 days, 8 weeks or 4 months."""
    if periods_per_year > 100:
        return 21
    if periods_per_year > 20:
        return 8
    return 4


def _squared_deviations(returns: Array) -> Array:
    """Return each period's squared distance from the median, averaged over the subsets.

    A higher return is no risk, and one bad print would shift a mean.
    """
    deviations = returns - np.median(returns, axis=0)
    return (deviations**2).mean(axis=1)


def costly_periods(row: RowSeries, winner: RowSeries) -> Array:
    """Return the fewest periods without which `row` would have the lower spread, the worst first."""
    advantage = (winner.second - row.second).mean(axis=1)
    worst_first = np.argsort(advantage, kind="stable")[: len(row.first) // 2]
    leads = _spreads_without(row, worst_first) < _spreads_without(winner, worst_first)
    if not leads.any():
        return worst_first[:0]
    return worst_first[: leads.argmax() + 1]


def _spreads_without(row: RowSeries, periods: Array) -> Array:
    """Return the row's SD without the first of the periods, without the first two, and so on."""
    n_left = len(row.first) - np.arange(1, len(periods) + 1)[:, None]
    means = []
    for series in (row.first, row.second):
        left_out = series[periods].cumsum(axis=0)
        means.append((series.sum(axis=0) - left_out) / n_left)
    return score(AIMS["SD"], *means).mean(axis=1)
