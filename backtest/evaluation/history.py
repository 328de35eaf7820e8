"""Risk and growth through time, as means over subsets."""

import numpy as np
import pandas as pd

from backtest.evaluation.performance import drawdown, growth
from estimators.core.forms import Array

_KEYS = ["size", "estimator", "strategy", "window"]
_FIGURES = ["expanding_sd", "rolling_sd", "growth", "drawdown"]


def rolling_periods(periods_per_year: float, n_periods: int) -> int:
    """Three years of months or half a year of days, but no more than a third of the sample."""
    wanted = {12: 36, 52: 52}.get(int(periods_per_year), 126 if periods_per_year > 52 else 12)
    return max(min(wanted, n_periods // 3), 2)


def history_table(
    summary: pd.DataFrame, returns: pd.DataFrame, risk_free: Array, periods_per_year: float
) -> pd.DataFrame:
    """For each ranked row. Growth and drawdown are of the returns with `risk_free` added back."""
    positions, parts = returns.groupby(_KEYS, sort=False).indices, []
    dates, values = returns["date"].to_numpy(), returns["return"].to_numpy()
    for *key, n_subsets in summary.loc[summary.status == "ok", [*_KEYS, "n_subsets"]].to_numpy():
        rows = positions[tuple(key)].reshape(n_subsets, -1).T
        frame, wealth = pd.DataFrame(values[rows]), growth(values[rows] + risk_free[:, None])
        windows = (frame.expanding(2), frame.rolling(rolling_periods(periods_per_year, len(rows))))
        risks = [window.std().to_numpy() * np.sqrt(periods_per_year) for window in windows]
        means = [series.mean(axis=1) for series in (*risks, wealth, drawdown(wealth))]
        columns = zip([*_KEYS, "date", *_FIGURES], [*key, dates[rows[:, 0]], *means], strict=True)
        parts.append(pd.DataFrame(dict(columns)))
    order = [*_KEYS[:2], "date", *_FIGURES, *_KEYS[2:]]
    return pd.concat(parts, ignore_index=True)[order] if parts else pd.DataFrame(columns=order)
