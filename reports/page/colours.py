"""Pens as CSS classes, and the labels and legends that show them."""

from collections.abc import Callable, Sequence

from reports.page.markup import Html, classes, tag
from reports.parts.kinds import Line
from reports.parts.pens import COLOURS, DASHES, Pen

LEADERS = 3


def style(pen: Pen) -> str:
    return f"k{pen.colour} d{pen.dash}"


def rules(colour: Callable[[str, str], str]) -> str:
    """The classes of `style`. `colour` chooses from a colour's values for a light and a dark ground."""
    colours = (f".k{i}{{--c:{colour(*pair)}}}" for i, pair in enumerate(COLOURS))
    dashes = (f".d{i}{{--dash:{' '.join(map(str, dash)) or 'none'}}}" for i, dash in enumerate(DASHES))
    return "".join([*colours, *dashes])


def label(pen: Pen) -> Html:
    """The name behind a dot of its colour."""
    return tag("span", pen.label, class_=f"label {style(pen)}")


def legend(lines: Sequence[Line]) -> Html:
    """The key to lines, each pen once. The page's script turns the estimators' entries into switches."""
    distinct = sorted({line.pen: line for line in lines}.values(), key=lambda line: line.emphasis == "faint")
    entries = [_entry(line, place < LEADERS) for place, line in enumerate(distinct)]
    if any(line.pen.key for line in distinct):
        shortcuts = [tag("button", word, data_show=word.lower()) for word in ("All", "Leaders", "None")]
        entries.insert(0, tag("span", *shortcuts, class_="shortcuts"))
    return tag("div", *entries, class_="legend")


def _entry(line: Line, leads: bool) -> Html:
    pen, swatch = line.pen, tag("svg", tag("path", d="M0 4h26"), aria_hidden="true")
    if not pen.key:
        return tag("span", swatch, pen.label, class_=f"entry {style(pen)}")
    return tag(
        "button",
        swatch,
        pen.label,
        class_=classes("entry", style(pen), line.emphasis == "faint" and "greyed"),
        data_key=pen.key,
        data_leader="" if leads or pen.is_baseline else None,
        aria_pressed="true",
        title="Switch this line on or off",
    )
