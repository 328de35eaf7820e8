"""Links that save a table. They hold the files themselves, so they work offline and without a script.

Each row of the table is one line of each file. A link says at which line the rows begin, so that the script
can put them in the order in which the reader has sorted them.
"""

import re
from urllib.parse import quote

from reports.page.markup import Html, tag
from reports.paper.tabular import MIDRULE, full_heading, tabular
from reports.parts.kinds import Cells, Table, written
from reports.results.columns import Column
from reports.text.escaping import csv_lines, plain
from reports.text.formats import MISSING, UpperBound, known


def downloads(table: Table, file_prefix: str) -> Html:
    """Return the links that save a table as CSV and as LaTeX, under names that begin with `file_prefix`."""
    stem = file_prefix + re.sub(r"[^a-z0-9]+", "-", table.stem.lower())
    latex = tabular(table)
    first_latex_row = latex.split("\n").index(MIDRULE) + 1
    links = [
        _link("CSV", f"{stem}.csv", "text/csv", _csv(table), first_row=1),
        _link("LaTeX", f"{stem}.tex", "application/x-tex", latex, first_latex_row),
    ]
    return tag("span", *links, class_="downloads")


def _csv(table: Table) -> str:
    columns = table.shown()
    headings = [plain(full_heading(column)) for column in columns]
    rows = [[_value(row, column) for column in columns] for row in table.rows]
    return csv_lines([headings, *rows])


def _value(row: Cells, column: Column) -> object:
    """Return a cell as the CSV holds it: a figure with all its digits, text as it is shown, or None."""
    value = row.get(column.key)
    is_figure = known(value) and not isinstance(value, bool | UpperBound)
    if is_figure and not column.is_text:
        number = float(row[column.key])
        return int(number) if number.is_integer() else number
    text = written(row, column)
    if text == MISSING:
        return None
    return plain(text)


def _link(text: str, file_name: str, media_type: str, content: str, first_row: int) -> Html:
    address = f"data:{media_type};charset=utf-8,{quote(content, safe=',/()', errors='backslashreplace')}"
    return tag("a", text, download=file_name, href=Html(address), data_first_row=first_row)
