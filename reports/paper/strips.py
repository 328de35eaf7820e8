"""Figures with a row for each estimator or asset, on a matplotlib Axes."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from reports.paper.axes import GRID, REFERENCE, colour, draw_axis, offset_by
from reports.paper.lettering import Lettering, row_text_scale
from reports.parts.kinds import Emphasis, Strip, Strips
from reports.parts.kinds.strips import BREAK
from reports.parts.pens import INK
from reports.parts.scales import Scale
from reports.text.formats import known

_OPACITIES = {"faint": 0.25, "hollow": 0}


def draw_strips(ax: Axes, figure: Strips, letters: Lettering) -> None:
    """Draw each row from the top down, with its name on the left and its figure on the right."""
    scale = figure.scale()
    n_rows = len(figure.rows)
    text_scale = row_text_scale(n_rows)
    draw_axis(ax, "x", figure.axis, scale, letters, 5)
    ax.grid(True, axis="x", **GRID)
    names = [letters.name(row.pen.label) for row in figure.rows]
    ax.set_yticks(range(n_rows), names, **letters.style(text_scale))
    ax.set_ylim(n_rows - 0.4, -0.6)
    if figure.reference is not None:
        ax.axvline(figure.reference, **REFERENCE)
    beside = offset_by(4, 0, ax.get_yaxis_transform())
    for place, (row, name) in enumerate(zip(figure.rows, ax.get_yticklabels(), strict=True)):
        weight = "bold" if row.emphasis == "strong" else "normal"
        name.set_fontweight(weight)
        text = letters(row.text)
        ax.annotate(text, (1, place), **letters.style(text_scale, va="center", fontweight=weight, **beside))
        _draw_marks(ax, row, place, scale)


def _draw_marks(ax: Axes, row: Strip, place: int, scale: Scale) -> None:
    ink = colour(ax, row.pen.colour)
    if any(row.bar):
        start, end = row.bar
        length = min(end, scale.high) - start
        ax.barh(place, length, height=0.62, left=start, **_bar_look(ink, row.emphasis))
        if row.is_broken(scale):
            gap = [scale.low + share * (scale.high - scale.low) for share in BREAK]
            ax.plot(gap, [place + 0.4, place - 0.4], color=ax.get_facecolor(), linewidth=2.5)
    if row.interval:
        ax.plot(row.interval, [place, place], color=ink, linewidth=1.1)
    if len(row.values):
        # Beside a dot they are only its background.
        strength = 0.5 if known(row.dot) else 1
        ax.vlines(row.values, place - 0.28, place + 0.28, color=ink, linewidth=strength, alpha=strength)
    if known(row.dot):
        ax.plot(row.dot, place, "o", color=ink, markersize=3.6, markeredgewidth=0)


def _bar_look(ink: str, emphasis: Emphasis) -> dict[str, Any]:
    return {
        "facecolor": (*to_rgb(ink), _OPACITIES.get(emphasis, 1)),
        "edgecolor": ink,
        "linewidth": 0 if emphasis == "faint" else 0.7,
    }


def legend_of_strips(ax: Axes, figure: Strips, letters: Lettering) -> tuple[list[Artist], list[str]]:
    """Return the handles and the labels of a legend that says what each look of a bar means."""
    handles: list[Artist] = [Patch(**_bar_look(colour(ax, INK), emphasis)) for emphasis in figure.key]
    return handles, [letters(meaning) for meaning in figure.key.values()]
