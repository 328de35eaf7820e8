"""A table with a row an asset, whose header may be missing or in any language."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.calendar.date_column import not_a_date, read_dates
from data_loaders.calendar.periods import Dates, Integers
from data_loaders.companions import matching
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, spread, unescaped
from data_loaders.layouts import headers
from data_loaders.messages import DataError, Note, listed
from data_loaders.options import Options
from data_loaders.panel import Panel
from data_loaders.sources import read_cells


@dataclass(frozen=True)
class AssetTable:
    grid: Grid
    rows: Integers
    names: list[str]
    name_column: int
    #: The other columns that hold anything, each with its heading.
    columns: dict[int, str]
    notes: list[Note]

    def label(self, j: int) -> str:
        return self.columns[j] or f"column {self.grid.column_numbers[j]}"

    def texts(self, j: int) -> list[str]:
        return [_text(cell) for cell in self.grid.column(j, self.rows)]

    def holds(self, j: int, fits: Callable[[str], object]) -> bool:
        """Whether at least half of the cells that are not missing are of this kind."""
        texts = [text for text in self.grid.distinct(j, self.rows)[0][:200] if not cells.is_missing(text)]
        return bool(texts) and sum(bool(fits(text)) for text in texts) >= len(texts) / 2

    def headed(self, words: Sequence[str], fits: Callable[[str], object]) -> list[int]:
        """The columns under these words, the best first. Among other words, the cells must fit too."""
        places = list(self.columns)
        found = [places[k] for k in vocabulary.headed(words, list(self.columns.values()))]
        return [j for j in found if vocabulary.key(self.columns[j]) in words or self.holds(j, fits)]

    def unexplained(self, fits: Callable[[str], object]) -> list[int]:
        """The columns whose cells fit, and whose headings do not say that they are something else."""
        return [j for j, text in self.columns.items() if vocabulary.is_unknown(text) and self.holds(j, fits)]

    def choose(self, words: Sequence[str], noun: str) -> tuple[int, list[Note]]:
        """A column of numbers: by its heading, or else the first that is not explained otherwise."""
        found = self.headed(words, cells.is_number) or self.unexplained(cells.is_number)
        if not found:
            others = f", only {listed(map(self.label, self.columns))}" if self.columns else ""
            raise DataError(f"{self.grid.source} has no column for the {noun}{others}. Head one {noun}.")
        first, *rest = map(self.label, found)
        if not rest or vocabulary.key(first) in words:
            return found[0], []
        text = f"The {noun} is taken from {first}, not from {listed(rest)}. Head the right column {noun}."
        return found[0], [Note("layout", text, True)]

    def account(self, used: Mapping[str, int | None]) -> list[Note]:
        """The notes so far, and which column was used for what."""
        read = [f"the {noun} from {self.label(j)}" for noun, j in used.items() if j is not None]
        names = f"the names from column {self.grid.column_numbers[self.name_column]}"
        text = f"Read {', '.join([names, *read])}."
        if rest := [self.label(j) for j in self.columns if j not in used.values()]:
            text += f" Not used: {listed(rest, 12)}."
        return [*self.notes, Note("layout", text)]

    def numbers(self, j: int) -> cells.Numbers:
        return cells.read_numbers(
            self.grid, self.rows, [j], [self.label(j).removeprefix("column ")], Options()
        )

    def date_column(self) -> int | None:
        """The column that says on which day each row holds. A date of purchase or of a dividend does not."""
        found = [j for j, text in self.columns.items() if vocabulary.key(text) in vocabulary.AS_OF]
        if len(set(self.names)) < len(self.names):
            found += self.headed(vocabulary.DATES, date_text.parse) + self.unexplained(date_text.is_plain)
        return next((j for j in found if self.holds(j, date_text.parse)), None)

    def dates(
        self, columns: list[int | None], is_open: Callable[[str], bool] = lambda _: False
    ) -> tuple[Dates, list[Note]]:
        """Rows by `columns`, read together, as they share one order of day and month. NaT is open."""
        blank = [""] * len(self.rows)
        texts = np.array([blank if j is None else self.grid.column(j, self.rows) for j in columns], object).T
        codes, distinct = pd.factorize(texts.ravel())
        given = [k for k, text in enumerate(distinct) if not is_open(text)]

        def where(k: int) -> str:
            return self.grid.where(self.rows[(codes == given[k]).argmax() // len(columns)])

        for k, text in enumerate(distinct[given]):
            if date_text.parse(text) is None:
                raise not_a_date(where(k), text)
        dates, notes = np.full(len(distinct), "NaT", "datetime64[D]"), list[Note]()
        if given:
            dates[given], notes = read_dates(list(distinct[given]), where, Options())
        return dates[codes].reshape(texts.shape), notes


def as_frame(source: object, heading: str) -> object:
    """A dict or a Series, by name or by date and name, as a table. Anything else as it is."""
    if isinstance(source, Mapping):
        if any(isinstance(item, Mapping | pd.Series) for item in source.values()):
            return pd.DataFrame(dict(source))
        source = pd.Series(dict(source), dtype=object)
    if not isinstance(source, pd.Series):
        return source
    if source.index.nlevels > 1:
        return source.rename(heading).reset_index()
    return source.rename_axis("asset").to_frame(heading)


def is_by_date(source: object) -> bool:
    """Whether it is a frame of dates by assets that holds only numbers, and so needs no reading as text."""
    return (
        isinstance(source, pd.DataFrame)
        and isinstance(source.index, pd.DatetimeIndex | pd.PeriodIndex)
        and all(kind.kind in "bfiu" for kind in source.dtypes)
        and source.columns.nlevels == 1
        and source.index.is_unique
    )


def names_across(grid: Grid, like: Panel) -> bool:
    """Whether one of the first rows names more assets than any column, or a single one above numbers."""
    across = _name_counts(grid.turn().cut(range(min(grid.height, 10))), like)
    down = _name_counts(grid, like)
    if across.max() == down.max() == 1:
        below = grid.column(int(down.argmax()), range(across.argmax() + 1, grid.height))
        return bool(below) and all(cells.is_number(text) or cells.is_missing(text) for text in below[:50])
    return bool(across.max() > down.max())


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
    texts, codes = grid.distinct(column, range(grid.height))
    names = np.array([_text(cell) for cell in texts], object)[codes].tolist()
    first = int((matching.positions(names, like.returns) >= 0).argmax())
    top = _header_row([grid.row(i) for i in range(min(first, 30))], column, words)
    filled = grid.filled(range(grid.height), range(grid.width))
    others = [j for j in range(grid.width) if j != column and filled[top + 1 :, j].any()]
    rows = top + 1 + np.flatnonzero(filled[top + 1 :].any(axis=1))
    header = list(map(_text, grid.row(top))) if top >= 0 else [""] * grid.width
    others = [j for j in others if j > column or not _counts_rows(grid.column(j, rows[:50]), header[j])]
    if nameless := [grid.line(i) for i in rows.tolist() if not names[i]]:
        notes = [*notes, Note("left out", f"Not read, as there is no name: {listed(nameless)}.", True)]
    rows = np.array([i for i in rows if names[i]])
    named = [j for j in range(grid.width) if j != column and vocabulary.key(header[j]) in words]
    columns = {j: header[j] for j in sorted({*others, *named})}
    return AssetTable(grid, rows, [names[i] for i in rows], column, columns, notes)


def _text(cell: str) -> str:
    return headers.tidy(unescaped(cell))


def _counts_rows(texts: list[str], heading: str) -> bool:
    unnamed = vocabulary.key(heading) in ("", *vocabulary.ROW_COUNTERS)
    return unnamed and all(text.isdecimal() and not date_text.is_plain(text) for text in filter(None, texts))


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
