"""Who is a member on each date: from spells, a table of 0 and 1, lists of names or a log of changes."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from data_loaders.calendar import date_text
from data_loaders.calendar.periods import Mask
from data_loaders.companions import asset_table, changes, matching
from data_loaders.companions.asset_table import AssetTable
from data_loaders.companions.matching import Companion
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, as_cells
from data_loaders.layouts import ordering
from data_loaders.layouts.dispatch import read_grid
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, counted, listed
from data_loaders.options import Options
from data_loaders.panel import Panel, spans_of
from data_loaders.sources import read_source
from data_loaders.values import gaps
from data_loaders.vocabulary import ENDS, MEMBER_FLAGS, STARTS

_TRUTHS = {"1": ("true", "wahr", "vrai", "yes"), "0": ("false", "falsch", "faux", "no")}
_OPEN = re.compile(r"present|current|now|today|open|.*\b(?:9999|2999|2262)(?:1231)?\b.*", re.IGNORECASE)
_NEVER = "and so never members"


@matching.explained()
def load_universe(source: object, like: Panel) -> Companion:
    """Periods by assets: whether each is a member on the row's date."""
    source = _as_table(source)
    if asset_table.is_by_date(source):
        return _from_flags(read_source(source.astype(float), Options()), like)
    grid, notes = asset_table.cells_naming(source, like)
    grid = changes.one_name_a_row(grid, like) or grid
    table = _listing(grid, notes, like)
    if table is None:
        return _from_flags(read_grid(_with_digits(grid), Options(wanted=MEMBER_FLAGS)).noting(*notes), like)
    date, action = table.date_column(), changes.action_column(table)
    start, end = (next(iter(table.headed(words, _fits_spell)), None) for words in (STARTS, ENDS))
    dated = table.unexplained(date_text.is_plain)
    if end is None and (action is not None or len(set(table.names)) < len(table.names)):
        # Beside a date added, a list for each date has its own date.
        if date is not None and (action is not None or (date != start and set(dated) <= {date})):
            return _from_flags(changes.members_by_date(table, date, action), like)
        if action is not None:
            raise DataError(f"{grid.source} is a log of changes without dates. Add a column headed date.")
    if start is None and end is None:
        start, end, *_ = *dict.fromkeys([date, *dated] if date is not None else dated), None, None
    return _from_spells(table, start, end, like)


def _as_table(source: object) -> Any:
    """From a list of names or of spells, or a dict of each asset's spell or spells."""
    if isinstance(source, pd.Series):
        return source.rename("member").reset_index() if source.index.nlevels > 1 else source.to_frame("asset")
    if isinstance(source, Mapping):
        spells: dict[Any, Any] = {
            name: item if np.ndim(item) == 2 else [item] for name, item in source.items()
        }
        source = [
            (name, *np.atleast_1d(np.array(spell, object)))
            for name, items in spells.items()
            for spell in items
        ]
    if isinstance(source, list | tuple | set | pd.Index):
        frame = pd.DataFrame(list(source), dtype=object)
        return frame.rename(columns=dict(enumerate(("asset", "start", "end"))))
    return source


def _listing(grid: Grid, notes: list[Note], like: Panel) -> AssetTable | None:
    """None if the membership is in cells of 0 and 1, with the assets across, down, or in a long table."""
    digits = _with_digits(grid)
    if asset_table.names_across(digits, like):
        return None
    table = asset_table.read_asset_table(grid, notes, like, (*STARTS, *ENDS, *MEMBER_FLAGS, "date"))
    if any(map(date_text.is_plain, table.columns.values())):
        return None
    is_dated = table.date_column() is not None or any(map(date_text.is_plain, grid.row(0)))
    if table.headed((*STARTS, *ENDS), _fits_spell) or not is_dated:
        return table
    flags = [set(digits.column(j, table.rows[1:])) - {""} for j in table.columns]
    flagged = any(found and all(re.fullmatch(r"[01]([.,]0*)?", cell) for cell in found) for found in flags)
    return None if flagged else table


def _with_digits(grid: Grid) -> Grid:
    texts, lower = grid.cells, pc.utf8_lower(pc.utf8_trim_whitespace(grid.cells))
    for digit, words in _TRUTHS.items():
        texts = pc.if_else(pc.is_in(lower, as_cells(words)), as_cells([digit])[0], texts)
    return replace(grid, cells=texts)


def _fits_spell(text: str) -> bool:
    return _is_open(text) or date_text.parse(text) is not None


def _is_open(text: str) -> bool:
    return cells.is_missing(text) or bool(_OPEN.fullmatch(text))


def _from_flags(raw: Raw, like: Panel) -> Companion:
    """Each row holds until the next, and an empty cell is no member."""
    if (odd := np.argwhere(~np.isin(raw.values, (0, 1)) & ~np.isnan(raw.values))).size:
        i, j = odd[0]
        raise DataError(
            f"{raw.source}, {raw.dates[i]}, {raw.names[j]}: {raw.values[i, j]:g} is neither 0 nor 1. "
            "Give dates by assets of 0 and 1, or rows of asset,start,end."
        )
    if raw.stacked and (raw.values == 0).any() and _only_changes(raw := ordering.one_row_a_date(raw)):
        raw = replace(raw, values=gaps.last_known(raw.values))
        raw = raw.noting(Note("layout", "It is a log of changes, each of which counts from its date."))
    if (blank := np.count_nonzero(np.isnan(raw.values))) and (raw.values == 0).any():
        raw = raw.noting(Note("missing data", f"An empty cell is read as 0 ({counted(blank, 'cell')})."))
    raw = matching.by_asset(raw, like, _NEVER)
    values, notes = matching.as_of(raw, like)
    return _universe(values == 1, raw.source, [*raw.notes, *notes])


def _only_changes(raw: Raw) -> bool:
    """Whether no asset's flag is ever repeated."""
    return not (raw.values[1:] == gaps.last_known(raw.values)[:-1]).any()


def _from_spells(table: AssetTable, start: int | None, end: int | None, like: Panel) -> Companion:
    spells, notes = table.dates([start, end], _is_open)
    if start is not None:
        spells[:, 0] = [
            _first_day(text, date) for text, date in zip(table.texts(start), spells[:, 0], strict=True)
        ]
    if (reversed_ := np.flatnonzero(spells[:, 1] < spells[:, 0])).size:
        i = reversed_[0]
        raise DataError(
            f"{table.grid.where(table.rows[i])}: {table.names[i]} ends on {spells[i, 1]}, before it starts "
            f"on {spells[i, 0]}. Give rows of asset,start,end."
        )
    if start is None and end is None:
        notes.append(Note("dates", "It has no start or end dates, so these are members throughout."))
    if unused := [j for j in table.columns if j not in (start, end) and table.holds(j, date_text.is_plain)]:
        text = f"The dates under {listed(map(table.label, unused))} are not used."
        advice = "If they start or end a membership, head them start or end."
        notes.append(Note("dates", f"{text} {advice}", None in (start, end)))
    places, named = matching.match(table.grid.source, table.names, like, "and so not used", _NEVER)
    latest = matching.decision_dates(like)
    earliest = spans_of(like)[:, 1]
    if like.frequency != "daily":  # A spell that ends on the period's last trading day lasts to its end.
        earliest = np.minimum(np.busday_offset(latest, 0, roll="backward"), spans_of(like)[:, 1])
    members = np.zeros(like.returns.shape, dtype=bool)
    for j, (first, last) in zip(places[places >= 0], spells[places >= 0], strict=True):
        members[:, j] |= ~(latest < first) & ~(earliest > last)
    return _universe(
        members, table.grid.source, [*table.account({"start": start, "end": end}), *notes, *named]
    )


def _first_day(text: str, last: np.datetime64) -> np.datetime64:
    """A year, a quarter or a month is read as its last day, but a spell starts on its first."""
    stamp = date_text.parse(text)
    if np.isnat(last) or stamp is None or not (stamp.kind == "month" or len(text) == 4):
        return last
    months = 12 if len(text) == 4 else 3 if "q" in text.lower() else 1
    return (last.astype("datetime64[M]") - months + 1).astype("datetime64[D]")


def _universe(members: Mask, source: str, notes: list[Note]) -> Companion:
    counts = members.sum(axis=1)
    if not counts.any():
        raise DataError(f"{source}: no asset is a member on any date of the returns. Check its dates.")
    text = f"From {counts.min():,} to {counted(counts.max(), 'member')} at a time."
    return matching.companion(members, source, [*notes, Note("members", text)])
