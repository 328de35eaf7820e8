"""Returns over short periods into returns over longer ones."""

from typing import NamedTuple

import numpy as np

from data_loaders.calendar import periods
from data_loaders.calendar.periods import Dates, Floats, Integers, Mask


class Compounded(NamedTuple):
    """The longer periods. Each field has one entry for each of them."""

    #: Its first row among the short ones.
    starts: Integers
    dates: Dates
    returns: Floats
    #: The data starts or ends inside the period.
    partial: Mask


def can_compound(fine: str, coarse: str) -> bool:
    """Say whether `fine` periods add up to `coarse` ones. Weeks never do, as they straddle months."""
    return periods.is_finer(fine, coarse) and fine != "weekly"


def compound(dates: Dates, returns: Floats, fine: str, coarse: str, gaps_carry: bool = False) -> Compounded:
    """Compound `fine` returns into `coarse` ones.

    Unless the next return carries a gap's move, a period with a gap or with absent rows has no return.
    """
    period_of_row = periods.period_number(dates, coarse)
    numbers, starts = np.unique(period_of_row, return_index=True)
    growth = 1 + returns
    if gaps_carry:
        growth = np.nan_to_num(growth, nan=1)
    grown = np.multiply.reduceat(growth, starts, axis=0) - 1
    grown[np.logical_and.reduceat(np.isnan(returns), starts, axis=0)] = np.nan

    first_days, last_days = periods.period_bounds(numbers, coarse)
    lost = [] if gaps_carry else periods.gaps(dates, fine)
    for gap in lost:
        for row in np.searchsorted(numbers, period_of_row[gap.position - 1 : gap.position + 1]):
            start = max(dates[gap.position - 1] + 1, first_days[row])
            stop = min(_start(dates[gap.position], fine), last_days[row] + 1)
            if _room(dates, start, stop, fine) > 0:
                grown[row] = np.nan

    # One weekday at either end of the data may be a holiday, such as 1 January.
    slack = 1 if periods.closes_weekly(dates, fine) else 0
    partial = np.zeros(len(numbers), dtype=bool)
    partial[0] = _room(dates, first_days[0], _start(dates[0], fine), fine) > slack
    partial[-1] |= _room(dates, dates[-1] + 1, last_days[-1] + 1, fine) > slack
    last_rows = np.append(starts[1:], len(dates)) - 1
    ends = dates[last_rows] if coarse == "weekly" else last_days
    return Compounded(starts, ends, grown, partial)


def _start(date: np.datetime64, frequency: str) -> np.datetime64:
    """Return the first day of the period that ends on `date`."""
    if frequency == "daily":
        return date
    return (date.astype("datetime64[M]") - periods.MONTHS[frequency] + 1).astype("datetime64[D]")


def _room(dates: Dates, start: np.datetime64, stop: np.datetime64, frequency: str) -> int:
    """Count the days from `start` up to `stop` on which the market of `dates` could have traded."""
    if periods.closes_weekly(dates, frequency):
        return int(np.busday_count(start, stop))
    return int((stop - start).astype(np.int64))
