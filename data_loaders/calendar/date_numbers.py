"""Dates written as bare numbers: years, fractions of years, Unix time, and counts of days."""

import numpy as np

from data_loaders.calendar import date_text, periods, time_zones
from data_loaders.calendar.periods import Dates, Floats, Integers
from data_loaders.messages import DataError, Note, quoted

_ORIGINS = {"Excel": "1899-12-30", "SAS or Stata": "1960-01-01", "R": "1970-01-01"}
_DAY = 86_400


def from_numbers(texts: list[str], place: str) -> tuple[Dates, Note]:
    """One reading for all, with NaT for a number that does not fit it."""
    numbers = np.array([float(text) for text in texts])
    if numbers.min() >= 10**8:
        return _from_unix_time(numbers)
    whole = np.minimum(numbers, 10**8).astype(np.int64)
    if whole.max() < 100:
        years = np.array([int(year) for _, _, year in (text.partition(".") for text in texts)])
        return _month_ends(years, whole), Note("dates", "Read as month.year.")
    if whole.min() >= 1700 and whole.max() < 2200:
        return _from_years(numbers, whole)
    origin = _origin(whole[whole < 10**5], place, texts[0])
    dates = np.where(whole < 10**5, np.datetime64(_ORIGINS[origin]) + whole, np.datetime64("NaT", "D"))
    text = f"Read as serial numbers of {origin}, which count days from {_ORIGINS[origin]}."
    return dates, Note("dates", text)


def _month_ends(years: Integers, months: Integers) -> Dates:
    ends = periods.month_end((years - 1970) * 12 + months - 1)
    return np.where((months >= 1) & (months <= 12), ends, np.datetime64("NaT", "D"))


def _from_years(numbers: Floats, years: Integers) -> tuple[Dates, Note]:
    fraction = numbers - years
    if not fraction.any():
        months, how = np.full(len(years), 12.0), "years"
    elif fraction.min() > 0 and fraction.max() < 0.125:
        months, how = fraction * 100, "year.month"
    else:
        months, how = fraction * 12 + 1, "years with twelfths, as R writes months"
    exact = np.where(np.abs(months - months.round()) < 0.07, months.round(), 0).astype(np.int64)
    return _month_ends(years, exact), Note("dates", f"Read as {how}.")


def _from_unix_time(counts: Floats) -> tuple[Dates, Note]:
    """Each count is of seconds, or of their thousandths and so on: Binance changed its unit within files."""
    seconds = (counts / 1000.0 ** np.searchsorted([1e11, 1e14, 1e17], counts)).astype(np.int64)
    dates, moved = time_zones.of_moments(seconds.astype("datetime64[s]"))
    if moved:
        return dates, moved[0]._replace(text=f"Read as Unix time. {moved[0].text}")
    late = bool(np.mean(seconds % _DAY >= _DAY / 2) > 0.5)
    doubt = " If the stamps mean midnight in Europe or Asia, each date is a day early." if late else ""
    return dates, Note("dates", f"Read as Unix time, UTC.{doubt}", late)


def _origin(days: Integers, place: str, example: str) -> str:
    """The one under which the dates lie in the past and fall on weekdays or on the edges of months."""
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
    weekdays = periods.weekday(dates) < 5
    if periods.frequency_of(periods.steps_of(np.unique(dates))) not in periods.MONTHS:
        return bool(weekdays.mean() > 0.97)
    ends, starts = periods.days_to_month_end(dates) == 0, periods.days_into_month(dates) == 0
    following = np.busday_offset(dates, 1, roll="backward")
    last_weekday = weekdays & (periods.month_number(following) > periods.month_number(dates))
    return bool(max(ends.mean(), starts.mean(), last_weekday.mean()) > 0.9)
