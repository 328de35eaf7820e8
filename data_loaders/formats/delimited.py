"""CSV and its kin, cut into a grid. Arrow does the cutting; rows of another length are put back after."""

import csv
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from data_loaders import limits, vocabulary
from data_loaders.formats.decoding import to_utf8
from data_loaders.formats.grid import Grid, as_cells
from data_loaders.messages import DataError, Note
from data_loaders.options import ReadOptions

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_VALUE = re.compile(r"[-+($]*\d[\d/:T+-]*(?:[.,]\d+)*(?:[eE][-+]?\d+)?[%)]?|\d\d?[-A-Za-z]{3,5}\d{2,4}")
#: Spaces also pad cells and stand inside dates, and commas inside numbers, so they count for less.
_TRUST = {" ": 0.3, ",": 0.9}
#: Quoted text, then padding at either end of a line, then the spaces between two cells.
_SPACES = re.compile(rb'("[^"\n]*")|(?<![^\r\n])[ \t]+|[ \t]+(?![^\r\n])|([ \t]+)')
_BLOCK = 2**25
#: Past this size, a long table's unused columns (WRDS exports sixty) are not worth their memory.
_PRUNE_ABOVE = 2**26


def read_text(source: str, data: bytes, options: ReadOptions) -> tuple[Grid, list[Note]]:
    """Decode a text file, find its separator, and cut it into cells."""
    data, notes = to_utf8(source, data, options)
    limits.check(source, data.count(b"\n"), limits.MAX_ROWS, "rows")
    separator = options.separator
    declared = re.match(rb'"?sep=([\t -~])"?[,;\t]*\r?\n', data)
    if declared:
        data = data[declared.end() - 1 :]  # The line break stays, so that the rows keep their numbers.
        separator = separator or declared[1].decode()
    lines = _first_lines(data)
    separator = separator or _find_separator(lines)
    if separator != ",":
        notes.append(Note("format", f"Cells are separated by {_SEPARATORS.get(separator, repr(separator))}."))
    if separator == " ":
        data = _SPACES.sub(_one_space, data)
        lines = _first_lines(data)
    try:
        return _cut(source, data, separator, lines, options), notes
    except (pa.ArrowException, csv.Error) as error:
        raise DataError(
            f"{source} cannot be cut into cells ({str(error)[:80]}). Look for a quotation mark that is never "
            f"closed, or give {options.flag('separator')}."
        ) from error


def _one_space(match: re.Match[bytes]) -> bytes:
    quoted_text, between_cells = match.groups()
    if quoted_text:
        return quoted_text
    return b" " if between_cells else b""


def _first_lines(data: bytes) -> list[str]:
    lines = data[: 2**22].splitlines()[:100]
    return [line.decode(errors="replace") for line in lines if line.strip()]


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " "), [""])


def _find_separator(lines: list[str]) -> str:
    """Return the separator that leaves most of the text as whole numbers and dates."""

    def score(separator: str) -> float:
        """Count the characters that a separator leaves in whole values."""
        rows = [_split(line[:300], separator) for line in lines]
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
        n_characters = sum(len(cell) for cell in cells if _VALUE.fullmatch(cell))
        points = n_characters * _TRUST.get(separator, 1)
        if cells and separator != " ":  # Among words alone, any mark beats a space.
            points += 1
        return points

    steady = []
    for mark in ";\t|":
        if len([line for line in lines if mark in line]) > 0.7 * len(lines):
            steady.append(mark)
    candidates = [*steady, ","] if steady else list(_SEPARATORS)
    return max(candidates, key=lambda mark: (score(mark), mark == ","))


def _cut(source: str, data: bytes, separator: str, lines: list[str], options: ReadOptions) -> Grid:
    """Cut the text into a grid. The first `lines` show how many cells a row usually has."""
    widths = Counter(len(_split(line, separator)) for line in lines or [""])
    width, _ = widths.most_common(1)[0]
    limits.check(source, width, limits.MAX_COLUMNS, "columns")
    kept = None
    if len(data) > _PRUNE_ABOVE and lines:
        header = _split(lines[0], separator)
        if len(header) == width:
            kept = vocabulary.useful_columns(header, options.column, options.id_column)
    n_lines = data.count(b"\n")
    if not data.endswith(b"\n"):
        n_lines += 1
    limits.check_shape(source, n_lines, len(kept) if kept else width)

    has_quotes = b'"' in data
    if has_quotes and separator != " " and any(f'{separator} "' in line for line in lines):
        # Arrow sees a quotation mark only straight after the separator.
        mark = separator.encode()
        data = re.sub(re.escape(mark) + rb' +"(?=[^\s,;|])', mark + b'"', data)
    table, odd_lines = _parse(data, separator, width, kept, has_quotes)
    odd_rows = {number: _split(text, separator) for number, text in odd_lines.items()}
    grid = _splice(source, table, odd_rows, kept or list(range(width)), width)
    if has_quotes and grid.height != n_lines:
        _refuse_swallowed_rows(grid, separator)
    return replace(grid, separator=separator)


def _parse(
    data: bytes, separator: str, width: int, kept: list[int] | None, quotes: bool
) -> tuple[pa.Table, dict[int, str]]:
    """Return the rows that have `width` cells, and the text of the others by position."""
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number - 1] = row.text
        return "skip"

    names = [str(j) for j in range(width)]
    table = arrow_csv.read_csv(
        pa.BufferReader(data),
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
        arrow_csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=quotes,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.large_string()),
            include_columns=[names[j] for j in kept or ()],
            check_utf8=False,
        ),
    )
    return table, odd


def _splice(source: str, table: pa.Table, odd: dict[int, list[str]], kept: list[int], width: int) -> Grid:
    """Make one grid of Arrow's table and the `odd` rows, each of those at its own position."""
    height = table.num_rows + len(odd)
    beyond = range(width, max(map(len, odd.values()), default=0))
    places = [*kept, *beyond]
    limits.check_shape(source, height, len(places))
    columns = [column.chunks for column in table.columns]
    if beyond:
        blank = pa.repeat(pa.scalar("", pa.large_string()), table.num_rows)
        columns += [[blank] for _ in beyond]
    # The cells of the odd rows are stored at the foot of each column.
    for j, pieces in zip(places, columns, strict=True):
        if odd or not pieces:
            pieces.append(as_cells([row[j] if j < len(row) else "" for row in odd.values()]))
    grid = replace(Grid.of_columns(source, columns), column_numbers=np.array(places) + 1)
    if not odd:
        return grid

    is_odd = np.zeros(height, dtype=bool)
    is_odd[list(odd)] = True
    rows = np.empty(height, dtype=np.int64)
    rows[~is_odd] = np.arange(table.num_rows)
    rows[is_odd] = np.arange(table.num_rows, height)
    lengths = np.full(height, width)
    lengths[is_odd] = [len(row) for row in odd.values()]
    return replace(grid, rows=rows, lengths=lengths)


def _refuse_swallowed_rows(grid: Grid, separator: str) -> None:
    """Refuse a quotation mark that is never closed, which makes one cell of the rows after it."""
    row_inside = rf"[\r\n][^\r\n]*\d[^\r\n]*{re.escape(separator)}\s*[-+]?\d"
    first = pc.index(pc.match_substring_regex(grid.cells, row_inside), True).as_py()
    if first >= 0:
        row = int(np.flatnonzero(grid.rows == first % grid.height)[0])
        raise DataError(f"{grid.where(row)}: a quotation mark is not closed on its line. Close or remove it.")
