"""Calendar arithmetic: the frequency of a run of dates, the period of each, and the gaps between them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Dates = NDArray[np.datetime64]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

#: From the finest to the coarsest.
PER_YEAR = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4, "annual": 1}
NOUN = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "annual": "year"}
MONTHS = {"monthly": 1, "quarterly": 3, "annual": 12}
#: The most weekdays in a row that count as a closed market: the Lunar New Year, or March 1933.
LONGEST_CLOSURE = 7
_DAYS_APART = {"weekly": (5, 9), "monthly": (26, 35), "quarterly": (85, 97), "annual": (358, 373)}


class Gap(NamedTuple):
    """A stretch of `size` periods without a row, just before the row at `position`."""

    position: int
    size: int


def frequency_of(steps: Integers) -> str | None:
    """Return the frequency that these numbers of days between neighbouring dates stand for, if any."""
    if not len(steps):
        return None
    typical = np.sort(steps)[(len(steps) - 1) // 2]
    if typical <= 4:
        regular = np.mean(steps <= 5) >= 0.75 and np.mean(steps == 1) >= 0.4
        return "daily" if regular or len(steps) < 5 else None
    for frequency, (low, high) in _DAYS_APART.items():
        if low <= typical <= high:
            return frequency
    return None


def steps_of(dates: Dates) -> Integers:
    """Return the number of days from each date to the next."""
    return np.diff(dates).astype(np.int64)


def weekday(dates: Dates) -> Integers:
    """Return the day of the week of each date, where Monday is 0."""
    return (dates.astype(np.int64) + 3) % 7


def month_number(dates: Dates) -> Integers:
    """Return each date's month, counted from January 1970."""
    return dates.astype("datetime64[M]").astype(np.int64)


def month_end(months: Integers) -> Dates:
    """Return the last day of each month, which is given by its `month_number`."""
    return (months + 1).astype("datetime64[M]").astype("datetime64[D]") - 1


def days_into_month(dates: Dates) -> Integers:
    return (dates - dates.astype("datetime64[M]")).astype(np.int64)


def days_to_month_end(dates: Dates) -> Integers:
    return (month_end(month_number(dates)) - dates).astype(np.int64)


def has_weekends(dates: Dates) -> bool:
    """Say whether a market trades on both days. One is not enough: New York traded on Saturdays to 1952."""
    days = weekday(dates)
    return bool(np.mean(days == 5) > 0.08 and np.mean(days == 6) > 0.08)


def closes_weekly(dates: Dates, frequency: str) -> bool:
    """Say whether these are the days of a market that has weekends off, and so holidays too."""
    return frequency == "daily" and not has_weekends(dates)


def periods_per_year(dates: Dates, frequency: str) -> int:
    """Return the periods in a year. A market that trades six days a week has 313, less its holidays."""
    if frequency != "daily":
        return PER_YEAR[frequency]
    if has_weekends(dates):
        return 365
    is_trading_weekday = np.bincount(weekday(dates)) > max(0.13 * len(dates), 2)
    if np.count_nonzero(is_trading_weekday) < 6:
        return PER_YEAR["daily"]
    steps = steps_of(dates)
    found = round(365.25 / steps[steps <= 2 * LONGEST_CLOSURE].mean())
    return 313 if found > 308 else found


def is_finer(frequency: str, other: str) -> bool:
    return PER_YEAR[frequency] > PER_YEAR[other]


def period_number(dates: Dates, frequency: str, shift: int = 0) -> Integers:
    """Number each date's period, with none left out. Periods end `shift` days, or months, after the usual."""
    if frequency == "daily":
        return dates.astype(np.int64)
    if frequency == "weekly":
        return (dates.astype(np.int64) + 3 - shift) // 7
    return (month_number(dates) - shift) // MONTHS[frequency]


def period_bounds(numbers: Integers, frequency: str, shift: int = 0) -> tuple[Dates, Dates]:
    """Return the first and the last day of each period, which is given by its `period_number`."""
    if frequency == "weekly":
        first = (7 * numbers - 3 + shift).astype("datetime64[D]")
        return first, first + 6
    months = numbers * MONTHS[frequency] + shift
    return month_end(months - 1) + 1, month_end(months + MONTHS[frequency] - 1)


def shift_of(dates: Dates, frequency: str) -> int:
    """Return how far these periods end after the calendar's, as weeks to Wednesday or years to June do."""
    if frequency == "weekly":
        usual = int(np.bincount(weekday(dates)).argmax())
        return usual + 1 if usual in (1, 2, 3) else 0
    if frequency in MONTHS:
        return int(np.bincount((month_number(dates) + 1) % MONTHS[frequency]).argmax())
    return 0


def absent_periods(dates: Dates, frequency: str) -> Integers:
    """Count the periods that have no row between each date and the next."""
    if closes_weekly(dates, frequency):
        return np.busday_count(dates[:-1] + 1, dates[1:]).astype(np.int64)
    return np.diff(period_number(dates, frequency)) - 1


def gaps(dates: Dates, frequency: str) -> list[Gap]:
    """Return the stretches without a row, other than weekends and market closures."""
    absent = absent_periods(dates, frequency)
    allowed = LONGEST_CLOSURE if closes_weekly(dates, frequency) else 0
    return [Gap(int(i) + 1, int(absent[i])) for i in np.flatnonzero(absent > allowed)]


def opens(closes: Dates, frequency: str) -> Dates:
    """Return the close one period before each of these."""
    if frequency not in MONTHS:
        return closes - (1 if frequency == "daily" else 7)
    months = month_number(closes) - MONTHS[frequency]
    same_day = np.minimum(month_end(months - 1) + 1 + days_into_month(closes), month_end(months))
    return np.where(days_to_month_end(closes) <= 4, month_end(months), same_day)


def spans(closes: Dates, dates: Dates, frequency: str, gaps_carry: bool) -> Dates:
    """Return, for each row, the two closes that its return runs between. `dates` name the rows."""
    starts = np.append(closes[:1], closes[:-1])
    # These rows do not start at the close of the row before.
    fresh = [0]
    if not gaps_carry:
        fresh += [gap.position for gap in gaps(dates, frequency)]
    starts[fresh] = opens(closes[fresh], frequency)
    return np.column_stack([starts, closes])


def runs(mask: Mask) -> list[tuple[int, int]]:
    """Return the start and the stop of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def label(date: np.datetime64, frequency: str) -> str:
    """Write a date as a day, or as a month where periods are months or longer."""
    return str(date.astype("datetime64[M]" if frequency in MONTHS else "datetime64[D]"))
