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
    #: The aim's two series. One that is a plain mean does not read the second.
    first: Array
    second: Array


def of_returns(aim: Aim) -> bool:
    """Whether the aim's series are returns and their squares."""
    return aim.measure in ("log_variance", "sharpe")


def score(aim: Aim, first: Array, second: Array) -> Array:
    """For one period, from means of the series, elementwise. A variance has T as its divisor."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return as_score(aim, MEASURES[aim.measure](first[..., None], second[..., None]).value, 1)


def as_score(aim: Aim, value: Any, periods_per_year: float) -> Any:
    """The score that a value of the aim's measure stands for."""
    value = np.exp(value / 2) if aim.is_spread else value
    return value * np.sqrt(periods_per_year) if of_returns(aim) else value


def measured(aim: Aim, first: Array, second: Array) -> float:
    """The measure as the summary has it, with the divisor T - 1 in a variance."""
    if of_returns(aim):
        return estimate(MEASURES[aim.measure], first)
    return float(MEASURES[aim.measure](first.mean(axis=0), second.mean(axis=0)).value)


def influence(aim: Aim, first: Array, second: Array) -> Array:
    """Each period's pull on the measure. To first order, a resample moves it by their mean."""
    mean_first, mean_second = first.mean(axis=0), second.mean(axis=0)
    found = MEASURES[aim.measure](mean_first, mean_second)
    return (first - mean_first) @ found.slope_first + (second - mean_second) @ found.slope_second


def behind(aim: Aim, gaps: Array, best: float, periods_per_year: float) -> Array:
    """Gaps in the measure, in the unit of the aim's margin."""
    if aim.is_spread:
        return np.expm1(gaps / 2)
    if not aim.is_relative:
        return as_score(aim, gaps, periods_per_year)
    shares = gaps / max(abs(best), TIE)
    return shares if aim.higher_is_better else np.maximum(shares, -1)  # no score is below zero


def decisive_period(rows: Sequence[RowSeries], aim: str) -> tuple[int, int] | None:
    """The period without which another row leads by most, and that row, both by position."""
    if len(rows) < 2 or len(rows[0].first) < 3:
        return None
    losses = np.column_stack([_losses_without_each(row, AIMS[aim]) for row in rows])
    losses[~np.isfinite(losses)] = np.inf
    whole, without = losses[0], losses[1:]
    if np.isinf(whole.min()):
        return None
    tie = TIE * abs(whole.min())
    without[:, np.isinf(whole)] = np.inf
    winners = without[:, whole <= whole.min() + tie].min(axis=1)
    leads = np.subtract(winners, without.min(axis=1), out=np.zeros(len(without)), where=np.isfinite(winners))
    period = int(leads.argmax())
    if leads[period] <= tie:
        return None
    return period, int((without[period] <= without[period].min() + tie).argmax())


def _losses_without_each(row: RowSeries, aim: Aim) -> Array:
    """The signed score of all periods, and then without each in turn."""
    means = [np.vstack([x.mean(axis=0), (x.sum(axis=0) - x) / (len(x) - 1)]) for x in (row.first, row.second)]
    return aim.sign * score(aim, *means).mean(axis=1)
