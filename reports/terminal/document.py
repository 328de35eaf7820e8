"""An outline in a terminal: one table, the warnings and the verdict, and on request every other table."""

from collections import defaultdict
from collections.abc import Iterator

from rich.console import Console

from reports.parts.kinds import Table
from reports.parts.outline import Block, Facts, Notes, Outline, Prose
from reports.terminal.console import prose, styled
from reports.terminal.tables import print_table
from reports.text.formats import counted
from reports.text.sentences import Sentence, say, some

#: A longer table shows its first rows, the baseline and the selected row.
MOST_ROWS, FIRST_ROWS = 30, 20


def print_outline(outline: Outline, console: Console, verbose: bool) -> None:
    """The verdict comes last, since that is what stays in view."""
    console.print(styled(outline.title, "bold"))
    if verbose:
        for own in [*outline.chapters, outline]:
            _print_detail(own, console)
    for table in [outline.summary] if outline.summary else [card.table for card in outline.cards]:
        if table:
            _print_summary(table, outline, console)
    notes, n_alerts = outline.warnings(), len(outline.alerts)
    warnings = [
        *(styled(alert, "bold red") for alert in notes[:n_alerts]),
        *(prose([problem], "yellow") for problem in _problems(outline)),
        *(styled(note, "yellow") for note in notes[n_alerts:]),
    ]
    if warnings:
        console.print("", *warnings, sep="\n")
    verdict = outline.verdict
    answer = outline.cards[0].sentences if len(outline.cards) == 1 else [verdict.headline, *verdict.support]
    console.print("", *(prose([sentence]) for sentence in answer), sep="\n")


def _print_summary(table: Table, outline: Outline, console: Console) -> None:
    shown = table
    if len(table.rows) > MOST_ROWS:
        kept = [row for row in table.rows if row.get("follows") or outline.pens[row["estimator"]].is_baseline]
        shown = table.only({row["estimator"] for row in [*table.rows[:FIRST_ROWS], *kept]})
    console.print("", styled(table.heading, "bold"), sep="\n")
    print_table(shown, console)
    if hidden := len(table.rows) - len(shown.rows):
        console.print(styled(f"The report and --verbose have {counted(hidden, 'more row')}.", "dim"))


def _problems(outline: Outline) -> Iterator[Sentence]:
    """Each once, with the sizes and strategies at which it arose unless it arose at all of them."""
    chapters = outline.chapters or [outline]
    places: dict[tuple[str, ...], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for chapter in chapters:
        for card in chapter.cards:
            for problem in card.problems:
                places[tuple(problem)][card.title].append(chapter.strategy)
    for words, strategies in places.items():
        if sum(map(len, strategies.values())) == sum(len(chapter.cards) for chapter in chapters):
            yield list(words)
        else:
            where = [
                title if len(names) == len(chapters) else say("{} under {}", title, some(names))
                for title, names in strategies.items()
            ]
            yield say("{}: {}", some(where), list(words))


def _print_detail(outline: Outline, console: Console) -> None:
    where = f" ({outline.strategy})" if outline.strategy else ""
    for card in outline.cards:
        console.print("", styled(card.title + where, "bold"), prose(card.sentences), sep="\n")
    for section in outline.sections():
        if blocks := [b for b in section.blocks if b and isinstance(b, Table | Facts | Prose | Notes | str)]:
            title = ", ".join(filter(None, [section.title, section.subtitle]))
            console.print("", styled(title + where, "bold underline"), sep="\n")
            for block in blocks:
                _print_block(block, console)


def _print_block(block: Block, console: Console) -> None:
    if isinstance(block, Table | Facts) and block.title:
        console.print("", styled(block.title, "bold"), sep="\n")
    match block:
        case Table():
            print_table(block, console)
        case Facts():
            console.print(*(styled(f"{topic}: {text}") for topic, text in block.pairs), sep="\n")
        case Prose() | Notes() if block.sentences:
            console.print(prose(block.sentences))
        case str():
            console.print(styled(block))
