"""A table in as many pieces as the terminal's width needs."""

from collections.abc import Iterator

import rich.box
import rich.table
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.text import Text

from reports.parts.kinds import Cells, Table, written
from reports.results.columns import Column
from reports.terminal.console import styled

#: A cell of more characters than this is folded.
WIDEST_CELL = 32
#: A heading of more characters than this is folded, unless its cells are as long.
WIDEST_HEADING = 19
#: The spaces between two columns.
GAP = 2


def print_table(table: Table, console: Console) -> None:
    """Print a table, and under it what its columns and signs mean."""
    cells = {column: [_cell(table, row, column) for row in table.rows] for column in table.shown()}
    widths = {column: _width(column, texts) for column, texts in cells.items()}
    for columns in _pieces(widths, console.width):
        drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, GAP - 1))
        for column in columns:
            side: JustifyMethod = "left" if column.is_text else "right"
            drawn.add_column(_heading(column), justify=side, overflow="fold", width=widths[column])
        for position in range(len(table.rows)):
            drawn.add_row(*(cells[column][position] for column in columns))
        console.print(drawn)
    footnote = table.footnote()
    if footnote:
        console.print(styled(footnote, "dim"))


def _heading(column: Column) -> Text:
    return Text("\n").join(styled(line) for line in (column.group, column.heading) if line)


def _cell(table: Table, row: Cells, column: Column) -> Text:
    text = written(row, column)
    if column.is_text or not table.is_best(row, column.key):
        return styled(text)
    # Bold is lost in a file, so a table without a column of standings names its best.
    if not any(other.key == "standing" for other in table.columns):
        text = f"best {column.write(row[column.key])}"
    return styled(text, "bold")


def _width(column: Column, cells: list[Text]) -> int:
    heading = max(cell_len(column.group), cell_len(column.heading))
    widths = [min(heading, WIDEST_HEADING), *(cell.cell_len for cell in cells)]
    return min(max(widths), WIDEST_CELL)


def _pieces(widths: dict[Column, int], room: int) -> Iterator[list[Column]]:
    """Yield as many columns at a time as fit in `room`. Each piece begins with the table's first column."""
    first, *others = widths
    piece = [first]
    for column in others:
        needed = sum(widths[shown] + GAP for shown in [*piece, column])
        if len(piece) > 1 and needed > room:
            yield piece
            piece = [first]
        piece.append(column)
    yield piece
