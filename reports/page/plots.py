"""Figures with two axes: lines that can be switched off, and labelled points."""

import json

import numpy as np

from reports.page.colours import style
from reports.page.markup import Html, classes, position, tag
from reports.parts.kinds import Line, Lines, Point, Points, spread
from reports.parts.scales import Scale
from reports.text.escaping import shorten_apart

#: Lines are drawn in whole units of this box, which is tall so that they stay smooth when rescaled.
WIDTH, HEIGHT = 2000, 20000
#: A long line keeps the lowest and the highest point of each of this many stretches; a faint one, of fewer.
STRETCHES, FAINT_STRETCHES = 250, 80
LABEL_HEIGHT, LABEL_LENGTH = 15, 18


def _frame(
    figure: Lines | Points, x: Scale, y: Scale, most: tuple[int, int], *marks: Html, **attributes: object
) -> Html:
    """Grid lines and tick labels around `marks`."""
    across = [
        tag("svg", tag("line", x2="100%"), tag("text", label, x=-7), y=position(1 - y.share(value)))
        for value, label in figure.y.ticks(y, most[1])
    ]
    along = [
        tag("svg", tag("line", y2=4), tag("text", label, y=17), x=position(x.share(value)), y="100%")
        for value, label in figure.x.ticks(x, most[0])
    ]
    axis = [tag("line", x2="100%", y1="100%", y2="100%")]
    if figure.x.title:
        axis.append(tag("text", figure.x.title, x="50%", y="100%", dy=34))
    parts = [tag("g", *across, class_="y"), tag("g", *along, *axis, class_="x"), *marks]
    drawing = tag("svg", *parts, role="img", aria_label=figure.title)
    return tag("div", drawing, class_=classes("plot", figure.x.title and "titled"), **attributes)


def line_plot(figure: Lines, small: bool = False) -> Html:
    x, y = figure.scales()
    order = sorted(figure.lines, key=lambda line: ("strong", "", "faint").index(line.emphasis))[::-1]
    drawn = [_line(line, x, y, figure.dots, switched=not small) for line in order]
    canvas = tag("svg", *drawn, class_="lines", viewBox=f"0 0 {WIDTH} {HEIGHT}", preserveAspectRatio="none")
    return _frame(figure, x, y, (5, 4) if small else (7, 7), canvas, data_scale=json.dumps(vars(y)))


def _line(line: Line, x: Scale, y: Scale, dots: bool, switched: bool) -> Html:
    finite, faint = np.isfinite(line.y), line.emphasis == "faint"
    if not finite.any():
        return Html()
    across, up = x.share(line.x), y.share(line.y)
    course = path(across, up, FAINT_STRETCHES if faint else STRETCHES)
    parts = [tag("title", line.pen.label), tag("path", d=Html(course))]
    if dots or finite.sum() == 1:
        marks = "".join(f"M{a} {b}h.1" for a, b in _units(across[finite], up[finite]))
        parts.append(tag("path", d=marks, class_="dots"))
    span = f"{line.y[finite].min():.8g} {line.y[finite].max():.8g}"
    switch = {"data_key": line.pen.key or None, "data_span": span} if switched else {}
    return tag("g", *parts, class_=classes(style(line.pen), "greyed" if faint else line.emphasis), **switch)


def path(across: np.ndarray, up: np.ndarray, n_stretches: int = STRETCHES) -> str:
    """SVG path data through points given as shares of the axes. A missing value breaks the line."""
    present = np.flatnonzero(np.isfinite(up))
    pieces = []
    for run in np.split(present, np.flatnonzero(np.diff(present) > 1) + 1) if present.size else []:
        kept = run[thinned(up[run], n_stretches)]
        points = _units(across[kept], up[kept])
        steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist())).replace(" -", "-")
        pieces.append(f"M{points[0, 0]} {points[0, 1]}l{steps or '0 0'}")
    return "".join(pieces)


def _units(across: np.ndarray, up: np.ndarray) -> np.ndarray:
    return np.rint(np.column_stack([WIDTH * across, HEIGHT * (1 - up)])).astype(int)


def thinned(values: np.ndarray, n_stretches: int = STRETCHES) -> np.ndarray:
    """The indices to draw: both ends, and the extremes of each stretch, so that no peak or trough is lost."""
    if len(values) <= 2 * n_stretches:
        return np.arange(len(values))
    length = -(-len(values) // n_stretches)
    stretches = np.pad(values, (0, -len(values) % length), mode="edge").reshape(-1, length)
    starts = length * np.arange(len(stretches))
    ends = [0, len(values) - 1]
    return np.unique(np.concatenate([starts + stretches.argmin(1), starts + stretches.argmax(1), ends]))


def point_plot(figure: Points) -> Html:
    """Labels stand in the right margin, where they cannot collide at any width."""
    (x, y), named = figure.scales(), figure.named()
    height = max(250, (LABEL_HEIGHT + 4) * len(named))
    levels = spread([1 - y.share(point.y) for point in named], LABEL_HEIGHT / height)
    marks = [_point(point, x, y) for point in figure.points if point not in named]
    names = shorten_apart((point.pen.label for point in named), LABEL_LENGTH)
    marks += [
        _point(point, x, y, level, names[point.pen.label]) for point, level in zip(named, levels, strict=True)
    ]
    if figure.level:
        top = position(1 - y.share(figure.level[0]))
        marks.append(tag("line", x2="100%", y1=top, y2=top, class_="reference"))
        marks.append(tag("text", figure.level[1], x="100%", y=top, dy=-6, class_="edge"))
    margin = 6.8 * max(map(len, names.values()), default=0) + 12
    return _frame(
        figure, x, y, (5 if named else 7, 7), *marks, style=f"--height:{height}px;--right:{margin}px"
    )


def _point(point: Point, x: Scale, y: Scale, level: float | None = None, name: str = "") -> Html:
    left, top = position(x.share(point.x)), position(1 - y.share(point.y))
    parts = [tag("title", f"{point.pen.label}: {point.tip}")]
    if level is not None:
        parts.append(tag("line", x1=left, y1=top, x2="100%", y2=position(level)))
        parts.append(tag("text", name, x="100%", dx=5, y=position(level)))
    parts.append(tag("circle", cx=left, cy=top, r=4 if level is None else 5))
    return tag("g", *parts, class_=classes("point", style(point.pen), point.emphasis == "faint" and "greyed"))
