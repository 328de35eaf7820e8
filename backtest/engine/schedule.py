"""When a portfolio is rebalanced."""

import numpy as np
import pandas as pd

from estimators.core.forms import Array

_MONTHS = {"monthly": 1, "quarterly": 3, "yearly": 12}


def rebalancing_rows(dates: pd.DatetimeIndex, window: int, every: int | str) -> Array:
    """The first row that each portfolio earns: every so many, or each that opens a week, month and so on."""
    if isinstance(every, int):
        return np.arange(window, len(dates), every)
    days = dates.to_numpy().astype("datetime64[D]")
    if every == "weekly":
        periods = (days.astype(int) + 3) // 7  # Monday to Sunday
    else:
        periods = days.astype("datetime64[M]").astype(int) // _MONTHS[every]
    rows = np.flatnonzero(np.diff(periods)) + 1
    return rows[rows >= window]
