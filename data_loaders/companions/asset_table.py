"""A table with a row an asset, whose header may be missing or in any language."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.calendar.periods import Integers
from data_loaders.companions import matching
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, spread, unescaped
from data_loaders.layouts import headers
from data_loaders.messages import DataError, Note, listed, quoted
from data_loaders.options import Options
from data_loaders.panel import Panel
from data_loaders.sources import read_cells


@dataclass(frozen=True)
class AssetTable:
    grid: Grid
    rows: Integers
    names: list[str]
    #: The other columns that hold anything, each with its heading.
    columns: dict[int, str]
    notes: list[Note]

    def headed(self, words: Sequence[str]) -> int | None:
        """The column under the best of these words."""
        found = vocabulary.first_of(words, [vocabulary.key(heading) for heading in self.columns.values()])
        return None if found is None else list(self.columns)[found]

    def texts(self, j: int) -> list[str]:
        return [_text(cell) for cell in self.grid.column(j, self.rows)]

    def choose(self, words: Sequence[str], among: list[int], noun: str) -> tuple[int, list[Note]]:
        """By its heading, or else the first `among` those that could be it."""
        if (j := self.headed(words)) is not None:
            return j, []
        if not among:
            raise DataError(f"{self.grid.source} has no column for the {noun}. Give rows of asset,{noun}.")
        first, *rest = (self.columns[j] or f"column {self.grid.column_numbers[j]}" for j in among)
        text = f"No column is headed {noun}, so {first} is read, and not {listed(rest)}."
        return among[0], [Note("layout", text, True)] * bool(rest)


def as_frame(source: object, heading: str) -> object:
    """A dict or a Series by name as a table. Anything else as it is."""
    if isinstance(source, Mapping):
        source = pd.Series(dict(source), dtype=object)
    return source.rename_axis("asset").to_frame(heading) if isinstance(source, pd.Series) else source


def cells_naming(source: object, like: Panel) -> tuple[Grid, list[Note]]:
    """Among words alone, only the assets' names show which mark separates the cells."""
    best = read_cells(source, Options())
    if best[0].separator is None or best[0].height > 50_000 or best[0].width > 50:
        return best
    for mark in ";\t,|".replace(best[0].separator, ""):
        with contextlib.suppress(DataError):
            other = read_cells(source, Options(separator=mark))
            best = max(best, other, key=lambda found: _name_counts(found[0], like).max())
    return best


def read_asset_table(grid: Grid, notes: list[Note], like: Panel, words: Sequence[str]) -> AssetTable:
    """`words` are headings that the other columns may have."""
    counts = _name_counts(grid, like)
    if not counts.any():
        down = grid.column(0, range(min(grid.height, 9)))
        raise matching.no_match(grid.source, grid.row(0) if date_text.is_plain(down[-1]) else down, like)
    column = int(counts.argmax())
    names = [_text(cell) for cell in grid.column(column)]
    first = int((matching.positions(names, like.returns) >= 0).argmax())
    top = _header_row([grid.row(i) for i in range(min(first, 30))], column, words)
    filled = grid.filled(range(grid.height), range(grid.width))
    others = [j for j in range(grid.width) if j != column and filled[top + 1 :, j].any()]
    rows = top + 1 + np.flatnonzero(filled[top + 1 :].any(axis=1))
    header = grid.row(top) if top >= 0 else [""] * grid.width
    others = [
        j for j in others if j > column or vocabulary.key(header[j]) not in ("", *vocabulary.ROW_COUNTERS)
    ]
    if nameless := [grid.line(i) for i in rows.tolist() if not names[i]]:
        notes = [*notes, Note("left out", f"No name, so not read: {listed(nameless)}.", True)]
    if top >= 0:
        notes = [*notes, Note("layout", f"A row an asset, under {quoted(', '.join(filter(None, header)))}.")]
    rows = np.array([i for i in rows if names[i]])
    named = [j for j in range(grid.width) if j != column and vocabulary.key(header[j]) in words]
    return AssetTable(
        grid, rows, [names[i] for i in rows], {j: header[j] for j in sorted({*others, *named})}, notes
    )


def _text(cell: str) -> str:
    return headers.tidy(unescaped(cell))


def _name_counts(grid: Grid, like: Panel) -> Integers:
    """How many different assets each of the first columns names."""
    rows, width = spread(grid.height, 5000), min(grid.width, 50)
    places = matching.positions(list(map(_text, grid.block(rows, range(width)).to_pylist())), like.returns)
    return np.array([len(set(column) - {-1}) for column in places.reshape(width, -1).tolist()])


def _header_row(rows: list[list[str]], column: int, words: Sequence[str]) -> int:
    """Of the rows above the first known name: one with a known heading, or else the first with only words."""
    keys = [[vocabulary.key(cell) for cell in row] for row in rows]
    known = [i for i, row in enumerate(keys) if row[column] in vocabulary.IDS or any(w in row for w in words)]
    if known:
        return max(known, key=lambda i: (sum(map(bool, rows[i])), -i))
    for i, row in enumerate(rows):
        if beside := [cell for j, cell in enumerate(row) if cell and j != column]:
            return i - any(cells.is_number(cell) or date_text.is_plain(cell) for cell in beside)
    return -1
