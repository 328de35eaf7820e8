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
    """Yield notes on the periods that have no row, and on weeks that seem to be a day off."""
    places = []
    for position, size in periods.gaps(dates, frequency):
        before = periods.label(dates[position - 1], frequency)
        after = periods.label(dates[position], frequency)
        places.append(f"{counted(size, periods.NOUN[frequency])} between {before} and {after}")
    if places:
        effect = "The next return holds the whole move" if gaps_carry else "Nothing was filled in"
        yield Note("missing periods", f"No returns for {listed(places, 4)}. {effect}.", warn=True)
    if periods.closes_weekly(dates, frequency):
        yield from _shifted_week(dates)
        yield from _closures(dates, gaps_carry)


def _closures(dates: Dates, gaps_carry: bool) -> Iterator[Note]:
    """List the longest closures. In a file of returns, one of a whole week may be lost data."""
    absent = periods.absent_periods(dates, "daily")
    closed = np.flatnonzero((absent >= 2) & (absent <= periods.LONGEST_CLOSURE))
    if closed.size:
        longest_first = closed[np.argsort(-absent[closed], kind="stable")]
        places = [f"{absent[i]} weekdays after {dates[i]}" for i in longest_first]
        text = f"Rows are missing for {listed(places, 4)}: taken as days when the market was closed."
        yield Note("missing periods", text, warn=not gaps_carry and bool(absent[closed].max() >= 5))


def _shifted_week(dates: Dates) -> Iterator[Note]:
    counts = np.bincount(periods.weekday(dates), minlength=7)
    for present, absent, week in ((6, 4, "Sunday to Thursday"), (5, 0, "Tuesday to Saturday")):
        if counts[present] >= 4 and counts[absent] <= counts[present] / 10:
            text = (
                f"The weeks run from {week}. Unless the market trades so, the dates are a day off (as after "
                "a change of time zone), and do not match the factors."
            )
            yield Note("dates", text, warn=True)


def value_notes(dates: Dates, names: list[str], returns: Floats, frequency: str) -> Iterator[Note]:
    """Yield notes on missing values, and on columns that are stale, riskless, identical or jump."""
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
    n_before = present.argmax(axis=0)
    n_after = present[::-1].argmax(axis=0)
    n_inside = np.where(present.any(axis=0), len(returns) - n_before - n_after - present.sum(axis=0), 0)
    n_missing = present.size - np.count_nonzero(present)
    text = f"{counted(n_missing, 'value')} ({1 - present.mean():.1%}), left missing."
    for kind, counts in (("Start late", n_before), ("End early", n_after), ("Have gaps", n_inside)):
        if counts.any():
            text += f" {kind}: {listed(names[j] for j in np.flatnonzero(counts))}."
    return Note("missing data", text)


def _stale(names: list[str], returns: Floats, frequency: str) -> Iterator[Note]:
    zero = returns == 0
    shortest = _REPORTED_RUNS[frequency]
    found = []
    for j in np.flatnonzero(zero.sum(axis=0) >= shortest):
        run = max(stop - start for start, stop in periods.runs(zero[:, j]))
        if run >= shortest and names[j] != "RF":
            found.append((run, names[j]))
    if found:
        runs = listed(f"{name} ({run})" for run, name in sorted(found, reverse=True))
        text = f"Runs of zero returns, as from a stale price or gaps filled with zero: {runs}."
        if frequency in periods.MONTHS:
            yield Note("stale columns", f"{text} They look riskless.", warn=True)
        else:
            run_of = counted(shortest, periods.NOUN[frequency])
            yield Note("stale columns", f"{text} A study counts a run of {run_of} or more as missing.")


def _padded_weekends(dates: Dates, names: list[str], returns: Floats) -> Iterator[Note]:
    """Warn of stocks whose price is repeated on weekends, beside a currency that trades then."""
    weekends = returns[periods.weekday(dates) >= 5]
    padded = (weekends == 0).sum(axis=0) >= max(4, 0.9 * len(weekends))
    if padded.any() and set(np.array(names)[~padded]) - {"RF"}:
        text = (
            f"These never move on a weekend, though the others do: {listed(np.array(names)[padded])}. That "
            "understates how they move with the others. Empty those cells, or delete the weekends."
        )
        yield Note("stale dates", text, warn=True)


def _like_cash(names: list[str], returns: Floats, per_year: int) -> Iterator[Note]:
    """Warn of columns with under 2% of risk a year, and under a twenty-fifth of the others'."""

    def risks(columns: Integers) -> Floats:
        return pd.DataFrame(returns[:, columns]).std().to_numpy() * np.sqrt(per_year)

    # The range is quick to find, and rules out nearly every column.
    ranges = (np.fmax.reduce(returns, axis=0) - np.fmin.reduce(returns, axis=0)) * np.sqrt(per_year)
    calm = np.flatnonzero((ranges > 0) & (ranges < 0.5))
    calm = calm[np.count_nonzero(~np.isnan(returns[:, calm]), axis=0) >= 12]
    if not calm.size:
        return
    some = np.arange(0, len(names), 1 + len(names) // 200)
    usual = np.nanquantile(risks(some), 0.75, method="higher")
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
        yield Note("riskless columns", text, warn=True)


def _almost_still(dates: Dates, returns: Floats) -> Iterator[Note]:
    zeros = np.count_nonzero(returns == 0, axis=1)
    rows = np.flatnonzero(zeros >= 9)
    rows = rows[zeros[rows] >= 0.9 * np.count_nonzero(~np.isnan(returns[rows]), axis=1)]
    if rows.size:
        text = f"Nine in ten returns are zero on {counted(rows.size, 'date')}, kept as a few assets move"
        yield Note("stale dates", f"{text}: {listed(dates[rows], 4)}.", warn=rows.size > len(dates) / 20)


def _identical(names: list[str], returns: Floats) -> Iterator[Note]:
    highest = np.fmax.reduce(returns, axis=0).round(10)
    _, kinds, counts = np.unique(highest, return_inverse=True, return_counts=True)
    groups = defaultdict(list)
    for j in np.flatnonzero(counts[kinds] > 1):  # Only columns with the same maximum can be identical.
        column = returns[:, j]
        rows = np.flatnonzero(~np.isnan(column))
        if len(rows) >= 3:
            rounded = column[rows].round(10) + 0.0  # Adding 0 turns -0 into 0.
            groups[hash((rows.tobytes(), rounded.tobytes()))].append(names[j])
    twins = [" = ".join(group[:5]) for group in groups.values() if len(group) > 1]
    if twins:
        yield Note("identical columns", f"These columns are identical: {listed(twins)}.", warn=True)
