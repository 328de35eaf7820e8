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

#: Excel's limits: rows under a heading, columns, and the characters of a cell and of a sheet's name.
MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT, LONGEST_NAME = 1_048_575, 16_384, 32_767, 31
FIRST_YEAR = 1900


def write_excel(tables: Mapping[str, DataFrame], path: str | os.PathLike[str]) -> None:
    """A sheet for each table, without its index. One that is too long goes on in "name (2)", and so on."""
    from xlsxwriter import Workbook

    if Path(path).suffix.lower() != ".xlsx":
        raise ReportError(f"{os.fspath(path)}: an Excel workbook's name must end in .xlsx.")
    # The file is touched only once the whole workbook is made.
    content = io.BytesIO()
    with Workbook(content, {"constant_memory": True, "remove_timezone": True}) as book:
        heading, date = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
        for name, rows in _sheets(tables):
            _fill(book.add_worksheet(name), rows, heading, date)
    Path(path).write_bytes(content.getvalue())


def _sheets(tables: Mapping[str, DataFrame]) -> Iterator[tuple[str, DataFrame]]:
    taken = {"history"}  # Excel keeps this name for itself.
    for title, table in tables.items():
        if table.shape[1] > MOST_COLUMNS:
            raise ReportError(
                f"{title} has {table.shape[1]:,} columns, and Excel only {MOST_COLUMNS:,}. Use CSV."
            )
        stem = re.sub(r"[\[\]:*?/\\\x00-\x1f']", "_", title) or "table"
        stem += " table" * (stem.lower() == "history")
        for start in range(0, len(table) or 1, MOST_ROWS):
            name, number = stem[:LONGEST_NAME], 1
            while name.lower() in taken:
                number += 1
                name = f"{stem[: LONGEST_NAME - 7]} ({number})"
            taken.add(name.lower())
            yield name, table.iloc[start : start + MOST_ROWS]


def _fill(sheet: Any, table: DataFrame, heading: Any, date: Any) -> None:
    sheet.freeze_panes(1, 0)
    for place, name in enumerate(map(str, table.columns)):
        longest = max(map(len, map(str, table.iloc[:100, place])), default=0)
        is_text = table.dtypes.iloc[place].kind in "OSU"
        sheet.set_column(place, place, min(max(len(name), longest * is_text, 10), 60) + 2)
        _write_text(sheet, 0, place, name, heading)
    cells = table.astype(object).where(table.notna(), None).to_numpy()
    for number, row in enumerate(cells, start=1):
        for place, value in enumerate(row):
            if value is not None:
                _write(sheet, number, place, value, date)


def _write(sheet: Any, row: int, column: int, value: object, date: Any) -> None:
    """By type, so that text is never taken for a formula, a link or a number."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, Real) and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif isinstance(value, datetime.date) and value.year > FIRST_YEAR:
        sheet.write_datetime(row, column, value, date)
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
