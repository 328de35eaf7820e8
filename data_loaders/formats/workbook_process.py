"""Run as a script: a workbook on standard input, its sheets as JSON on standard output.

The workbook library is native code that ends the whole process when a damaged file, or one stray cell in the
far corner of a sheet, asks it for too much memory. So it gets a process of its own.
"""

import contextlib
import datetime
import io
import json
import sys
from typing import Any

MEMORY = 6 * 2**30


def as_text(cell: object, decimal: str) -> str:
    """Write a cell with every digit, and with `decimal` as its decimal mark."""
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return repr(cell).replace(".", decimal)


def read_sheets(data: bytes, decimal: str, most_cells: int) -> dict[str, Any]:
    """Return the number of cells, and of each sheet its name, whether it is hidden, and its columns."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = []
    cells = 0
    for entry in book.sheets_metadata:
        if entry.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(entry.name)
        last_row, last_column = sheet.end or (-1, -1)
        cells += (last_row + 1) * (last_column + 1)
        if cells > most_cells:
            break
        rows = sheet.to_python(skip_empty_area=False)
        columns = [[as_text(cell, decimal) for cell in column] for column in zip(*rows, strict=True)]
        sheets.append([entry.name, entry.visible != SheetVisibleEnum.Visible, columns])
    return {"cells": cells, "sheets": sheets}


def read_old_sheets(data: bytes, decimal: str) -> dict[str, Any]:
    """Do what `read_sheets` does with xlrd, which opens xls files whose streams calamine refuses."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=sys.stderr)

    def text(cell: Any) -> str:
        """Write a cell of xlrd's as calamine's would be written."""
        if cell.ctype == xlrd.XL_CELL_DATE:
            return as_text(xlrd.xldate_as_datetime(cell.value, book.datemode), decimal)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ""
        return as_text(cell.value, decimal)

    sheets = []
    cells = 0
    for sheet in book.sheets():
        columns = [[text(cell) for cell in sheet.col(j)] for j in range(sheet.ncols)]
        sheets.append([sheet.name, bool(sheet.visibility), columns])
        cells += sheet.nrows * sheet.ncols
    return {"cells": cells, "sheets": sheets}


def main() -> None:
    """Read the workbook within a limit on memory, and write its sheets or the error."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    library, decimal, most_cells = sys.argv[1:]
    try:
        data = sys.stdin.buffer.read()
        if library == "xlrd":
            result = read_old_sheets(data, decimal)
        else:
            result = read_sheets(data, decimal, int(most_cells))
    except Exception as error:
        result = {"error": str(error) or type(error).__name__}
    sys.stdout.write(json.dumps(result))


if __name__ == "__main__":
    main()
