"""HTML tables that the page's script can sort."""

import math
from collections.abc import Sequence

from reports.page.colours import label
from reports.page.downloads import downloads
from reports.page.markup import Html, classes, tag, unbroken
from reports.parts.kinds import Cells, HeatMap, SignedMap, Table, groups, written
from reports.parts.kinds.tables import ESTIMATOR
from reports.parts.pens import Pens
from reports.results.columns import Column
from reports.text.formats import known

#: Text of more characters than this may go over several lines.
LONG_TEXT = 32


def table(part: Table, pens: Pens, file_prefix: str = "") -> Html:
    """Return a table, what its columns mean, and links that save it under names with `file_prefix`."""
    grids = [grid(part, columns, pens) for columns in _pieces(part)]
    foot = tag("div", tag("p", part.glossary()), downloads(part, file_prefix), class_="foot")
    return tag("div", *grids, foot, class_="table")


def _pieces(part: Table) -> list[list[Column]]:
    """Divide the columns evenly into pieces that are not too wide. Each begins with the first column."""
    first, *others = part.shown()
    if part.across is None or len(others) <= part.across:
        return [[first, *others]]
    n_pieces = math.ceil(len(others) / part.across)
    width = math.ceil(len(others) / n_pieces)
    return [[first, *others[start : start + width]] for start in range(0, len(others), width)]


def grid(part: Table, columns: Sequence[Column], pens: Pens) -> Html:
    """Return some columns of a table, in a box that scrolls sideways if they do not fit."""
    if not all(name in pens for name in part.estimators()):
        # Coloured dots for some rows only would seem to mean something.
        pens = {}
    body = tag("tbody", *(_row(part, row, columns, pens) for row in part.rows))
    # The script crops a long list to its head. That suits a ranking, but would hide a record's latest years.
    n_rows = None if isinstance(part, SignedMap) else len(part.rows)
    return tag("div", tag("table", _head(columns), body), class_="scroll", data_rows=n_rows)


def _head(columns: Sequence[Column]) -> Html:
    upper = []
    for name, n_columns in groups(columns):
        upper.append(tag("th" if name else "td", name, colspan=n_columns))
    lower = [
        tag("th", column.heading, scope="col", class_=classes(text=column.is_text)) for column in columns
    ]
    if not upper:
        return tag("thead", tag("tr", *lower))
    return tag("thead", tag("tr", *upper, class_="groups"), tag("tr", *lower))


def _row(part: Table, row: Cells, columns: Sequence[Column], pens: Pens) -> Html:
    first, *others = columns
    cells = [_cell(part, row, column) for column in others]
    if first.key != ESTIMATOR or row[ESTIMATOR] not in pens:
        return tag("tr", tag("th", unbroken(written(row, first)), scope="row"), *cells)
    pen = pens[row[ESTIMATOR]]
    return tag("tr", tag("th", label(pen), scope="row"), *cells, class_=classes(kept=pen.is_baseline))


def _cell(part: Table, row: Cells, column: Column) -> Html:
    text = written(row, column)
    order = _sort_value(row, column)
    mark = part.mark(row, column.key)
    if column.is_text:
        return tag("td", text, data_value=order, class_=classes("text", mark, long=len(text) > LONG_TEXT))
    if not isinstance(part, HeatMap):
        return tag("td", text, data_value=order, class_=classes(mark))
    if part.is_best(row, column.key):
        return tag("td", text, data_value=order, class_="best")
    heat = part.heat(row, column.key)
    if math.isnan(heat):
        return tag("td", text, data_value=order, class_="absent")
    shade = Html(f"--heat:{abs(heat):.2f}")
    return tag("td", text, data_value=order, style=shade, class_=classes(cool=heat < 0))


def _sort_value(row: Cells, column: Column) -> Html | None:
    """Return the number by which a cell sorts, empty text if it goes last, or None if it sorts as text."""
    value = row.get(column.key)
    if column.is_text:
        if not column.order:
            return None
        value = column.order.index(value) if value in column.order else None
    if not known(value):
        return Html()
    return Html(f"{value:.8g}")
