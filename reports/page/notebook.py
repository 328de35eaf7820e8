"""Results inside somebody else's page: no script, and styles that reach nothing outside."""

from collections.abc import Sequence

from reports.page.blocks import Scope, figure, opening
from reports.page.colours import rules
from reports.page.markup import Html, assets, join, paragraph, prose, tag
from reports.page.notes import notes
from reports.page.strips import strips
from reports.page.tables import grid
from reports.parts.kinds import Cells, Strips, Table, written
from reports.parts.outline import Card, Outline
from reports.parts.pens import COLOURS, INK, Pens
from reports.results.columns import Column
from reports.text.formats import counted

STYLE_SHEETS = ("notebook.css", "text.css", "tables.css", "charts.css")
#: Without these classes, notebooks typeset whatever lies between two dollar signs.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"
#: A longer table shows this many rows and the baseline, and the rest when it is opened.
ROWS_SHOWN = 15


def fragment(outline: Outline) -> str:
    """Return the verdict, the notes, the main figure and the ranked tables as one element."""
    # The class is named three times, so that our rules outweigh the host's for tables and paragraphs.
    style = f".covbench.covbench.covbench {{{assets(*STYLE_SHEETS)}{rules(_on_any_ground)}}}"
    scope = Scope(outline.pens)
    parts = [
        tag("style", Html(style)),
        paragraph(prose(outline.verdict.headline), "headline"),
        paragraph(prose(*outline.verdict.support)),
        notes(outline.other_notes(), outline.alerts),
    ]
    if outline.opening:
        parts.append(opening(outline.opening, scope))
    elif outline.main:
        parts.append(figure(outline.main, scope))
    parts += [_card(card, outline.pens, with_bars=outline.main is None) for card in outline.cards]
    parts += [_chapter(chapter) for chapter in outline.chapters]
    parts.append(_glossary(outline.cards))
    return str(tag("div", *parts, class_=f"covbench {_NO_MATHS}"))


def _on_any_ground(light: str, dark: str) -> str:
    """Return a colour that suits both themes, since a notebook's theme need not be the system's."""
    if light == COLOURS[INK][0]:
        return "currentColor"
    return f"color-mix(in srgb, {light} 40%, {dark})"


def _glossary(cards: Sequence[Card]) -> Html:
    """Return what the columns mean, once for all the cards' tables."""
    glossaries = [card.table.glossary() for card in cards if card.table]
    return join(paragraph(text, "foot") for text in glossaries[:1])


def _chapter(chapter: Outline) -> Html:
    cards = [_card(card, chapter.pens, with_bars=False) for card in chapter.cards]
    return tag("details", tag("summary", prose(chapter.verdict.headline)), *cards, _glossary(chapter.cards))


def _card(card: Card, pens: Pens, with_bars: bool) -> Html:
    parts = [tag("p", tag("b", f"{card.title}. "), prose(*card.sentences), class_="answer")]
    if card.table:
        parts += _ranking(card.table, card.bars if with_bars else None, pens)
    parts.append(notes(["".join(sentence) for sentence in card.problems]))
    return join(parts)


def _ranking(table: Table, bars: Strips | None, pens: Pens) -> list[Html]:
    """Return the bars and the table of the first rows and the baseline, with the other rows folded."""
    labels = table.estimators()
    head = set(labels[:ROWS_SHOWN]) | {label for label in labels if pens[label].is_baseline}
    rest = set(labels) - head
    parts = []
    if bars:
        parts += [strips(bars.only(head)), paragraph(bars.caption, "aside")]
    parts.append(grid(table.only(head), table.shown(), pens))
    if rest:
        others = grid(table.only(rest), table.shown(), pens)
        parts.append(tag("details", tag("summary", counted(len(rest), "more row")), others))
    return parts


def bare_table(columns: Sequence[Column], rows: Sequence[Cells]) -> str:
    """Return a table that relies on no style sheet."""
    head = _bare_row("th", [column.heading for column in columns], columns)
    body = [_bare_row("td", [written(row, column) for column in columns], columns) for row in rows]
    return str(tag("table", tag("thead", head), tag("tbody", *body), class_=_NO_MATHS))


def _bare_row(cell_tag: str, texts: list[str], columns: Sequence[Column]) -> Html:
    cells = []
    for text, column in zip(texts, columns, strict=True):
        side = "left" if column.is_text else "right"
        cells.append(tag(cell_tag, text, style=f"text-align:{side}"))
    return tag("tr", *cells)
