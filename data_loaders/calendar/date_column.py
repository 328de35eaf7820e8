"""A column of dates, read as a whole: one kind of spelling, and one order of day and month."""

import datetime
import re
from collections.abc import Callable

import numpy as np

from data_loaders.calendar import date_numbers, date_text, periods, time_zones
from data_loaders.calendar.periods import Dates, Integers
from data_loaders.messages import DataError, Note, quoted
from data_loaders.options import ReadOptions

#: Says where the text at this position stands in the file.
Where = Callable[[int], str]

_ORDERS = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}
_ORDER_NAMES = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
_NOT_A_DATE = np.datetime64("NaT", "D")


def read_dates(texts: list[str], where: Where, options: ReadOptions) -> tuple[Dates, list[Note]]:
    """Return the dates of the different cells of a column, each of which `date_text.parse` accepts."""
    stamps = [date_text.parse(text) or date_text.Stamp("number") for text in texts]
    kinds = np.array([stamp.kind for stamp in stamps])
    parts = np.array([stamp.parts for stamp in stamps])
    if (kinds == "unix").all():
        dates, note = date_numbers.from_unix_seconds(np.array([int(text.lstrip("@")) for text in texts]))
        return dates, [note]
    _refuse_mixture(texts, kinds, parts, where)
    dates = _assemble(parts, whole_month=kinds == "month")
    notes = []

    ambiguous = np.flatnonzero(kinds == "ambiguous")
    if ambiguous.size:
        some = [texts[i] for i in ambiguous]
        order, note = _order(some, parts[ambiguous], lambda k: where(ambiguous[k]), options)
        dates[ambiguous] = _assemble(parts[ambiguous][:, _ORDERS[order]])
        notes.append(note)
    numbers = np.flatnonzero(kinds == "number")
    if numbers.size:
        dates[numbers], note = date_numbers.from_numbers([texts[i] for i in numbers], where(numbers[0]))
        notes.append(note)
    for i in np.flatnonzero(kinds == "week"):
        dates[i] = _week_end(*parts[i])

    wrong = np.flatnonzero(np.isnat(dates))
    if wrong.size:
        raise not_a_date(where(wrong[0]), texts[wrong[0]])
    if ((kinds != "number") & (parts.max(axis=1) < 100)).any():
        notes.append(Note("dates", f"Two-digit years are taken to run from {dates.min()} to {dates.max()}."))
    minutes = np.array([date_text.utc_minutes(text) for text in texts])
    dates, zone_notes = time_zones.local_dates(dates, minutes)
    return dates, [*notes, *zone_notes]


def not_a_date(place: str, text: str) -> DataError:
    """Return the refusal of a cell that should be a date."""
    if not text:
        return DataError(f"{place} has values but no date. Give it its date, or delete it.")
    return DataError(f"{place}: {quoted(text)} is not a date. Write it like 2016-01-31, or delete it.")


def _last_year(two_digits: set[int]) -> int:
    """Return the last year of the century that these lie in: next year, unless that cuts a run of them."""
    next_year = int(str(date_text.today())[:4]) + 1
    if (next_year + 1) % 100 in two_digits:
        for year in range(next_year, next_year - 100, -1):
            if year % 100 not in two_digits:
                return year
    return next_year


def _assemble(parts: Integers, whole_month: np.ndarray | bool = False) -> Dates:
    """Turn rows of year, month and day into dates, with NaT where there is no such day."""
    year, month, day = parts.T
    is_short = year < 100
    if is_short.any():
        last_year = _last_year(set(year[is_short].tolist()))
        year = np.where(is_short, last_year - (last_year - year) % 100, year)
    months = (year - 1970) * 12 + month - 1
    last_days = periods.month_end(months)
    dates = np.where(whole_month, last_days, periods.month_end(months - 1) + day)
    is_valid = (month >= 1) & (month <= 12) & ((day >= 1) | whole_month) & (dates <= last_days)
    return np.where(is_valid, dates, _NOT_A_DATE)


def _week_end(year: int, week: int, iso: int) -> np.datetime64:
    """Return the Friday of an ISO week, or the last day of one of Stata's, which count from 1 January."""
    try:
        if iso:
            return np.datetime64(datetime.date.fromisocalendar(year, week, 5))
        return np.datetime64(f"{year}-01-01") + 7 * week - 1 if 1 <= week <= 52 else _NOT_A_DATE
    except ValueError:
        return _NOT_A_DATE


def _refuse_mixture(texts: list[str], kinds: np.ndarray, parts: Integers, where: Where) -> None:
    """Refuse a number among written dates, and dates of which a spreadsheet has converted only some."""
    is_number = kinds == "number"
    # Among written dates, the only number that is a date is a spreadsheet's unformatted serial number.
    pattern = re.compile(r"[0-9]+(\.[0-9]+)?" if is_number.all() else r"[0-9]{5}(\.[0-9]+)?")
    for i in np.flatnonzero(is_number).tolist():
        if not pattern.fullmatch(texts[i]):
            raise not_a_date(where(i), texts[i])

    iso = np.flatnonzero(kinds == "iso")
    ambiguous = np.flatnonzero(kinds == "ambiguous")
    if len(iso) <= 2 or not len(ambiguous):
        return
    iso_days_are_low = parts[iso, 2].max() <= 12
    other_days_are_high = parts[ambiguous, :2].max(axis=1).min() > 12
    if iso_days_are_low and other_days_are_high:
        raise DataError(
            f"{where(iso[0])}: only the dates with a day up to 12 are spelled like {quoted(texts[iso[0]])}. "
            "A spreadsheet has probably swapped their day and month. Export the original again."
        )


def _order(texts: list[str], parts: Integers, where: Where, options: ReadOptions) -> tuple[str, Note]:
    """Return the order of day, month and year in dates such as 01/02/03, and the reason for it."""
    if options.date_order:
        return _explained(options.date_order, f"as {options.flag('date_order')} says")
    readings = {order: _assemble(parts[:, places]) for order, places in _ORDERS.items()}
    wrong = {order: np.flatnonzero(np.isnat(dates)) for order, dates in readings.items()}
    possible = [order for order in _ORDERS if not wrong[order].size]
    if not possible:
        nearest = min(wrong, key=lambda order: wrong[order].size)
        i = wrong[nearest][0]
        raise DataError(
            f"{where(i)}: {quoted(texts[i])} is not a date in the order of the others, "
            f"{_ORDER_NAMES[nearest]}. Correct it."
        )

    # With two-digit years, the year may come first or last: keep the readings with regular dates.
    if "ymd" in possible and len(possible) > 1:
        regular = [order for order in possible if _is_regular(readings[order])]
        if regular == ["ymd"]:
            possible = regular
        elif "ymd" not in regular:
            possible.remove("ymd")
    if possible == ["dmy", "mdy"] and len(texts) > 12:
        # 01/02/2016, 01/03/2016 and so on for years are month starts, not 1 to 12 January of each year.
        regular = [order for order in possible if _is_regular(readings[order])]
        if len(regular) == 1 and periods.steps_of(np.unique(readings[regular[0]])).min() >= 26:
            why = "the dates then run evenly through the years, and otherwise cover a few days of each"
            return _explained(regular[0], why, warn=True)

    first = readings[possible[0]]
    for other in possible[1:]:
        differing = np.flatnonzero(readings[other] != first)
        if differing.size:
            i = differing[0]
            raise DataError(
                f"{where(i)}: {quoted(texts[i])} may be {first[i]} or {readings[other][i]}, and no date "
                f"settles the order of day and month. Give {options.flag('date_order')} "
                f"{' or '.join(possible)}."
            )
    return _explained(possible[0], "no other order fits every date")


def _explained(order: str, why: str, warn: bool = False) -> tuple[str, Note]:
    return order, Note("dates", f"Read as {_ORDER_NAMES[order]}: {why}.", warn)


def _is_regular(dates: Dates) -> bool:
    dates = np.unique(dates)
    frequency = periods.frequency_of(periods.steps_of(dates))
    if frequency is None:
        return False
    clash = (np.diff(periods.period_number(dates, frequency)) == 0).any()
    return not clash and len(periods.gaps(dates, frequency)) <= len(dates) / 30
