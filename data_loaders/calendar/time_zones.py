"""Local midnights that were written in UTC: east of Greenwich they fall on the day before."""

import numpy as np

from data_loaders.calendar import periods
from data_loaders.calendar.periods import Dates, Integers
from data_loaders.messages import Note

_HOUR = 60


def local_dates(dates: Dates, minutes: Integers) -> tuple[Dates, list[Note]]:
    """`minutes` is each stamp's time of day. A zone has one midnight, or two with summer time."""
    times = np.unique(minutes)
    late = minutes >= 11 * _HOUR
    if not late.any() or len(times) > 3 or (times % 15).any():
        return dates, []
    moved = dates + late
    before, after = (float(np.mean(periods.weekday(days) >= 5)) for days in (dates, moved))
    # No exchange closes at 23:00 UTC, which is midnight in London's summer and in Europe's winter.
    european = 23 * _HOUR in times and not before == 0 < after
    if not (european or after < min(before, 0.02)) or len(np.unique(moved)) < len(np.unique(dates)):
        return dates, []
    i = late.argmax()
    text = (
        f"Times such as {minutes[i] // _HOUR}:{minutes[i] % _HOUR:02} are taken as the next local midnight, "
        f"written in UTC: {dates[i]} is {moved[i]}. If that is wrong, give the dates without times."
    )
    return moved, [Note("dates", text, not european)]


def of_moments(moments: Dates) -> tuple[Dates, list[Note]]:
    dates = moments.astype("datetime64[D]")
    return local_dates(dates, (moments - dates).astype("timedelta64[m]").astype(np.int64))
