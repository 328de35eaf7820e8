"""When a study rebalances."""

import numpy as np

from backtest.errors import OptionError
from backtest.market.inputs import Inputs
from backtest.market.portfolio import is_dated, known_from
from estimators.core.forms import Array

_MONTHS = {"monthly": 1, "quarterly": 3, "yearly": 12}


def require_periods(inputs: Inputs, beyond_window: int) -> int:
    """Return the number of periods, after checking that it exceeds the longest window by `beyond_window`."""
    n_periods = len(inputs.panel.returns)
    window = inputs.options.window[-1]
    if n_periods < window + beyond_window:
        raise OptionError(
            f"A window of {window} needs at least {window + beyond_window} periods, and the data has "
            f"{n_periods}. Give a --window of at most {n_periods - beyond_window}, or more data."
        )
    return n_periods


def schedule(inputs: Inputs) -> Array:
    """Return the first row that each portfolio earns.

    They are so many rows apart, or each opens a week, a month, a quarter or a year. Unless --rebalance is
    given, a dated portfolio is also bought on its own dates.
    """
    options = inputs.options
    n_periods = require_periods(inputs, options.lag + 2)
    first = options.window[-1] + options.lag
    if isinstance(options.rebalance, int):
        starts = np.arange(first, n_periods, options.rebalance)
    else:
        starts = _calendar_starts(inputs.panel.returns.index.to_numpy(), options.rebalance)
        starts = starts[starts >= first]
        if not (starts <= n_periods - 2).any():
            raise OptionError(
                f"--rebalance {options.rebalance} has no date after the first window. "
                "Rebalance more often, shorten --window, or give more data."
            )
    if inputs.rebalances_with_portfolio:
        own = portfolio_starts(inputs)
        starts = np.union1d(starts, own[own >= first])
    horizon = options.horizon[-1]
    if horizon * 2 > n_periods - starts[0]:
        raise OptionError(
            f"--horizon {horizon} needs {2 * horizon} out-of-sample periods, "
            f"and there are {n_periods - starts[0]}. Shorten --horizon or --window."
        )
    return starts


def portfolio_starts(inputs: Inputs) -> Array:
    """Return the first row that each line of a dated portfolio earns. There are none without such a file."""
    history = inputs.joined("portfolio")
    if history is None or not is_dated(history):
        return np.empty(0, dtype=int)
    starts = np.unique(known_from(history, inputs.panel) + 1)
    return starts[starts < len(inputs.panel.returns)]


def _calendar_starts(dates: Array, every: str) -> Array:
    days = dates.astype("datetime64[D]")
    if every == "weekly":
        periods = (days.astype(int) + 3) // 7  # Monday to Sunday
    else:
        periods = days.astype("datetime64[M]").astype(int) // _MONTHS[every]
    return np.flatnonzero(np.diff(periods)) + 1
