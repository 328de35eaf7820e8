"""Figures with two axes: lines that can be switched off, and labelled points."""

import json
from dataclasses import asdict
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from reports.figures.scales import Scale, Ticks, position
from reports.markup import tag
from reports.text import shorten

#: Lines are drawn in whole units of this box, which is tall so that they stay smooth when rescaled.
WIDTH, HEIGHT = 2000, 20000
#: A long line keeps the lowest and the highest point of each of this many stretches.
STRETCHES = 250
LABEL_HEIGHT = 15


class Line(NamedTuple):
    label: str
    key: str
    x: np.ndarray
    y: np.ndarray
    bold: bool = False


class Point(NamedTuple):
    label: str
    key: str
    x: float
    y: float
    tip: str


def frame(
    title: str, x_ticks: Ticks, y_ticks: Ticks, *marks: Markup, x_title: str = "", **attributes: object
) -> Markup:
    """Grid lines and tick labels around `marks`."""
    across = [
        tag("svg", tag("line", x2="100%"), tag("text", label, x=-7), y=position(1 - share))
        for share, label in y_ticks
    ]
    along = [
        tag("svg", tag("line", y2=4), tag("text", label, y=17), x=position(share), y="100%")
        for share, label in x_ticks
    ]
    axis = [tag("line", x2="100%", y1="100%", y2="100%")]
    if x_title:
        axis.append(tag("text", x_title, x="50%", y="100%", dy=34))
    parts = [tag("g", *across, class_="y"), tag("g", *along, *axis, class_="x"), *marks]
    drawing = tag("svg", *parts, role="img", aria_label=title)
    return tag("div", drawing, class_="plot titled" if x_title else "plot", **attributes)


def line_plot(
    title: str,
    lines: list[Line],
    x: Scale,
    x_ticks: Ticks,
    y: Scale,
    *,
    dots: bool = False,
    x_title: str = "",
) -> Markup:
    drawn = [_line(line, x, y, dots) for line in sorted(lines, key=lambda line: line.bold)]
    return frame(title, x_ticks, y.ticks(), canvas(*drawn), x_title=x_title, data_scale=json.dumps(asdict(y)))


def canvas(*paths: Markup) -> Markup:
    return tag("svg", *paths, class_="lines", viewBox=f"0 0 {WIDTH} {HEIGHT}", preserveAspectRatio="none")


def _line(line: Line, x: Scale, y: Scale, dots: bool) -> Markup:
    finite = np.isfinite(line.y)
    if not finite.any():
        return Markup()
    across, up = x.share(line.x), y.share(line.y)
    parts = [tag("title", line.label), tag("path", d=path(across, up))]
    if dots or finite.sum() == 1:
        marks = "".join(f"M{a} {b}h.1" for a, b in _units(across[finite], up[finite]))
        parts.append(tag("path", d=marks, class_="dots"))
    span = f"{line.y[finite].min():.8g} {line.y[finite].max():.8g}"
    return tag("g", *parts, class_=line.key + " bold" * line.bold, data_key=line.key, data_span=span)


def path(across: np.ndarray, up: np.ndarray) -> str:
    """SVG path data through points given as shares of the axes. A missing value breaks the line."""
    present = np.flatnonzero(np.isfinite(up))
    pieces = []
    for run in np.split(present, np.flatnonzero(np.diff(present) > 1) + 1) if present.size else []:
        kept = run[outline(up[run])]
        points = _units(across[kept], up[kept])
        steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist())).replace(" -", "-")
        pieces.append(f"M{points[0, 0]} {points[0, 1]}l{steps or '0 0'}")
    return "".join(pieces)


def _units(across: np.ndarray, up: np.ndarray) -> np.ndarray:
    return np.rint(np.column_stack([WIDTH * across, HEIGHT * (1 - up)])).astype(int)


def outline(values: np.ndarray) -> np.ndarray:
    """The indices to draw: both ends, and the extremes of each stretch, so that no peak or trough is lost."""
    if len(values) <= 2 * STRETCHES:
        return np.arange(len(values))
    length = -(-len(values) // STRETCHES)
    stretches = np.pad(values, (0, -len(values) % length), mode="edge").reshape(-1, length)
    starts = length * np.arange(len(stretches))
    ends = [0, len(values) - 1]
    return np.unique(np.concatenate([starts + stretches.argmin(1), starts + stretches.argmax(1), ends]))


def labelled_points(title: str, points: list[Point], x: Scale, y: Scale, x_title: str) -> Markup:
    """A scatter plot with its labels in the right margin, where they cannot collide at any width."""
    points = sorted(points, key=lambda point: -point.y)
    height = max(240, (LABEL_HEIGHT + 4) * len(points))
    levels = spread([1 - y.share(point.y) for point in points], LABEL_HEIGHT / height)
    marks = []
    for point, level in zip(points, levels, strict=True):
        left, top, beside = x.at(point.x), position(1 - y.share(point.y)), position(level)
        parts = [
            tag("title", f"{point.label}: {point.tip}"),
            tag("line", x1=left, y1=top, x2="100%", y2=beside),
            tag("circle", cx=left, cy=top, r=5),
            tag("text", shorten(point.label, 16), x="100%", dx=5, y=beside),
        ]
        marks.append(tag("g", *parts, class_=f"point {point.key}"))
    style = f"--height:{height}px;--right:{min(16, max(len(point.label) for point in points)) * 6.5 + 12}px"
    return frame(title, x.ticks(5), y.ticks(), *marks, x_title=x_title, style=style)


def spread(wanted: list[float], distance: float) -> list[float]:
    """Positions from 0 to 1 that are near the sorted `wanted` ones and at least `distance` apart."""
    placed = list(wanted)
    for i in range(1, len(placed)):
        placed[i] = max(placed[i], placed[i - 1] + distance)
    return [min(level, 1 - distance * (len(placed) - 1 - i)) for i, level in enumerate(placed)]
