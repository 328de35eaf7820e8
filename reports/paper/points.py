"""Scatter plots on a matplotlib Axes, with the names of the points in the right margin."""

from collections import defaultdict

from matplotlib.axes import Axes

from reports.paper.axes import REFERENCE, colour, draw_axes, offset_by
from reports.paper.lettering import Lettering
from reports.parts.kinds import Points, ScatterPoint, spread
from reports.parts.pens import GREY

#: Names stand this share of the height apart, if there is room.
NAME_DISTANCE = 0.06


def draw_points(ax: Axes, figure: Points, letters: Lettering) -> None:
    """Draw a figure's axes, its points, and a line from each named point to its name."""
    _, y = draw_axes(ax, figure, letters, 6)
    named = figure.named()
    _draw_dots(ax, [point for point in figure.points if point not in named], size=3.2, zorder=2)
    _draw_dots(ax, named, size=4.5, zorder=3)
    distance = min(NAME_DISTANCE, 1 / max(len(named), 1))
    depths = spread([1 - y.share(point.y) for point in named], distance)
    for point, depth in zip(named, depths, strict=True):
        _name_point(ax, point, 1 - depth, letters)
    if figure.level:
        value, text = figure.level
        ax.axhline(value, **REFERENCE)
        above = offset_by(0, 2, ax.get_yaxis_transform())
        ax.annotate(letters(text), (1, value), **letters.style(ha="right", va="bottom", **above))


def _draw_dots(ax: Axes, points: list[ScatterPoint], size: float, zorder: int) -> None:
    """Draw the points with one call for each colour, since there may be thousands."""
    by_colour = defaultdict(list)
    for point in points:
        shade = GREY if point.emphasis == "faint" else point.pen.colour
        by_colour[shade].append(point)
    for shade, own in by_colour.items():
        across = [point.x for point in own]
        up = [point.y for point in own]
        ax.plot(across, up, "o", color=colour(ax, shade), markersize=size, markeredgewidth=0, zorder=zorder)


def _name_point(ax: Axes, point: ScatterPoint, height: float, letters: Lettering) -> None:
    leader = {
        "arrowstyle": "-",
        "color": colour(ax, point.pen.colour),
        "alpha": 0.45,
        "linewidth": 0.5,
        "relpos": (0, 0.5),
        "shrinkA": 0,
        "shrinkB": 0,
        "patchA": None,
    }
    ax.annotate(
        letters.name(point.pen.label),
        (point.x, point.y),
        (1.02, height),
        textcoords="axes fraction",
        arrowprops=leader,
        **letters.style(va="center"),
    )
