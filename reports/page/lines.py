"""Figures of curves, areas, bars and marks, with what the page's script needs to read and to switch them.

Each series is a group whose first path, its course, goes through its own values. The script's readout takes
the dates and the values from that path, so they are in the file only once. Where the course is not what the
reader should see, as for a stacked area, the style sheet hides it and a second path is drawn.
"""

import json
from dataclasses import asdict

import numpy as np

from reports.page import paths
from reports.page.axes import framed
from reports.page.colours import style
from reports.page.markup import NOTHING, Html, classes, tag
from reports.page.paths import Canvas
from reports.parts.kinds import Band, Line, Lines
from reports.text.escaping import plain

#: A series with a higher number is drawn over one with a lower number.
_LAYERS = {"faint": 0, "hollow": 1, "": 1, "strong": 2}


def line_plot(figure: Lines, small: bool = False) -> Html:
    """Return a figure without its title and legend. A `small` one has fewer ticks, and no switches."""
    x, y = figure.scales()
    canvas = Canvas(x, y, figure.x.dates)
    bands = figure.bands()
    bar_places = figure.bar_places()
    drawn = []
    is_whole = True
    for position in _drawing_order(figure):
        line = figure.lines[position]
        runs = _runs(figure, line)
        if not runs:
            continue
        kept = np.concatenate(runs)
        if line.form != "area" and len(kept) < np.isfinite(line.y).sum():
            is_whole = False
        if line.form == "area":
            shape = _area(canvas, line, bands[position], _shared_places(figure, line))
        elif line.form == "bars":
            shape = _bars(canvas, line, kept, *bar_places[position])
        elif line.form == "marks" or figure.dots or len(kept) == 1:
            shape = _dots(canvas, line, kept)
        else:
            shape = NOTHING
        drawn.append(_series(figure, canvas, position, runs, shape, switched=not small))
    if figure.reference is not None:
        drawn.append(_reference(canvas, figure.reference))
    box = tag(
        "svg",
        *drawn,
        class_=classes("lines", stacked=len(bands) > 1),
        viewBox=canvas.view_box,
        preserveAspectRatio="none",
    )
    return framed(
        figure,
        x,
        y,
        [box],
        most_across=5 if small else 7,
        most_up=4 if small else 7,
        data_scale=json.dumps(asdict(y)),
        # Thinned lines keep different dates, so the readout can compare only lines that are whole.
        data_whole="" if is_whole else None,
    )


def _drawing_order(figure: Lines) -> list[int]:
    """Return the positions of the lines from the bottom up. Among equals the first comes last."""

    def height(position: int) -> tuple[bool, int, int]:
        line = figure.lines[position]
        return line.form != "area", _LAYERS[line.emphasis], -position

    return sorted(range(len(figure.lines)), key=height)


def _runs(figure: Lines, line: Line) -> list[np.ndarray]:
    """Return the indices of the points that the page keeps, for each unbroken run of the line."""
    if line.form == "area":
        places = _shared_places(figure, line)
        return [places[run] for run in paths.runs(line.x[places], line.y[places])]
    if line.form == "marks" or not figure.thinned:
        return paths.runs(line.x, line.y)
    if line.emphasis == "faint":
        return paths.runs(line.x, line.y, paths.FAINT_STRETCHES)
    return paths.runs(line.x, line.y, paths.STRETCHES)


def _shared_places(figure: Lines, area: Line) -> np.ndarray:
    """Return the indices at which an area is drawn, which must be the same for all that are stacked."""
    if not figure.thinned:
        return np.arange(len(area.x))
    sizes = [np.abs(np.nan_to_num(line.y)) for line in figure.lines if line.form == "area"]
    return paths.thinned(np.sum(sizes, axis=0))


def _area(canvas: Canvas, line: Line, bands: list[Band], places: np.ndarray) -> Html:
    data = "".join(paths.outline_of(canvas, line.x, band, places) for band in bands)
    return tag("path", d=Html(data), class_="area")


def _bars(canvas: Canvas, line: Line, kept: np.ndarray, offset: float, width: float) -> Html:
    data = paths.uprights(canvas, line.x[kept] + offset, line.y[kept], width)
    return tag("path", d=Html(data), class_="bars" if width else "needles")


def _dots(canvas: Canvas, line: Line, kept: np.ndarray) -> Html:
    data = paths.dots(canvas.points(line.x[kept], line.y[kept]))
    return tag("path", d=Html(data), class_="marks")


def _series(
    figure: Lines, canvas: Canvas, position: int, runs: list[np.ndarray], shape: Html, switched: bool
) -> Html:
    """Return the group of one series: its name, its course, and the `shape` that is drawn with that."""
    line = figure.lines[position]
    kept = np.concatenate(runs)
    course = "".join(paths.curve(canvas.points(line.x[run], line.y[run])) for run in runs)
    attributes = {}
    if switched:
        attributes["data_span"] = f"{line.y[kept].min():.8g} {line.y[kept].max():.8g}"
    if switched and line.pen.is_estimator:
        attributes["data_key"] = line.pen.key
    if not figure.x.dates:
        attributes["data_places"] = json.dumps([_place(figure, canvas, line, index) for index in kept])
    if len(line.tips):
        attributes["data_tips"] = json.dumps([plain(line.tips[index]) for index in kept])
    look = "greyed" if line.emphasis == "faint" else line.emphasis
    return tag(
        "g",
        tag("title", line.pen.label),
        tag("path", d=Html(course), class_="course"),
        shape,
        class_=classes(style(line.pen), look),
        data_form=line.form,
        data_order=position,
        **attributes,
    )


def _place(figure: Lines, canvas: Canvas, line: Line, index: int) -> str:
    """Return what the readout calls a point's place on an axis that has no dates."""
    value = float(line.x[index])
    if not figure.x.stops:
        value = float(f"{value:.3g}")
    text = figure.x.write(value, canvas.x)
    if figure.x.title:
        text = f"{figure.x.title}: {text}"
    return plain(text)


def _reference(canvas: Canvas, value: float) -> Html:
    ends = canvas.points(np.array([canvas.x.low, canvas.x.high]), np.full(2, value))
    return tag("path", d=Html(paths.curve(ends)), class_="reference", data_span=f"{value} {value}")
