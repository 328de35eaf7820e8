"""The portfolio of `--portfolio` on each rebalancing date."""

import numpy as np
import pandas as pd

from backtest.market.aligned import Book
from backtest.market.eligibility import ELIGIBLE
from backtest.market.screening import Screening
from data_loaders import Panel
from data_loaders.companions.weights import ALWAYS
from data_loaders.panel import first_rows
from estimators.core.forms import Array


def is_dated(history: pd.DataFrame) -> bool:
    """Return whether a table of weights has dates of its own, and not one line that holds throughout."""
    return bool(history.index[0] != ALWAYS)


def known_from(history: pd.DataFrame, panel: Panel) -> Array:
    """Return, for each line of weights, the first row of the returns at whose close it is known."""
    if not is_dated(history):
        return np.zeros(1, dtype=int)
    return first_rows(history.index.to_numpy("datetime64[D]"), panel)


def weights_at(rows: Array, history: pd.DataFrame, panel: Panel) -> Array:
    """Return the latest weights at the close of each of these rows, and zeros before the first."""
    latest = known_from(history, panel).searchsorted(rows, side="right") - 1
    weights = history.to_numpy(dtype=float)[latest]
    weights[latest < 0] = 0.0
    return weights


def align_portfolio(screening: Screening) -> Book:
    """Return the given weights on each day of trading. A lag delays the forecast, and not the portfolio."""
    inputs = screening.inputs
    weights = weights_at(screening.starts - 1, inputs.joined("portfolio"), inputs.panel)
    left_out = (weights != 0) & (screening.eligibility != ELIGIBLE)
    as_cash = left_out & ~screening.estimable
    return Book(
        weights=np.where(as_cash, 0.0, weights),
        completed=left_out & screening.estimable,
        dropped=np.where(as_cash, weights, 0.0),
    )
