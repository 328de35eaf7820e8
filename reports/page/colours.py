"""Pens as CSS classes, and the labels and legends that show them."""

from collections.abc import Callable, Sequence

from reports.page.markup import Html, classes, tag
from reports.parts.kinds import Line
from reports.parts.pens import COLOURS, DASHES, Pen

#: The button "Leaders" keeps this many of a legend's first lines, and the baseline.
N_LEADERS = 3
#: The shape that stands for each form of line in a legend, in a box of 26 by 8 pixels.
_SWATCHES = {"line": "M0 4h26", "area": "M4 -1h18v10h-18z", "bars": "M9 -1h8v10h-8z", "marks": "M13 4h.01"}


def style(pen: Pen) -> str:
    """Return the classes that give an element the colour and the dashes of `pen`."""
    return f"k{pen.colour} d{pen.dash}"


def rules(choose: Callable[[str, str], str]) -> str:
    """Return the CSS for the classes of `style`.

    `choose` is given a colour's values for a light and a dark ground, and returns the one to use.
    """
    found = []
    for number, (light, dark) in enumerate(COLOURS):
        found.append(f".k{number}{{--c:{choose(light, dark)}}}")
    for number, lengths in enumerate(DASHES):
        pattern = " ".join(map(str, lengths)) or "none"
        found.append(f".d{number}{{--dash:{pattern}}}")
    return "".join(found)


def label(pen: Pen) -> Html:
    """Return a pen's name behind a dot of its colour."""
    return tag("span", pen.label, class_=f"label {style(pen)}")


def legend(lines: Sequence[Line]) -> Html:
    """Return the key to `lines`, with each pen once. The page's script makes switches of the estimators."""
    by_pen = {line.pen: line for line in lines}
    ordered = sorted(by_pen.values(), key=lambda line: line.emphasis == "faint")
    entries = [_entry(line, is_leader=place < N_LEADERS) for place, line in enumerate(ordered)]
    if any(pen.is_estimator for pen in by_pen):
        shortcuts = [tag("button", word, data_show=word.lower()) for word in ("All", "Leaders", "None")]
        entries.insert(0, tag("span", *shortcuts, class_="shortcuts"))
    return tag("div", *entries, class_="legend", data_rows=len(ordered))


def _entry(line: Line, is_leader: bool) -> Html:
    pen = line.pen
    swatch = tag("svg", tag("path", d=_SWATCHES[line.form], class_=line.form), aria_hidden="true")
    if not pen.is_estimator:
        return tag("span", swatch, pen.label, class_=f"entry {style(pen)}")
    return tag(
        "button",
        swatch,
        pen.label,
        class_=classes("entry", style(pen), greyed=line.emphasis == "faint", kept=pen.is_baseline),
        data_key=pen.key,
        data_leader="" if is_leader or pen.is_baseline else None,
        aria_pressed="true",
        title="Switch this line on or off",
    )
