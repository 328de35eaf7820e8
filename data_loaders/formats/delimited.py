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
from data_loaders.options import Options

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_VALUE = re.compile(r"[-+($]*\d[\d/:T+-]*(?:[.,]\d+)*(?:[eE][-+]?\d+)?[%)]?|\d\d?[-A-Za-z]{3,5}\d{2,4}")
_BLOCK = 2**25
#: Past this size, a long table's unused columns (WRDS exports sixty) are not worth their memory.
_PRUNE_ABOVE = 2**26


def read_text(source: str, data: bytes, options: Options) -> tuple[Grid, list[Note]]:
    data, notes = to_utf8(source, data, options)
    limits.check(source, data.count(b"\n"), limits.MAX_ROWS, "rows")
    declared = re.match(rb'"?sep=([\t -~])"?[,;\t]*\r?\n', data)
    if declared:
        data = data[declared.end() - 1 :]
    lines = _first_lines(data)
    separator = options.separator or (declared[1].decode() if declared else _find_separator(lines))
    if separator != ",":
        notes.append(Note("format", f"Cells are separated by {_SEPARATORS.get(separator, repr(separator))}."))
    if separator == " ":
        data = re.sub(rb'("[^"\n]*")|(?<![^\r\n])[ \t]+|[ \t]+(?![^\r\n])|([ \t]+)', _one_space, data)
        lines = _first_lines(data)
    try:
        return _cut(source, data, separator, lines, options), notes
    except (pa.ArrowException, csv.Error) as error:
        raise DataError(
            f"{source} cannot be cut into cells ({str(error)[:80]}). Look for a quotation mark that is never "
            f"closed, or give {options.flag('separator')}."
        ) from error


def _one_space(match: re.Match[bytes]) -> bytes:
    return match[1] or (b" " if match[2] else b"")


def _first_lines(data: bytes) -> list[str]:
    lines = data[: 2**22].splitlines()[:100]
    return [line.decode(errors="replace") for line in lines if line.strip()]


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " "), [""])


def _find_separator(lines: list[str]) -> str:
    """The one that leaves most of the text as whole numbers and dates."""

    def score(separator: str) -> float:
        rows = [_split(line[:300], separator) for line in lines]
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
        whole = sum(len(cell) for cell in cells if _VALUE.fullmatch(cell))
        # Spaces also pad cells and stand inside dates, and commas inside numbers.
        return whole * {" ": 0.3, ",": 0.9}.get(separator, 1) + (separator != " ") * bool(cells)

    steady = [mark for mark in ";\t|" if sum(mark in line for line in lines) > 0.7 * len(lines)]
    return max([*steady, ","] if steady else _SEPARATORS, key=lambda mark: (score(mark), mark == ","))


def _cut(source: str, data: bytes, separator: str, lines: list[str], options: Options) -> Grid:
    width = Counter(len(_split(line, separator)) for line in lines or [""]).most_common(1)[0][0]
    limits.check(source, width, limits.MAX_COLUMNS, "columns")
    kept = None
    if len(data) > _PRUNE_ABOVE and lines and len(header := _split(lines[0], separator)) == width:
        kept = vocabulary.useful_columns(header, options.column, options.id_column)
    n_lines = data.count(b"\n") + (not data.endswith(b"\n"))
    limits.check_shape(source, n_lines, len(kept) if kept else width)
    quotes = b'"' in data
    if quotes and separator != " " and any(f'{separator} "' in line for line in lines):
        data = re.sub(re.escape(separator.encode()) + rb' +"(?=[^\s,;|])', separator.encode() + b'"', data)
    table, odd = _parse(data, separator, width, kept, quotes)
    rows = {number: _split(text, separator) for number, text in odd.items()}
    grid = _splice(source, table, rows, kept or list(range(width)), width)
    if quotes and grid.height != n_lines:
        _refuse_swallowed_rows(grid, separator)
    return replace(grid, separator=separator)


def _parse(
    data: bytes, separator: str, width: int, kept: list[int] | None, quotes: bool
) -> tuple[pa.Table, dict[int, str]]:
    """The rows that have `width` cells, and the text of the others by position."""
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
    height = table.num_rows + len(odd)
    beyond = range(width, max(map(len, odd.values()), default=0))
    places = [*kept, *beyond]
    limits.check_shape(source, height, len(places))
    blank = pa.repeat(pa.scalar("", pa.large_string()), table.num_rows if beyond else 0)
    columns = [column.chunks for column in table.columns] + [[blank] for _ in beyond]
    for j, pieces in zip(places, columns, strict=True):
        if odd or not pieces:
            pieces.append(as_cells([row[j] if j < len(row) else "" for row in odd.values()]))
    grid = replace(Grid.of_columns(source, columns), column_numbers=np.array(places) + 1)
    if not odd:
        return grid
    is_odd = np.zeros(height, dtype=bool)
    is_odd[list(odd)] = True
    rows, lengths = np.empty(height, dtype=np.int64), np.full(height, width)
    rows[~is_odd], rows[is_odd] = np.arange(table.num_rows), np.arange(table.num_rows, height)
    lengths[is_odd] = [len(row) for row in odd.values()]
    return replace(grid, rows=rows, lengths=lengths)


def _refuse_swallowed_rows(grid: Grid, separator: str) -> None:
    """A quotation mark that is never closed makes one cell of the rows after it."""
    broken = pc.match_substring_regex(
        grid.cells, rf"[\r\n][^\r\n]*\d[^\r\n]*{re.escape(separator)}\s*[-+]?\d"
    )
    if (at := pc.index(broken, True).as_py()) >= 0:
        row = int(np.flatnonzero(grid.rows == at % grid.height)[0])
        raise DataError(f"{grid.where(row)}: a quotation mark is not closed on its line. Close or remove it.")
