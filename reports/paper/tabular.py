"""A table as it is shown, in LaTeX and in Markdown."""

import re
from collections.abc import Iterable, Sequence

from reports.parts.kinds import Table, groups, written
from reports.results.columns import Column
from reports.results.contents import Row
from reports.text.escaping import latex, markdown


def latex_row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def latex_number(text: str) -> str:
    return re.sub(r"(?<![^~])-(?=\d)", "$-$", latex(text))


def latex_cell(row: Row, column: Column) -> str:
    return (latex if column.is_text else latex_number)(written(row, column))


def layout(columns: Sequence[Column]) -> str:
    return "".join("l" if column.is_text else "r" for column in columns)


def headings(columns: Sequence[Column]) -> list[str]:
    upper = [rf"\multicolumn{{{n}}}{{c}}{{{latex(name)}}}" for name, n in groups(columns)]
    return [*([latex_row(upper)] if upper else []), latex_row(latex(column.heading) for column in columns)]


def tabular(table: Table) -> str:
    columns = table.shown()
    lines = [
        r"% Needs \usepackage{booktabs}",
        rf"\begin{{tabular}}{{{layout(columns)}}}",
        r"\toprule",
        *headings(columns),
        r"\midrule",
        *(latex_row(latex_cell(row, column) for column in columns) for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def pipe_table(table: Table) -> str:
    """The best figures are bold."""
    columns = table.shown()
    lines = [
        [markdown(f"{c.group}, {c.heading}" if c.group else c.heading) for c in columns],
        [":--" if column.is_text else "--:" for column in columns],
        *(
            [
                ("**{}**" if table.is_best(row, c.key) else "{}").format(markdown(written(row, c)))
                for c in columns
            ]
            for row in table.rows
        ),
    ]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
