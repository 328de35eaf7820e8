"""A league in a terminal: its main table, the notes and the verdict."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.terminal.console import (
    FIRST_ROWS,
    MOST_ROWS,
    console_or_default,
    new_table,
    print_verdict,
    styled,
)
from reports.text.formats import counted

if TYPE_CHECKING:
    from rich.console import Console

    from reports.results.columns import Column
    from reports.results.league import LeagueReport

#: Longer names are folded.
WIDEST_NAME, WIDEST_HEADING = 32, 22


def print_league(report: LeagueReport, console: Console | None = None) -> None:
    from reports.parts.kinds import Table, written
    from reports.sections import league

    console, outline = console_or_default(console), league.outline(report)
    main = outline.main
    assert isinstance(main, Table)
    rows = list(main.rows)
    if len(rows) > MOST_ROWS:
        rows = [row for i, row in enumerate(rows) if i < FIRST_ROWS or row["estimator"] == report.baseline]
    cells = {column: [written(row, column).replace("\xa0", " ") for row in rows] for column in main.shown()}
    console.print(styled(f"{outline.title}. {main.title}", "bold"))
    for block in _blocks(cells, console.width):
        table = new_table([column.heading for column in block], right=range(1, len(block)))
        for column in table.columns[1:]:
            column.max_width, column.no_wrap = WIDEST_HEADING, False
        for line in zip(*(cells[column] for column in block), strict=True):
            table.add_row(*map(styled, line))
        console.print(styled(""), table, sep="\n")
    if hidden := len(main.rows) - len(rows):
        console.print(styled(f"{counted(hidden, 'more row')} are in the report.", "dim"))
    console.print(styled(""), styled(main.glossary(), "dim"), sep="\n")
    print_verdict(outline.verdict, "{}. ", list(outline.notes), console)


def _blocks(cells: dict[Column, list[str]], room: int) -> Iterator[list[Column]]:
    """As many columns at a time as fit, each time after the first."""
    first, *rest = cells
    room -= min(max(map(len, [first.heading, *cells[first]])), WIDEST_NAME)
    block, used = [first], 0
    for column in rest:
        width = 2 + max(min(len(column.heading), WIDEST_HEADING), *map(len, cells[column]))
        if used + width > room and len(block) > 1:
            yield block
            block, used = [first], 0
        block.append(column)
        used += width
    yield block
