"""Tables as the sheets of a workbook."""

from __future__ import annotations

import datetime
import io
import math
import os
import re
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reports.errors import ReportError

if TYPE_CHECKING:
    from pandas import DataFrame

#: Excel's limits: the rows under a heading, the columns, and the characters of a cell and of a sheet's name.
MOST_ROWS = 1_048_575
MOST_COLUMNS = 16_384
LONGEST_TEXT = 32_767
LONGEST_NAME = 31
#: Excel's dates are right only after this year.
FIRST_YEAR = 1900
#: Excel keeps this name of a sheet for itself.
RESERVED_NAME = "history"
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\\x00-\x1f']")


def write_excel(tables: Mapping[str, DataFrame], path: str | os.PathLike[str]) -> None:
    """Write a workbook with a sheet for each table. Text never becomes a formula, a link or a number.

    Parameters
    ----------
    tables : mapping of str to DataFrame
        The tables by the names of their sheets. Their indexes are left out. A table with more rows than a
        sheet can hold goes on in "name (2)", and so on.
    path : str or path
        The file to write, whose name must end in ``.xlsx``. It is touched only once the workbook is made.

    Raises
    ------
    ReportError
        If the name has another ending, or if a table has too many columns or too long a text for Excel.
    """
    from xlsxwriter import Workbook

    if Path(path).suffix.lower() != ".xlsx":
        raise ReportError(f"{os.fspath(path)}: an Excel workbook's name must end in .xlsx.")
    content = io.BytesIO()
    with Workbook(content, {"constant_memory": True, "remove_timezone": True}) as book:
        heading_format = book.add_format({"bold": True})
        date_format = book.add_format({"num_format": "yyyy-mm-dd"})
        for name, rows in _sheets(tables):
            _fill(book.add_worksheet(name), rows, heading_format, date_format)
    Path(path).write_bytes(content.getvalue())


def _sheets(tables: Mapping[str, DataFrame]) -> Iterator[tuple[str, DataFrame]]:
    """Yield the name and the rows of each sheet."""
    taken: set[str] = set()
    for title, table in tables.items():
        n_columns = table.shape[1]
        if n_columns > MOST_COLUMNS:
            raise ReportError(f"{title} has {n_columns:,} columns, and Excel only {MOST_COLUMNS:,}. Use CSV.")
        # An empty table gets a sheet too.
        for start in range(0, max(len(table), 1), MOST_ROWS):
            name = _free_name(title, taken)
            taken.add(name.lower())
            yield name, table.iloc[start : start + MOST_ROWS]


def _free_name(title: str, taken: set[str]) -> str:
    """Return a name that Excel allows and that is not yet `taken`, in which it ignores the case."""
    stem = _NOT_IN_NAMES.sub("_", title) or "table"
    if stem.lower() == RESERVED_NAME:
        stem += " table"
    name = stem[:LONGEST_NAME]
    number = 1
    while name.lower() in taken:
        number += 1
        name = f"{stem[: LONGEST_NAME - 7]} ({number})"
    return name


def _fill(sheet: Any, table: DataFrame, heading_format: Any, date_format: Any) -> None:
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(table.columns):
        sheet.set_column(column, column, _column_width(table, column))
        _write_text(sheet, 0, column, str(name), heading_format)
    cells = table.astype(object).where(table.notna(), None).to_numpy()
    for row, values in enumerate(cells, start=1):
        for column, value in enumerate(values):
            if value is not None:
                _write(sheet, row, column, value, date_format)


def _column_width(table: DataFrame, column: int) -> int:
    """Return a width in characters that fits the heading and, in a column of text, the first cells."""
    lengths = [10, len(str(table.columns[column]))]
    if table.dtypes.iloc[column].kind in "OSU":
        lengths += [len(str(cell)) for cell in table.iloc[:100, column]]
    return min(max(lengths), 60) + 2


def _write(sheet: Any, row: int, column: int, value: object, date_format: Any) -> None:
    """Write a cell by its type, so that text is never taken for a formula, a link or a number."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, Real) and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif isinstance(value, datetime.date) and value.year > FIRST_YEAR:
        sheet.write_datetime(row, column, value, date_format)
    else:
        _write_text(sheet, row, column, str(value))


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    if len(text) > LONGEST_TEXT:
        place = f"{sheet.name}, row {row + 1}, column {column + 1}"
        raise ReportError(f"{place}: {len(text):,} characters do not fit a cell of Excel. Use CSV.")
    if text.startswith("<r>") and text.endswith("</r>"):
        # In one piece, xlsxwriter would take this for markup of its own.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)
