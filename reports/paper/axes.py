"""The frame, the ticks and the colours that all figures have in matplotlib."""

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from reports.paper.lettering import Lettering
from reports.parts.kinds import Lines, Points
from reports.parts.pens import COLOURS
from reports.parts.scales import Axis, Scale

#: The colour of axes and grids.
RULE = "#8a93a3"
#: The look of a grid line, and that of a line at a value to compare with.
GRID: dict[str, Any] = {"color": RULE, "alpha": 0.25, "linewidth": 0.5}
REFERENCE: dict[str, Any] = {"color": RULE, "linewidth": 0.7, "linestyle": (0, (3, 2))}


def colour(ax: Axes, position: int) -> str:
    """Return the colour at a position in COLOURS, in the version that suits the ground of `ax`."""
    on_light, on_dark = COLOURS[position]
    *ground, opacity = np.array(ax.get_facecolor())
    if opacity > 0 and np.mean(ground) < 0.4:
        return on_dark
    return on_light


def frame(ax: Axes, letters: Lettering) -> None:
    """Leave only a thin line at the bottom of `ax`, whatever the user's style would draw."""
    ax.grid(False)
    ax.set_axisbelow(True)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set(color=RULE, linewidth=0.6)
    ax.tick_params(length=2, width=0.6, pad=2, color=RULE, labelsize=letters.size)
    ax.tick_params(axis="y", length=0)


def draw_axis(
    ax: Axes, side: Literal["x", "y"], axis: Axis, scale: Scale, letters: Lettering, most_ticks: int
) -> None:
    """Give one side of `ax` its scale, ticks, title and ends."""
    drawn = ax.xaxis if side == "x" else ax.yaxis
    if axis.dates:
        drawn.axis_date()
    if scale.log:
        ax.set(**{f"{side}scale": "log"})
    ticks = axis.ticks(scale, most_ticks)
    labels = [letters(text) for _, text in ticks]
    title = letters(axis.label(scale))
    drawn.set_ticks([value for value, _ in ticks], labels, **letters.style())
    drawn.set_minor_locator(NullLocator())
    drawn.set_label_text(title, **letters.style())
    ax.set(**{f"{side}lim": (scale.low, scale.high)})


def draw_axes(ax: Axes, figure: Lines | Points, letters: Lettering, most_ticks: int) -> tuple[Scale, Scale]:
    """Draw both axes of a figure and its horizontal grid, and return the two scales."""
    x, y = figure.scales()
    # Percentages have longer labels.
    most_across = min(most_ticks, 5) if figure.x.percent else most_ticks
    draw_axis(ax, "x", figure.x, x, letters, most_across)
    draw_axis(ax, "y", figure.y, y, letters, most_ticks)
    ax.grid(True, axis="y", **GRID)
    return x, y


def offset_by(across: float, up: float, transform: Any) -> dict[str, Any]:
    """Return the options of `annotate` that move a text by some points from its place in `transform`."""
    return {"xycoords": transform, "xytext": (across, up), "textcoords": "offset points"}
