"""What a table of returns shows about itself: absent periods, missing values, stale columns, jumps."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from data_loaders.calendar import periods
from data_loaders.calendar.periods import Dates, Floats, Integers
from data_loaders.checks import jumps
from data_loaders.messages import Note, counted, listed

#: This many zero returns in a row suggest a price that is carried forward.
#: A study counts such a run as missing.
STALE_RUNS = {"daily": 10, "weekly": 6}
#: Over longer periods, a run is only reported.
_REPORTED_RUNS = STALE_RUNS | {"monthly": 6, "quarterly": 4, "annual": 3}


def calendar_notes(dates: Dates, frequency: str, gaps_carry: bool) -> Iterator[Note]:
    gaps = periods.gaps(dates, frequency)
    if gaps:
        places = [
            f"{counted(size, periods.NOUN[frequency])} between {periods.label(dates[at - 1], frequency)} "
            f"and {periods.label(dates[at], frequency)}"
            for at, size in gaps
        ]
        effect = "The next return holds the whole move" if gaps_carry else "Nothing was filled in"
        yield Note("missing periods", f"No returns for {listed(places, 4)}. {effect}.", True)
    if periods.closes_weekly(dates, frequency):
        yield from _shifted_week(dates)
        absent = periods.absent_periods(dates, frequency)
        closed = np.flatnonzero((absent >= 2) & (absent <= periods.LONGEST_CLOSURE))
        if closed.size:
            closed = closed[np.argsort(-absent[closed], kind="stable")]
            places = [f"{absent[i]} weekdays after {dates[i]}" for i in closed]
            text = f"Rows are missing for {listed(places, 4)}: taken as days when the market was closed."
            yield Note("missing periods", text, not gaps_carry and bool(absent[closed[0]] >= 5))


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
    if frequency == "daily":
        yield from _padded_weekends(dates, names, returns)
        yield from _almost_still(dates, returns)
    yield from _like_cash(names, returns, periods.periods_per_year(dates, frequency))
    yield from _identical(names, returns)
    yield from jumps.jump_notes(dates, names, returns, frequency)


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
    zero, shortest = returns == 0, _REPORTED_RUNS[frequency]
    found = []
    for j in np.flatnonzero(zero.sum(axis=0) >= shortest):
        run = max(stop - start for start, stop in periods.runs(zero[:, j]))
        if run >= shortest and names[j] != "RF":
            found.append((run, names[j]))
    if found:
        runs = listed(f"{name} ({run})" for run, name in sorted(found, reverse=True))
        text = f"Runs of zero returns, as from a stale price or gaps filled with zero: {runs}."
        if frequency in periods.MONTHS:
            yield Note("stale columns", f"{text} They look riskless.", True)
        else:
            run_of = counted(shortest, periods.NOUN[frequency])
            yield Note("stale columns", f"{text} A study counts a run of {run_of} or more as missing.")


def _padded_weekends(dates: Dates, names: list[str], returns: Floats) -> Iterator[Note]:
    """Stocks whose last price was repeated, beside a currency that trades. Factors all rest together."""
    weekends = returns[periods.weekday(dates) >= 5]
    padded = (weekends == 0).sum(axis=0) >= max(4, 0.9 * len(weekends))
    if padded.any() and set(np.array(names)[~padded]) - {"RF"}:
        text = (
            f"These never move on a weekend, though the others do: {listed(np.array(names)[padded])}. That "
            "understates how they move with the others. Empty those cells, or delete the weekends."
        )
        yield Note("stale dates", text, True)


def _like_cash(names: list[str], returns: Floats, per_year: int) -> Iterator[Note]:
    """Columns with under 2% of risk a year, and a twenty-fifth of the others'."""

    def risks(columns: Integers) -> Floats:
        return pd.DataFrame(returns[:, columns]).std().to_numpy() * np.sqrt(per_year)

    # The range is quick to find, and rules out nearly every column.
    ranges = (np.fmax.reduce(returns, axis=0) - np.fmin.reduce(returns, axis=0)) * np.sqrt(per_year)
    calm = np.flatnonzero((ranges > 0) & (ranges < 0.5))
    calm = calm[np.count_nonzero(~np.isnan(returns[:, calm]), axis=0) >= 12]
    if not calm.size:
        return
    usual = np.nanquantile(risks(np.arange(0, len(names), 1 + len(names) // 200)), 0.75, method="higher")
    found = [
        f"{names[j]} ({risk:.2%})"
        for j, risk in zip(calm, risks(calm), strict=True)
        if risk < min(0.02, usual / 25) and names[j] != "RF"
    ]
    if found:
        text = (
            f"Nearly riskless, like cash, by the SD a year: {listed(found)}. Minimum variance "
            "and risk parity will hold little else. To hold cash, delete such a column and give --target-vol."
        )
        yield Note("riskless columns", text, True)


def _almost_still(dates: Dates, returns: Floats) -> Iterator[Note]:
    zeros = np.count_nonzero(returns == 0, axis=1)
    rows = np.flatnonzero(zeros >= 9)
    rows = rows[zeros[rows] >= 0.9 * np.count_nonzero(~np.isnan(returns[rows]), axis=1)]
    if rows.size:
        text = f"Nine in ten returns are zero on {counted(rows.size, 'date')}, kept as a few assets move"
        yield Note("stale dates", f"{text}: {listed(dates[rows], 4)}.", rows.size > len(dates) / 20)


def _identical(names: list[str], returns: Floats) -> Iterator[Note]:
    highest = np.fmax.reduce(returns, axis=0).round(10)
    _, kinds, counts = np.unique(highest, return_inverse=True, return_counts=True)
    groups = defaultdict(list)
    for j in np.flatnonzero(counts[kinds] > 1):  # Only columns with the same maximum can be identical.
        name, column = names[j], returns[:, j]
        rows = np.flatnonzero(~np.isnan(column))
        if len(rows) >= 3:
            groups[hash((rows.tobytes(), (column[rows].round(10) + 0.0).tobytes()))].append(name)
    twins = [" = ".join(group[:5]) for group in groups.values() if len(group) > 1]
    if twins:
        yield Note("identical columns", f"These columns are identical: {listed(twins)}.", True)
