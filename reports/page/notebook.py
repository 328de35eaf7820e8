"""Results inside somebody else's page: no script, and styles that reach nothing outside."""

from collections.abc import Sequence

from reports.page.blocks import figure, opening
from reports.page.colours import rules
from reports.page.document import notes
from reports.page.markup import Html, assets, join, prose, tag
from reports.page.strips import strips
from reports.page.tables import grid
from reports.parts.kinds import written
from reports.parts.outline import Card, Outline
from reports.parts.pens import COLOURS, INK, Pens
from reports.results.columns import Column
from reports.results.contents import Row
from reports.text.formats import counted

#: Notebooks would otherwise typeset whatever lies between two dollar signs.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"
#: A longer table shows its head and the baseline, and the rest when it is opened.
ROWS_SHOWN = 15


def fragment(outline: Outline) -> str:
    # Thrice the class outweighs the host's rules for tables and paragraphs.
    style = f".covbench.covbench.covbench {{{assets('notebook.css', 'parts.css')}{rules(_on_any_ground)}}}"
    verdict, main = outline.verdict, outline.main
    glossary = next((card.table.glossary() for card in outline.cards if card.table), "")
    return str(
        tag(
            "div",
            tag("style", Html(style)),
            tag("p", prose(verdict.headline), class_="headline"),
            tag("p", prose(*verdict.support)) if verdict.support else "",
            notes(outline.notes, outline.alerts),
            opening(outline.opening, outline.pens) or (figure(main, outline.pens) if main else ""),
            *(_card(card, outline.pens, with_bars=not main) for card in outline.cards),
            *map(_chapter, outline.chapters),
            tag("p", glossary, class_="foot") if glossary else "",
            class_=f"covbench {_NO_MATHS}",
        )
    )


def _chapter(chapter: Outline) -> Html:
    cards = [_card(card, chapter.pens, with_bars=False) for card in chapter.cards]
    return tag("details", tag("summary", prose(chapter.verdict.headline)), *cards)


def _on_any_ground(light: str, dark: str) -> str:
    """A notebook's theme need not be the system's, and only its text colour tells which it is."""
    return "currentColor" if light == COLOURS[INK][0] else f"color-mix(in srgb, {light} 40%, {dark})"


def _card(card: Card, pens: Pens, with_bars: bool) -> Html:
    parts = [tag("p", tag("b", f"{card.title}. "), prose(*card.sentences), class_="answer")]
    if card.table:
        labels = [row["estimator"] for row in card.table.rows]
        head = {label for place, label in enumerate(labels) if place < ROWS_SHOWN or pens[label].is_baseline}
        if with_bars and card.bars:
            parts += [strips(card.bars.only(head)), tag("p", card.bars.caption, class_="aside")]
        parts.append(grid(card.table.only(head), card.table.shown(), pens))
        if rest := set(labels) - head:
            others = grid(card.table.only(rest), card.table.shown(), pens)
            parts.append(tag("details", tag("summary", counted(len(rest), "more row")), others))
    return join([*parts, notes(["".join(sentence) for sentence in card.problems])])


def bare_table(columns: Sequence[Column], rows: Sequence[Row]) -> str:
    """A table that relies on no style sheet."""

    def cells(name: str, texts: list[str]) -> Html:
        styles = [f"text-align:{'left' if column.is_text else 'right'}" for column in columns]
        return tag("tr", join(tag(name, text, style=s) for text, s in zip(texts, styles, strict=True)))

    head = tag("thead", cells("th", [column.heading for column in columns]))
    body = tag("tbody", *(cells("td", [written(row, column) for column in columns]) for row in rows))
    return str(tag("table", head, body, class_=_NO_MATHS))
