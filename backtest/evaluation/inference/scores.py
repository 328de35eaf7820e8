"""A row's score under an aim: a function of the time means of two series, averaged over subsets."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from backtest.evaluation.inference.measures import MEASURES, estimate
from estimators.core.forms import Array
from strategies.aims import AIMS, TIE, Aim


class RowSeries(NamedTuple):
    """What the tests read of one row. The arrays are periods x subsets, on the same periods for all rows."""

    #: The columns that name the row.
    key: dict[str, Any]
    #: For the tests of variance and Sharpe ratio, which are left out without it.
    returns: Array | None
    #: The aim's two series. An aim that is a plain mean does not read the second.
    first: Array
    second: Array
    #: The returns less the benchmark's, if their information ratio is to get an interval of its own.
    active: Array | None = None


def of_returns(aim: Aim) -> bool:
    """Return whether the aim's two series are returns and their squares."""
    return aim.measure in ("log_variance", "sharpe")


def score(aim: Aim, first: Array, second: Array) -> Array:
    """Return the score of one period for each pair of means. A variance has T as its divisor."""
    measure = MEASURES[aim.measure]
    with np.errstate(divide="ignore", invalid="ignore"):
        value = measure(first[..., None], second[..., None]).value
        return as_score(aim, value, periods_per_year=1)


def as_score(aim: Aim, value: Any, periods_per_year: float) -> Any:
    """Convert a value of the aim's measure, such as a log variance, to the score that people read."""
    if aim.is_spread:
        value = np.exp(value / 2)
    if of_returns(aim):
        value = value * np.sqrt(periods_per_year)
    return value


def measured(aim: Aim, first: Array, second: Array) -> float:
    """Return the measure as the summary has it, with the divisor T - 1 in a variance."""
    measure = MEASURES[aim.measure]
    if of_returns(aim):
        return estimate(measure, first)
    return float(measure(first.mean(axis=0), second.mean(axis=0)).value)


def influence(aim: Aim, first: Array, second: Array) -> Array:
    """Return each period's pull on the measure. To first order, a resample moves it by their mean."""
    mean_first = first.mean(axis=0)
    mean_second = second.mean(axis=0)
    found = MEASURES[aim.measure](mean_first, mean_second)
    return (first - mean_first) @ found.slope_first + (second - mean_second) @ found.slope_second


def behind(aim: Aim, gaps: Array, best: float, periods_per_year: float) -> Array:
    """Convert gaps in the measure to the unit of the aim's margin: a share of the best, or a difference."""
    if aim.is_spread:
        return np.expm1(gaps / 2)
    if not aim.is_relative:
        return as_score(aim, gaps, periods_per_year)
    shares = gaps / max(abs(best), TIE)
    if aim.higher_is_better:
        return shares
    return np.maximum(shares, -1)  # no score is below zero


def decisive_period(rows: Sequence[RowSeries], aim: str) -> tuple[int, int] | None:
    """Find the one period without which another row would win, by most.

    Return the positions of that period and of that row, or None if no single period decides the winner.
    """
    if len(rows) < 2 or len(rows[0].first) < 3:
        return None
    losses = np.column_stack([_losses_without_each(row, AIMS[aim]) for row in rows])
    losses[~np.isfinite(losses)] = np.inf
    whole = losses[0]
    without = losses[1:]
    if np.isinf(whole.min()):
        return None
    tie = TIE * abs(whole.min())
    without[:, np.isinf(whole)] = np.inf
    is_winner = whole <= whole.min() + tie
    winners_loss = without[:, is_winner].min(axis=1)
    leads = np.zeros(len(without))
    np.subtract(winners_loss, without.min(axis=1), out=leads, where=np.isfinite(winners_loss))
    period = int(leads.argmax())
    if leads[period] <= tie:
        return None
    is_leader = without[period] <= without[period].min() + tie
    return period, int(is_leader.argmax())


def _losses_without_each(row: RowSeries, aim: Aim) -> Array:
    """Return the score of all periods, and then without each in turn, signed so that lower is better."""
    means = []
    for series in (row.first, row.second):
        without_each = (series.sum(axis=0) - series) / (len(series) - 1)
        means.append(np.vstack([series.mean(axis=0), without_each]))
    return aim.sign * score(aim, *means).mean(axis=1)
