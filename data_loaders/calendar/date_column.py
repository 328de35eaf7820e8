"""A column of dates, read as a whole: one kind of spelling, and one order of day and month."""

import datetime
import re
from collections.abc import Callable

import numpy as np

from data_loaders.calendar import date_numbers, date_text, periods, time_zones
from data_loaders.calendar.periods import Dates, Integers
from data_loaders.messages import DataError, Note, quoted
from data_loaders.options import Options

#: Says where the text at this position stands in the file.
Where = Callable[[int], str]

_ORDERS = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}
_ORDER_NAMES = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
_BY_CALENDAR = "the dates then run evenly through the years, and otherwise cover a few days of each"
_NOT_A_DATE = np.datetime64("NaT", "D")


def read_dates(texts: list[str], where: Where, options: Options) -> tuple[Dates, list[Note]]:
    """`texts` are the different cells of the column, each of which `date_text.parse` accepts."""
    found = [date_text.parse(text) or date_text.Stamp("number") for text in texts]
    kinds = np.array([stamp.kind for stamp in found])
    parts = np.array([stamp.parts for stamp in found])
    _refuse_mixture(texts, kinds, parts, where)
    dates, notes = _assemble(parts, kinds == "month"), []
    if (rows := np.flatnonzero(kinds == "ambiguous")).size:
        order, why = _order([texts[i] for i in rows], parts[rows], lambda i: where(rows[i]), options)
        dates[rows] = _assemble(parts[rows][:, _ORDERS[order]])
        notes.append(Note("dates", f"Read as {_ORDER_NAMES[order]}: {why}.", why == _BY_CALENDAR))
    if (rows := np.flatnonzero(kinds == "number")).size:
        dates[rows], note = date_numbers.from_numbers([texts[i] for i in rows], where(rows[0]))
        notes.append(note)
    for i in np.flatnonzero(kinds == "week"):
        dates[i] = _week_end(*parts[i])
    if (wrong := np.flatnonzero(np.isnat(dates))).size:
        raise not_a_date(where(wrong[0]), texts[wrong[0]])
    if ((kinds != "number") & (parts.max(axis=1) < 100)).any():
        notes.append(Note("dates", f"Two-digit years are taken to run from {dates.min()} to {dates.max()}."))
    dates, moved = time_zones.local_dates(dates, np.array([date_text.utc_minutes(text) for text in texts]))
    return dates, [*notes, *moved]


def not_a_date(place: str, text: str) -> DataError:
    if not text:
        return DataError(f"{place} has values but no date. Give it its date, or delete it.")
    return DataError(f"{place}: {quoted(text)} is not a date. Write it like 2016-01-31, or delete it.")


def _last_year(two_digits: set[int]) -> int:
    """The end of the century that these years lie in: next year, unless that would cut a run of them."""
    last = int(str(date_text.today())[:4]) + 1
    if (last + 1) % 100 in two_digits:
        return next((year for year in range(last, last - 100, -1) if year % 100 not in two_digits), last)
    return last


def _assemble(parts: Integers, whole_month: np.ndarray | bool = False) -> Dates:
    """Rows of year, month and day into dates, with NaT where there is no such day."""
    year, month, day = parts.T
    if (short := year < 100).any():
        last_year = _last_year(set(year[short].tolist()))
        year = np.where(short, last_year - (last_year - year) % 100, year)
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
    # Among written dates, the only number that is a date is a spreadsheet's unformatted serial number.
    pattern = re.compile(r"[0-9]+(\.[0-9]+)?" if numbers.all() else r"[0-9]{5}(\.[0-9]+)?")
    for i in np.flatnonzero(numbers).tolist():
        if not pattern.fullmatch(texts[i]):
            raise not_a_date(where(i), texts[i])
    iso, ambiguous = np.flatnonzero(kinds == "iso"), kinds == "ambiguous"
    if (
        len(iso) > 2
        and ambiguous.any()
        and parts[iso, 2].max() <= 12 < parts[ambiguous, :2].max(axis=1).min()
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
    # With two-digit years, the year may come first or last: keep the readings with regular dates.
    if "ymd" in possible and len(possible) > 1:
        regular = [order for order in possible if _is_regular(readings[order])]
        possible = ["ymd"] if regular == ["ymd"] else [o for o in possible if o != "ymd" or o in regular]
    if possible == ["dmy", "mdy"] and len(texts) > 12:
        # 01/02/2016, 01/03/2016 and so on for years are month starts, not 1 to 12 January of each year.
        regular = [order for order in possible if _is_regular(readings[order])]
        if len(regular) == 1 and periods.steps_of(np.unique(readings[regular[0]])).min() >= 26:
            return regular[0], _BY_CALENDAR
    first = readings[possible[0]]
    for other in possible[1:]:
        if (differ := np.flatnonzero(readings[other] != first)).size:
            i = differ[0]
            raise DataError(
                f"{where(i)}: {quoted(texts[i])} may be {first[i]} or {readings[other][i]}, and no date "
                f"settles the order of day and month. Give {options.flag('date_order')} "
                f"{' or '.join(possible)}."
            )
    return possible[0], "no other order fits every date"


def _is_regular(dates: Dates) -> bool:
    dates = np.unique(dates)
    frequency = periods.frequency_of(periods.steps_of(dates))
    if frequency is None:
        return False
    clash = (np.diff(periods.period_number(dates, frequency)) == 0).any()
    return not clash and len(periods.gaps(dates, frequency)) <= len(dates) / 30
