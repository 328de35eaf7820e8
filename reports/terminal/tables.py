"""A table in as many blocks of columns as the terminal's width needs."""

from collections.abc import Iterator

import rich.box
import rich.table
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.text import Text

from reports.parts.kinds import Table, written
from reports.results.columns import Column
from reports.results.contents import Row
from reports.terminal.console import styled

#: Longer cells are folded, and so are headings that are longer than their cells and than the second.
WIDEST_CELL, WIDEST_HEADING = 32, 19
GAP = 2


def print_table(table: Table, console: Console) -> None:
    cells = {column: [_cell(table, row, column) for row in table.rows] for column in table.shown()}
    widths = {column: _width(column, texts) for column, texts in cells.items()}
    for block in _blocks(widths, console.width):
        drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, GAP - 1))
        for column in block:
            heading = Text("\n").join(styled(line) for line in (column.group, column.heading) if line)
            side: JustifyMethod = "left" if column.is_text else "right"
            drawn.add_column(heading, justify=side, overflow="fold", width=widths[column])
        for line in zip(*(cells[column] for column in block), strict=True):
            drawn.add_row(*line)
        console.print(drawn)
    if footnote := table.footnote():
        console.print(styled(footnote, "dim"))


def _cell(table: Table, row: Row, column: Column) -> Text:
    text = written(row, column)
    if column.is_text or not table.is_best(row, column.key):
        return styled(text)
    # Bold is lost in a file, so a table without a column of standings names its best.
    if not any(other.key == "standing" for other in table.columns):
        text = f"best {text.removeprefix('=').strip()}"
    return styled(text, "bold")


def _width(column: Column, cells: list[Text]) -> int:
    heading = min(max(cell_len(column.group), cell_len(column.heading)), WIDEST_HEADING)
    return min(max([heading, *(cell.cell_len for cell in cells)]), WIDEST_CELL)


def _blocks(widths: dict[Column, int], room: int) -> Iterator[list[Column]]:
    """As many columns at a time as fit, each time after the first."""
    first, *rest = widths
    block = [first]
    for column in rest:
        if len(block) > 1 and sum(widths[shown] + GAP for shown in [*block, column]) > room:
            yield block
            block = [first]
        block.append(column)
    yield block
