"""When a study rebalances."""

import numpy as np

from backtest.errors import OptionError
from backtest.market.inputs import Inputs
from estimators.core.forms import Array

_MONTHS = {"monthly": 1, "quarterly": 3, "yearly": 12}


def require_periods(inputs: Inputs, beyond_window: int) -> int:
    """The number of periods, which must exceed the longest window by `beyond_window`."""
    n_periods, window = len(inputs.panel.returns), inputs.options.window[-1]
    if n_periods < window + beyond_window:
        raise OptionError(
            f"A window of {window} needs at least {window + beyond_window} periods, and the data has "
            f"{n_periods}. Give a --window of at most {n_periods - beyond_window}, or more data."
        )
    return n_periods


def schedule(inputs: Inputs) -> Array:
    """The first row that each portfolio earns: every so many, or each that opens a week, month and so on."""
    options = inputs.options
    n_periods, every = require_periods(inputs, options.lag + 2), options.rebalance
    first = options.window[-1] + options.lag
    if isinstance(every, int):
        starts, holding_period = np.arange(first, n_periods, every), every
    else:
        starts = _calendar_starts(inputs.panel.returns.index.to_numpy(), every)
        starts = starts[starts >= first]
        if not (starts <= n_periods - 2).any():
            raise OptionError(
                f"--rebalance {every} has no date after the first window. "
                "Rebalance more often, shorten --window, or give more data."
            )
        holding_period = int(np.median(np.diff(starts, append=n_periods)))
    if options.horizon[-1] > holding_period:
        raise OptionError(
            f"--horizon {options.horizon[-1]} is longer than the holding period of {holding_period}. "
            f"Give --rebalance {options.horizon[-1]} or more, or leave --rebalance out."
        )
    if options.horizon[-1] * 2 > n_periods - starts[0]:
        raise OptionError(
            f"--horizon {options.horizon[-1]} needs {2 * options.horizon[-1]} out-of-sample periods, "
            f"and there are {n_periods - starts[0]}. Shorten --horizon or --window."
        )
    return starts


def _calendar_starts(dates: Array, every: str) -> Array:
    days = dates.astype("datetime64[D]")
    weeks = (days.astype(int) + 3) // 7  # Monday to Sunday
    periods = weeks if every == "weekly" else days.astype("datetime64[M]").astype(int) // _MONTHS[every]
    return np.flatnonzero(np.diff(periods)) + 1
