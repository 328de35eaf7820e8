"""An outline in a terminal: one table, the warnings and the verdict, and on request every other table."""

from collections import defaultdict
from collections.abc import Iterator

from rich.console import Console

from reports.parts.kinds import Strips, Table, Tiles
from reports.parts.kinds.heat_maps import FOLLOWS
from reports.parts.kinds.tables import ESTIMATOR
from reports.parts.outline import Block, Facts, Notes, Outline, Prose
from reports.terminal.console import prose, styled
from reports.terminal.tables import print_table
from reports.text.formats import counted
from reports.text.sentences import Sentence, say, some

#: A ranking with more rows than MOST_ROWS shows its FIRST_ROWS, the baseline and the selected row.
MOST_ROWS = 30
FIRST_ROWS = 20


def print_outline(outline: Outline, console: Console, verbose: bool) -> None:
    """Print a report. The verdict comes last, since that is what stays in view."""
    console.print(styled(outline.title, "bold"))
    if verbose:
        for own in [*outline.chapters, outline]:
            _print_detail(own, console)
    _print_figures(outline, console)
    _print_warnings(outline, console)
    if len(outline.cards) == 1:
        answer = outline.cards[0].sentences
    else:
        answer = [outline.verdict.headline, *outline.verdict.support]
    console.print("", *(prose([sentence]) for sentence in answer), sep="\n")


def _print_figures(outline: Outline, console: Console) -> None:
    """Print the outline's table for a terminal, or else its key figures and its cards' tables."""
    if outline.summary:
        _print_summary(outline.summary, outline, console)
        return
    for part in outline.opening:
        if isinstance(part, Tiles):
            _print_block(part, console)
    for card in outline.cards:
        if card.table:
            _print_summary(card.table, outline, console)


def _print_summary(table: Table, outline: Outline, console: Console) -> None:
    shown = _head_of(table, outline)
    _print_title(table.heading, console)
    print_table(shown, console)
    n_hidden = len(table.rows) - len(shown.rows)
    if n_hidden:
        console.print(styled(f"The report and --verbose have {counted(n_hidden, 'more row')}.", "dim"))


def _head_of(table: Table, outline: Outline) -> Table:
    """Return a long table of estimators without its lower rows, and any other table whole."""
    labels = table.estimators()
    if len(labels) <= MOST_ROWS:
        return table
    kept = set(labels[:FIRST_ROWS])
    for row in table.rows:
        if row.get(FOLLOWS) or outline.pens[row[ESTIMATOR]].is_baseline:
            kept.add(row[ESTIMATOR])
    return table.only(kept)


def _print_warnings(outline: Outline, console: Console) -> None:
    warnings = outline.warnings()
    n_alerts = len(outline.alerts)
    lines = [styled(alert, "bold red") for alert in warnings[:n_alerts]]
    lines += [prose([problem], "yellow") for problem in _problems(outline)]
    lines += [styled(note, "yellow") for note in warnings[n_alerts:]]
    if lines:
        console.print("", *lines, sep="\n")


def _problems(outline: Outline) -> Iterator[Sentence]:
    """Yield each of the cards' problems once, after the sizes and strategies unless it arose at them all."""
    chapters = outline.chapters or [outline]
    n_cards = sum(len(chapter.cards) for chapter in chapters)
    # For each problem and each card's title: the strategies under which it arose.
    places: dict[tuple[str, ...], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for chapter in chapters:
        for card in chapter.cards:
            for problem in card.problems:
                places[tuple(problem)][card.title].append(chapter.strategy)
    for pieces, strategies_by_title in places.items():
        if sum(map(len, strategies_by_title.values())) == n_cards:
            yield list(pieces)
            continue
        where: list[str | Sentence] = []
        for title, strategies in strategies_by_title.items():
            if len(strategies) == len(chapters):
                where.append(title)
            else:
                where.append(say("{} under {}", title, some(strategies)))
        yield say("{}: {}", some(where), list(pieces))


def _print_detail(outline: Outline, console: Console) -> None:
    """Print the cards' answers and all that the sections hold, but for their drawings."""
    where = f" ({outline.strategy})" if outline.strategy else ""
    for card in outline.cards:
        _print_title(card.title + where, console)
        console.print(prose(card.sentences))
    for section in outline.sections():
        blocks = [block for block in section.blocks if _can_be_printed(block)]
        if not blocks:
            continue
        title = f"{section.title}, {section.subtitle}" if section.subtitle else section.title
        _print_title(title + where, console, "bold underline")
        for block in blocks:
            _print_block(block, console)


def _can_be_printed(block: Block) -> bool:
    if isinstance(block, Strips):
        # Those of estimators only draw what a table holds too.
        return not block.estimators()
    if isinstance(block, Prose | Notes):
        return bool(block.sentences)
    return bool(block) and isinstance(block, Table | Facts | Tiles | str)


def _print_title(title: str, console: Console, style: str = "bold") -> None:
    if title:
        console.print("", styled(title, style), sep="\n")


def _print_block(block: Block, console: Console) -> None:
    match block:
        case Strips():
            _print_block(block.as_table(), console)
        case Table():
            _print_title(block.title, console)
            print_table(block, console)
        case Facts():
            _print_title(block.title, console)
            for topic, text in block.pairs:
                console.print(styled(f"{topic}: {text}"))
        case Tiles():
            _print_title(block.title, console)
            for tile in block.tiles:
                console.print(styled(tile.in_words()))
        case Prose() | Notes():
            console.print(prose(block.sentences))
        case str():
            console.print(styled(block))
