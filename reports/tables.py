"""HTML tables that sort, and that carry their own CSV and LaTeX."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any
from urllib.parse import quote

import pandas as pd
from markupsafe import Markup

from reports.columns import Column
from reports.contents import Row
from reports.figures.palette import Palette
from reports.formats import known
from reports.markup import join, tag
from reports.text import csv_text, latex

#: Extra attributes for the cell of a row and a column.
Shading = Callable[[Row, Column], dict[str, Any]]
HOTTEST = (246, 180, 134)


def table(
    name: str,
    columns: Sequence[Column],
    rows: Sequence[Row],
    palette: Palette,
    *,
    shading: Shading | None = None,
    across: int | None = None,
) -> Markup:
    """A table, what its columns mean, and its downloads. Past `across` columns it goes on below."""
    if not rows:
        return Markup()
    shown = [c for c in columns if c.is_text or any(c.key in row for row in rows)]
    first, *rest = shown
    n_blocks = math.ceil(len(rest) / (across or len(shown)))
    width = math.ceil(len(rest) / n_blocks) if rest else 1
    blocks = [[first, *rest[start : start + width]] for start in range(0, len(rest) or 1, width)]
    meanings = " ".join(f"{column.heading}: {column.meaning}." for column in shown if column.meaning)
    foot = tag("div", tag("p", meanings), downloads(name, shown, rows), class_="foot")
    return tag("div", *(_block(block, rows, palette, shading) for block in blocks), foot, class_="table")


def _block(
    columns: Sequence[Column], rows: Sequence[Row], palette: Palette, shading: Shading | None
) -> Markup:
    headings = [tag("th", c.heading, scope="col", class_="text" if c.is_text else None) for c in columns]
    body = [tag("tr", *(_cell(row, column, palette, shading) for column in columns)) for row in rows]
    groups = [tag("th", name, colspan=n) if name else tag("td", colspan=n) for name, n in _groups(columns)]
    head = tag("thead", tag("tr", *groups, class_="groups") if groups else "", tag("tr", *headings))
    return tag("div", tag("table", head, tag("tbody", *body)), class_="scroll")


def _groups(columns: Sequence[Column]) -> list[tuple[str, int]]:
    """Each upper heading and the number of columns under it. Empty if no column has one."""
    names = [column.group for column in columns]
    return [(name, len(list(run))) for name, run in groupby(names)] if any(names) else []


def _cell(row: Row, column: Column, palette: Palette, shading: Shading | None) -> Markup:
    value = row.get(column.key)
    if column.key == "estimator":
        return tag("th", palette.label(str(value)), scope="row")
    if column.is_text:
        return tag("td", _written(row, column), class_="text long" if column.key == "cause" else "text")
    order = f"{row[column.key]:.8g}" if known(value) else ""
    return tag("td", _written(row, column), data_value=order, **(shading(row, column) if shading else {}))


def _written(row: Row, column: Column) -> str:
    value = row.get(column.key)
    # Text in a column of figures says why there is no figure.
    return value if isinstance(value, str) else column.write(value)


def heat(rows: Sequence[Row], columns: Sequence[Column], hottest: float) -> Shading:
    """Shade each figure by its ratio to the lowest of its column. At `hottest` the shade is full."""
    lowest = {c.key: min((row[c.key] for row in rows if known(row.get(c.key))), default=0) for c in columns}

    def shading(row: Row, column: Column) -> dict[str, Any]:
        least = lowest.get(column.key, 0)
        if not known(row.get(column.key)):
            return {"class_": "absent"}
        if math.isclose(row[column.key], least):
            return {"class_": "lowest"}
        share = min(math.log(row[column.key] / least) / math.log(hottest), 1) if least > 0 else 1
        return {"style": "background:#" + "".join(f"{round(255 + share * (c - 255)):02x}" for c in HOTTEST)}

    return shading


def downloads(name: str, columns: Sequence[Column], rows: Sequence[Row]) -> Markup:
    """Links that hold the files themselves, so that they work offline and without a script."""
    figures = pd.DataFrame(
        [[_figure(row, column) for column in columns] for row in rows],
        columns=[column.key for column in columns],
    )
    stem = re.sub(r"[^a-z0-9]+", "-", name.lower())
    links = [
        _link("CSV", f"{stem}.csv", "text/csv", csv_text(figures)),
        _link("LaTeX", f"{stem}.tex", "application/x-tex", _tabular(columns, rows)),
    ]
    return tag("span", *links, class_="downloads")


def _figure(row: Row, column: Column) -> object:
    value = row.get(column.key)
    return None if isinstance(value, str) and not column.is_text else value


def _link(label: str, filename: str, kind: str, content: str) -> Markup:
    address = f"data:{kind};charset=utf-8,{quote(content, safe=',/()', errors='backslashreplace')}"
    return tag("a", label, download=filename, href=address)


def _tabular(columns: Sequence[Column], rows: Sequence[Row]) -> str:
    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    def cell(row: Row, column: Column) -> str:
        text = latex(_written(row, column))
        return re.sub(r"^-(?=\d)", "$-$", text) if not column.is_text else text

    groups = [rf"\multicolumn{{{n}}}{{c}}{{{latex(name)}}}" for name, n in _groups(columns)]
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{tabular}{" + "".join("l" if column.is_text else "r" for column in columns) + "}",
        r"\toprule",
        *([line(groups)] if groups else []),
        line([latex(column.heading) for column in columns]),
        r"\midrule",
        *(line([cell(row, column) for column in columns]) for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def bare_table(columns: Sequence[Column], rows: Sequence[Row]) -> Markup:
    """A table for a page that is not ours: it relies on no style sheet."""

    def cells(name: str, texts: list[str]) -> Markup:
        styles = [f"text-align:{'left' if column.is_text else 'right'}" for column in columns]
        return tag("tr", join(tag(name, text, style=s) for text, s in zip(texts, styles, strict=True)))

    head = tag("thead", cells("th", [column.heading for column in columns]))
    body = tag("tbody", *(cells("td", [_written(row, column) for column in columns]) for row in rows))
    # Notebooks would otherwise typeset whatever lies between two dollar signs.
    return tag("table", head, body, class_="tex2jax_ignore mathjax_ignore")
