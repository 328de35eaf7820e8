"""An outline as one page that needs no other file and no network."""

import base64
import hashlib
from collections.abc import Sequence

from reports.page import blocks
from reports.page.colours import rules
from reports.page.markup import Html, assets, join, prose, tag, words
from reports.page.strips import strips
from reports.parts.outline import Card, Outline, Tabs
from reports.text.formats import counted

#: The first screen has room for this many characters of notes in full, and this many notes in all.
NOTES_IN_FULL, NOTES_LISTED = 360, 8

_HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'">
{title}
<link rel="icon" href="data:,">
<style>{style}</style>
</head>
"""


def document(outline: Outline) -> str:
    script = assets("page.js")
    dark = assets("dark.css") + rules(lambda _, dark: dark)
    style = assets("page.css", "parts.css", "print.css") + rules(lambda light, _: light)
    head = _HEAD.format(
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        title=tag("title", f"{outline.title} · covbench"),
        style=f"{style}@media screen and (prefers-color-scheme: dark) {{{dark}}}",
    )
    return f"{head}{tag('body', _header(outline), _main(outline), tag('script', script))}\n</html>\n"


def _header(outline: Outline) -> Html:
    masthead = tag("p", tag("b", "covbench"), " ", tag("span", outline.title), class_="masthead")
    return tag("header", masthead, _answer(outline, "h1", notes(outline.notes, outline.alerts)))


def _answer(outline: Outline, heading: str, remarks: str = "") -> Html:
    verdict = outline.verdict
    keys = dict.fromkeys(card.bars.caption for card in outline.cards if card.bars)
    return join(
        [
            tag(heading, prose(verdict.headline)),
            tag("p", prose(*verdict.support), class_="lead") if verdict.support else "",
            remarks,
            blocks.opening(outline.opening, outline.pens),
            tag("div", *map(_card, outline.cards), class_="cards") if outline.cards else "",
            *(tag("p", key, class_="aside") for key in keys),
        ]
    )


def notes(texts: Sequence[str], alerts: Sequence[str] = ()) -> Html:
    """The alerts and the first notes in full. Others take a line each, so that the verdict stays in view."""
    warnings = [tag("li", words(text)) for text in alerts]
    texts = [text for text in texts if text not in alerts]
    items: list[Html] = []
    length = 0
    for text in texts:
        length += len(text)
        brief = bool(items) and length > NOTES_IN_FULL
        items.append(
            tag("li", tag("details", tag("summary", words(text)), class_="brief") if brief else words(text))
        )
    if len(items) > NOTES_LISTED:
        rest = texts[NOTES_LISTED - 1 :]
        more = tag(
            "details", tag("summary", counted(len(rest), "more note")), *(tag("p", text) for text in rest)
        )
        items[NOTES_LISTED - 1 :] = [tag("li", more)]
    lists = {"notes alerts": warnings, "notes": items}
    return join(tag("ul", *found, class_=kind) for kind, found in lists.items() if found)


def _card(card: Card) -> Html:
    answer = tag("div", *(tag("p", prose(sentence)) for sentence in card.sentences), class_="answer")
    asides = [tag("p", text, class_="aside") for text in card.asides]
    return tag(
        "article", tag("h2", card.title), answer, tag("div", strips(card.bars) if card.bars else "", *asides)
    )


def _body(outline: Outline) -> Html:
    chapters = [
        (own.strategy, f"s{number}", join([tag("div", _answer(own, "h2"), class_="chapter"), _body(own)]))
        for number, own in enumerate(outline.chapters, start=1)
    ]
    items = [
        blocks.tabs(item, outline.pens) if isinstance(item, Tabs) else blocks.section(item, outline.pens)
        for item in outline.made()
    ]
    return join([blocks.tabbed("Strategy", chapters) if chapters else "", *items])


def _main(outline: Outline) -> Html:
    versions = " · ".join(f"{name} {version}" for name, version in outline.versions.items())
    again = join([tag("pre", outline.command), tag("p", versions, class_="aside")])
    return tag("main", _body(outline), blocks.titled(tag("h2", "Run it again"), again, "reproduce", True))
