"""The console, its tables and its prose."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from reports.text.escaping import plain
from reports.text.sentences import Name, Sentence, Verdict

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

#: A longer ranking shows its first rows, the baseline, the selected row and its last row.
MOST_ROWS, FIRST_ROWS = 30, 20


def print_verdict(answer: Verdict, opening: str, notes: list[str], console: Console) -> None:
    if notes:
        console.print()
    for note in notes:
        console.print(styled(f"Note: {note}", "yellow"))
    for key, sentences in answer.paragraphs.items():
        console.print()
        console.print(styled(opening.format(key), "bold") + prose(sentences))
    if len(answer.paragraphs) != 1:
        console.print()
        console.print(prose([answer.headline, *answer.support], "bold"))


def console_or_default(console: Console | None) -> Console:
    from rich.console import Console

    if console is None:
        console = Console()
        if not console.is_terminal:  # a file has no edge, so a long name need not be folded
            console.width = max(console.width, 120)
    return console


def new_table(headers: Sequence[object], right: Sequence[int]) -> Table:
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        is_number = position in right
        table.add_column(
            styled(header), justify="right" if is_number else "left", overflow="fold", no_wrap=is_number
        )
    return table


def styled(value: object, style: str = "") -> Text:
    from rich.text import Text

    return Text.assemble((plain("" if value is None else value), style))


def prose(sentences: list[Sentence], style: str = "") -> Text:
    text = styled("")
    for position, sentence in enumerate(sentences):
        for part in [" ", *sentence] if position else sentence:
            words = plain(part).replace("\N{NO-BREAK SPACE}", " ")
            text.append(words, f"{style} bold".strip() if isinstance(part, Name) else style)
    return text
