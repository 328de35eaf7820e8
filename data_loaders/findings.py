"""What a table of returns shows about itself: absent periods, missing values, stale columns, jumps."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from data_loaders import periods
from data_loaders.messages import Note, counted, listed
from data_loaders.periods import Dates, Floats

#: This many zero returns in a row suggest a price that is carried forward.
_STALE_RUN = {"daily": 10, "weekly": 6, "monthly": 6, "quarterly": 4, "annual": 3}
#: A price that is multiplied or divided by more than this in one period is worth a look.
_JUMP = {"daily": 1.8, "weekly": 1.9, "monthly": 2.0, "quarterly": 3.0, "annual": 5.0}
#: Past this it is more often a slipped decimal mark than a real return.
_WILD = 10.0


def calendar_notes(dates: Dates, frequency: str) -> Iterator[Note]:
    gaps = periods.gaps(dates, frequency)
    if gaps:
        places = [
            f"{counted(size, periods.NOUN[frequency])} between {periods.label(dates[at - 1], frequency)} "
            f"and {periods.label(dates[at], frequency)}"
            for at, size in gaps
        ]
        yield Note("missing periods", f"No returns for {listed(places, 4)}. Nothing was filled in.", True)
    if periods.periods_per_year(dates, frequency) == periods.PER_YEAR["daily"]:
        yield from _shifted_week(dates)
        absent = periods.absent_periods(dates, frequency)
        closed = np.flatnonzero((absent >= 2) & (absent <= periods.LONGEST_CLOSURE))
        if closed.size:
            closed = closed[np.argsort(-absent[closed], kind="stable")]
            places = [f"{absent[i]} weekdays after {dates[i]}" for i in closed]
            text = f"Rows are missing for {listed(places, 4)}: taken as days when the market was closed."
            yield Note("missing periods", text, bool(absent[closed[0]] >= 5))


def _shifted_week(dates: Dates) -> Iterator[Note]:
    counts = np.bincount(periods.weekday(dates), minlength=7)
    for present, absent, week in ((6, 4, "Sunday to Thursday"), (5, 0, "Tuesday to Saturday")):
        if counts[present] >= 4 and counts[absent] <= counts[present] / 10:
            text = (
                f"The weeks run from {week}. Unless the market trades so, the dates are a day off (as after "
                "a change of time zone), and do not match the factors."
            )
            yield Note("dates", text, True)


def value_notes(dates: Dates, names: list[str], returns: Floats, frequency: str) -> Iterator[Note]:
    yield _missing(names, returns)
    yield from _stale(names, returns, frequency)
    yield from _still_dates(dates, returns)
    yield from _identical(names, returns)
    yield from _jumps(dates, names, returns, frequency)


def _missing(names: list[str], returns: Floats) -> Note:
    present = ~np.isnan(returns)
    if present.all():
        return Note("missing data", "None.")
    late, early = present.argmax(axis=0), present[::-1].argmax(axis=0)
    holes = np.where(present.any(axis=0), len(returns) - late - early - present.sum(axis=0), 0)
    kinds = {"Start late": late, "End early": early, "Have gaps": holes}
    parts = [
        f" {kind}: {listed(names[j] for j in np.flatnonzero(sizes))}."
        for kind, sizes in kinds.items()
        if sizes.any()
    ]
    share = f"{counted(present.size - np.count_nonzero(present), 'value')} ({1 - present.mean():.1%})"
    return Note("missing data", f"{share}, left missing.{''.join(parts)}")


def _stale(names: list[str], returns: Floats, frequency: str) -> Iterator[Note]:
    zero = returns == 0
    found = []
    for j in np.flatnonzero(zero.sum(axis=0) >= _STALE_RUN[frequency]):
        edges = np.flatnonzero(np.diff(zero[:, j], prepend=False, append=False))
        run = int((edges[1::2] - edges[::2]).max())
        if run >= _STALE_RUN[frequency] and names[j] != "RF":
            found.append((run, names[j]))
    if found:
        runs = listed(f"{name} ({run})" for run, name in sorted(found, reverse=True))
        text = f"Runs of zero returns, as from a stale price or gaps filled with zero, look riskless: {runs}."
        yield Note("stale columns", text, True)


def _still_dates(dates: Dates, returns: Floats) -> Iterator[Note]:
    """Weekends and holidays padded with the last price, or a first row that had no return."""
    zeros = np.count_nonzero(returns == 0, axis=1)
    rows = np.flatnonzero(zeros >= 3)
    rows = rows[zeros[rows] == np.count_nonzero(~np.isnan(returns[rows]), axis=1)]
    if rows.size:
        text = (
            f"Every return is zero on {counted(rows.size, 'date')}, as when a closed market is padded or a "
            f"gap is filled: {listed(dates[rows], 4)}. They are kept, and lower the measured risk."
        )
        yield Note("stale dates", text, True)


def _identical(names: list[str], returns: Floats) -> Iterator[Note]:
    highest = np.fmax.reduce(returns, axis=0).round(10)
    _, kinds, counts = np.unique(highest, return_inverse=True, return_counts=True)
    groups = defaultdict(list)
    for j in np.flatnonzero(counts[kinds] > 1):  # Twins share their highest return, and few others do.
        name, column = names[j], returns[:, j]
        rows = np.flatnonzero(~np.isnan(column))
        if len(rows) >= 3:
            groups[hash((rows.tobytes(), (column[rows].round(10) + 0.0).tobytes()))].append(name)
    twins = [" = ".join(group[:5]) for group in groups.values() if len(group) > 1]
    if twins:
        yield Note("identical columns", f"These columns are identical: {listed(twins)}.", True)


def _jumps(dates: Dates, names: list[str], returns: Floats, frequency: str) -> Iterator[Note]:
    limit = _JUMP[frequency]
    large = (returns >= limit - 1) | (returns <= 1 / limit - 1)
    if not large.any():
        return
    rows, columns = np.nonzero(large)
    moves = returns[rows, columns]
    sizes = np.abs(np.log(np.maximum(1 + moves, 1e-12)))
    worst = [
        f"{names[columns[i]]} {moves[i]:+.0%} ({periods.label(dates[rows[i]], frequency)})"
        for i in np.argsort(-sizes, kind="stable")[:4]
    ]
    text = (
        f"{counted(rows.size, 'return')} of {limit - 1:+.0%} or more, or {1 / limit - 1:.0%} or less, "
        f"kept as given; a split or a typing error looks like this. The largest: {', '.join(worst)}."
    )
    yield Note("suspect jumps", text, bool(sizes.max() >= np.log(_WILD)))
