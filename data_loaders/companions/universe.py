"""Who is a member on each date: from spells, from a table of 0 and 1, or from lists of names."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.calendar.date_column import not_a_date, read_dates
from data_loaders.calendar.periods import Dates, Mask
from data_loaders.companions import matching
from data_loaders.companions.asset_table import AssetTable, cells_naming, read_asset_table
from data_loaders.companions.matching import Companion
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, as_cells
from data_loaders.layouts.dispatch import read_grid
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, counted
from data_loaders.options import Options
from data_loaders.panel import Panel, spans_of
from data_loaders.sources import read_source
from data_loaders.vocabulary import ENDS, MEMBER_FLAGS, STARTS

_TRUTHS = {"1": ("true", "wahr", "vrai", "yes"), "0": ("false", "falsch", "faux", "no")}
_OPEN = re.compile(r"present|current|now|today|open|.*\b(?:9999|2999|2262)(?:1231)?\b.*", re.IGNORECASE)
_NEVER = "and so never members"


@matching.explained()
def load_universe(source: object, like: Panel) -> Companion:
    """Periods by assets: whether each is a member on the row's date."""
    source = _as_table(source)
    if (
        isinstance(source, pd.DataFrame)
        and isinstance(source.index, pd.DatetimeIndex | pd.PeriodIndex)
        and all(kind.kind in "bfiu" for kind in source.dtypes)
        and source.columns.nlevels == 1
    ):
        return _from_flags(read_source(source.astype(float), Options()), like)
    grid, notes = cells_naming(source, like)
    table = _listing(grid, notes, like)
    if table is None:
        return _from_flags(read_grid(_with_digits(grid), Options(wanted=MEMBER_FLAGS)).noting(*notes), like)
    dated = [j for j in table.columns if _holds_dates(table, j)]
    start, end = (next(iter(table.headed(words, date_text.parse)), None) for words in (STARTS, ENDS))
    if start is None and end is None and len(dated) == 1 and len(set(table.names)) < len(table.names):
        return _from_lists(table, dated[0], like)
    rest = [j for j in dated if j not in (start, end)]
    start = rest.pop(0) if start is None and rest else start
    return _from_spells(table, start, rest[0] if end is None and rest else end, like)


def _as_table(source: object) -> object:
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
    head = [grid.row(i) for i in range(min(grid.height, 10))]
    spells = any(vocabulary.key(cell) in STARTS for row in head for cell in row[:10])
    if not spells and any(len(set(matching.positions(row, like.returns)) - {-1}) > 1 for row in head):
        return None
    table = read_asset_table(grid, notes, like, (*STARTS, *ENDS, *MEMBER_FLAGS, "date"))
    if table.headed((*STARTS, *ENDS), date_text.parse):
        return table
    digits = _with_digits(grid)
    flags = [set(digits.column(j, table.rows[1:])) - {""} for j in range(grid.width)]
    flagged = any(found and all(re.fullmatch(r"[01]([.,]0*)?", cell) for cell in found) for found in flags)
    across = any(map(date_text.is_plain, table.columns.values()))
    return None if flagged or across else table


def _with_digits(grid: Grid) -> Grid:
    texts, lower = grid.cells, pc.utf8_lower(pc.utf8_trim_whitespace(grid.cells))
    for digit, words in _TRUTHS.items():
        texts = pc.if_else(pc.is_in(lower, as_cells(words)), as_cells([digit])[0], texts)
    return replace(grid, cells=texts)


def _holds_dates(table: AssetTable, j: int) -> bool:
    texts = [text for text in table.grid.column(j, table.rows[:500]) if not _is_open(text)]
    return sum(date_text.parse(text) is not None for text in texts) > len(texts) / 2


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
    if (blank := np.count_nonzero(np.isnan(raw.values))) and (raw.values == 0).any():
        raw = raw.noting(Note("missing data", f"An empty cell is read as 0 ({counted(blank, 'cell')})."))
    raw = matching.by_asset(raw, like, _NEVER)
    values, notes = matching.as_of(raw, like)
    return _universe(values == 1, raw.source, [*raw.notes, *notes])


def _from_lists(table: AssetTable, column: int, like: Panel) -> Companion:
    """Rows of date,asset: all the members on each date."""
    dates, notes = _dates(table, [column])
    if np.isnat(dates).any():
        raise not_a_date(table.grid.where(table.rows[np.isnat(dates).argmax()]), "")
    days, rows = np.unique(dates[:, 0], return_inverse=True)
    names, columns = np.unique(table.names, return_inverse=True)
    flags = np.zeros((len(days), len(names)))
    flags[rows, columns] = 1
    notes.append(Note("layout", "Each date lists all the members until the next."))
    return _from_flags(Raw(table.grid.source, days, names.tolist(), flags, [*table.notes, *notes]), like)


def _from_spells(table: AssetTable, start: int | None, end: int | None, like: Panel) -> Companion:
    spells, notes = _dates(table, [start, end])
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
        notes.append(Note("dates", "It has no dates, so these are members throughout."))
    places, named = matching.match(table.grid.source, table.names, like, "and so not used", _NEVER)
    latest = earliest = matching.decision_dates(like)
    if like.frequency != "daily":  # A spell that ends on the period's last trading day lasts to its end.
        earliest = np.minimum(np.busday_offset(latest, 0, roll="backward"), spans_of(like)[:, 1])
    members = np.zeros(like.returns.shape, dtype=bool)
    for j, (first, last) in zip(places[places >= 0], spells[places >= 0], strict=True):
        members[:, j] |= ~(latest < first) & ~(earliest > last)
    return _universe(members, table.grid.source, [*table.notes, *notes, *named])


def _dates(table: AssetTable, columns: list[int | None]) -> tuple[Dates, list[Note]]:
    """Read together, as they share one order of day and month. NaT is open."""
    texts = np.array(
        [[""] * len(table.rows) if j is None else table.texts(j) for j in columns], dtype=object
    ).T
    codes, distinct = pd.factorize(texts.ravel())
    given = [k for k, text in enumerate(distinct) if not _is_open(text)]

    def where(k: int) -> str:
        return table.grid.where(table.rows[(codes == given[k]).argmax() // len(columns)])

    for k, text in enumerate(distinct[given]):
        if date_text.parse(text) is None:
            raise not_a_date(where(k), text)
    dates, notes = np.full(len(distinct), "NaT", "datetime64[D]"), list[Note]()
    if given:
        dates[given], notes = read_dates(list(distinct[given]), where, Options())
    return dates[codes].reshape(texts.shape), notes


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
