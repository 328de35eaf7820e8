"""The tabs, sections and parts of an outline as HTML."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from reports.page.colours import label, legend
from reports.page.lines import line_plot
from reports.page.markup import NOTHING, Html, classes, join, paragraph, prose, tag, words
from reports.page.points import point_plot
from reports.page.strips import strips
from reports.page.tables import table
from reports.parts.kinds import Lines, Panels, Part, Points, Strips, Table, Tile, Tiles
from reports.parts.outline import Block, Facts, Notes, Prose, Section, Tabs
from reports.parts.pens import Pens

#: Facts stand in two columns only if none has more characters than this.
LONG_FACT = 200


class Scope(NamedTuple):
    """What the parts of one report, or of one of its chapters, have in common."""

    pens: Pens
    #: The names of its saved tables begin with this, which tells them from those of other chapters.
    file_prefix: str = ""


class DrawnTab(NamedTuple):
    title: str
    anchor: str
    content: Html


def tabs(found: Tabs, scope: Scope) -> Html:
    """Return the sections of each tab, under a bar that switches between the tabs."""
    drawn = []
    for tab in found.tabs:
        content = join(section(own, scope) for own in tab.sections if own)
        drawn.append(DrawnTab(tab.title, tab.anchor, content))
    return tabbed(found.title, drawn)


def tabbed(title: str, drawn: Sequence[DrawnTab]) -> Html:
    """Return tabs that are drawn already, under a bar of links if there are several."""
    bar = NOTHING
    if len(drawn) > 1:
        links = [tag("a", tab.title, href=f"#{tab.anchor}") for tab in drawn]
        bar = tag("nav", tag("span", title), *links, aria_label=title)
    contents = [tag("div", tab.content, class_="tab", id=tab.anchor) for tab in drawn]
    return tag("div", bar, *contents, class_="tabbed")


def section(found: Section, scope: Scope) -> Html:
    """Return a section, or nothing if it is empty. Figures of the same estimators share one legend."""
    sharing = _sharing_a_legend(found.blocks)
    drawn = [_block(block, scope, with_legend=block not in sharing) for block in found.blocks]
    if not any(drawn):
        return NOTHING
    content = tag("div", *drawn, class_="blocks")
    if sharing:
        lines = [line for plot in sharing for line in plot.legend_lines()]
        content = join([legend(lines), content])
    subtitle = tag("small", found.subtitle) if found.subtitle else NOTHING
    return titled(tag("h2", found.title, " ", subtitle), content, found.anchor, found.folded)


def _sharing_a_legend(blocks: Sequence[Block]) -> list[Lines | Panels]:
    """Return the figures of estimators' lines, if there are several and some line is in all of them."""
    plots = []
    pens = []
    for block in blocks:
        if isinstance(block, Lines | Panels):
            own = {line.pen for line in block.legend_lines()}
            if any(pen.is_estimator for pen in own):
                plots.append(block)
                pens.append(own)
    if len(plots) > 1 and set.intersection(*pens):
        return plots
    return []


def titled(heading: Html, content: Html, anchor: str | None, folded: bool) -> Html:
    """Return a section of `content` under `heading`. A `folded` one opens when its heading is clicked."""
    if folded:
        return tag("section", tag("details", tag("summary", heading), content), id=anchor, class_="folded")
    return tag("section", heading, content, id=anchor)


def _block(block: Block, scope: Scope, with_legend: bool) -> Html:
    match block:
        case Notes() if block.sentences:
            return tag("ul", *(tag("li", prose(sentence)) for sentence in block.sentences), class_="notes")
        case Prose():
            return tag("p", prose(*block.sentences), class_="prose")
        case Part():
            return figure(block, scope, with_legend)
        case str():
            return paragraph(block)
    return NOTHING


def figure(part: Part, scope: Scope, with_legend: bool = True) -> Html:
    """Return a part under its title and caption."""
    content = [_content(part, scope)]
    if with_legend and isinstance(part, Lines):
        content.append(legend(part.legend_lines()))
    if with_legend and isinstance(part, Panels) and part.legend_lines():
        content.insert(0, legend(part.legend_lines()))
    if part.place == "folded":
        summary = tag("summary", part.title)
        return tag("details", summary, paragraph(part.caption), *content, data_name=part.name)
    title = tag("h4", part.title) if part.title else NOTHING
    heading = tag("figcaption", title, paragraph(part.caption))
    return tag("figure", heading, *content, class_=part.place, data_name=part.name)


def opening(parts: Sequence[Part], scope: Scope) -> Html:
    """Return the parts of the first screen. The same part at several sizes has its caption only once."""
    if not parts:
        return NOTHING
    parts = [replace(part, title=part.heading) for part in parts]
    shared_caption = ""
    if len({part.name for part in parts}) == 1:
        shared_caption = parts[-1].caption
        parts = [replace(part, caption="") for part in parts]
    figures = [figure(part, scope) for part in parts]
    return tag("div", *figures, paragraph(shared_caption, "aside"), class_="opening")


def _content(part: Part, scope: Scope) -> Html:
    match part:
        case Lines():
            return line_plot(part)
        case Panels():
            panels = [_panel(panel, part.small) for panel in part.panels]
            return tag("div", *panels, class_=classes("panels", small=part.small))
        case Points():
            return point_plot(part)
        case Strips():
            return strips(part)
        case Table():
            return table(part, scope.pens, scope.file_prefix)
        case Tiles():
            return tag("div", *map(_tile, part.tiles), class_="tiles")
        case Facts():
            return _facts(part)
    raise TypeError(f"The page cannot draw a {type(part).__name__}.")


def _facts(facts: Facts) -> Html:
    pairs = [join([tag("dt", topic), tag("dd", words(text))]) for topic, text in facts.pairs]
    is_long = any(len(text) > LONG_FACT for _, text in facts.pairs)
    return tag("dl", *pairs, class_=classes(long=is_long))


def _tile(tile: Tile) -> Html:
    return tag("div", tag("span", tile.label), tag("b", tile.text), tag("span", tile.aside))


def _panel(panel: Lines, small: bool) -> Html:
    plot = line_plot(panel, small)
    if not panel.title:
        return tag("figure", plot)
    title = panel.title
    if small:  # It has no legend, so its title shows the colour of its line.
        title = label(panel.lines[0].pen._replace(label=panel.title))
    return tag("figure", tag("figcaption", tag("h4", title), paragraph(panel.caption)), plot)
