"""Figures with a row for each estimator: its name, marks on a shared axis, and a number."""

import numpy as np

from reports.page.colours import style
from reports.page.markup import Html, classes, position, tag
from reports.parts.kinds import Strip, Strips
from reports.parts.scales import Scale
from reports.text.formats import known

#: A bar is at least this share of the axis, so that a range of nothing still shows.
SHORTEST = 0.008


def strips(figure: Strips) -> Html:
    scale = figure.scale()
    # The figure beside a bar from zero says all that an axis would.
    ticks = [] if figure.from_zero else figure.axis.ticks(scale, 5)
    grid = [_upright(scale.share(value), "grid") for value, _ in ticks]
    if figure.reference is not None:
        grid.append(_upright(scale.share(figure.reference), "reference"))
    rows = [
        tag(
            "div",
            tag("span", row.pen.label),
            tag("svg", *grid, *_marks(row, scale), aria_hidden="true"),
            tag("span", row.text),
            class_=classes(style(row.pen), row.emphasis, row.pen.is_baseline and "kept"),
        )
        for row in figure.rows
    ]
    if ticks:
        labels = [tag("text", label, x=position(scale.share(value)), y=14) for value, label in ticks]
        rows.append(
            tag("div", tag("span"), tag("svg", *labels, aria_hidden="true"), tag("span"), class_="kept")
        )
    return tag("div", *rows, class_="strips", data_rows=len(figure.rows))


def _marks(row: Strip, scale: Scale) -> list[Html]:
    marks = []
    if any(row.bar):
        start, end = sorted(scale.share(value) for value in row.bar)
        extra = max(SHORTEST - (end - start), 0) / 2
        # A bar that goes beyond the axis has a break in it.
        pieces = [(0, 0.88), (0.91, 1)] if end > 1.001 else [(start - extra, end + extra)]
        marks += [
            tag("rect", x=position(a), width=position(b - a), y=5, height=11, class_="bar") for a, b in pieces
        ]
    if row.interval:
        low, high = (position(scale.share(value)) for value in row.interval)
        marks.append(tag("line", x1=low, x2=high, y1="50%", y2="50%", class_="range"))
    if len(row.values):
        places = np.unique(np.rint(500 * scale.share(np.asarray(row.values))).astype(int))
        rug = tag("path", d="".join(f"M{x} 2v6" for x in places))
        marks.append(tag("svg", rug, viewBox="0 0 500 10", preserveAspectRatio="none", class_="rug"))
    if known(row.dot):
        marks.append(tag("circle", cx=position(scale.share(row.dot)), cy="50%", r=4))
    return marks


def _upright(share: float, kind: str) -> Html:
    return tag("line", x1=position(share), x2=position(share), y2="100%", class_=kind)
