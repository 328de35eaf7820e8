"""Who is a member on each date: from spells, a table of 0 and 1, lists of names or a log of changes."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from data_loaders.calendar import date_text
from data_loaders.calendar.periods import Dates, Mask
from data_loaders.companions import asset_table, changes, matching
from data_loaders.companions.asset_table import AssetTable
from data_loaders.companions.matching import Companion
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, as_cells
from data_loaders.layouts import frames, ordering
from data_loaders.layouts.dispatch import read_grid
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, counted, listed
from data_loaders.options import ReadOptions
from data_loaders.panel import Panel, cutoffs_of, dates_of, spans_of
from data_loaders.sources import read_source
from data_loaders.values import gaps
from data_loaders.vocabulary import ENDS, MEMBER_FLAGS, STARTS

_TRUTHS = {"1": ("true", "wahr", "vrai", "yes"), "0": ("false", "falsch", "faux", "no")}
_OPEN = re.compile(r"present|current|now|today|open|.*\b(?:9999|2999|2262)(?:1231)?\b.*", re.IGNORECASE)
_FLAG = re.compile(r"[01]([.,]0*)?")
_NEVER = "and so never members"


@matching.explained()
def load_universe(source: object, like: Panel) -> Companion:
    """Read which assets are members of a universe, such as an index, on each date.

    Parameters
    ----------
    source : path, DataFrame, Series, dict or list
        Rows of asset, start and end; dates by assets of 0 and 1; the names of each date; or a log of
        additions and removals.
    like : Panel
        The returns, whose dates and names the file's are matched with.

    Returns
    -------
    Companion
        Its values are a boolean array of periods by assets.
    """
    source = _as_table(source)
    if asset_table.is_by_date(source):
        return _from_flags(read_source(source.astype(float), ReadOptions()), like)
    grid, notes = asset_table.cells_naming(source, like)
    grid = changes.one_name_a_row(grid, like) or grid
    table = _listing(grid, notes, like)
    if table is None:
        raw = read_grid(_with_digits(grid), ReadOptions(wanted=MEMBER_FLAGS))
        return _from_flags(raw.noting(*notes), like)
    return _from_listing(table, like)


def _as_table(source: object) -> Any:
    """Turn a list of names or of spells, or a dict of each asset's spell or spells, into a DataFrame."""
    source = frames.as_pandas(source)
    if isinstance(source, pd.Series):
        if source.index.nlevels > 1:
            return source.rename("member").reset_index()
        return source.to_frame("asset")
    if isinstance(source, Mapping):
        rows = []
        for name, item in source.items():
            spells = item if np.ndim(item) == 2 else [item]
            for spell in spells:
                rows.append((name, *np.atleast_1d(np.array(spell, object))))
        source = rows
    if isinstance(source, list | tuple | set | pd.Index):
        frame = pd.DataFrame(list(source), dtype=object)
        return frame.rename(columns={0: "asset", 1: "start", 2: "end"})
    return source


def _listing(grid: Grid, notes: list[Note], like: Panel) -> AssetTable | None:
    """Return the table of names, or None if the membership is in cells of 0 and 1, in whatever layout."""
    digits = _with_digits(grid)
    if asset_table.names_across(digits, like):
        return None
    table = asset_table.read_asset_table(grid, notes, like, (*STARTS, *ENDS, *MEMBER_FLAGS, "date"))
    if table.has_dates_across():
        return None
    is_dated = table.date_column() is not None or any(map(date_text.is_plain, grid.row(0)))
    if table.headed((*STARTS, *ENDS), _fits_spell) or not is_dated:
        return table
    for j in table.columns:
        texts = set(digits.column(j, table.rows[1:])) - {""}
        if texts and all(_FLAG.fullmatch(text) for text in texts):
            return None
    return table


def _from_listing(table: AssetTable, like: Panel) -> Companion:
    """Read rows of names as a log of changes, as the members of each date, or as spells."""
    date = table.date_column()
    action = changes.action_column(table)
    start = _first_headed(table, STARTS)
    end = _first_headed(table, ENDS)
    other_dates = [j for j in table.unexplained(date_text.is_plain) if j != date]

    if end is None and action is not None:
        if date is None:
            raise DataError(
                f"{table.grid.source} is a log of changes without dates. Add a column headed date."
            )
        return _from_flags(changes.members_by_date(table, date, action, like), like)
    # Beside a date added, a list for each date has its own date.
    has_own_date = date != start and not other_dates
    if end is None and date is not None and has_own_date and table.has_repeated_names():
        return _from_flags(changes.members_by_date(table, date, None, like), like)

    if start is None and end is None:
        unheaded = other_dates if date is None else [date, *other_dates]
        start = unheaded[0] if unheaded else None
        end = unheaded[1] if len(unheaded) > 1 else None
    return _from_spells(table, start, end, like)


def _first_headed(table: AssetTable, words: tuple[str, ...]) -> int | None:
    found = table.headed(words, _fits_spell)
    return found[0] if found else None


def _with_digits(grid: Grid) -> Grid:
    """Write words such as true and no as 1 and 0."""
    texts = grid.cells
    lower = pc.utf8_lower(pc.utf8_trim_whitespace(grid.cells))
    for digit, words in _TRUTHS.items():
        texts = pc.if_else(pc.is_in(lower, as_cells(words)), as_cells([digit])[0], texts)
    return replace(grid, cells=texts)


def _fits_spell(text: str) -> bool:
    return _is_open(text) or date_text.parse(text) is not None


def _is_open(text: str) -> bool:
    return cells.is_missing(text) or bool(_OPEN.fullmatch(text))


def _from_flags(raw: Raw, like: Panel) -> Companion:
    """Read cells of 0 and 1. Each row holds until the next, and an empty cell is no member."""
    is_odd = ~np.isin(raw.values, (0, 1)) & ~np.isnan(raw.values)
    if is_odd.any():
        i, j = np.argwhere(is_odd)[0]
        raise DataError(
            f"{raw.source}, {raw.dates[i]}, {raw.names[j]}: {raw.values[i, j]:g} is neither 0 nor 1. "
            "Give dates by assets of 0 and 1, or rows of asset,start,end."
        )
    has_zeros = (raw.values == 0).any()
    if raw.stacked and has_zeros:
        raw = ordering.one_row_a_date(raw)
        filled = gaps.last_known(raw.values)
        repeats_a_flag = (raw.values[1:] == filled[:-1]).any()
        if not repeats_a_flag:
            note = Note("layout", "It is a log of changes, each of which counts from its date.")
            raw = replace(raw, values=filled).noting(note)
    n_blank = np.count_nonzero(np.isnan(raw.values))
    if n_blank and has_zeros:
        raw = raw.noting(Note("missing data", f"An empty cell is read as 0 ({counted(n_blank, 'cell')})."))
    raw = matching.by_asset(raw, like, _NEVER)
    values, notes = matching.as_of(raw, like)
    return _universe(values == 1, raw.source, [*raw.notes, *notes])


def _from_spells(table: AssetTable, start: int | None, end: int | None, like: Panel) -> Companion:
    """Read a row for each spell of membership. Both of its ends count, and an empty one is open."""
    spells, notes = _read_spells(table, start, end)
    names = np.array(table.names, object)

    def coexist(name: str, other: str) -> bool:
        """Say whether any spell of one name overlaps a spell of the other."""
        own = spells[names == name]
        theirs = spells[names == other]
        apart = (own[:, :1] > theirs[:, 1]) | (own[:, 1:] < theirs[:, 0])
        return not apart.all()

    places, name_notes = matching.match(
        table.grid.source, table.names, like, "and so not used", _NEVER, coexist
    )
    cutoffs = cutoffs_of(like)
    last_trading_days = spans_of(like)[:, 1]
    if like.frequency != "daily":  # A spell that ends on the period's last trading day lasts to its end.
        weekdays = np.busday_offset(np.minimum(cutoffs, dates_of(like)), 0, roll="backward")
        last_trading_days = np.minimum(weekdays, last_trading_days)
    members = np.zeros(like.returns.shape, dtype=bool)
    for j, (first, last) in zip(places[places >= 0], spells[places >= 0], strict=True):
        # An open end is NaT, and no comparison with that is true.
        is_outside = (cutoffs < first) | (last_trading_days > last)
        members[:, j] |= ~is_outside
    account = table.account({"start": start, "end": end})
    return _universe(members, table.grid.source, [*account, *notes, *name_notes])


def _read_spells(table: AssetTable, start: int | None, end: int | None) -> tuple[Dates, list[Note]]:
    """Return the first and the last day of each row's spell, with NaT for an open end."""
    spells, notes = table.dates([start, end], _is_open)
    if start is not None:
        for i, text in enumerate(table.texts(start)):
            spells[i, 0] = _first_day(text, spells[i, 0])
    is_reversed = spells[:, 1] < spells[:, 0]
    if is_reversed.any():
        i = int(is_reversed.argmax())
        raise DataError(
            f"{table.grid.where(table.rows[i])}: {table.names[i]} ends on {spells[i, 1]}, before it starts "
            f"on {spells[i, 0]}. Give rows of asset,start,end."
        )
    if start is None and end is None:
        notes.append(Note("dates", "It has no start or end dates, so these are members throughout."))
    unused = [j for j in table.columns if j not in (start, end) and table.holds(j, date_text.is_plain)]
    if unused:
        text = (
            f"The dates under {listed(map(table.label, unused))} are not used. "
            "If they start or end a membership, head them start or end."
        )
        notes.append(Note("dates", text, warn=start is None or end is None))
    return spells, notes


def _first_day(text: str, last_day: np.datetime64) -> np.datetime64:
    """Return the first day of the year, quarter or month that `text` names and that ends on `last_day`."""
    stamp = date_text.parse(text)
    if np.isnat(last_day) or stamp is None:
        return last_day
    if len(text) == 4:
        months = 12
    elif stamp.kind != "month":
        return last_day
    elif "q" in text.lower():
        months = 3
    else:
        months = 1
    return (last_day.astype("datetime64[M]") - months + 1).astype("datetime64[D]")


def _universe(members: Mask, source: str, notes: list[Note]) -> Companion:
    counts = members.sum(axis=1)
    if not counts.any():
        raise DataError(f"{source}: no asset is a member on any date of the returns. Check its dates.")
    text = f"From {counts.min():,} to {counted(counts.max(), 'member')} at a time."
    return matching.companion(members, source, [*notes, Note("members", text)])
