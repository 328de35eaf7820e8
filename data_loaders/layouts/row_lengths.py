"""Rows of a text file that are shorter or longer than its header.

A lost or an extra separator would put every later value of its row under the wrong name.
"""

import numpy as np

from data_loaders.calendar.periods import Integers
from data_loaders.formats import cells
from data_loaders.layouts.tables import DatedTable
from data_loaders.messages import DataError, Note, counted


def check_lengths(table: DatedTable, header: list[str]) -> list[Note]:
    """Refuse a row of the wrong length, unless it seems only to lack empty cells at its end."""
    grid = table.grid
    if grid.lengths is None:
        return []
    last_named = max(j for j, name in enumerate(header) if name or j == 0)
    expected = int(grid.column_numbers[last_named])
    too_long = _overflowing(table, grid.lengths, expected)
    if too_long is not None:
        raise _wrong_length(table, too_long, grid.lengths[too_long], expected)

    is_short = grid.lengths[table.rows] < expected
    if not is_short.any():
        return []
    first = table.rows[is_short.argmax()]
    # Some programs leave off empty cells at the end of a row, and then rows are short in runs.
    has_run = (is_short[1:] & is_short[:-1]).any()
    if grid.separator == " " or not has_run:
        raise _wrong_length(table, first, grid.lengths[first], expected)
    text = (
        f"{counted(is_short.sum(), 'row')}, from {grid.line(first)}, end before the header does. "
        "Their last columns are read as missing."
    )
    return [Note("missing data", text, warn=True)]


def _overflowing(table: DatedTable, lengths: Integers, expected: int) -> int | None:
    """Return the first row with a value beyond the header's last cell."""
    grid = table.grid
    header_length = max(expected, lengths[max(table.above)]) if table.above else expected
    beyond = np.flatnonzero(grid.column_numbers > header_length)
    long_rows = table.rows[lengths[table.rows] > header_length]
    for i in long_rows[grid.filled(long_rows, beyond).any(axis=1)]:
        if any(map(cells.is_number, grid.block([i], beyond).to_pylist())):
            return int(i)
    are_few = 0 < len(long_rows) <= len(table.rows) / 10
    if are_few and _ends_blank(table, long_rows[0], expected):
        return int(long_rows[0])
    return None


def _ends_blank(table: DatedTable, i: int, expected: int) -> bool:
    """Say whether an extra separator in row i may have pushed a blank last cell beyond the header."""
    k = int(np.searchsorted(table.rows, i))
    last = np.flatnonzero(table.grid.column_numbers == expected)
    neighbours = [row for row in table.rows[max(k - 1, 0) : k + 2] if row != i]
    return bool(table.grid.filled([i], last).all() and not table.grid.filled(neighbours, last).any())


def _wrong_length(table: DatedTable, i: int, length: int, expected: int) -> DataError:
    return DataError(
        f"{table.grid.where(i)} has {counted(length, 'cell')}, but the header has {expected}. "
        "Look for a lost or an extra separator, or a file cut short. A missing value needs an empty cell."
    )
