"""The plain statistics of returns, and what a further column of the summary is."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from backtest.accounts.track import Track
from estimators.core.forms import Array


def mean_of_known(values: Array) -> Array:
    """Return the mean along the first axis without the NaNs, and NaN where nothing else is left."""
    known = ~np.isnan(values)
    count = known.sum(axis=0)
    return np.add.reduce(values, axis=0, where=known) / np.where(count, count, np.nan)


def annual_sd(returns: Array, periods_per_year: float) -> float:
    """Return the SD a year, with the divisor T - 1. It is NaN for a single return."""
    if len(returns) < 2:
        return np.nan
    return float(returns.std(ddof=1) * np.sqrt(periods_per_year))


def per_unit_of_risk(gains: Array, returns: Array, periods_per_year: float) -> float:
    """Return a year's mean `gains` over a year's SD of `returns`. If they are one, it is a Sharpe ratio."""
    sd = annual_sd(returns, periods_per_year)
    if not sd:
        return np.nan
    return float(gains.mean() * periods_per_year / sd)


def growth(returns: Array) -> Array:
    """Return what 1 has become after each period. After a loss of everything it stays at 0."""
    return np.cumprod(np.maximum(1 + returns, 0), axis=0)


def drawdown(wealth: Array) -> Array:
    """Return how far wealth is below its highest value so far, which was at least 1, as a negative share."""
    return wealth / np.maximum.accumulate(np.maximum(wealth, 1), axis=0) - 1


class Figure(NamedTuple):
    """A column of the summary that an aim or a mode adds."""

    name: str
    of_track: Callable[[Track], Any]
    #: Makes the row's value from those of its subsets.
    across_subsets: Callable[[Array], Any] = mean_of_known


def risk_figures(periods_per_year: float) -> list[Figure]:
    """Return the columns of the predicted and the realised SD a year, of the returns that were forecast."""

    def predicted(track: Track) -> Array:
        return np.sqrt(mean_of_known(track.predicted) * periods_per_year)

    def realised(track: Track) -> float:
        return annual_sd(track.outcomes.by_period, periods_per_year)

    return [Figure("predicted_risk", predicted), Figure("realised_risk", realised)]
