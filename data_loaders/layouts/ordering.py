"""Rows in any order into one row a period, at one frequency."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from data_loaders.calendar import date_text, periods
from data_loaders.calendar.periods import NOUN, Dates, Integers, Mask
from data_loaders.layouts.raw import Raw
from data_loaders.messages import PARTIAL, DataError, Note, counted, listed


def one_row_a_date(raw: Raw) -> Raw:
    steps = periods.steps_of(raw.dates)
    if (steps < 0).any():
        order = np.argsort(raw.dates, kind="stable")
        note = Note(
            "dates", f"Sorted: the rows were {'newest first' if (steps <= 0).all() else 'out of order'}."
        )
        raw = replace(raw, dates=raw.dates[order], values=raw.values[order]).noting(note)
    repeated = np.unique(raw.dates[1:][periods.steps_of(raw.dates) == 0])
    if not repeated.size:
        return raw
    remedy = "Keep one row a date: data within the day is not read"
    note = Note("dates", f"Repeated rows that agree were merged: {listed(repeated, 4)}.", True)
    return _merge(raw, raw.dates.astype(np.int64), "on one day", remedy).noting(note)


def regular(raw: Raw) -> tuple[Raw, str, Dates]:
    """One row a period, with months and longer dated by their last day; the frequency; the dates given."""
    raw = one_row_a_date(raw)
    present = ~np.isnan(raw.values)
    filled = present.any(axis=1)
    blank = raw.dates[~filled]
    if blank.size:
        raw, present = replace(raw, dates=raw.dates[filled], values=raw.values[filled]), present[filled]
    frequency = _frequency(raw, present)
    raw = raw.noting(*_blank_notes(blank, raw.dates, frequency))
    _refuse_changing_frequency(raw, present, frequency)
    if frequency == "daily":
        return raw, frequency, raw.dates
    raw = _without_live_quote(raw, frequency)
    ends = raw.dates if frequency == "weekly" else _period_ends(raw.dates, frequency)
    numbers = periods.period_number(ends, frequency)
    notes = list(_week_notes(raw.dates) if frequency == "weekly" else _month_notes(raw, ends, frequency))
    remedy = f"Most dates are a {NOUN[frequency]} apart, so keep one row a {NOUN[frequency]}"
    merged = _merge(raw, numbers, f"in one {NOUN[frequency]}", remedy)
    regular = replace(merged, dates=ends[np.append(np.diff(numbers) > 0, True)])
    return regular.noting(*notes), frequency, merged.dates


def _blank_notes(blank: Dates, kept: Dates, frequency: str) -> Iterator[Note]:
    if not blank.size:
        return
    yield Note("left out", f"{counted(blank.size, 'date')} with no value at all: {listed(blank, 4)}.")
    inside = blank[(blank > kept[0]) & (blank < kept[-1]) & (periods.weekday(blank) < 5)]
    if inside.size and periods.closes_weekly(kept, frequency):
        text = f"Blank weekdays are taken as a closed market, not as lost data: {listed(inside, 4)}."
        yield Note("missing periods", text, True)


def _merge(raw: Raw, groups: Integers, when: str, remedy: str) -> Raw:
    """Neighbouring rows of one group become one, under the last date, if no asset has two values in them."""
    starts = np.flatnonzero(np.append(True, np.diff(groups) > 0))
    if len(starts) == len(groups):
        return raw
    stops = np.append(starts[1:], len(groups))
    high, low = (extreme.reduceat(raw.values, starts, axis=0) for extreme in (np.fmax, np.fmin))
    if (clashes := np.argwhere(high > low)).size:
        i, j = clashes[0]
        dates = dict.fromkeys(raw.dates[starts[i] : stops[i]][~np.isnan(raw.values[starts[i] : stops[i], j])])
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
    """A monthly stretch, or a monthly asset, in daily data would pass for very volatile days."""
    far = {"daily": 7, "weekly": 26, "monthly": 85, "quarterly": 358}.get(frequency)
    if far is None:
        return
    apart = periods.steps_of(raw.dates) >= far
    if len(apart) >= 6 and (runs := np.convolve(apart, np.ones(6), "valid") == 6).any():
        raise DataError(
            f"{raw.source} is mostly {frequency}, but from {raw.dates[runs.argmax()]} its dates are much "
            "further apart. Keep the rows of one frequency."
        )
    if present.all():
        return
    for j in np.flatnonzero((present.sum(axis=0) >= 8) & ~(present[1:] & present[:-1]).any(axis=0)):
        own = periods.frequency_of(periods.steps_of(raw.dates[present[:, j]]))
        if own is not None and periods.is_finer(frequency, own):
            raise DataError(
                f"{raw.source}: {raw.names[j]} is {own}, but other assets are {frequency}. "
                "Export them all at one frequency."
            )


def _without_live_quote(raw: Raw, frequency: str) -> Raw:
    """Yahoo ends weekly and monthly bars with a row for the day of the download."""
    numbers = periods.period_number(raw.dates, frequency)
    if len(numbers) < 4 or np.flatnonzero(np.diff(numbers) == 0).tolist() != [len(numbers) - 2]:
        return raw
    if np.nanmin(raw.values) <= 0 or np.isnan(raw.values[-2:]).any(axis=0).all():
        return raw
    values = raw.values[:-1].copy()
    values[-1] = np.where(np.isnan(raw.values[-1]), values[-1], raw.values[-1])
    text = f"The last {NOUN[frequency]} has two prices: {raw.dates[-1]}'s replaces {raw.dates[-2]}'s."
    return replace(raw, dates=np.delete(raw.dates, -2), values=values).noting(Note("dates", text, True))


def _period_ends(dates: Dates, frequency: str) -> Dates:
    months, size = periods.month_number(dates), periods.MONTHS[frequency]
    at_start = np.mean(months % size == 0) > 0.5 and np.mean(periods.days_into_month(dates) < 5) > 0.5
    if at_start:
        months = months - months % size + size - 1
    return periods.month_end(months)


def _month_notes(raw: Raw, ends: Dates, frequency: str) -> Iterator[Note]:
    dates, noun = raw.dates, NOUN[frequency]
    if (dates != ends).any():
        example = (dates != ends).argmax()
        text = f"Each row is dated by the last day of its {noun}: {dates[example]} is {ends[example]}."
        yield Note("dates", text)
    late, early = periods.days_to_month_end(dates) <= 4, periods.days_into_month(dates) <= 4
    usual = late if late.mean() >= early.mean() else early
    odd = ~(late | early) if usual.mean() > 0.5 else np.zeros(len(dates), dtype=bool)
    cut_short = odd[-1] or (usual is late and late[:-1].all() and early[-1])
    cut_short |= frequency != "monthly" and periods.steps_of(ends)[-1] < 28 * periods.MONTHS[frequency] - 4
    if cut_short or dates[-1] <= date_text.today() < ends[-1]:
        text = f"The last {noun} looks partial: its row is dated {dates[-1]}. --end leaves it out."
        yield Note(PARTIAL, text, True, ends[-1])
    if odd[:-1].any():
        text = f"Dated mid-month, so perhaps not whole {noun}s: {listed(dates[:-1][odd[:-1]], 4)}."
        yield Note("dates", text, True)


def _week_notes(dates: Dates) -> Iterator[Note]:
    days = periods.weekday(dates)
    usual = int(np.bincount(days).argmax())
    # A holiday moves the date by one day.
    if abs(days[-1] - usual) > 1 and (usual == 0 or days[-1] < min(usual, 4) - 1):
        text = f"The last week looks partial: its row is dated {dates[-1]}. --end leaves it out."
        yield Note(PARTIAL, text, True, dates[-1])
