"""Figures with a row for each estimator: its name, a mark on a shared axis, and a number."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from reports.figures.palette import Palette
from reports.figures.scales import Scale, position
from reports.formats import known
from reports.markup import join, tag

#: A bar stops at this multiple of the shortest, so that one wild result does not flatten the others.
LONGEST_BAR = 3


class Strip(NamedTuple):
    estimator: str
    marks: Markup
    figure: str
    #: "strong", "faint" or ""
    emphasis: str = ""


def strips(
    rows: Sequence[Strip], palette: Palette, scale: Scale | None = None, reference: float | None = None
) -> Markup:
    ticks = scale.ticks(5) if scale else []
    grid = [_upright(position(share), "grid") for share, _ in ticks]
    if scale and reference is not None:
        grid.append(_upright(scale.at(reference), "reference"))
    lines = [
        tag(
            "div",
            tag("span", row.estimator),
            tag("svg", *grid, row.marks, aria_hidden="true"),
            tag("span", row.figure),
            class_=f"{palette.keys[row.estimator]} {row.emphasis}".strip(),
        )
        for row in rows
    ]
    if ticks:
        labels = [tag("text", label, x=position(share), y=14) for share, label in ticks]
        lines.append(tag("div", tag("span"), tag("svg", *labels, aria_hidden="true"), tag("span")))
    return tag("div", *lines, class_="strips")


def _upright(x: str, kind: str) -> Markup:
    return tag("line", x1=x, x2=x, y2="100%", class_=kind)


def bars(values: Sequence[float], *, cut: bool = True) -> list[Markup]:
    """Bars from zero. One that is cut short has a break in it."""
    end = max(values) or 1
    if cut and min(values) > 0:
        end = min(end, LONGEST_BAR * min(values))
    gap = tag("line", x1="88%", x2="91%", y1="100%", class_="cut")
    return [span(0, min(value / end, 1), "bar") + (gap if value > 1.001 * end else "") for value in values]


def span(start: float, end: float, kind: str) -> Markup:
    return tag("line", x1=position(start), x2=position(end), y1="50%", y2="50%", class_=kind)


def interval(scale: Scale, low: float, middle: float, high: float) -> Markup:
    line = span(scale.share(low), scale.share(high), "range") if known(low) and known(high) else ""
    return join([line, tag("circle", cx=scale.at(middle), cy="50%", r=4) if known(middle) else ""])


def rug(scale: Scale, values: np.ndarray) -> Markup:
    """A tick for each value, and a dot at their mean."""
    ticks = "".join(f"M{x} 2v6" for x in np.unique(np.rint(500 * scale.share(values)).astype(int)))
    drawing = tag("svg", tag("path", d=ticks), viewBox="0 0 500 10", preserveAspectRatio="none", class_="rug")
    return drawing + tag("circle", cx=scale.at(float(values.mean())), cy="50%", r=4)
