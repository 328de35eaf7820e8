"""HTML tables that sort, and that carry their own CSV and LaTeX."""

import math
import re
from collections.abc import Sequence
from urllib.parse import quote

from reports.page.colours import label
from reports.page.markup import Html, classes, tag
from reports.paper.tabular import tabular
from reports.parts.kinds import HeatMap, Table, groups, written
from reports.parts.pens import Pens
from reports.results.columns import Column
from reports.results.contents import Row
from reports.text.escaping import csv_lines
from reports.text.formats import known

#: Longer text is folded.
LONG_TEXT = 32


def table(part: Table, pens: Pens) -> Html:
    """A table, what its columns mean, and its downloads."""
    first, *rest = part.shown()
    width = math.ceil(len(rest) / math.ceil(len(rest) / (part.across or len(rest)))) if rest else 1
    blocks = [[first, *rest[start : start + width]] for start in range(0, len(rest) or 1, width)]
    foot = tag("div", tag("p", part.glossary()), _downloads(part), class_="foot")
    return tag("div", *(grid(part, block, pens) for block in blocks), foot, class_="table")


def grid(part: Table, columns: Sequence[Column], pens: Pens) -> Html:
    headings = [tag("th", c.heading, scope="col", class_="text" if c.is_text else None) for c in columns]
    upper = [tag("th", name, colspan=n) if name else tag("td", colspan=n) for name, n in groups(columns)]
    head = tag("thead", tag("tr", *upper, class_="groups") if upper else "", tag("tr", *headings))
    # Dots for some rows only would look like a meaning.
    pens = pens if all(label in pens for label in part.estimators()) else {}
    body = tag("tbody", *(_row(part, row, columns, pens) for row in part.rows))
    return tag("div", tag("table", head, body), class_="scroll", data_rows=len(part.rows))


def _row(part: Table, row: Row, columns: Sequence[Column], pens: Pens) -> Html:
    first, *rest = columns
    pen = pens.get(row["estimator"]) if first.key == "estimator" else None
    name = tag("th", label(pen) if pen else written(row, first), scope="row")
    cells = [_cell(part, row, column) for column in rest]
    return tag("tr", name, *cells, class_="kept" if pen and pen.is_baseline else None)


def _cell(part: Table, row: Row, column: Column) -> Html:
    text, value = written(row, column), row.get(column.key)
    if column.is_text:
        return tag(
            "td", text, class_=classes("text", len(text) > LONG_TEXT and "long", part.mark(row, column.key))
        )
    order = Html(f"{value:.8g}" if known(value) else "")
    if not isinstance(part, HeatMap):
        return tag("td", text, data_value=order, class_=part.mark(row, column.key) or None)
    if (heat := part.heat(row, column.key)) > 0:
        return tag("td", text, data_value=order, style=Html(f"--heat:{heat:.2f}"))
    return tag("td", text, data_value=order, class_="best" if heat == 0 else "absent")


def _downloads(part: Table) -> Html:
    """Links that hold the files themselves, so that they work offline and without a script."""
    columns, stem = part.shown(), re.sub(r"[^a-z0-9]+", "-", part.stem.lower())
    values = [[_value(row, column) for column in columns] for row in part.rows]
    links = [
        _link("CSV", f"{stem}.csv", "text/csv", csv_lines([[column.key for column in columns], *values])),
        _link("LaTeX", f"{stem}.tex", "application/x-tex", tabular(part)),
    ]
    return tag("span", *links, class_="downloads")


def _value(row: Row, column: Column) -> object:
    value = row.get(column.key)
    return value if column.is_text or known(value) else None


def _link(text: str, filename: str, kind: str, content: str) -> Html:
    address = f"data:{kind};charset=utf-8,{quote(content, safe=',/()', errors='backslashreplace')}"
    return tag("a", text, download=filename, href=Html(address))
