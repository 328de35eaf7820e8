"""A grid in, numbers by date and asset out: picks the table and the reader for its layout."""

import re
from dataclasses import replace
from itertools import pairwise

from data_loaders.calendar import date_text
from data_loaders.formats import files
from data_loaders.formats.grid import Grid, spread
from data_loaders.layouts import bars, headers, ordering
from data_loaders.layouts.date_axis import locate_dates
from data_loaders.layouts.long import read_long
from data_loaders.layouts.long_columns import find_id_column
from data_loaders.layouts.raw import Raw, join
from data_loaders.layouts.row_lengths import check_lengths
from data_loaders.layouts.tables import DatedTable, aside_notes, split_tables, text_of
from data_loaders.layouts.wide import read_wide
from data_loaders.messages import DataError, Note, listed, quoted
from data_loaders.options import ReadOptions

#: The tables of the French library that describe portfolios, and are not their returns.
_NOT_RETURNS = re.compile(
    r"number of firms|firm size|average market cap|sum of|average of|sum\[|breakpoints", re.I
)


def read_grid(grid: Grid, options: ReadOptions) -> Raw:
    """Read the first table of a grid, or the one that the options name."""
    grid, date_column = locate_dates(grid, options)
    starts = _side_by_side(grid, date_column)
    if starts:
        return _read_side_by_side(grid, starts, options)

    tables = split_tables(grid, date_column)
    titles = [table.title(is_first=table is tables[0]) for table in tables]
    position = 0 if options.table is None else files.pick(titles, grid.source, options)
    if len(tables) == 1:
        return _read_table(tables[0], options)
    if _NOT_RETURNS.search(titles[position]) and options.values is None:
        raise DataError(
            f"{grid.source}: the table {quoted(titles[position])} holds neither returns nor prices. "
            f"Give {options.flag('table')} another of: {files.menu(titles)}."
        )

    raw = _read_table(tables[position], options)
    title = "" if titles[position] == "untitled" else f" ({titles[position]})"
    text = f"Read table {position + 1} of {len(tables)}{title}. {files.offer(titles, options)}"
    # French's factor files hold one monthly table and its annual summary, so there is no choice to warn of.
    only_annual = len(tables) == 2 and titles[1].startswith("Annual Factors")
    note = Note("table", text, warn=options.table is None and not only_annual)
    return replace(raw, notes=[note, *raw.notes])


def _read_table(table: DatedTable, options: ReadOptions) -> Raw:
    header = _header(table, options)
    notes = check_lengths(table, header)
    id_column = find_id_column(table, header, options)
    close = None
    if _is_unexplained(table, header, id_column, options):
        bar = bars.find_close(table, header, id_column, options)
        if bar is not None:
            close = header[bar.column]
            notes.append(bar.note)

    if id_column is None:
        raw = read_wide(table, header, options, close)
    else:
        raw = read_long(table, header, id_column, options, close)

    above = [text_of(row[:12]) for row in table.above.values()]
    if len(above) > 1:
        found = listed((quoted(text, 40) for text in above), 4)
        notes.append(Note("layout", f"Titles and header, above {table.grid.line(table.rows[0])}: {found}."))
    return replace(raw.noting(*notes, *aside_notes(table)), titles=" ".join(above))


def _header(table: DatedTable, options: ReadOptions) -> list[str]:
    """Return the name of each column. Price bars without a header go by the columns' numbers."""
    numbered = [f"column {number}" for number in table.grid.column_numbers]
    if headers.has_header(table):
        return headers.main_row(table)
    if options.column in numbered or bars.find_close(table, numbered, None, options):
        return numbered
    return headers.main_row(table)


def _is_unexplained(
    table: DatedTable, header: list[str], id_column: int | None, options: ReadOptions
) -> bool:
    """Say whether neither an option nor a heading says which column to read."""
    if options.column or options.wanted or options.layout in ("wide", "rows"):
        return False
    if len(header) > bars.WIDEST + 2:
        return False
    if id_column is None:
        return headers.read_header(table, header).fields is None and len(set(header)) == len(header)
    return headers.choose_field(header, table.grid.source, options) is None


def _side_by_side(grid: Grid, date_column: int) -> list[int]:
    """Return the columns of dates if each asset has its own beside it, as Bloomberg's add-in writes them."""
    head = grid.column(date_column, range(min(grid.height, 40)))
    dated = [i for i, text in enumerate(head) if date_text.is_plain(text)]
    if len(dated) < 2 or grid.turned:
        return []
    starts = [j for j, text in enumerate(grid.row(dated[1])) if _is_day(text)]
    if len(starts) < 2 or any(right - left < 2 for left, right in pairwise([*starts, grid.width])):
        return []
    if starts[0] == 0:
        return starts
    if dated[0] == 0:
        return []
    # Otherwise this may be a long table with several dates in a row. pandas numbers a repeated heading.
    header = grid.row(dated[0] - 1)
    headings = {header[j].split(".")[0] for j in starts}
    n_dates = len(set(grid.column(starts[0], spread(grid.height, 40))))
    return starts if len(headings) == 1 and n_dates >= len(head) / 2 else []


def _is_day(text: str) -> bool:
    """Say whether a cell is a date that cannot be a number."""
    if len(text) <= 5 or text.isdecimal() or text.count(".") == 1 or text.startswith("-"):
        return False
    return date_text.is_plain(text)


def _read_side_by_side(grid: Grid, starts: list[int], options: ReadOptions) -> Raw:
    parts = []
    for left, right in pairwise([*starts, grid.width]):
        tables = split_tables(grid.cut(range(left, right)), 0)
        if len(tables) > 1:
            raise DataError(
                f"{grid.source} has tables both beside and below each other. Keep one row of them."
            )
        above = list(tables[0].above.values())
        if len(above) == 1 and not any(above[0][1:]):  # The name stands above the dates: move it over.
            above[0][:2] = ["", above[0][0]]
        parts.append(ordering.one_row_a_date(_read_table(tables[0], options)))
    raw = join(grid.source, parts, [part.names[0] for part in parts])
    return raw.noting(Note("layout", f"{len(parts)} tables side by side, each with its own dates."))
