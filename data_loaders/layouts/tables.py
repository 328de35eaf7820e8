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
from data_loaders.messages import DataError, NoTable, Note, counted, listed, quoted
from data_loaders.options import Options

_MOST_UNDATED = 5000


@dataclass
class Table:
    grid: Grid
    date_column: int
    #: The rows above the first date that are not blank, by position.
    above: dict[int, list[str]]
    rows: Integers
    #: Undated rows among and below the dated ones.
    asides: dict[int, list[str]] = field(default_factory=dict)

    def dates(self, options: Options) -> tuple[Dates, list[Note]]:
        texts, codes = self.grid.distinct(self.date_column, self.rows)
        dates, notes = read_dates(texts, lambda k: self.grid.where(self.rows[(codes == k).argmax()]), options)
        return dates[codes], notes

    def sample(self, j: int) -> list[str]:
        """Some cells of a column that are not missing."""
        texts = self.grid.column(j, self.rows[spread(len(self.rows), 200)])
        return [text for text in texts if not cells.is_missing(text)]

    def title_columns(self) -> list[int]:
        """With assets as rows, the short lines above the row of dates."""
        before = range(self.date_column if self.grid.turned else 0)
        return np.flatnonzero(self.grid.filled(self.rows, before).mean(axis=0) <= 0.25).tolist()

    def title(self, first: bool) -> str:
        """The text above the header. Above a file's first table, all but the nearest line is preamble."""
        rows = list(self.above)
        lines = [i for i in rows[-3:-1] if not first or i == rows[-1] - 1]
        return " ".join(word for i in lines for cell in self.above[i] for word in cell.split()) or "untitled"


def text_of(row: list[str]) -> str:
    return " ".join(", ".join(filter(None, row)).split())


def split_tables(grid: Grid, date_column: int) -> list[Table]:
    texts, codes = grid.distinct(date_column, np.arange(grid.height))
    is_dated = np.array([date_text.parse(text) is not None for text in texts])[codes]
    undated = _undated_rows(grid, np.flatnonzero(~is_dated), date_column)
    dated = np.flatnonzero(is_dated)
    tables: list[Table] = []
    waiting: dict[int, list[str]] = {}
    for run, next_row in zip(np.split(dated, np.searchsorted(dated, undated)), [*undated, None], strict=True):
        if run.size and _is_date_stamp(grid, run, date_column, bool(tables)):
            waiting.update((int(i), grid.row(i)) for i in run)
        elif run.size:
            _add_run(tables, Table(grid, date_column, waiting, run))
            waiting = {}
        if next_row is not None:
            waiting[next_row] = grid.row(next_row)
    if not tables:
        raise NoTable(f"{grid.source} has dates but no numbers beside them. Check the export.")
    _add_footer(tables[-1], waiting)
    return tables


def aside_notes(table: Table) -> list[Note]:
    if not table.asides:
        return []
    found = listed((f"{table.grid.line(i)} {quoted(text_of(row), 40)}" for i, row in table.asides.items()), 4)
    numbers = any(has_values(row, table.date_column) for row in table.asides.values())
    return [Note("left out", f"No date, so not read: {found}.", numbers)]


def has_values(row: list[str], date_column: int) -> bool:
    """Whether a row holds data. Whole numbers alone may be a header of codes."""
    others = [text for j, text in enumerate(row) if j != date_column and not cells.is_missing(text)][:40]
    numbers = [text for text in others if cells.is_number(text)]
    return len(numbers) >= len(others) / 2 and any(re.search(r"[.,]\d*[1-9]|%", text) for text in numbers)


def _undated_rows(grid: Grid, rows: Integers, date_column: int) -> list[int]:
    """Those of these rows without a date that are not blank."""
    step = max(1, 2_000_000 // grid.width)
    found: list[int] = []
    for start in range(0, len(rows), step):
        some = rows[start : start + step]
        found += some[grid.filled(some, range(grid.width)).any(axis=1)].tolist()
        if len(found) > _MOST_UNDATED:
            raise not_a_date(grid.where(found[-1]), grid.column(date_column, found[-1:])[0])
    return found


def _is_date_stamp(grid: Grid, run: Integers, date_column: int, after_table: bool) -> bool:
    """A date among the titles, such as the day of the export, with no numbers beside it."""
    if len(run) > 2 or after_table:
        return False
    beside = [text for i in run for j, text in enumerate(grid.row(i)) if j != date_column]
    return not any(map(cells.is_number, beside))


def _add_run(tables: list[Table], new: Table) -> None:
    """A run of dated rows starts a table if it has a header of its own, and else continues the last."""
    rows = [i for i in new.above if has_values(new.above[i], new.date_column)]
    if not tables:
        if rows and _is_quote(new.above[rows[-1]][new.date_column]):
            new.asides[rows[-1]] = new.above.pop(rows[-1])
            rows.pop()
        _refuse_broken_dates(new, [i for i in rows if _tries_to_be_dated(new, new.above[i])])
        tables.append(new)
        return
    last = tables[-1]
    own = [row for row in new.above.values() if _is_header(row, last)]
    repeated = all(row in last.above.values() for row in new.above.values())
    if own and not (repeated and not _overlap(last, new)):
        _add_footer(last, {i: new.above.pop(i) for i in rows})
        tables.append(new)
        return
    _refuse_broken_dates(
        new, rows or [i for i, row in new.above.items() if _has_number(new, row) and not own]
    )
    last.asides.update(new.above)
    last.rows = np.concatenate([last.rows, new.rows])


def _is_quote(label: str) -> bool:
    """Whether a live quote's time, or the error of a spreadsheet's add-in, stands in place of a date."""
    return bool(re.fullmatch(r"\d\d?:\d\d(:\d\d)?( ?[A-Za-z]{2,4}){0,2}|#NAME\?|#N/A \w.*", label))


def _overlap(first: Table, second: Table) -> bool:
    """Whether the second starts with a row of the first's dates, in a table with one row a date."""
    dates = first.grid.column(first.date_column, first.rows)
    return (
        len(set(dates)) == len(dates) and second.grid.column(second.date_column, second.rows[:1])[0] in dates
    )


def _is_header(row: list[str], last: Table) -> bool:
    corner = row[last.date_column]
    usual = corner in [old[last.date_column] for old in last.above.values()]
    labelled = not corner or usual or vocabulary.key(corner) in vocabulary.DATES
    names = [text for j, text in enumerate(row) if j != last.date_column and not cells.is_missing(text)]
    if not (labelled and names) or has_values(row, last.date_column):
        return False
    enough = len(names) >= min(2, last.grid.width - 1)
    return row in last.above.values() or (enough and not all(map(cells.is_number, names)))


def _has_number(table: Table, row: list[str]) -> bool:
    return _tries_to_be_dated(table, row) and any(map(cells.is_number, row[table.date_column + 1 :]))


def _tries_to_be_dated(table: Table, row: list[str]) -> bool:
    """Whether the row's label is a broken date. A row of totals or weights has a word there."""
    text = row[table.date_column]
    label = text or next(filter(None, row[: table.date_column]), "")
    return cells.is_missing(label) or sum(c.isdigit() for c in label) >= max(1, len(label) / 3)


def _add_footer(table: Table, rows: dict[int, list[str]]) -> None:
    suspects = [i for i, row in rows.items() if has_values(row, table.date_column)]
    apart = all(i > table.rows[-1] + 1 and not rows[i][table.date_column] for i in suspects)
    table.asides.update(rows)
    suspects = suspects[bool(suspects) and _is_quote(rows[suspects[0]][table.date_column]) :]
    if not apart:
        _refuse_broken_dates(table, [i for i in suspects if _tries_to_be_dated(table, rows[i])])


def _refuse_broken_dates(table: Table, rows: list[int]) -> None:
    if rows:
        raise not_a_date(table.grid.where(rows[0]), table.grid.column(table.date_column, rows[:1])[0])


def check_lengths(table: Table, header: list[str]) -> list[Note]:
    """A short row may have lost a separator, which would put every later value under the wrong name."""
    grid = table.grid
    if grid.lengths is None:
        return []
    named = int(grid.column_numbers[max(j for j, name in enumerate(header) if name or j == 0)])
    lengths = grid.lengths[table.rows]
    if (long := _overflowing(table, named)) is not None:
        raise _wrong_length(table, long, named)
    short = lengths < named
    if not short.any():
        return []
    # Some programs leave off empty cells at the end of a row, and then rows are short in runs.
    alone = short & ~np.append(False, short[:-1]) & ~np.append(short[1:], False)
    if grid.separator == " " or (alone == short).all():
        raise _wrong_length(table, table.rows[short.argmax()], named)
    text = (
        f"{counted(short.sum(), 'row')}, from {grid.line(table.rows[short.argmax()])}, end before the header"
    )
    return [Note("missing data", f"{text} does. Their last columns are read as missing.", True)]


def _overflowing(table: Table, named: int) -> int | None:
    """The first row with a number beyond the header's last cell."""
    assert table.grid.lengths is not None
    written = max(named, *(table.grid.lengths[i] for i in list(table.above)[-1:]))
    beyond = np.flatnonzero(table.grid.column_numbers > written)
    rows = table.rows[table.grid.lengths[table.rows] > written]
    for i in rows[table.grid.filled(rows, beyond).any(axis=1)]:
        if any(map(cells.is_number, table.grid.block([i], beyond).to_pylist())):
            return int(i)
    return (
        int(rows[0]) if 0 < len(rows) <= len(table.rows) / 10 and _ends_blank(table, rows[0], named) else None
    )


def _ends_blank(table: Table, i: int, named: int) -> bool:
    """Whether an extra separator in row i may have pushed a blank last cell beyond the header."""
    k = int(np.searchsorted(table.rows, i))
    last = np.flatnonzero(table.grid.column_numbers == named)
    neighbours = [row for row in table.rows[max(k - 1, 0) : k + 2] if row != i]
    return bool(table.grid.filled([i], last).all() and not table.grid.filled(neighbours, last).any())


def _wrong_length(table: Table, i: int, named: int) -> DataError:
    assert table.grid.lengths is not None
    return DataError(
        f"{table.grid.where(i)} has {counted(table.grid.lengths[i], 'cell')}, but the header has {named}. "
        "Look for a lost or an extra separator, or a file cut short. A missing value needs an empty cell."
    )
