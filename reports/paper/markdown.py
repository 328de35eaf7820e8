"""The answer, the notes and the tables of a report in Markdown.

The functions return lists of paragraphs, in which the empty ones are left out at the end.
"""

from collections.abc import Iterable, Sequence

from reports.paper.tabular import pipe_table
from reports.parts.kinds import HeatMap, Part, Strips, Table, Tiles
from reports.parts.outline import Block, Card, Facts, Notes, Outline, Prose
from reports.text.escaping import markdown
from reports.text.sentences import Name, Sentence


def document(outline: Outline) -> str:
    """Return the verdict, the notes and the cards. A report that has no cards is written with its body."""
    paragraphs = [_heading(1, outline.title), _verdict(outline), _bullets(outline.warnings())]
    first: Sequence[Block] = outline.opening or (outline.main,)
    for block in first:
        paragraphs += _block(block, 2, with_size=True)
    for card in outline.cards:
        paragraphs += _card(card, 2)
    for chapter in outline.chapters:
        paragraphs += [_heading(2, chapter.strategy), _verdict(chapter)]
        for card in chapter.cards:
            paragraphs += _card(card, 3)
    if not outline.cards and not outline.chapters:
        paragraphs += _body(outline)
    return "\n\n".join(text for text in paragraphs if text) + "\n"


def _verdict(outline: Outline) -> str:
    return _prose([outline.verdict.headline, *outline.verdict.support])


def _card(card: Card, level: int) -> list[str]:
    paragraphs = [_heading(level, card.title), _prose(card.sentences)]
    if card.table:
        paragraphs += [pipe_table(card.table), markdown(card.table.footnote())]
    paragraphs += [_prose([problem]) for problem in card.problems]
    for block in card.detail_blocks():
        paragraphs += _block(block, level + 1)
    return paragraphs


def _body(outline: Outline) -> list[str]:
    paragraphs = []
    for section in outline.sections():
        own = [text for block in section.blocks for text in _block(block, 3)]
        if any(own):
            paragraphs += [_heading(2, section.title), *own]
    return paragraphs


def _block(block: Block, level: int, with_size: bool = False) -> list[str]:
    """Return a block as paragraphs, with its title at the heading `level`. A drawing gives none."""
    match block:
        case Part():
            content = _content(block)
            if not content:
                return []
            return [_heading(level, block.heading if with_size else block.title), *content]
        case Prose() | Notes():
            return [_prose(block.sentences)]
        case str():
            return [markdown(block)]
    return []


def _content(part: Part) -> list[str]:
    match part:
        case HeatMap():  # Its caption speaks of colours.
            return [pipe_table(part), markdown(part.footnote())]
        case Table():
            return [markdown(part.caption), pipe_table(part), markdown(part.footnote())]
        case Strips():
            return _content(part.as_table())
        case Tiles():
            return [_bullets(tile.in_words() for tile in part.tiles), markdown(part.caption)]
        case Facts():
            return [markdown(part.caption), _bullets(f"{topic}: {text}" for topic, text in part.pairs)]
    return []


def _heading(level: int, title: str) -> str:
    if not title:
        return ""
    return f"{'#' * level} {markdown(title)}"


def _bullets(texts: Iterable[str]) -> str:
    return "\n".join(f"- {markdown(text)}" for text in texts)


def _prose(sentences: Sequence[Sentence]) -> str:
    return " ".join("".join(map(_marked, sentence)) for sentence in sentences)


def _marked(piece: str) -> str:
    if isinstance(piece, Name):
        return f"**{markdown(piece).strip()}**"
    return markdown(piece)
