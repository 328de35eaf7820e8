"""A column of dates, read as a whole: one order of day and month, one origin for serial numbers."""

import datetime
from collections.abc import Callable

import numpy as np

from data_loaders import periods, stamps
from data_loaders.messages import DataError, Note, quoted
from data_loaders.options import Options
from data_loaders.periods import Dates, Integers

#: Says where the text at this position stands in the file.
Where = Callable[[int], str]

_ORDERS = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}
_ORDER_NAMES = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
_ORIGINS = {"Excel": "1899-12-30", "SAS or Stata": "1960-01-01", "R": "1970-01-01"}
_NOT_A_DATE = np.datetime64("NaT", "D")


def read_dates(texts: list[str], where: Where, options: Options) -> tuple[Dates, list[Note]]:
    """`texts` are the different cells of the column, each of which `stamps.parse` accepts."""
    found = [stamps.parse(text) or stamps.Stamp("number") for text in texts]
    kinds = np.array([stamp.kind for stamp in found])
    parts = np.array([stamp.parts for stamp in found])
    _refuse_mixture(texts, kinds, parts, where)
    dates, notes = _assemble(parts, kinds == "month"), []
    if (rows := np.flatnonzero(kinds == "open")).size:
        order, why = _order([texts[i] for i in rows], parts[rows], lambda i: where(rows[i]), options)
        dates[rows] = _assemble(parts[rows][:, _ORDERS[order]])
        notes.append(Note("dates", f"Read as {_ORDER_NAMES[order]}: {why}."))
    if (rows := np.flatnonzero(kinds == "number")).size:
        dates[rows], how = _from_numbers([texts[i] for i in rows], where(rows[0]))
        notes.append(Note("dates", f"Read as {how}."))
    for i in np.flatnonzero(kinds == "week"):
        dates[i] = _week_end(*parts[i])
    if (wrong := np.flatnonzero(np.isnat(dates))).size:
        raise not_a_date(where(wrong[0]), texts[wrong[0]])
    if ((kinds != "number") & (parts.max(axis=1) < 100)).any():
        notes.append(Note("dates", f"Two-digit years are taken to lie in the century up to {_next_year()}."))
    return dates, notes


def not_a_date(place: str, text: str) -> DataError:
    if not text:
        return DataError(f"{place} has values but no date. Give it its date, or delete it.")
    return DataError(f"{place}: {quoted(text)} is not a date. Write it like 2016-01-31, or delete it.")


def _next_year() -> int:
    return int(str(stamps.today())[:4]) + 1


def _assemble(parts: Integers, whole_month: np.ndarray | bool = False) -> Dates:
    """Rows of year, month and day into dates, with NaT where there is no such day."""
    year, month, day = parts.T
    year = np.where(year < 100, _next_year() - (_next_year() - year) % 100, year)
    months = (year - 1970) * 12 + month - 1
    last = periods.month_end(months)
    dates = np.where(whole_month, last, periods.month_end(months - 1) + day)
    valid = (month >= 1) & (month <= 12) & ((day >= 1) | whole_month) & (dates <= last)
    return np.where(valid, dates, _NOT_A_DATE)


def _week_end(year: int, week: int, iso: int) -> np.datetime64:
    """Stata's weeks count from 1 January, 52 to every year, so they drift against the calendar's."""
    try:
        if iso:
            return np.datetime64(datetime.date.fromisocalendar(year, week, 5))
        return np.datetime64(f"{year}-01-01") + 7 * week - 1 if 1 <= week <= 52 else _NOT_A_DATE
    except ValueError:
        return _NOT_A_DATE


def _refuse_mixture(texts: list[str], kinds: np.ndarray, parts: Integers, where: Where) -> None:
    numbers = kinds == "number"
    if numbers.any() and not numbers.all():
        for i in np.flatnonzero(numbers):
            if len(texts[i].partition(".")[0]) != 5:
                raise not_a_date(where(i), texts[i])
    iso, left_open = np.flatnonzero(kinds == "iso"), kinds == "open"
    if (
        len(iso) > 2
        and left_open.any()
        and parts[iso, 2].max() <= 12 < parts[left_open, :2].max(axis=1).min()
    ):
        raise DataError(
            f"{where(iso[0])}: only the dates with a day up to 12 are spelled like {quoted(texts[iso[0]])}. "
            "A spreadsheet has probably swapped their day and month. Export the original again."
        )


def _order(texts: list[str], parts: Integers, where: Where, options: Options) -> tuple[str, str]:
    if options.date_order:
        return options.date_order, f"as {options.flag('date_order')} says"
    readings = {order: _assemble(parts[:, places]) for order, places in _ORDERS.items()}
    wrong = {order: np.flatnonzero(np.isnat(dates)) for order, dates in readings.items()}
    possible = [order for order in _ORDERS if not wrong[order].size]
    if not possible:
        order = min(wrong, key=lambda order: wrong[order].size)
        raise DataError(
            f"{where(wrong[order][0])}: {quoted(texts[wrong[order][0]])} is not a date in the order of the "
            f"others, {_ORDER_NAMES[order]}. Correct it."
        )
    # The calendar may tell which end holds the year. It is never asked about day and month.
    if "ymd" in possible and len(possible) > 1:
        regular = [order for order in possible if _is_regular(readings[order])]
        possible = ["ymd"] if regular == ["ymd"] else [o for o in possible if o != "ymd" or o in regular]
    first = readings[possible[0]]
    for other in possible[1:]:
        if (differ := np.flatnonzero(readings[other] != first)).size:
            i = differ[0]
            raise DataError(
                f"{where(i)}: {quoted(texts[i])} may be {first[i]} or {readings[other][i]}, and no date "
                f"settles the order of day and month. Give {options.flag('date_order')} {' or '.join(possible)}."
            )
    return possible[0], "no other order fits every date"


def _is_regular(dates: Dates) -> bool:
    dates = np.unique(dates)
    frequency = periods.frequency_of(periods.steps_of(dates))
    if frequency is None:
        return False
    clash = (np.diff(periods.period_number(dates, frequency)) == 0).any()
    return not clash and len(periods.gaps(dates, frequency)) <= len(dates) / 30


def _from_numbers(texts: list[str], place: str) -> tuple[Dates, str]:
    halves = [text.partition(".") for text in texts]
    if not all(whole.isdecimal() and (rest or "0").isdecimal() for whole, _, rest in halves):
        raise not_a_date(place, texts[0])
    numbers = np.array([float(text) for text in texts])
    whole = numbers.astype(np.int64)
    if whole.max() < 100:
        parts = np.array([(int(year), int(month), 0) for month, _, year in halves])
        return _assemble(parts, True), "month.year"
    if whole.min() >= 1700 and whole.max() < 2200:
        return _from_years(numbers, whole)
    if whole.min() >= 10**8:
        days = whole // (86_400_000 if whole.max() >= 10**11 else 86_400)
        return days.astype("datetime64[D]"), "Unix time, in UTC"
    if whole.max() >= 10**5:
        return np.where(whole < 10**5, np.datetime64("1970-01-01"), _NOT_A_DATE), "serial numbers"
    return _from_serials(whole, place, texts[0])


def _from_years(numbers: np.ndarray, years: Integers) -> tuple[Dates, str]:
    fraction = numbers - years
    if not fraction.any():
        months, how = np.full(len(years), 12.0), "years"
    elif fraction.min() > 0 and fraction.max() < 0.125:
        months, how = fraction * 100, "year.month"
    else:
        months, how = fraction * 12 + 1, "years with twelfths, as R writes months"
    exact = np.where(np.abs(months - months.round()) < 0.07, months.round(), 0).astype(np.int64)
    return _assemble(np.column_stack([years, exact, 0 * years]), True), how


def _from_serials(days: Integers, place: str, example: str) -> tuple[Dates, str]:
    """The origin under which the dates lie in the past and fall on weekdays or on the edges of months."""
    readings = {name: np.datetime64(origin) + days for name, origin in _ORIGINS.items()}
    past = [name for name, dates in readings.items() if dates.max() <= stamps.today() + 366]
    if past in ([], ["Excel"]):
        fitting = ["Excel"]
    else:
        fitting = [name for name in past if _fits_calendar(readings[name])]
    if len(fitting) != 1:
        raise DataError(
            f"{place}: {quoted(example)} may count days as Excel, SAS, Stata or R does, and the calendar does "
            "not settle which. Export the dates as text, like 2016-01-31."
        )
    return readings[
        fitting[0]
    ], f"serial numbers of {fitting[0]}, which count days from {_ORIGINS[fitting[0]]}"


def _fits_calendar(dates: Dates) -> bool:
    weekdays = periods.weekday(dates) < 5
    if periods.frequency_of(periods.steps_of(np.unique(dates))) not in periods.MONTHS:
        return bool(weekdays.mean() > 0.97)
    ends, starts = periods.days_to_month_end(dates), periods.days_into_month(dates)
    last_weekday = periods.month_number(np.busday_offset(dates, 1, roll="backward")) > periods.month_number(
        dates
    )
    return bool(max(np.mean(ends == 0), np.mean(starts == 0), np.mean(weekdays & last_weekday)) > 0.9)
