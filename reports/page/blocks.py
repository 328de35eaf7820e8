"""The blocks of an outline as HTML."""

from collections.abc import Sequence
from dataclasses import replace

from reports.page.colours import label, legend
from reports.page.markup import Html, classes, join, prose, tag
from reports.page.plots import line_plot, point_plot
from reports.page.strips import strips
from reports.page.tables import table
from reports.parts.kinds import Lines, Panels, Part, Points, Strips, Table
from reports.parts.outline import Block, Facts, Notes, Prose, Section, Tabs
from reports.parts.pens import Pens


def tabs(found: Tabs, pens: Pens) -> Html:
    pages = [
        (tab.title, tab.anchor, join(section(part, pens) for part in tab.sections if part))
        for tab in found.tabs
    ]
    return tabbed(found.title, pages)


def tabbed(title: str, pages: Sequence[tuple[str, str, Html]]) -> Html:
    """Each page has a name, an anchor and its content."""
    links = [tag("a", name, href=f"#{anchor}") for name, anchor, _ in pages]
    bar = tag("nav", tag("span", title), *links, aria_label=title) if len(links) > 1 else ""
    return tag(
        "div", bar, *(tag("div", page, class_="tab", id=anchor) for _, anchor, page in pages), class_="tabbed"
    )


def section(found: Section, pens: Pens) -> Html:
    """Several figures of the same estimators' lines share one legend, which stays in view above them."""
    plots = [b for b in found.blocks if isinstance(b, Part) and any(line.pen.key for line in b.keyed())]
    keys = [{line.pen for line in plot.keyed()} for plot in plots]
    shared = len(plots) > 1 and bool(set.intersection(*keys))
    drawn = [_block(block, pens, keyed=not (shared and block in plots)) for block in found.blocks]
    if not any(drawn):
        return Html()
    key = legend([line for plot in plots for line in plot.keyed()]) if shared else ""
    heading = tag("h2", found.title, " ", tag("small", found.subtitle) if found.subtitle else "")
    return titled(heading, join([key, tag("div", *drawn, class_="blocks")]), found.anchor, found.folded)


def titled(heading: Html, content: Html, anchor: str | None, folded: bool) -> Html:
    if folded:
        return tag("section", tag("details", tag("summary", heading), content), id=anchor, class_="folded")
    return tag("section", heading, content, id=anchor)


def _block(block: Block, pens: Pens, keyed: bool) -> Html:
    if isinstance(block, Notes):
        items = [tag("li", prose(sentence)) for sentence in block.sentences]
        return tag("ul", *items, class_="notes") if items else Html()
    if isinstance(block, Prose):
        return tag("p", prose(*block.sentences), class_="prose")
    if isinstance(block, Part):
        return figure(block, pens, keyed)
    return tag("p", block) if block else Html()


def figure(part: Part, pens: Pens, keyed: bool = True) -> Html:
    """A part under its title and caption."""
    key = legend(part.keyed()) if keyed and part.keyed() else ""
    content = join([key, _content(part, pens)] if isinstance(part, Panels) else [_content(part, pens), key])
    caption = tag("p", part.caption) if part.caption else ""
    if part.place == "folded":
        return tag("details", tag("summary", part.title), caption, content, data_name=part.name)
    heading = tag("figcaption", tag("h4", part.title) if part.title else "", caption)
    return tag("figure", heading, content, class_=part.place, data_name=part.name)


def opening(parts: Sequence[Part], pens: Pens) -> Html:
    """Each names its size, and they share the last one's caption."""
    figures = [figure(replace(part, title=part.heading, caption=""), pens) for part in parts]
    return (
        tag("div", *figures, tag("p", parts[-1].caption, class_="aside"), class_="opening")
        if parts
        else Html()
    )


def _content(part: Part, pens: Pens) -> Html:
    match part:
        case Lines():
            return line_plot(part)
        case Panels():
            panels = [_panel(panel, part.small) for panel in part.panels]
            return tag("div", *panels, class_=classes("panels", part.small and "small"))
        case Points():
            return point_plot(part)
        case Strips():
            return strips(part)
        case Table():
            return table(part, pens)
        case Facts():
            return tag("dl", *(join([tag("dt", topic), tag("dd", text)]) for topic, text in part.pairs))
    raise TypeError(f"The page cannot draw a {type(part).__name__}.")


def _panel(panel: Lines, small: bool) -> Html:
    title = label(panel.lines[0].pen._replace(label=panel.title)) if small else panel.title
    heading = tag("figcaption", tag("h4", title), tag("p", panel.caption) if panel.caption else "")
    return tag("figure", heading if panel.title else "", line_plot(panel, small))
