"""A grid's rows sorted into tables: titles, header, dated rows, and notes between and below."""

import re
from dataclasses import dataclass, field

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.calendar.date_column import not_a_date, read_dates
from data_loaders.calendar.periods import Dates, Integers
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, spread
from data_loaders.messages import NoTable, Note, listed, quoted
from data_loaders.options import ReadOptions

_MOST_UNDATED = 5000
#: A live quote's time, or the error of a spreadsheet's add-in, which may stand in place of a date.
_LIVE_QUOTE = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[A-Za-z]{2,4}){0,2}|#NAME\?|#N/A \w.*")

#: The cells of some rows, by each row's position in the grid.
RowTexts = dict[int, list[str]]


@dataclass
class DatedTable:
    """The rows of a grid that have dates and share a header, and the rows around them."""

    grid: Grid
    date_column: int
    #: The rows above the first date that are not blank.
    above: RowTexts
    rows: Integers
    #: Undated rows among and below the dated ones.
    asides: RowTexts = field(default_factory=dict)

    def dates(self, options: ReadOptions) -> tuple[Dates, list[Note]]:
        """Return the date of each row, and how the dates were read."""
        texts, codes = self.grid.distinct(self.date_column, self.rows)

        def where(k: int) -> str:
            return self.grid.where(self.rows[(codes == k).argmax()])

        dates, notes = read_dates(texts, where, options)
        return dates[codes], notes

    def sample(self, j: int) -> list[str]:
        """Return some cells of a column that are not missing."""
        texts = self.grid.column(j, self.rows[spread(len(self.rows), 200)])
        return [text for text in texts if not cells.is_missing(text)]

    def value_columns(self) -> list[int]:
        """Return every column but that of the dates."""
        return [j for j in range(self.grid.width) if j != self.date_column]

    def commonest_rows(self, j: int) -> Integers:
        """Return the rows that have the commonest text of a column, such as the longest-lived asset's."""
        _, codes = self.grid.distinct(j, self.rows)
        return self.rows[codes == np.bincount(codes).argmax()]

    def title_columns(self) -> list[int]:
        """Return the short lines above the row of dates, where assets are rows and the grid was turned."""
        if not self.grid.turned:
            return []
        share_filled = self.grid.filled(self.rows, range(self.date_column)).mean(axis=0)
        return np.flatnonzero(share_filled <= 0.25).tolist()

    def title(self, is_first: bool) -> str:
        """Return the text above the header. Above a first table, all but the nearest line is preamble."""
        rows = list(self.above)
        words = []
        for i in rows[-3:-1]:
            if not is_first or i == rows[-1] - 1:
                words += " ".join(self.above[i]).split()
        return " ".join(words) or "untitled"


def text_of(row: list[str]) -> str:
    """Return the filled cells of a row as one line of text."""
    return " ".join(", ".join(cell for cell in row if cell).split())


def split_tables(grid: Grid, date_column: int) -> list[DatedTable]:
    """Sort the rows into tables. The dated rows come in runs, with undated rows between them."""
    texts, codes = grid.distinct(date_column, np.arange(grid.height))
    is_dated = np.array([date_text.parse(text) is not None for text in texts])[codes]
    undated = _undated_rows(grid, np.flatnonzero(~is_dated), date_column)
    dated = np.flatnonzero(is_dated)
    runs = np.split(dated, np.searchsorted(dated, undated))

    tables: list[DatedTable] = []
    waiting: RowTexts = {}
    for run, next_row in zip(runs, [*undated, None], strict=True):
        if run.size and not tables and _is_date_stamp(grid, run, date_column):
            for i in run.tolist():
                waiting[i] = grid.row(i)
        elif run.size:
            _add_run(tables, DatedTable(grid, date_column, waiting, run))
            waiting = {}
        if next_row is not None:
            waiting[next_row] = grid.row(next_row)
    if not tables:
        raise NoTable(f"{grid.source} has dates but no numbers beside them. Check the export.")
    _add_footer(tables[-1], waiting)
    return tables


def aside_notes(table: DatedTable) -> list[Note]:
    """List the undated rows that were not read, with a warning if any holds numbers."""
    if not table.asides:
        return []
    lines = [f"{table.grid.line(i)} {quoted(text_of(row), 40)}" for i, row in table.asides.items()]
    has_numbers = any(has_values(row, table.date_column) for row in table.asides.values())
    return [Note("left out", f"No date, so not read: {listed(lines, 4)}.", warn=has_numbers)]


def has_values(row: list[str], date_column: int) -> bool:
    """Say whether a row holds data. Whole numbers alone may be a header of codes."""
    others = _beside_date(row, date_column)[:40]
    numbers = [text for text in others if cells.is_number(text)]
    return len(numbers) >= len(others) / 2 and any(re.search(r"[.,]\d*[1-9]|%", text) for text in numbers)


def _beside_date(row: list[str], date_column: int) -> list[str]:
    return [text for j, text in enumerate(row) if j != date_column and not cells.is_missing(text)]


def _undated_rows(grid: Grid, rows: Integers, date_column: int) -> list[int]:
    """Return those of these rows without a date that are not blank."""
    step = max(1, 2_000_000 // grid.width)
    found: list[int] = []
    for start in range(0, len(rows), step):
        some = rows[start : start + step]
        found += some[grid.filled(some, range(grid.width)).any(axis=1)].tolist()
        if len(found) > _MOST_UNDATED:
            raise not_a_date(grid.where(found[-1]), grid.column(date_column, found[-1:])[0])
    return found


def _is_date_stamp(grid: Grid, run: Integers, date_column: int) -> bool:
    """Say whether this is a date among the titles, such as the day of the export, with no numbers beside."""
    if len(run) > 2:
        return False
    return not any(cells.is_number(text) for i in run for text in _beside_date(grid.row(i), date_column))


def _add_run(tables: list[DatedTable], new: DatedTable) -> None:
    """Start a table with a run of dated rows that has a header of its own, and else continue the last."""
    with_values = [i for i, row in new.above.items() if has_values(row, new.date_column)]
    if not tables:
        if with_values and _is_live_quote(new, new.above[with_values[-1]]):
            i = with_values.pop()
            new.asides[i] = new.above.pop(i)
        _refuse_broken_dates(new, [i for i in with_values if _tries_to_be_dated(new, new.above[i])])
        tables.append(new)
        return

    last = tables[-1]
    has_header = any(_is_header(row, last) for row in new.above.values())
    repeats_header = all(row in last.above.values() for row in new.above.values())
    if has_header and (not repeats_header or _overlap(last, new)):
        _add_footer(last, {i: new.above.pop(i) for i in with_values})
        tables.append(new)
        return

    _refuse_broken_dates(new, with_values)
    if not has_header:
        _refuse_broken_dates(new, [i for i, row in new.above.items() if _has_number(new, row)])
    last.asides.update(new.above)
    last.rows = np.concatenate([last.rows, new.rows])


def _is_live_quote(table: DatedTable, row: list[str]) -> bool:
    return bool(_LIVE_QUOTE.fullmatch(row[table.date_column]))


def _overlap(first: DatedTable, second: DatedTable) -> bool:
    """Say whether the second starts on one of the first's dates, where the first has one row a date."""
    dates = first.grid.column(first.date_column, first.rows)
    start = second.grid.column(second.date_column, second.rows[:1])[0]
    return len(set(dates)) == len(dates) and start in dates


def _is_header(row: list[str], last: DatedTable) -> bool:
    """Say whether an undated row below the table `last` heads a further table."""
    corner = row[last.date_column]
    earlier_corners = [old[last.date_column] for old in last.above.values()]
    is_labelled = not corner or corner in earlier_corners or vocabulary.key(corner) in vocabulary.DATES
    names = _beside_date(row, last.date_column)
    if not is_labelled or not names or has_values(row, last.date_column):
        return False
    if row in last.above.values():
        return True
    return len(names) >= min(2, last.grid.width - 1) and not all(map(cells.is_number, names))


def _has_number(table: DatedTable, row: list[str]) -> bool:
    return _tries_to_be_dated(table, row) and any(map(cells.is_number, row[table.date_column + 1 :]))


def _tries_to_be_dated(table: DatedTable, row: list[str]) -> bool:
    """Say whether the row's label is a broken date. A row of totals or weights has a word there."""
    labels = [text for text in [row[table.date_column], *row[: table.date_column]] if text]
    if not labels or cells.is_missing(labels[0]):
        return True
    digits = [character for character in labels[0] if character.isdigit()]
    return len(digits) >= max(1, len(labels[0]) / 3)


def _add_footer(table: DatedTable, rows: RowTexts) -> None:
    """Set the rows below a table aside, and refuse one that is data with a broken date."""
    table.asides.update(rows)
    suspects = [i for i, row in rows.items() if has_values(row, table.date_column)]
    stand_apart = all(i > table.rows[-1] + 1 and not rows[i][table.date_column] for i in suspects)
    if stand_apart:
        return
    if _is_live_quote(table, rows[suspects[0]]):
        suspects = suspects[1:]
    _refuse_broken_dates(table, [i for i in suspects if _tries_to_be_dated(table, rows[i])])


def _refuse_broken_dates(table: DatedTable, rows: list[int]) -> None:
    if rows:
        raise not_a_date(table.grid.where(rows[0]), table.grid.column(table.date_column, rows[:1])[0])
