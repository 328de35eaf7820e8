"""Each kind of figure on a matplotlib Axes, in the units of its data."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from reports.paper.lettering import Lettering
from reports.parts.kinds import Chart, Emphasis, Line, Lines, Points, Strip, Strips, spread
from reports.parts.pens import COLOURS, DASHES, GREY, INK
from reports.parts.scales import Axis, Scale
from reports.text.formats import known

#: A shape for each colour, so that lines stay apart in grey. The baseline has none.
MARKERS = ("o", "s", "^", "D", "v", "X", "P", "<", ">", "p", "*", "h", "", "")
MARKERS_ALONG = 7
RULE = "#8a93a3"


def colour(ax: Axes, position: int) -> str:
    *ground, opacity = np.array(ax.get_facecolor())
    return COLOURS[position][bool(opacity and np.mean(ground) < 0.4)]


def frame(ax: Axes, letters: Lettering) -> None:
    ax.grid(False)
    ax.set_axisbelow(True)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set(color=RULE, linewidth=0.6)
    ax.tick_params(length=2, width=0.6, pad=2, color=RULE, labelsize=letters.size)
    ax.tick_params(axis="y", length=0)


def _axis(ax: Axes, side: str, axis: Axis, scale: Scale, letters: Lettering, most: int) -> None:
    ticks, drawn = axis.ticks(scale, most), getattr(ax, f"{side}axis")
    if axis.dates:
        drawn.axis_date()
    ax.set(**{f"{side}scale": "log"} if scale.log else {})
    drawn.set_ticks([value for value, _ in ticks], [text for _, text in ticks], **letters.style())
    drawn.set_minor_locator(NullLocator())
    drawn.set_label_text(
        letters(axis.title + " (log scale)" * bool(scale.log and axis.title)), **letters.style()
    )
    ax.set(**{f"{side}lim": (scale.low, scale.high)})


def _axes(ax: Axes, figure: Lines | Points, letters: Lettering, most: int) -> tuple[Scale, Scale]:
    x, y = figure.scales()
    _axis(ax, "x", figure.x, x, letters, min(most, 5) if figure.x.percent else most)
    _axis(ax, "y", figure.y, y, letters, most)
    ax.grid(True, axis="y", color=RULE, alpha=0.25, linewidth=0.5)
    return x, y


def stroke(ax: Axes, line: Line) -> dict[str, Any]:
    if line.emphasis == "faint":
        return {"color": colour(ax, GREY), "linewidth": 0.4, "alpha": 0.6, "zorder": 1.5}
    dash, strong = DASHES[line.pen.dash], line.emphasis == "strong"
    thickness = 1.3 if strong else 0.8
    return {
        "color": colour(ax, line.pen.colour),
        "linewidth": thickness,
        "linestyle": (0, tuple(0.7 * length / thickness for length in dash)) if dash else "-",
        "marker": MARKERS[line.pen.colour],
        "markersize": 5 if MARKERS[line.pen.colour] in ("*", "X", "P") else 3.8,
        "markeredgewidth": 0,
        "zorder": 3 if strong else 2,
    }


def lines(ax: Axes, figure: Lines, letters: Lettering, most: int = 7) -> None:
    _axes(ax, figure, letters, most)
    for place, line in reversed(list(enumerate(figure.lines))):
        style, present = stroke(ax, line), np.flatnonzero(np.isfinite(line.y))
        if len(present) == 1:
            style["marker"] = style.get("marker") or "o"
        elif len(figure.lines) == 1 and not figure.dots:
            style |= {"marker": "", "linestyle": "-"}
        elif len(present) > 2 * MARKERS_ALONG:
            # Each line starts its markers elsewhere, so that they do not hide one another.
            step = len(present) // MARKERS_ALONG
            style["markevery"] = present[int(step * (0.3 + 0.382 * place) % step) :: step].tolist()
        ax.plot(line.x, line.y, label=letters.name(line.pen.label), **style)


def key(ax: Axes, figure: Chart, letters: Lettering) -> tuple[list[Artist], list[str]]:
    """The entries of a legend. The faint lines share one."""
    if isinstance(figure, Strips):
        meanings = [letters(meaning) for meaning in figure.key.values()]
        return [Patch(**_fill(colour(ax, INK), emphasis)) for emphasis in figure.key], meanings
    distinct = list({line.pen: line for line in figure.keyed()}.values())
    named = [line for line in distinct if line.emphasis != "faint"]
    labels = [letters.name(line.pen.label) for line in named]
    if faint := [line for line in distinct if line.emphasis == "faint"]:
        named, labels = [*named, faint[0]], [*labels, f"{len(faint)} others"]
    return [Line2D([], [], **stroke(ax, line)) for line in named], labels


def points(ax: Axes, figure: Points, letters: Lettering) -> None:
    _, y = _axes(ax, figure, letters, 6)
    named = figure.named()
    groups: dict[tuple[int, bool], list[tuple[float, float]]] = {}
    for point in figure.points:
        shade = GREY if point.emphasis == "faint" else point.pen.colour
        groups.setdefault((shade, point in named), []).append((point.x, point.y))
    for (shade, large), places in groups.items():
        look: dict[str, Any] = {
            "markersize": 4.5 if large else 3.2,
            "markeredgewidth": 0,
            "zorder": 3 if large else 2,
        }
        ax.plot(*zip(*places, strict=True), "o", color=colour(ax, shade), **look)
    levels = spread([1 - y.share(point.y) for point in named], min(0.06, 1 / max(len(named), 1)))
    for point, level in zip(named, levels, strict=True):
        leader = {"arrowstyle": "-", "color": colour(ax, point.pen.colour), "alpha": 0.45, "linewidth": 0.5}
        ax.annotate(
            letters.name(point.pen.label),
            (point.x, point.y),
            (1.02, 1 - level),
            textcoords="axes fraction",
            arrowprops=leader | {"relpos": (0, 0.5), "shrinkA": 0, "shrinkB": 0, "patchA": None},
            **letters.style(va="center"),
        )
    if figure.level:
        value, text = figure.level
        ax.axhline(value, color=RULE, linewidth=0.7, linestyle=(0, (3, 2)))
        where: dict[str, Any] = {
            "xycoords": ax.get_yaxis_transform(),
            "xytext": (0, 2),
            "textcoords": "offset points",
        }
        ax.annotate(letters(text), (1, value), **letters.style(ha="right", va="bottom", **where))


def strips(ax: Axes, figure: Strips, letters: Lettering) -> None:
    scale, rows, size = figure.scale(), figure.rows, row_lettering(len(figure.rows))
    _axis(ax, "x", figure.axis, scale, letters, 5)
    ax.grid(True, axis="x", color=RULE, alpha=0.25, linewidth=0.5)
    ax.set_yticks(range(len(rows)), [letters.name(row.pen.label) for row in rows], **letters.style(size))
    ax.set_ylim(len(rows) - 0.4, -0.6)
    if figure.reference is not None:
        ax.axvline(figure.reference, color=RULE, linewidth=0.7, linestyle=(0, (3, 2)))
    beside = {"xycoords": ax.get_yaxis_transform(), "xytext": (4, 0), "textcoords": "offset points"}
    for place, (row, name) in enumerate(zip(rows, ax.get_yticklabels(), strict=True)):
        weight = "bold" if row.emphasis == "strong" else "normal"
        name.set_fontweight(weight)
        ax.annotate(
            letters(row.text), (1, place), **letters.style(size, va="center", fontweight=weight, **beside)
        )
        _strip(ax, row, place, scale)


def row_lettering(n_rows: int) -> float:
    """Smaller text lets a hundred rows fit a page."""
    return 1 if n_rows <= 50 else 0.75


def _fill(ink: str, emphasis: Emphasis) -> dict[str, Any]:
    opacity = {"faint": 0.25, "hollow": 0}.get(emphasis, 1)
    return {
        "facecolor": (*to_rgb(ink), opacity),
        "edgecolor": ink,
        "linewidth": 0 if emphasis == "faint" else 0.7,
    }


def _strip(ax: Axes, row: Strip, place: int, scale: Scale) -> None:
    ink = colour(ax, row.pen.colour)
    if any(row.bar):
        start, end = row.bar
        ax.barh(place, min(end, scale.high) - start, 0.62, start, **_fill(ink, row.emphasis))
        if scale.share(end) > 1.001:
            gap = [scale.low + share * (scale.high - scale.low) for share in (0.88, 0.91)]
            ax.plot(gap, [place + 0.4, place - 0.4], color=ax.get_facecolor(), linewidth=2.5)
    if row.interval:
        ax.plot(row.interval, [place, place], color=ink, linewidth=1.1)
    if len(row.values):
        thickness, opacity = (0.5, 0.5) if known(row.dot) else (1, 1)
        ax.vlines(row.values, place - 0.28, place + 0.28, color=ink, linewidth=thickness, alpha=opacity)
    if known(row.dot):
        ax.plot(row.dot, place, "o", color=ink, markersize=3.6, markeredgewidth=0)
