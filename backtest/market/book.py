"""The portfolio of `--portfolio` on each rebalancing date."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from estimators.core.forms import Array

#: With fewer moves in its window, an asset has no beta and no residuals to be completed with.
MIN_MOVES = 3


class Book(NamedTuple):
    """Each is rebalancings x assets."""

    weights: Array
    #: Held, though the rules would leave them out. Their windows are completed, as a young asset's is.
    completed: Array
    #: Held, but no estimator can say anything about them. They count as cash.
    as_cash: Array

    def since(self, rebalancing: int) -> "Book":
        return Book._make(part[rebalancing:] for part in self)


def book_on(days: Array, history: pd.DataFrame, eligible: Array, estimable: Array) -> Book:
    """The latest weights of `history` on or before each of `days`, and none before its first date."""
    latest = history.index.to_numpy().searchsorted(days, side="right") - 1
    weights = np.where(latest[:, None] >= 0, history.to_numpy(dtype=float)[latest], 0.0)
    left_out = (weights != 0) & ~eligible
    as_cash = left_out & ~estimable
    return Book(np.where(as_cash, 0.0, weights), left_out & estimable, as_cash)
