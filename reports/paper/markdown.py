"""The answer, the notes and the ranked tables in Markdown."""

from collections.abc import Sequence

from reports.paper.tabular import pipe_table
from reports.parts.kinds import Table
from reports.parts.outline import Card, Outline
from reports.text.escaping import markdown
from reports.text.sentences import Name, Sentence


def document(outline: Outline) -> str:
    verdict = outline.verdict
    first: Sequence[object] = outline.opening or [outline.main]
    blocks = [
        f"# {markdown(outline.title)}",
        _prose([verdict.headline, *verdict.support]),
        "\n".join(f"- {markdown(note)}" for note in outline.warnings()),
        *(block for part in first if isinstance(part, Table) for block in _table(part)),
        *(block for card in outline.cards for block in _card(card, "##")),
        *(block for chapter in outline.chapters for block in _chapter(chapter)),
    ]
    return "\n\n".join(block for block in blocks if block) + "\n"


def _table(table: Table) -> list[str]:
    return [f"## {markdown(table.heading)}", pipe_table(table), markdown(table.footnote())]


def _chapter(chapter: Outline) -> list[str]:
    cards = [block for card in chapter.cards for block in _card(card, "###")]
    return [
        f"## {markdown(chapter.strategy)}",
        _prose([chapter.verdict.headline, *chapter.verdict.support]),
        *cards,
    ]


def _card(card: Card, level: str) -> list[str]:
    table = [pipe_table(card.table)] if card.table else []
    return [f"{level} {markdown(card.title)}", _prose(card.sentences), *table, _prose(card.problems)]


def _prose(sentences: Sequence[Sentence]) -> str:
    return " ".join("".join(map(_marked, sentence)) for sentence in sentences)


def _marked(part: str) -> str:
    return f"**{markdown(part).strip()}**" if isinstance(part, Name) else markdown(part)
