"""The sheets of an Excel or OpenDocument workbook, as grids."""

import json
import os
import subprocess
import sys
from typing import Any, NamedTuple

from data_loaders import limits
from data_loaders.formats import workbook_process
from data_loaders.formats.grid import Grid, as_cells
from data_loaders.messages import DataError, quoted
from data_loaders.options import ReadOptions

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PATIENCE = 600


class Sheet(NamedTuple):
    """One sheet of a workbook, as cells of text."""

    name: str
    hidden: bool
    grid: Grid


def read_sheets(source: str, data: bytes, options: ReadOptions) -> list[Sheet]:
    """Read every sheet of a workbook, in a process of its own."""
    result = _run("calamine", data, options.decimal or ".")
    if "error" in result and data.startswith(OLD_EXCEL):
        result = _run("xlrd", data, options.decimal or ".")
    if "error" in result:
        raise DataError(
            f"{source} cannot be opened as a workbook ({result['error'][:100]}). Open it in a spreadsheet "
            "and save the table again, without a password, as xlsx or CSV."
        )
    limits.check(source, result["cells"], limits.MAX_WORKBOOK_CELLS, "cells up to the last one in use")
    sheets = []
    for name, hidden, columns in result["sheets"]:
        label = source if len(result["sheets"]) == 1 else f"{source}, sheet {quoted(name)}"
        grid = Grid.of_columns(label, [[as_cells(column)] for column in columns or [[""]]])
        sheets.append(Sheet(name, hidden, grid))
    return sheets


def _run(library: str, data: bytes, decimal: str) -> dict[str, Any]:
    script = [sys.executable, "-P", workbook_process.__file__]
    command = [*script, library, decimal, str(limits.MAX_WORKBOOK_CELLS)]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_PATIENCE, env=environment)
    except subprocess.TimeoutExpired:
        return {"error": f"not read after {_PATIENCE} seconds"}
    if done.returncode:
        return {"error": "it is damaged, or has a stray cell far from the table"}
    return json.loads(done.stdout)
