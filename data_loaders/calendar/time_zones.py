"""Local midnights that were written in UTC: east of Greenwich they fall on the day before."""

import numpy as np

from data_loaders.calendar import periods
from data_loaders.calendar.periods import Dates, Integers
from data_loaders.messages import Note

_HOUR = 60


def local_dates(dates: Dates, minutes: Integers) -> tuple[Dates, list[Note]]:
    """Move late stamps to the next day, if they seem to be midnights. `minutes` are their times of day."""
    times = np.unique(minutes)
    is_late = minutes >= 11 * _HOUR
    # A zone has one midnight, or two with summer time, and it falls on a quarter of an hour.
    if not is_late.any() or len(times) > 3 or (times % 15).any():
        return dates, []
    moved = np.where(is_late, dates + 1, dates)
    if len(np.unique(moved)) < len(np.unique(dates)):
        return dates, []

    weekends_before = float(np.mean(periods.weekday(dates) >= 5))
    weekends_after = float(np.mean(periods.weekday(moved) >= 5))
    clears_weekends = weekends_after < min(weekends_before, 0.02)
    fills_weekends = weekends_before == 0 and weekends_after > 0
    # No exchange closes at 23:00 UTC, which is midnight in London's summer and in Europe's winter.
    is_european = 23 * _HOUR in times and not fills_weekends
    if not (is_european or clears_weekends):
        return dates, []
    i = is_late.argmax()
    text = (
        f"Times such as {minutes[i] // _HOUR}:{minutes[i] % _HOUR:02} are taken as the next local midnight, "
        f"written in UTC: {dates[i]} is {moved[i]}. If that is wrong, give the dates without times."
    )
    return moved, [Note("dates", text, warn=not is_european)]


def of_moments(moments: Dates) -> tuple[Dates, list[Note]]:
    """Return the `local_dates` of stamps that have a time of day."""
    dates = moments.astype("datetime64[D]")
    minutes = (moments - dates).astype("timedelta64[m]").astype(np.int64)
    return local_dates(dates, minutes)
