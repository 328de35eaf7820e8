"""Curves, areas, bars and marks on a matplotlib Axes, in the units of their data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from reports.paper.axes import REFERENCE, colour, draw_axes
from reports.paper.lettering import Lettering
from reports.parts.kinds import Line, Lines
from reports.parts.pens import DASHES, GREY

#: A shape for each colour, so that lines stay apart in grey. Ink and grey have none.
MARKERS = ("o", "s", "^", "D", "v", "X", "P", "<", ">", "p", "*", "h", "", "")
#: These shapes look smaller than the others at the same size.
THIN_MARKERS = ("*", "X", "P")
#: A long curve has about this many markers.
MARKERS_ALONG = 7
#: Steps of this share never come back to the same place, so the markers of many lines stay apart.
GOLDEN_SHARE = 0.382


def draw_lines(ax: Axes, figure: Lines, letters: Lettering, most_ticks: int = 7) -> None:
    """Draw a figure's axes and series. The first series is drawn last, and so lies on top."""
    draw_axes(ax, figure, letters, most_ticks)
    bands = figure.bands()
    bar_places = figure.bar_places()
    for position in reversed(range(len(figure.lines))):
        line = figure.lines[position]
        label = letters.name(line.pen.label)
        ink = colour(ax, line.pen.colour)
        if line.form == "area":
            # An area that is alone is pale, so that the curves over it can be seen.
            opacity = 0.4 if len(bands) == 1 else 1
            for lower, upper in bands[position]:
                ax.fill_between(line.x, lower, upper, color=ink, alpha=opacity, linewidth=0, label=label)
        elif line.form == "bars":
            _draw_bars(ax, line, label, *bar_places[position])
        elif line.form == "marks":
            ax.plot(line.x, line.y, label=label, **_marks_look(ax, line))
        else:
            ax.plot(line.x, line.y, label=label, **_curve_look_in(ax, figure, position))
    if figure.reference is not None:
        ax.axhline(figure.reference, **REFERENCE)


def _draw_bars(ax: Axes, line: Line, label: str, offset: float, width: float) -> None:
    ink = colour(ax, line.pen.colour)
    present = np.isfinite(line.y)
    x = line.x[present] + offset
    if width == 0:
        ax.vlines(x, 0, line.y[present], color=ink, linewidth=0.4, zorder=1, label=label)
    else:
        ax.bar(x, line.y[present], width, align="edge", color=ink, linewidth=0, label=label)


def _marks_look(ax: Axes, line: Line) -> dict[str, Any]:
    ink = colour(ax, line.pen.colour)
    return {"color": ink, "linestyle": "", "marker": "o", "markersize": 3, "markeredgewidth": 0, "zorder": 4}


def _curve_look(ax: Axes, line: Line) -> dict[str, Any]:
    """Return the options of `plot` for a curve with a marker at every point."""
    if line.emphasis == "faint":
        return {"color": colour(ax, GREY), "linewidth": 0.4, "alpha": 0.6, "zorder": 1.5}
    is_strong = line.emphasis == "strong"
    thickness = 1.3 if is_strong else 0.8
    # matplotlib multiplies the dashes by the thickness, and ours are to be the same for all lines.
    dashes = tuple(0.7 * length / thickness for length in DASHES[line.pen.dash])
    marker = MARKERS[line.pen.colour]
    return {
        "color": colour(ax, line.pen.colour),
        "linewidth": thickness,
        "linestyle": (0, dashes) if dashes else "-",
        "marker": marker,
        "markersize": 5 if marker in THIN_MARKERS else 3.8,
        "markeredgewidth": 0,
        "zorder": 3 if is_strong else 2,
    }


def _curve_look_in(ax: Axes, figure: Lines, position: int) -> dict[str, Any]:
    """Return the options of `plot` for one curve of a figure, with only as many markers as it needs."""
    line = figure.lines[position]
    look = _curve_look(ax, line)
    present = np.flatnonzero(np.isfinite(line.y))
    if len(present) == 1:
        look["marker"] = look.get("marker") or "o"
    elif _is_only_curve(line, figure.lines) and not figure.dots:
        look["marker"] = ""
        look["linestyle"] = "-"
    elif len(present) > 2 * MARKERS_ALONG:
        step = len(present) // MARKERS_ALONG
        first = int(step * (0.3 + GOLDEN_SHARE * position) % step)
        look["markevery"] = present[first::step].tolist()
    return look


def _is_only_curve(line: Line, lines: Sequence[Line]) -> bool:
    return not any(other.form == "line" for other in lines if other is not line)


def legend_of_lines(ax: Axes, lines: Sequence[Line], letters: Lettering) -> tuple[list[Artist], list[str]]:
    """Return the handles and the labels of a legend. The faint lines of estimators share one entry."""
    named = []
    faint = []
    for line in {line.pen: line for line in lines}.values():
        if line.emphasis == "faint" and line.pen.is_estimator:
            faint.append(line)
        else:
            named.append(line)
    handles = [_handle(ax, line, lines) for line in named]
    labels = [letters.name(line.pen.label) for line in named]
    if faint:
        handles.append(_handle(ax, faint[0], lines))
        labels.append(f"{len(faint)} others")
    return handles, labels


def _handle(ax: Axes, line: Line, lines: Sequence[Line]) -> Artist:
    if line.form == "marks":
        return Line2D([], [], **_marks_look(ax, line))
    if line.form != "line":
        return Patch(color=colour(ax, line.pen.colour), linewidth=0)
    look = _curve_look(ax, line)
    if _is_only_curve(line, lines):
        look["marker"] = ""
        look["linestyle"] = "-"
    return Line2D([], [], **look)
