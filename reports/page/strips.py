"""Figures with a row for each estimator or asset: its name, marks on a shared axis, and a number."""

import numpy as np

from reports.page.colours import style
from reports.page.markup import Html, classes, position, tag
from reports.parts.kinds import Strip, Strips
from reports.parts.kinds.strips import BREAK
from reports.parts.scales import Scale, Ticks
from reports.text.formats import known

#: A bar is at least this share of the axis, so that a range of nothing still shows.
SHORTEST = 0.008
#: The short upright lines of a row stand at this many places, so that thousands of them stay small.
RUG_PLACES = 500


def strips(figure: Strips) -> Html:
    """Return the rows of a figure, and the labels of its axis below them."""
    scale = figure.scale()
    # The figure beside a bar from zero says all that an axis would.
    ticks = [] if figure.from_zero else figure.axis.ticks(scale, 5)
    grid = [_upright(scale.share(value), "grid") for value, _ in ticks]
    if figure.reference is not None:
        grid.append(_upright(scale.share(figure.reference), "reference"))
    rows = [_row(row, scale, grid) for row in figure.rows]
    if ticks:
        rows.append(_axis(ticks, scale))
    return tag("div", *rows, class_="strips", data_rows=len(figure.rows))


def _upright(share: float, kind: str) -> Html:
    return tag("line", x1=position(share), x2=position(share), y2="100%", class_=kind)


def _axis(ticks: Ticks, scale: Scale) -> Html:
    labels = [tag("text", text, x=position(scale.share(value)), y=14) for value, text in ticks]
    return tag("div", tag("span"), tag("svg", *labels, aria_hidden="true"), tag("span"), class_="kept")


def _row(row: Strip, scale: Scale, grid: list[Html]) -> Html:
    return tag(
        "div",
        tag("span", row.pen.label),
        tag("svg", *grid, *_marks(row, scale), aria_hidden="true"),
        tag("span", row.text),
        class_=classes(style(row.pen), row.emphasis, kept=row.pen.is_baseline),
    )


def _marks(row: Strip, scale: Scale) -> list[Html]:
    marks = []
    if any(row.bar):
        marks += _bar(row, scale)
    if row.interval:
        low, high = (position(scale.share(value)) for value in row.interval)
        marks.append(tag("line", x1=low, x2=high, y1="50%", y2="50%", class_="range"))
    if len(row.values):
        places = np.unique(np.rint(RUG_PLACES * scale.share(np.asarray(row.values))).astype(int))
        rug = tag("path", d="".join(f"M{place} 2v6" for place in places))
        marks.append(
            tag("svg", rug, viewBox=f"0 0 {RUG_PLACES} 10", preserveAspectRatio="none", class_="rug")
        )
    if known(row.dot):
        marks.append(tag("circle", cx=position(scale.share(row.dot)), cy="50%", r=4))
    return marks


def _bar(row: Strip, scale: Scale) -> list[Html]:
    """Return a bar as one rectangle, or as two with a break between them if it goes beyond the axis."""
    start, end = sorted(scale.share(value) for value in row.bar)
    if row.is_broken(scale):
        pieces = [(0, BREAK[0]), (BREAK[1], 1)]
    else:
        extra = max(SHORTEST - (end - start), 0) / 2
        pieces = [(start - extra, end + extra)]
    return [
        tag("rect", x=position(left), width=position(right - left), y=5, height=11, class_="bar")
        for left, right in pieces
    ]
