"""The one rule that matches the dates of any input with the rows of the returns.

A date that is no trading day stands for the last close before it. So each row of the returns has a
*cutoff*: the last calendar day that still stands for its close. A dated value counts from the first row
whose cutoff is not before its date.
"""

import numpy as np

from data_loaders.calendar import periods
from data_loaders.calendar.periods import Dates

_FRIDAY = 4
#: A close this near the end of a month is the month's last: a weekend and a holiday can follow it.
_MONTH_END_DAYS = np.timedelta64(4, "D")


def cutoffs(closes: Dates, labels: Dates, frequency: str, thin_days: Dates) -> Dates:
    """Return the cutoff of each row.

    `closes` are the days of the rows' prices and `labels` the dates that name the rows. `thin_days` have no
    row although some assets traded on them, so they never stand for an earlier close.
    """
    if frequency == "daily":
        return _daily_cutoffs(closes, thin_days)
    if frequency == "weekly":
        return _weekly_cutoffs(closes)
    ends_month = labels - closes <= _MONTH_END_DAYS
    return np.where(ends_month, labels, _through_weekend(closes))


def _daily_cutoffs(closes: Dates, thin_days: Dates) -> Dates:
    """Return the day before the market next opens. A long gap is lost data, and not a closed market."""
    if periods.has_weekends(closes):
        return closes
    found = _through_weekend(closes)
    is_closure = periods.absent_periods(closes, "daily") <= periods.LONGEST_CLOSURE
    found[:-1] = np.where(is_closure, closes[1:] - 1, found[:-1])
    thin_days = thin_days[(thin_days > closes[0]) & (thin_days < closes[-1])]
    rows_before = np.searchsorted(closes, thin_days) - 1
    np.minimum.at(found, rows_before, thin_days - 1)
    return found


def _weekly_cutoffs(closes: Dates) -> Dates:
    """Return the Sunday after each Friday's close. Among such weeks, a Thursday's Friday was a holiday."""
    weekdays = periods.weekday(closes)
    if np.bincount(weekdays).argmax() == _FRIDAY:
        closes = np.where(weekdays == _FRIDAY - 1, closes + 1, closes)
    return _through_weekend(closes)


def _through_weekend(closes: Dates) -> Dates:
    """Move each Friday to the Sunday after it."""
    return np.where(periods.weekday(closes) == _FRIDAY, closes + 2, closes)
