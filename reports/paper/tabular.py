"""A table as it is shown, in LaTeX and in Markdown."""

import re
from collections.abc import Iterable, Sequence

from reports.parts.kinds import Cells, Table, groups, written
from reports.results.columns import Column
from reports.text.escaping import latex, markdown

#: The line between the headings and the rows.
MIDRULE = r"\midrule"
#: A hyphen before a digit, at the start of a cell or after the space that follows a sign.
_MINUS = re.compile(r"(?<![^~])-(?=\d)")


def latex_row(cells: Iterable[str]) -> str:
    """Return cells that are LaTeX already as one line of a tabular."""
    return " & ".join(cells) + r" \\"


def latex_number(text: str) -> str:
    """Return a figure in LaTeX, with a true minus sign."""
    return _MINUS.sub("$-$", latex(text))


def latex_cell(row: Cells, column: Column) -> str:
    """Return a cell in LaTeX."""
    if column.is_text:
        return latex(written(row, column))
    return latex_number(written(row, column))


def alignment(columns: Sequence[Column]) -> str:
    """Return the alignment of a tabular: text on the left, and figures on the right."""
    return "".join("l" if column.is_text else "r" for column in columns)


def headings(columns: Sequence[Column]) -> list[str]:
    """Return the line of a tabular's headings, after that of their groups if they have any."""
    lower = latex_row(latex(column.heading) for column in columns)
    upper = [rf"\multicolumn{{{n_columns}}}{{c}}{{{latex(name)}}}" for name, n_columns in groups(columns)]
    if upper:
        return [latex_row(upper), lower]
    return [lower]


def full_heading(column: Column) -> str:
    """Return a column's heading after that of its group, for a format that has one line of headings."""
    if column.group:
        return f"{column.group}, {column.heading}"
    return column.heading


def tabular(table: Table) -> str:
    """Return a table as a bare tabular for booktabs, followed by its remark."""
    columns = table.shown()
    rows = [latex_row(latex_cell(row, column) for column in columns) for row in table.rows]
    lines = [
        r"% Needs \usepackage{booktabs}",
        rf"\begin{{tabular}}{{{alignment(columns)}}}",
        r"\toprule",
        *headings(columns),
        MIDRULE,
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    if table.remark:
        lines.append(rf"\par{{\footnotesize {latex(table.remark)}}}")
    return "\n".join(lines) + "\n"


def pipe_table(table: Table) -> str:
    """Return a table in Markdown, with the best figures in bold."""
    columns = table.shown()
    lines = [
        [markdown(full_heading(column)) for column in columns],
        [":--" if column.is_text else "--:" for column in columns],
    ]
    for row in table.rows:
        lines.append([_pipe_cell(table, row, column) for column in columns])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _pipe_cell(table: Table, row: Cells, column: Column) -> str:
    text = markdown(written(row, column))
    if table.is_best(row, column.key):
        return f"**{text}**"
    return text
