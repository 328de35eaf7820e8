"""A table with a row an asset, whose header may be missing or in any language."""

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
from data_loaders.layouts import frames, headers
from data_loaders.messages import DataError, Note, listed
from data_loaders.options import ReadOptions
from data_loaders.panel import Panel
from data_loaders.sources import NAME_IN_MESSAGES, read_cells, read_grids

#: Says whether the text of a cell is of the kind that is sought.
Fits = Callable[[str], object]
#: A row of names is sought among so many rows at the top.
_FIRST_ROWS = 10


@dataclass(frozen=True)
class AssetTable:
    """The rows of a grid that name something, and the columns beside the names."""

    grid: Grid
    rows: Integers
    #: One for each of `rows`.
    names: list[str]
    name_column: int
    #: The other columns that hold anything, each with its heading.
    columns: dict[int, str]
    notes: list[Note]

    def label(self, j: int) -> str:
        """Return what messages call a column: its heading, or else its number."""
        return self.columns[j] or f"column {self.grid.column_numbers[j]}"

    def texts(self, j: int) -> list[str]:
        """Return the cells of a column, one for each row."""
        return [_text(cell) for cell in self.grid.column(j, self.rows)]

    def holds(self, j: int, fits: Fits) -> bool:
        """Say whether at least half of a column's cells that are not missing are of this kind."""
        distinct, _ = self.grid.distinct(j, self.rows)
        texts = [text for text in distinct[:200] if not cells.is_missing(text)]
        fitting = [text for text in texts if fits(text)]
        return bool(texts) and len(fitting) >= len(texts) / 2

    def headed(self, words: Sequence[str], fits: Fits) -> list[int]:
        """Return the columns under these words, the best first. Among other words, the cells must fit too."""
        places = list(self.columns)
        found = [places[k] for k in vocabulary.headed(words, list(self.columns.values()))]
        return [j for j in found if vocabulary.key(self.columns[j]) in words or self.holds(j, fits)]

    def unexplained(self, fits: Fits) -> list[int]:
        """Return the columns whose cells fit, and whose headings do not say that they are something else."""
        return [j for j, text in self.columns.items() if vocabulary.is_unknown(text) and self.holds(j, fits)]

    def choose(self, words: Sequence[str], noun: str) -> tuple[int, list[Note]]:
        """Pick a column of numbers: by its heading, or else the first that is not explained otherwise."""
        found = self.headed(words, cells.is_number) or self.unexplained(cells.is_number)
        if not found:
            others = f", only {listed(map(self.label, self.columns))}" if self.columns else ""
            raise DataError(f"{self.grid.source} has no column for the {noun}{others}. Head one {noun}.")
        return found[0], self.choice_notes(found, words, noun)

    def choice_notes(self, found: list[int], words: Sequence[str], noun: str) -> list[Note]:
        """Warn that the first of several columns was taken, unless its heading is exactly one of `words`."""
        first, *rest = map(self.label, found)
        if not rest or vocabulary.key(first) in words:
            return []
        text = f"The {noun} is taken from {first}, not from {listed(rest)}. Head the right column {noun}."
        return [Note("layout", text, warn=True)]

    def account(self, used: Mapping[str, int | None]) -> list[Note]:
        """Return the notes so far, and one that says which column was used for what."""
        parts = [f"the names from column {self.grid.column_numbers[self.name_column]}"]
        for noun, j in used.items():
            if j is not None:
                parts.append(f"the {noun} from {self.label(j)}")
        text = f"Read {', '.join(parts)}."
        unused = [self.label(j) for j in self.columns if j not in used.values()]
        if unused:
            text += f" Not used: {listed(unused, 12)}."
        return [*self.notes, Note("layout", text)]

    def numbers(self, j: int) -> cells.Numbers:
        """Read a column of numbers, and refuse a cell that is none."""
        name = self.columns[j] or str(self.grid.column_numbers[j])
        return cells.read_numbers(self.grid, self.rows, [j], [name], ReadOptions())

    def has_repeated_names(self) -> bool:
        """Say whether any name has more than one row."""
        return len(set(self.names)) < len(self.names)

    def has_dates_across(self) -> bool:
        """Say whether dates head the columns."""
        return any(date_text.is_plain(heading) for heading in self.columns.values())

    def date_column(self) -> int | None:
        """Return the column that says on which day each row holds. A date of purchase does not."""
        found = [j for j, text in self.columns.items() if vocabulary.key(text) in vocabulary.AS_OF]
        if self.has_repeated_names():
            found += self.headed(vocabulary.DATES, date_text.parse)
            found += self.unexplained(date_text.is_plain)
        for j in found:
            if self.holds(j, date_text.parse):
                return j
        return None

    def dates(
        self, columns: list[int | None], is_open: Callable[[str], bool] = lambda _: False
    ) -> tuple[Dates, list[Note]]:
        """Return the dates of `columns`, rows by columns, with NaT for a cell that `is_open`.

        They are read together, as they share one order of day and month. None stands for an empty column.
        """
        texts = np.full((len(self.rows), len(columns)), "", dtype=object)
        for k, j in enumerate(columns):
            if j is not None:
                texts[:, k] = self.grid.column(j, self.rows)
        codes, distinct = pd.factorize(texts.ravel())
        given = [k for k, text in enumerate(distinct) if not is_open(text)]

        def where(k: int) -> str:
            first_cell = (codes == given[k]).argmax()
            return self.grid.where(self.rows[first_cell // len(columns)])

        for k, text in enumerate(distinct[given]):
            if date_text.parse(text) is None:
                raise not_a_date(where(k), text)
        dates = np.full(len(distinct), "NaT", "datetime64[D]")
        notes: list[Note] = []
        if given:
            dates[given], notes = read_dates(list(distinct[given]), where, ReadOptions())
        return dates[codes].reshape(texts.shape), notes


def as_frame(source: object, heading: str) -> object:
    """Turn a dict or a Series, by name or by date and name, into a DataFrame. A path stays as it is."""
    source = frames.as_pandas(source)
    if isinstance(source, Mapping):
        if any(isinstance(item, Mapping | pd.Series) for item in source.values()):
            return pd.DataFrame(dict(source))
        source = pd.Series(dict(source), dtype=object)
    if not isinstance(source, pd.Series):
        return source
    if source.index.nlevels > 1:
        return source.rename(heading).reset_index()
    frame = source.rename_axis("asset").to_frame(heading)
    frame.attrs = {NAME_IN_MESSAGES: f"The {heading} list"}
    return frame


def is_by_date(source: object) -> bool:
    """Say whether this is a frame of dates by assets that holds only numbers, and so is not read as text."""
    return (
        isinstance(source, pd.DataFrame)
        and isinstance(source.index, pd.DatetimeIndex | pd.PeriodIndex)
        and all(dtype.kind in "bfiu" for dtype in source.dtypes)
        and source.columns.nlevels == 1
        and source.index.is_unique
    )


def names_across(grid: Grid, like: Panel) -> bool:
    """Say whether one of the first rows names more assets than any column, or a single one above numbers."""
    first_rows = grid.turn().cut(range(min(grid.height, _FIRST_ROWS)))
    across = name_counts(first_rows, like)
    down = name_counts(grid, like)
    if across.max() == down.max() == 1:
        below = grid.column(int(down.argmax()), range(across.argmax() + 1, grid.height))
        return bool(below) and all(cells.is_number(text) or cells.is_missing(text) for text in below[:50])
    return bool(across.max() > down.max())


def name_counts(grid: Grid, like: Panel) -> Integers:
    """Return how many different assets each of the first columns names."""
    width = min(grid.width, 50)
    # The sample has the first rows, or else a name in them would seem to stand in no column.
    rows = np.union1d(np.arange(min(grid.height, _FIRST_ROWS)), spread(grid.height, 5000))
    texts = grid.block(rows, range(width)).to_pylist()
    places = matching.positions([_text(cell) for cell in texts], like.returns)
    return np.array([len(set(column) - {-1}) for column in places.reshape(width, -1).tolist()])


def cells_naming(source: object, like: Panel) -> tuple[Grid, list[Note]]:
    """Return the cells of a file that should name assets. Of a workbook, take the first sheet that does."""
    return grids_naming(source, like)[0]


def grids_naming(source: object, like: Panel) -> list[tuple[Grid, list[Note]]]:
    """Return the cells of each sheet that names assets, or else those of the first."""
    sheets = read_grids(source, ReadOptions())
    if len(sheets) > 1:
        naming = [(grid, notes) for grid, notes in sheets if name_counts(grid, like).any()]
        return naming or sheets[:1]
    grid, notes = sheets[0]
    if grid.separator is None or grid.height > 50_000 or grid.width > 50:
        return sheets
    # Among words alone, only the assets' names show which mark separates the cells.
    for mark in ";\t,|".replace(grid.separator, ""):
        try:
            other_grid, other_notes = read_cells(source, ReadOptions(separator=mark))
        except DataError:
            continue
        if name_counts(other_grid, like).max() > name_counts(grid, like).max():
            grid = other_grid
            notes = other_notes
    return [(grid, notes)]


def read_asset_table(
    grid: Grid, notes: list[Note], like: Panel, words: Sequence[str], with_cash: bool = False
) -> AssetTable:
    """Find the column of names, the header and the rows. `words` are headings that other columns may have.

    With `with_cash`, a row without a name is kept if another of its cells calls it cash.
    """
    name_column = _name_column(grid, like)
    texts, codes = grid.distinct(name_column, range(grid.height))
    names = np.array([_text(cell) for cell in texts], object)[codes].tolist()
    first_known = int((matching.positions(names, like.returns) >= 0).argmax())
    top = _header_row([grid.row(i) for i in range(min(first_known, 30))], name_column, words)
    header = [_text(cell) for cell in grid.row(top)] if top >= 0 else [""] * grid.width

    filled = grid.filled(range(top + 1, grid.height), range(grid.width))
    rows = top + 1 + np.flatnonzero(filled.any(axis=1))
    columns = {}
    for j, heading in enumerate(header):
        is_counter = j < name_column and _counts_rows(grid.column(j, rows[:50]), heading)
        holds_something = filled[:, j].any() and not is_counter
        if j != name_column and (holds_something or vocabulary.key(heading) in words):
            columns[j] = heading

    if with_cash:
        for i in rows.tolist():
            names[i] = names[i] or _cash_label(grid.row(i))
    nameless = [grid.line(i) for i in rows.tolist() if not names[i]]
    if nameless:
        notes = [*notes, Note("left out", f"Not read, as there is no name: {listed(nameless)}.", warn=True)]
    rows = np.array([i for i in rows if names[i]])
    return AssetTable(grid, rows, [names[i] for i in rows], name_column, columns, notes)


def _name_column(grid: Grid, like: Panel) -> int:
    """Return the column that names the most assets, and refuse a grid that names none."""
    counts = name_counts(grid, like)
    if counts.any():
        return int(counts.argmax())
    first_column = grid.column(0, range(min(grid.height, 9)))
    examples = grid.row(0) if date_text.is_plain(first_column[-1]) else first_column
    names = [text for text in examples if vocabulary.key(text) not in vocabulary.IDS]
    raise matching.no_match(grid.source, names or examples, like)


def _text(cell: str) -> str:
    return headers.tidy(unescaped(cell))


def _cash_label(row: list[str]) -> str:
    """Return the cell that calls this row cash, or "" if none does or the row is a total."""
    if any(vocabulary.TOTAL.fullmatch(cell) for cell in row):
        return ""
    for cell in row:
        if vocabulary.CASH.fullmatch(cell):
            return _text(cell)
    return ""


def _counts_rows(texts: list[str], heading: str) -> bool:
    if vocabulary.key(heading) not in ("", *vocabulary.ROW_COUNTERS):
        return False
    return all(text.isdecimal() and not date_text.is_plain(text) for text in texts if text)


def _header_row(rows: list[list[str]], name_column: int, words: Sequence[str]) -> int:
    """Return the position of the header among the rows above the first known name, or -1.

    It is the fullest row with a known heading, or else the first that has only words.
    """
    known = []
    for i, row in enumerate(rows):
        keys = [vocabulary.key(cell) for cell in row]
        if keys[name_column] in vocabulary.IDS or not set(keys).isdisjoint(words):
            known.append(i)
    if known:
        return max(known, key=lambda i: len(rows[i]) - rows[i].count(""))
    for i, row in enumerate(rows):
        beside = [cell for j, cell in enumerate(row) if cell and j != name_column]
        if any(cells.is_number(cell) or date_text.is_plain(cell) for cell in beside):
            return i - 1
        if beside:
            return i
    return -1
