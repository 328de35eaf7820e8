"""Dates written as bare numbers: years, fractions of years, Unix time, and counts of days."""

import numpy as np

from data_loaders.calendar import date_text, periods, time_zones
from data_loaders.calendar.periods import Dates, Floats, Integers
from data_loaders.messages import DataError, Note, quoted

_ORIGINS = {"Excel": "1899-12-30", "SAS or Stata": "1960-01-01", "R": "1970-01-01"}
_DAY = 86_400
_NOT_A_DATE = np.datetime64("NaT", "D")
#: From March 1973, a count of Unix time is so large that its size shows its unit.
_FIRST_PLAIN_SECOND = 10**8


def from_numbers(texts: list[str], place: str) -> tuple[Dates, Note]:
    """Read all the numbers in one way, with NaT for one that does not fit it. `place` is the first's."""
    numbers = np.array([float(text) for text in texts])
    if numbers.min() >= _FIRST_PLAIN_SECOND:
        # Each count is of seconds, or of their thousandths and so on: Binance changed its unit within files.
        per_second = 1000.0 ** np.searchsorted([1e11, 1e14, 1e17], numbers)
        return from_unix_seconds((numbers / per_second).astype(np.int64))
    whole = np.minimum(numbers, _FIRST_PLAIN_SECOND).astype(np.int64)
    if whole.max() < 100:
        years = np.array([int(text.partition(".")[2]) for text in texts])
        return _month_ends(years, whole), Note("dates", "Read as month.year.")
    if whole.min() >= 1700 and whole.max() < 2200:
        return _from_years(numbers, whole)
    is_serial = whole < 10**5
    origin = _origin(whole[is_serial], place, texts[0])
    dates = np.where(is_serial, np.datetime64(_ORIGINS[origin]) + whole, _NOT_A_DATE)
    text = f"Read as serial numbers of {origin}, which count days from {_ORIGINS[origin]}."
    return dates, Note("dates", text)


def from_unix_seconds(seconds: Integers) -> tuple[Dates, Note]:
    """Return the dates of these counts of seconds from 1970."""
    dates, zone_notes = time_zones.of_moments(seconds.astype("datetime64[s]"))
    if zone_notes:
        return dates, zone_notes[0]._replace(text=f"Read as Unix time. {zone_notes[0].text}")
    text = "Read as Unix time, UTC."
    are_late = bool(np.mean(seconds % _DAY >= _DAY / 2) > 0.5)
    if are_late:
        text += " If the stamps mean midnight in Europe or Asia, each date is a day early."
    return dates, Note("dates", text, warn=are_late)


def early_unix_unit(counts: Floats) -> int | None:
    """Return how many counts make a second, if these are Unix time from before March 1973.

    Their size cannot show that. But nearly all of them are whole days apart, give or take summer time.
    """
    counts = np.unique(counts)
    if len(counts) < 3:
        return None
    for per_second in (10**9, 10**6, 10**3, 1):
        seconds = counts / per_second
        days = np.diff(seconds) / _DAY
        are_whole = (np.abs(days - days.round()) < 0.05) & (days > 0.5)
        if are_whole.mean() >= 0.9:
            is_early = -(10**10) < seconds[0] < _FIRST_PLAIN_SECOND and seconds[-1] < 10**10
            return per_second if is_early else None
    return None


def _month_ends(years: Integers, months: Integers) -> Dates:
    ends = periods.month_end((years - 1970) * 12 + months - 1)
    return np.where((months >= 1) & (months <= 12), ends, _NOT_A_DATE)


def _from_years(numbers: Floats, years: Integers) -> tuple[Dates, Note]:
    fraction = numbers - years
    if not fraction.any():
        months = np.full(len(years), 12.0)
        how = "years"
    elif fraction.min() > 0 and fraction.max() < 0.125:
        months = fraction * 100
        how = "year.month"
    else:
        months = fraction * 12 + 1
        how = "years with twelfths, as R writes months"
    is_whole = np.abs(months - months.round()) < 0.07
    whole_months = np.where(is_whole, months.round(), 0).astype(np.int64)
    return _month_ends(years, whole_months), Note("dates", f"Read as {how}.")


def _origin(days: Integers, place: str, example: str) -> str:
    """Return the origin under which the dates lie in the past, and on weekdays or the edges of months."""
    readings = {name: np.datetime64(origin) + days for name, origin in _ORIGINS.items()}
    past = [name for name, dates in readings.items() if dates.max() <= date_text.today() + 366]
    if past in ([], ["Excel"]):
        return "Excel"
    fitting = [name for name in past if _fits_calendar(readings[name])]
    if len(fitting) != 1:
        raise DataError(
            f"{place}: {quoted(example)} may count days as Excel, SAS, Stata or R does, and the calendar "
            "does not settle which. Export the dates as text, like 2016-01-31."
        )
    return fitting[0]


def _fits_calendar(dates: Dates) -> bool:
    is_weekday = periods.weekday(dates) < 5
    if periods.frequency_of(periods.steps_of(np.unique(dates))) not in periods.MONTHS:
        return bool(is_weekday.mean() > 0.97)
    is_end = periods.days_to_month_end(dates) == 0
    is_start = periods.days_into_month(dates) == 0
    following = np.busday_offset(dates, 1, roll="backward")
    is_last_weekday = is_weekday & (periods.month_number(following) > periods.month_number(dates))
    return bool(max(is_end.mean(), is_start.mean(), is_last_weekday.mean()) > 0.9)
