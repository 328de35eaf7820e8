"""LaTeX floats around cells that are written already. A table that is too large goes on in further floats."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeVar

from reports.paper.tabular import MIDRULE, alignment, headings, latex_cell, latex_row
from reports.parts.kinds import Table
from reports.text.escaping import latex

T = TypeVar("T")

#: What fits one float: its rows, and the characters of its columns but the first.
MOST_ROWS = 40
MOST_CHARACTERS = 130
#: A column of figures takes at least this many characters.
NARROWEST_COLUMN = 8
#: The last of the Latin letters that pdflatex can set.
LAST_LATIN = "\u017f"


class RowGroup(NamedTuple):
    """Some rows under a title that spans the table. The first cell of each row names it."""

    title: str
    rows: list[list[str]]


def with_preamble(floats: Iterable[str]) -> str:
    """Return the floats after a comment that says what the document's preamble needs."""
    text = "\n".join(floats)
    needs = r"% Needs \usepackage{booktabs,graphicx}"
    if any(character > LAST_LATIN for character in text):
        needs += ", and XeLaTeX or LuaLaTeX with a font for the names that are not in Latin letters"
    return f"{needs}\n{text}"


def table_float(caption: str, column_types: str, lines: list[str], note: str) -> str:
    """Return one float, which shrinks if it is wider than the text. Only `caption` is not yet LaTeX."""
    whole = [
        r"\begin{table}[htbp]",
        r"\centering\footnotesize",
        rf"\caption{{{latex(caption)}}}\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{column_types}}}",
        r"\toprule",
        *lines,
        r"\bottomrule",
        r"\end{tabular}}",
        rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize {note}}}",
        r"\end{table}",
    ]
    return "\n".join(whole) + "\n"


def even_pieces(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """Divide `items` into the fewest pieces of at most `most`, all of about the same length."""
    if not items:
        return []
    n_pieces = math.ceil(len(items) / most)
    length = math.ceil(len(items) / n_pieces)
    return [items[start : start + length] for start in range(0, len(items), length)]


def continued(subject: str, number: int) -> str:
    """Return the subject of a table's float of this number, counted from 0."""
    return f"{subject} (continued)" if number > 0 else subject


def bold_if(is_best: bool, text: str) -> str:
    """Return `text` in bold if it is the best, and otherwise as it is."""
    return rf"\textbf{{{text}}}" if is_best else text


def characters_across(names: Iterable[str]) -> int:
    """Return about how many characters the columns with these headings take."""
    return sum(max(len(name), NARROWEST_COLUMN) for name in names)


def panelled(subject: str, title: str, names: list[str], panels: list[RowGroup], note: str) -> Iterator[str]:
    """Yield the floats of panels that share their columns. `names` are the headings, not yet in LaTeX."""
    n_groups = math.ceil(characters_across(names[1:]) / MOST_CHARACTERS)
    most_columns = math.ceil(len(names[1:]) / n_groups)
    titled_rows = [(panel.title, row) for panel in panels for row in panel.rows]
    number = 0
    for positions in even_pieces(range(1, len(names)), most_columns):
        shown = [0, *positions]
        for piece in even_pieces(titled_rows, MOST_ROWS):
            lines = [latex_row(latex(names[position]) for position in shown)]
            for panel_title, rows in groupby(piece, key=lambda titled: titled[0]):
                lines += [
                    MIDRULE,
                    latex_row([rf"\multicolumn{{{len(shown)}}}{{c}}{{{panel_title}}}"]),
                    MIDRULE,
                ]
                lines += [latex_row(row[position] for position in shown) for _, row in rows]
            caption = f"{continued(subject, number)}: {title}"
            yield table_float(caption, "l" + "c" * len(positions), lines, note)
            number += 1


def as_shown(table: Table, title: str) -> Iterator[str]:
    """Yield the floats of a table as the page shows it, with its best figures in bold."""
    columns = table.shown()
    rows = []
    for row in table.rows:
        cells = [bold_if(table.is_best(row, column.key), latex_cell(row, column)) for column in columns]
        rows.append(latex_row(cells))
    subject = table.title or table.name.capitalize()
    if table.size:
        subject += f", N = {table.size}"
    for number, piece in enumerate(even_pieces(rows, MOST_ROWS)):
        caption = f"{continued(subject, number)}: {title}"
        lines = [*headings(columns), MIDRULE, *piece]
        yield table_float(caption, alignment(columns), lines, latex(table.footnote()))
