"""Returns over short periods into returns over longer ones."""

from typing import NamedTuple

import numpy as np

from data_loaders.calendar import periods
from data_loaders.calendar.periods import Dates, Floats, Integers, Mask


class Compounded(NamedTuple):
    """One entry a long period."""

    #: Its first row among the short ones.
    starts: Integers
    dates: Dates
    returns: Floats
    #: The data starts or ends inside the period.
    partial: Mask


def can_compound(fine: str, coarse: str) -> bool:
    """Weeks straddle the ends of months, so they add up to nothing longer."""
    return periods.is_finer(fine, coarse) and fine != "weekly"


def compound(dates: Dates, returns: Floats, fine: str, coarse: str, gaps_carry: bool = False) -> Compounded:
    """Unless the next return carries a gap's move, a period with a gap or with absent rows has no return."""
    every = periods.period_number(dates, coarse)
    numbers, starts = np.unique(every, return_index=True)
    growth = 1 + returns
    grown = np.multiply.reduceat(np.nan_to_num(growth, nan=1) if gaps_carry else growth, starts, axis=0) - 1
    grown[np.logical_and.reduceat(np.isnan(returns), starts, axis=0)] = np.nan
    first, last = periods.period_bounds(numbers, coarse)
    for gap in [] if gaps_carry else periods.gaps(dates, fine):
        before, after = dates[gap.position - 1], dates[gap.position]
        for row in np.searchsorted(numbers, every[gap.position - 1 : gap.position + 1]):
            if _room(dates, max(before + 1, first[row]), min(_start(after, fine), last[row] + 1), fine) > 0:
                grown[row] = np.nan
    # One weekday at either end of the data may be a holiday, such as 1 January.
    slack = int(periods.closes_weekly(dates, fine))
    partial = np.zeros(len(numbers), dtype=bool)
    partial[0] = _room(dates, first[0], _start(dates[0], fine), fine) > slack
    partial[-1] |= _room(dates, dates[-1] + 1, last[-1] + 1, fine) > slack
    ends = dates[np.append(starts[1:], len(dates)) - 1] if coarse == "weekly" else last
    return Compounded(starts, ends, grown, partial)


def _start(date: np.datetime64, frequency: str) -> np.datetime64:
    """The first day of the period that ends on `date`."""
    if frequency == "daily":
        return date
    return (date.astype("datetime64[M]") - periods.MONTHS[frequency] + 1).astype("datetime64[D]")


def _room(dates: Dates, start: np.datetime64, stop: np.datetime64, frequency: str) -> int:
    """The days from `start` up to `stop` on which the market of `dates` could have traded."""
    if periods.closes_weekly(dates, frequency):
        return int(np.busday_count(start, stop))
    return int((stop - start).astype(np.int64))
