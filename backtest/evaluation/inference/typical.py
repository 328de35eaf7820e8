"""The typical month: a measure of spread that one crash or one bad print cannot rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from backtest.evaluation.inference.scores import RowSeries, score
from estimators.core.forms import Array
from strategies.aims import AIMS

MIN_SPANS = 12


class Spans(NamedTuple):
    #: Spans x rows: the log of the mean squared return. A gap in its mean is a log ratio of typical variance.
    logs: Array
    #: In periods.
    length: int


def typical_spans(rows: Sequence[RowSeries], periods_per_year: float) -> Spans | None:
    """Spans of about 21 days, 8 weeks or 4 months, or None if there are too few."""
    length = 21 if periods_per_year > 100 else 8 if periods_per_year > 20 else 4
    n_periods = len(rows[0].first)
    if (n_spans := n_periods // length) < MIN_SPANS:
        return None
    # Around the median: a higher return is no risk, and one bad print would shift a mean.
    squares = np.column_stack([((r.first - np.median(r.first, axis=0)) ** 2).mean(axis=1) for r in rows])
    edges = np.arange(n_spans + 1) * n_periods // n_spans
    means = np.add.reduceat(squares, edges[:-1]) / np.diff(edges)[:, None]
    means = means[means.all(axis=1)]  # a span in which a row stood still has no log
    return Spans(np.log(means), length) if len(means) >= MIN_SPANS else None


def costly_periods(row: RowSeries, winner: RowSeries) -> Array:
    """The periods without which `row` would have the lower spread: the worst first, as few as it takes."""
    worst_first = np.argsort((winner.second - row.second).mean(axis=1), kind="stable")[: len(row.first) // 2]
    n_left = len(row.first) - np.arange(1, len(worst_first) + 1)[:, None]

    def spread_without(own: RowSeries) -> Array:
        means = [(x.sum(axis=0) - x[worst_first].cumsum(axis=0)) / n_left for x in (own.first, own.second)]
        return score(AIMS["SD"], *means).mean(axis=1)

    leads = spread_without(row) < spread_without(winner)
    return worst_first[: leads.argmax() + 1 if leads.any() else 0]
