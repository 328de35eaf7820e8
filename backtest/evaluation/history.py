"""Risk and growth through time, as means over subsets."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from backtest.evaluation.performance import drawdown, growth
from estimators.core.forms import Array

_COLUMNS = ["size", "estimator", "date", "expanding_sd", "rolling_sd", "growth", "drawdown"]


def ranked_returns(summary: pd.DataFrame, returns: pd.DataFrame) -> Iterator[tuple[int, str, Array, Array]]:
    """(size, estimator, dates, periods x subsets returns) for each ranked row of the summary."""
    positions = returns.groupby(["size", "estimator"], sort=False).indices
    dates, values = returns["date"].to_numpy(), returns["return"].to_numpy()
    for size, label, n_subsets in summary.loc[
        summary.status == "ok", ["size", "estimator", "n_subsets"]
    ].to_numpy():
        rows = positions[size, label].reshape(n_subsets, -1)
        yield size, label, dates[rows[0]], values[rows].T


def rolling_periods(periods_per_year: float, n_periods: int) -> int:
    """Three years of months or half a year of days, but no more than a third of the sample."""
    wanted = {12: 36, 52: 52}.get(int(periods_per_year), 126 if periods_per_year > 52 else 12)
    return max(min(wanted, n_periods // 3), 2)


def history_table(summary: pd.DataFrame, returns: pd.DataFrame, periods_per_year: float) -> pd.DataFrame:
    parts = []
    for size, label, dates, values in ranked_returns(summary, returns):
        frame, wealth = pd.DataFrame(values), growth(values)
        windows = (frame.expanding(2), frame.rolling(rolling_periods(periods_per_year, len(dates))))
        risks = [window.std().to_numpy() * np.sqrt(periods_per_year) for window in windows]
        means = [series.mean(axis=1) for series in (*risks, wealth, drawdown(wealth))]
        parts.append(pd.DataFrame(dict(zip(_COLUMNS, [size, label, dates, *means], strict=True))))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_COLUMNS)
