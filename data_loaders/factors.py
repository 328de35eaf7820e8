"""Factors, under their usual names, on the dates of the returns."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from data_loaders import french, vocabulary
from data_loaders.calendar import compounding, periods
from data_loaders.calendar.periods import Floats, Integers
from data_loaders.layouts.raw import Raw
from data_loaders.load import Source, refuse_options
from data_loaders.meaning.conversion import to_panel
from data_loaders.messages import PARTIAL, DataError, Note, counted, listed
from data_loaders.options import Options
from data_loaders.panel import Panel, dates_of
from data_loaders.sources import read_source

#: A year of US bills has never paid this much: the highest month, in 1981, ran at 16% a year.
_HIGHEST_RATE = 0.25


def load_factors(source: Source, like: Panel, **options: Any) -> Panel:
    """Those of Mkt-RF, SMB, HML and RF that the source has, in that order, on exactly the dates of `like`.

    The source and the options are as for `load_returns`. "french" is the library's three-factor file.
    """
    checked = Options.checked(options, prefix="--factor-")
    if isinstance(source, str) and source.lower() == "french":
        source = french.PREFIX + french.FACTOR_FILES.get(like.frequency, french.MONTHLY_FACTORS)
    factors = _of_panel(source, checked) if isinstance(source, Panel) else _read(source, checked)
    values, how = _on_dates(factors, like)
    _refuse_uncovered(factors, like, values)
    notes = [note for note in factors._notes if note.date is None]
    notes += [Note("join", how), *_rate_notes(factors, checked)]
    returns = pd.DataFrame(values, index=like.returns.index, columns=factors.returns.columns)
    return Panel(
        returns, like.frequency, like.periods_per_year, factors.source, factors.reading, tuple(notes)
    )


def _of_panel(panel: Panel, options: Options) -> Panel:
    refuse_options(panel, options)
    columns, notes = _canonical(list(panel.returns.columns), panel.source)
    returns = panel.returns.iloc[:, list(columns.values())].set_axis(list(columns), axis=1)
    return replace(panel, returns=returns, _notes=(*panel._notes, *notes))


def _read(source: object, options: Options) -> Panel:
    raw = read_source(source, options)
    columns, notes = _canonical(raw.names, raw.source)
    raw = replace(raw.keeping(list(columns.values())), names=list(columns)).noting(*notes)
    if options.values is not None or _looks_like_levels(raw):
        return to_panel(raw, options, assets=False)
    panel = to_panel(raw, replace(options, values="returns"), assets=False)
    return replace(panel, reading=panel.reading.replace(f" ({options.flag('values')} says so)", "", 1))


def _looks_like_levels(raw: Raw) -> bool:
    """RF is left aside, as it is positive and smooth like a price."""
    risky = raw.values[:, [name != "RF" for name in raw.names]]
    return (
        len(risky) >= 12 and risky.size > 0 and not np.count_nonzero(risky < 0) and bool((risky > 0.5).any())
    )


def _canonical(names: list[str], source: str) -> tuple[dict[str, int], list[Note]]:
    """Where each factor is, under its usual name."""
    keys = [vocabulary.key(name) for name in names]
    found = {factor: vocabulary.first_of(words, keys) for factor, words in vocabulary.FACTORS.items()}
    columns = {factor: j for factor, j in found.items() if j is not None}
    if "Mkt-RF" not in columns and set(columns) != {"RF"}:
        raise DataError(
            f"{source} has no column Mkt-RF: its columns are {listed(names)}. "
            "Head the factors Mkt-RF, SMB, HML and RF. Mkt-RF or RF alone will do."
        )
    for factor, j in columns.items():
        if keys.count(keys[j]) > 1:
            raise DataError(f"{source}: {factor} heads two columns. Keep one.")
    notes = []
    if "Mkt-RF" in columns and keys[columns["Mkt-RF"]] in ("mkt", "market"):
        text = f"{names[columns['Mkt-RF']]} is taken as Mkt-RF, the market's return less the risk-free rate."
        notes.append(Note("columns", text, True))
    if others := [name for j, name in enumerate(names) if j not in columns.values()]:
        text = f"Only {listed(columns)} are used as factors, not {listed(others)}."
        notes.append(Note("left out", text, len(columns) < len(found)))
    return columns, notes


def _on_dates(factors: Panel, like: Panel) -> tuple[Floats, str]:
    """NaN where the factors lack any part of a period."""
    fine, coarse = factors.frequency, like.frequency
    dates, values = dates_of(factors), factors.returns.to_numpy()
    shift = periods.shift_of(dates_of(like), coarse)
    if fine == coarse:
        how = f"Joined to the returns on the calendar {periods.NOUN[coarse]}."
        shift, numbers = 0, periods.period_number(dates, coarse)
    elif compounding.can_compound(fine, coarse):
        how = f"Compounded from {fine} to {coarse}, and joined to the returns on the {periods.NOUN[coarse]}."
        numbers, values = _compounded(factors, like, shift)
    else:
        raise DataError(
            f"{factors.source} is {fine}, and cannot give factors for {coarse} returns. Give {coarse} factors"
            + (
                f", or compound the returns with --frequency {fine}."
                if compounding.can_compound(coarse, fine)
                else "."
            )
        )
    wanted = periods.period_number(dates_of(like), coarse, shift)
    rows = np.minimum(np.searchsorted(numbers, wanted), len(numbers) - 1)
    return np.where((numbers[rows] == wanted)[:, None], values[rows], np.nan), how


def _compounded(factors: Panel, like: Panel, shift: int) -> tuple[Integers, Floats]:
    """The market and the bill compound apart: an excess return is the difference of the two."""
    values = factors.returns.to_numpy(copy=True)
    excess = {"Mkt-RF", "RF"} <= set(factors.returns.columns)
    if excess:
        values[:, 0] += values[:, -1]
    long = compounding.compound(dates_of(factors), values, factors.frequency, like.frequency, shift)
    if excess:
        long.returns[:, 0] -= long.returns[:, -1]
    # Part of a period will do only where the returns, too, cover only part of it.
    also_partial = np.array([note.date for note in like._notes if note.topic == PARTIAL], "datetime64[D]")
    allowed = np.isin(long.numbers, periods.period_number(also_partial, like.frequency, shift))
    long.returns[long.partial & ~allowed] = np.nan
    return long.numbers, long.returns


def _refuse_uncovered(factors: Panel, like: Panel, values: Floats) -> None:
    lacking = np.asarray(np.isnan(values).any(axis=1))
    if not lacking.any():
        return
    labels = [periods.label(date, like.frequency) for date in dates_of(like)]
    ranges = [labels[a] if b == a + 1 else f"{labels[a]} to {labels[b - 1]}" for a, b in _runs(lacking)]
    names = listed(factors.returns.columns[np.isnan(values).any(axis=0)])
    remedy = "Give factors for these dates: no --start or --end leaves any that are covered"
    if not lacking.all():
        start, stop = max(_runs(~lacking), key=lambda run: run[1] - run[0])
        flags = [f"--start {labels[start]}"] * (start > 0) + [f"--end {labels[stop - 1]}"] * (
            stop < len(labels)
        )
        remedy = f"Give {' '.join(flags)}, or factors that cover the returns"
    first, last = (periods.label(date, factors.frequency) for date in dates_of(factors)[[0, -1]])
    raise DataError(
        f"{factors.source} does not cover {counted(lacking.sum(), periods.NOUN[like.frequency])} of the "
        f"returns: {listed(ranges, 4)} ({names}). It runs from {first} to {last}. {remedy}."
    )


def _runs(mask: periods.Mask) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _rate_notes(factors: Panel, options: Options) -> list[Note]:
    if "RF" not in factors.returns.columns:
        return []
    rates = factors.returns["RF"].to_numpy()
    yearly = float(np.nanquantile(rates, 0.9)) * factors.periods_per_year
    if yearly <= _HIGHEST_RATE:
        return []
    text = f"RF comes to {yearly:.0%} a year, so it may be in percent, or a yearly rate"
    if options.units is not None:
        return [Note("values", f"{text}.", True)]
    raise DataError(
        f"{factors.source}: {text}. It must be the return of one {periods.NOUN[factors.frequency]}, in the "
        f"units of the other factors. Convert it, or give {options.flag('units')} decimal or percent."
    )
