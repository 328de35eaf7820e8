"""Risk and growth through time, as means over subsets."""

import numpy as np
import pandas as pd

from backtest.evaluation.figures import drawdown, growth
from estimators.core.forms import Array

_KEYS = ["size", "estimator", "strategy", "window"]
_COLUMNS = [
    "size",
    "estimator",
    "date",
    "expanding_sd",
    "rolling_sd",
    "growth",
    "drawdown",
    "strategy",
    "window",
]


def rolling_periods(periods_per_year: float, n_periods: int) -> int:
    """Return the length of the rolling SD's window. It is no more than a third of the sample."""
    if int(periods_per_year) == 12:
        wanted = 36
    elif int(periods_per_year) == 52:
        wanted = 52
    elif periods_per_year > 52:
        wanted = 126
    else:
        wanted = 12
    return max(min(wanted, n_periods // 3), 2)


def history_table(
    summary: pd.DataFrame, returns: pd.DataFrame, risk_free: Array, periods_per_year: float
) -> pd.DataFrame:
    """Return the SD, the growth and the drawdown of each ranked row on each date.

    Growth and drawdown are those of the returns with `risk_free` added back.
    """
    lines_of_row = returns.groupby(_KEYS, sort=False).indices
    dates = returns["date"].to_numpy()
    values = returns["return"].to_numpy()
    to_a_year = np.sqrt(periods_per_year)
    parts = []
    for *key, n_subsets in summary.loc[summary.status == "ok", [*_KEYS, "n_subsets"]].to_numpy():
        lines = lines_of_row[tuple(key)].reshape(n_subsets, -1).T  # periods x subsets
        own = pd.DataFrame(values[lines])
        rolling = own.rolling(rolling_periods(periods_per_year, len(own)))
        wealth = growth(values[lines] + risk_free[:, None])
        columns = dict(zip(_KEYS, key, strict=True))
        columns["date"] = dates[lines[:, 0]]
        columns["expanding_sd"] = (own.expanding(2).std().to_numpy() * to_a_year).mean(axis=1)
        columns["rolling_sd"] = (rolling.std().to_numpy() * to_a_year).mean(axis=1)
        columns["growth"] = wealth.mean(axis=1)
        columns["drawdown"] = drawdown(wealth).mean(axis=1)
        parts.append(pd.DataFrame(columns))
    if not parts:
        return pd.DataFrame(columns=_COLUMNS)
    return pd.concat(parts, ignore_index=True)[_COLUMNS]
