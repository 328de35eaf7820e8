"""Rows in any order into one row a period, at one frequency."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from data_loaders.calendar import date_text, periods
from data_loaders.calendar.periods import NOUN, Dates, Integers, Mask
from data_loaders.layouts.raw import Raw
from data_loaders.messages import PARTIAL, DataError, Note, counted, listed

#: Dates this many days apart belong to a coarser frequency.
_TOO_FAR = {"daily": 7, "weekly": 26, "monthly": 85, "quarterly": 358}


def one_row_a_date(raw: Raw) -> Raw:
    """Sort the rows by date, and merge those of one date if they agree."""
    steps = periods.steps_of(raw.dates)
    if (steps < 0).any():
        order = np.argsort(raw.dates, kind="stable")
        how = "newest first" if (steps <= 0).all() else "out of order"
        raw = replace(raw, dates=raw.dates[order], values=raw.values[order])
        raw = raw.noting(Note("dates", f"Sorted: the rows were {how}."))
    repeated = np.unique(raw.dates[1:][periods.steps_of(raw.dates) == 0])
    if not repeated.size:
        return raw
    remedy = raw.repeat_advice or "Keep one row a date: data within the day is not read"
    merged = _merge(raw, raw.dates.astype(np.int64), "on one day", remedy)
    text = f"Repeated rows that agree were merged: {listed(repeated, 4)}."
    return merged.noting(Note("dates", text, warn=True))


def regular(raw: Raw) -> tuple[Raw, str, Dates]:
    """Return one row a period, the frequency, and the dates that the source gave those rows.

    A month, a quarter or a year is dated by its last day.
    """
    raw = one_row_a_date(raw)
    present = ~np.isnan(raw.values)
    filled = present.any(axis=1)
    blank = raw.dates[~filled]
    if blank.size:
        raw = replace(raw, dates=raw.dates[filled], values=raw.values[filled])
        present = present[filled]
    frequency = _frequency(raw, present)
    raw = raw.noting(*_blank_notes(blank, raw.dates, frequency))
    _refuse_changing_frequency(raw, present, frequency)
    if frequency == "daily":
        return raw, frequency, raw.dates

    raw = _without_live_quote(raw, frequency)
    if frequency == "weekly":
        ends = raw.dates
        notes = list(_week_notes(raw.dates))
    else:
        ends = _period_ends(raw.dates, frequency)
        notes = list(_month_notes(raw.dates, ends, frequency))
    numbers = periods.period_number(ends, frequency)
    remedy = f"Most dates are a {NOUN[frequency]} apart, so keep one row a {NOUN[frequency]}"
    merged = _merge(raw, numbers, f"in one {NOUN[frequency]}", remedy)
    is_last_of_period = np.append(np.diff(numbers) > 0, True)
    by_period = replace(merged, dates=ends[is_last_of_period])
    return by_period.noting(*notes), frequency, merged.dates


def _blank_notes(blank: Dates, kept: Dates, frequency: str) -> Iterator[Note]:
    if not blank.size:
        return
    yield Note("left out", f"{counted(blank.size, 'date')} with no value at all: {listed(blank, 4)}.")
    inside = blank[(blank > kept[0]) & (blank < kept[-1]) & (periods.weekday(blank) < 5)]
    if inside.size and periods.closes_weekly(kept, frequency):
        text = f"Blank weekdays are taken as a closed market, not as lost data: {listed(inside, 4)}."
        yield Note("missing periods", text, warn=True)


def _merge(raw: Raw, groups: Integers, when: str, remedy: str) -> Raw:
    """Make one row, under the last date, of the neighbouring rows of a group. Their values must agree."""
    starts = np.flatnonzero(np.append(True, np.diff(groups) > 0))
    if len(starts) == len(groups):
        return raw
    stops = np.append(starts[1:], len(groups))
    high = np.fmax.reduceat(raw.values, starts, axis=0)
    low = np.fmin.reduceat(raw.values, starts, axis=0)
    if (high > low).any():
        i, j = np.argwhere(high > low)[0]
        rows = slice(starts[i], stops[i])
        dates = np.unique(raw.dates[rows][~np.isnan(raw.values[rows, j])])
        raise DataError(
            f"{raw.source}: {raw.names[j]} has different values {when} ({listed(dates, 3)}), {low[i, j]:g} "
            f"and {high[i, j]:g}. {remedy}."
        )
    return replace(raw, dates=raw.dates[stops - 1], values=high)


def _frequency(raw: Raw, present: Mask) -> str:
    if len(raw.dates) < 2:
        raise DataError(
            f"{raw.source} has values on {counted(len(raw.dates), 'date')}. At least two are needed."
        )
    steps = periods.steps_of(raw.dates)
    frequency = periods.frequency_of(steps)
    if frequency not in periods.MONTHS and not present.all():
        # Assets dated on different days of the month make the rows look closer together than they are.
        fullest = np.argsort(-present.sum(axis=0), kind="stable")[:5]
        own = np.concatenate([periods.steps_of(raw.dates[present[:, j]]) for j in fullest])
        frequency = (periods.frequency_of(own) if len(own) >= 4 else None) or frequency
    if frequency is None:
        raise DataError(
            f"{raw.source}: the dates ({listed(raw.dates, 4)}) are typically {np.median(steps):g} days "
            "apart, which is not daily, weekly, monthly, quarterly or annual. Check them, and the order of "
            "day and month."
        )
    return frequency


def _refuse_changing_frequency(raw: Raw, present: Mask, frequency: str) -> None:
    """Refuse a monthly stretch, or a monthly asset, in daily data. It would pass for very volatile days."""
    if frequency not in _TOO_FAR:
        return
    is_far = periods.steps_of(raw.dates) >= _TOO_FAR[frequency]
    for start, stop in periods.runs(is_far):
        if stop - start >= 6:
            raise DataError(
                f"{raw.source} is mostly {frequency}, but from {raw.dates[start]} its dates are much "
                "further apart. Keep the rows of one frequency."
            )
    if present.all():
        return
    never_twice_running = ~(present[1:] & present[:-1]).any(axis=0)
    for j in np.flatnonzero(never_twice_running & (present.sum(axis=0) >= 8)):
        own = periods.frequency_of(periods.steps_of(raw.dates[present[:, j]]))
        if own is not None and periods.is_finer(frequency, own):
            raise DataError(
                f"{raw.source}: {raw.names[j]} is {own}, but other assets are {frequency}. "
                "Export them all at one frequency."
            )


def _without_live_quote(raw: Raw, frequency: str) -> Raw:
    """Merge the row for the day of the download, with which Yahoo ends its bars, into the last period's."""
    numbers = periods.period_number(raw.dates, frequency)
    shared_periods = np.flatnonzero(np.diff(numbers) == 0).tolist()
    if len(numbers) < 4 or shared_periods != [len(numbers) - 2]:
        return raw
    has_both = ~np.isnan(raw.values[-2:]).any(axis=0)
    if np.nanmin(raw.values) <= 0 or not has_both.any():
        return raw
    values = raw.values[:-1].copy()
    values[-1] = np.where(np.isnan(raw.values[-1]), values[-1], raw.values[-1])
    text = f"The last {NOUN[frequency]} has two prices: {raw.dates[-1]}'s replaces {raw.dates[-2]}'s."
    return replace(raw, dates=np.delete(raw.dates, -2), values=values).noting(Note("dates", text, warn=True))


def _period_ends(dates: Dates, frequency: str) -> Dates:
    """Return the last day of each date's month, or of its quarter or year if the dates start those."""
    months = periods.month_number(dates)
    size = periods.MONTHS[frequency]
    at_start = np.mean(months % size == 0) > 0.5 and np.mean(periods.days_into_month(dates) < 5) > 0.5
    if at_start:
        months = months - months % size + size - 1
    return periods.month_end(months)


def _month_notes(dates: Dates, ends: Dates, frequency: str) -> Iterator[Note]:
    """Say that the rows are dated by the `ends` of their periods, and which seem not to be whole ones."""
    noun = NOUN[frequency]
    if (dates != ends).any():
        example = (dates != ends).argmax()
        text = f"Each row is dated by the last day of its {noun}: {dates[example]} is {ends[example]}."
        yield Note("dates", text)

    is_late = periods.days_to_month_end(dates) <= 4
    is_early = periods.days_into_month(dates) <= 4
    is_odd = np.zeros(len(dates), dtype=bool)
    if max(is_late.mean(), is_early.mean()) > 0.5:
        is_odd = ~is_late & ~is_early

    only_last_is_early = is_late[:-1].all() and is_early[-1]
    last_step = periods.steps_of(ends)[-1]
    lacks_months = frequency != "monthly" and last_step < 28 * periods.MONTHS[frequency] - 4
    is_running = dates[-1] <= date_text.today() < ends[-1]
    if is_odd[-1] or only_last_is_early or lacks_months or is_running:
        text = f"The last {noun} looks partial: its row is dated {dates[-1]}. --end leaves it out."
        yield Note(PARTIAL, text, warn=True, date=ends[-1])
    if is_odd[:-1].any():
        text = f"Dated mid-month, so perhaps not whole {noun}s: {listed(dates[:-1][is_odd[:-1]], 4)}."
        yield Note("dates", text, warn=True)


def _week_notes(dates: Dates) -> Iterator[Note]:
    days = periods.weekday(dates)
    usual = int(np.bincount(days).argmax())
    # A holiday moves the date by one day.
    if abs(days[-1] - usual) > 1 and (usual == 0 or days[-1] < min(usual, 4) - 1):
        text = f"The last week looks partial: its row is dated {dates[-1]}. --end leaves it out."
        yield Note(PARTIAL, text, warn=True, date=dates[-1])
