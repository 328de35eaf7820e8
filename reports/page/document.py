"""An outline as one page that needs no other file and no network."""

import base64
import hashlib

from reports.page import blocks
from reports.page.blocks import DrawnTab, Scope
from reports.page.colours import rules
from reports.page.markup import NOTHING, Html, assets, join, paragraph, prose, tag, unbroken
from reports.page.notes import notes
from reports.page.strips import strips
from reports.parts.outline import Card, Outline, Tabs
from reports.text.escaping import slugs

#: They become one script, which the last of them starts.
SCRIPTS = ("common.js", "tabs.js", "tables.js", "axes.js", "legends.js", "readout.js", "start.js")
STYLE_SHEETS = ("page.css", "text.css", "tables.css", "charts.css", "screen.css", "print.css")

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
    """Return the whole page. Its policy lets the browser run our script alone, and fetch nothing."""
    script = assets(*SCRIPTS)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    head = _HEAD.format(digest=digest, title=tag("title", f"{outline.title} · covbench"), style=_style())
    main = tag("main", _body(outline, Scope(outline.pens)), _how_to_repeat(outline))
    body = tag("body", _header(outline), main, tag("script", script))
    return f"{head}{body}\n</html>\n"


def _style() -> str:
    light = assets(*STYLE_SHEETS) + rules(lambda on_light, on_dark: on_light)
    dark = assets("dark.css") + rules(lambda on_light, on_dark: on_dark)
    return f"{light}@media screen and (prefers-color-scheme: dark) {{{dark}}}"


def _header(outline: Outline) -> Html:
    masthead = tag("p", tag("b", "covbench"), " ", tag("span", outline.title), class_="masthead")
    warnings = notes(outline.other_notes(), outline.alerts)
    return tag("header", masthead, _answer(outline, Scope(outline.pens), "h1", warnings))


def _answer(outline: Outline, scope: Scope, heading_tag: str, warnings: Html = NOTHING) -> Html:
    """Return what opens a report or a chapter: the verdict, the warnings, the opening parts and the cards."""
    verdict = outline.verdict
    parts = [
        tag(heading_tag, prose(verdict.headline)),
        paragraph(prose(*verdict.support), "lead"),
        warnings,
        blocks.opening(outline.opening, scope),
    ]
    if outline.cards:
        parts.append(tag("div", *map(_card, outline.cards), class_="cards"))
    captions = dict.fromkeys(card.bars.caption for card in outline.cards if card.bars)
    parts += [paragraph(caption, "aside") for caption in captions]
    return join(parts)


def _card(card: Card) -> Html:
    answer = tag("div", *(tag("p", prose(sentence)) for sentence in card.sentences), class_="answer")
    bars = strips(card.bars) if card.bars else NOTHING
    asides = [paragraph(text, "aside") for text in card.asides]
    return tag("article", tag("h2", card.title), answer, tag("div", bars, *asides))


def _body(outline: Outline, scope: Scope) -> Html:
    parts = [_chapters(outline)]
    for item in outline.made_body():
        if isinstance(item, Tabs):
            parts.append(blocks.tabs(item, scope))
        else:
            parts.append(blocks.section(item, scope))
    return join(parts)


def _chapters(outline: Outline) -> Html:
    """Return a tab for each strategy of a report that has several."""
    if not outline.chapters:
        return NOTHING
    names = slugs(chapter.strategy for chapter in outline.chapters)
    drawn = []
    for number, (name, chapter) in enumerate(zip(names, outline.chapters, strict=True), start=1):
        scope = Scope(chapter.pens, file_prefix=f"{name}-")
        answer = tag("div", _answer(chapter, scope, "h2"), class_="chapter")
        drawn.append(DrawnTab(chapter.strategy, f"s{number}", join([answer, _body(chapter, scope)])))
    return blocks.tabbed("Strategy", drawn)


def _how_to_repeat(outline: Outline) -> Html:
    if not outline.command:
        return NOTHING
    versions = " · ".join(f"{name} {version}" for name, version in outline.versions.items())
    content = join([tag("pre", unbroken(outline.command)), paragraph(versions, "aside")])
    return blocks.titled(tag("h2", "Run it again"), content, "reproduce", folded=True)
