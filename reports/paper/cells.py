"""Heat maps and matrices on a matplotlib Axes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Rectangle

from reports.paper.lettering import Lettering, width
from reports.paper.marks import row_lettering
from reports.parts.kinds import HeatMap, Matrix, groups, written
from reports.text.formats import known, short

#: As on the page.
BEST, INK = "#dcecf8", "#1b2029"
HEAT = LinearSegmentedColormap.from_list("heat", ["#ffffff", "#f6b486"])
#: The negative end is the lighter, so that the two differ in grey.
SIGNED = LinearSegmentedColormap.from_list(
    "signed", [(0, "#e69f00"), (0.5, "#ffffff"), (0.75, "#56a0d3"), (1, "#08306b")]
)
#: With more columns than this there is no room for figures.
WRITTEN_COLUMNS = 16
#: With more rows than this only some are named.
NAMED_ROWS = 50


def headings_lie(figure: HeatMap) -> bool:
    """Whether the columns are few, and their headings short enough not to stand upright."""
    columns = figure.shown()[1:]
    return len(columns) <= WRITTEN_COLUMNS and sum(len(column.heading) + 1 for column in columns) <= 110


def cell_width(figure: HeatMap, size: float) -> float:
    columns = figure.shown()[1:]
    headings = [column.heading for column in columns] if headings_lie(figure) else []
    return 5 + width([*headings, *(written(row, column) for row in figure.rows for column in columns)], size)


def heat_map(ax: Axes, figure: HeatMap, letters: Lettering) -> None:
    (first, *columns), size = figure.shown(), row_lettering(len(figure.rows))
    heat = np.array([[figure.heat(row, column.key) for column in columns] for row in figure.rows])
    edges = np.arange(len(columns) + 1) - 0.5, np.arange(len(heat) + 1) - 0.5
    mesh = ax.pcolormesh(
        *edges, np.nan_to_num(heat), cmap=HEAT, vmin=0, vmax=1, edgecolor="white", linewidth=0.3
    )
    for (down, across), value in np.ndenumerate(heat):
        if value == 0:
            ax.add_patch(Rectangle((across - 0.5, down - 0.5), 1, 1, facecolor=BEST, edgecolor="none"))
        if len(columns) <= WRITTEN_COLUMNS:
            text = written(figure.rows[down], columns[across])
        else:
            text = "\N{BULLET}" if value == 0 else "" if known(value) else "\N{EN DASH}"
        if text:
            look = {"fontweight": "bold" if value == 0 else "normal", "color": INK, "in_layout": False}
            ax.text(
                across, down, letters(text), **letters.style(0.9 * size, ha="center", va="center", **look)
            )
    headings = [letters.name(column.heading) for column in columns]
    _name_columns(ax, range(len(columns)), headings, letters, 0.9, not headings_lie(figure))
    ax.set_yticks(
        range(len(heat)), [letters.name(written(r, first)) for r in figure.rows], **letters.style(size)
    )
    ax.set_ylim(len(heat) - 0.5, -0.5)
    ax.set_xlabel(letters(figure.signs), **letters.style(0.9))
    _name_groups(ax, groups(columns), letters)
    if len(columns) > WRITTEN_COLUMNS:
        title, ticks = figure.shades()
        _colour_bar(ax, mesh, ticks, f"{title} (\N{BULLET})", letters)


def _name_groups(ax: Axes, found: list[tuple[str, int]], letters: Lettering) -> None:
    start = -0.5
    above = {"xycoords": ax.get_xaxis_transform(), "xytext": (0, 2), "textcoords": "offset points"}
    for name, n_columns in found:
        ax.annotate(
            letters(name), (start + n_columns / 2, 1), **letters.style(0.9, ha="center", va="bottom", **above)
        )
        ax.axvline(start, color="white", linewidth=2.5)
        start += n_columns


def _name_columns(
    ax: Axes, places: Sequence[int], names: list[str], letters: Lettering, size: float, upright: bool
) -> None:
    ax.set_xticks(places, names, **letters.style(size, rotation=90 if upright else 0))
    ax.tick_params(length=0)
    ax.spines["bottom"].set_visible(False)


def matrix(ax: Axes, figure: Matrix, letters: Lettering) -> None:
    n_rows, n_columns = figure.values.shape
    limits: dict[str, Any] = {"vmin": -figure.limit, "vmax": figure.limit}
    square = list(figure.rows) == list(figure.columns)
    # Smoothing would blur the zeros, but without it rows thinner than a pixel would be dropped.
    smoothing = "none" if n_rows <= 400 else "antialiased"
    image = ax.imshow(
        figure.values, cmap=SIGNED, aspect="equal" if square else "auto", interpolation=smoothing, **limits
    )
    if np.ma.is_masked(figure.values):
        hatching: dict[str, Any] = {
            "hatch": "//////",
            "facecolor": "white",
            "edgecolor": "#d5d9e0",
            "linewidth": 0,
            "zorder": -1,
        }
        ax.add_patch(Rectangle((-0.5, -0.5), n_columns, n_rows, **hatching))
    size = 1 if n_rows <= 20 else 0.75
    down, across = (range(0, n, math.ceil(n / (30 if square else NAMED_ROWS))) for n in (n_rows, n_columns))
    ax.set_yticks(down, [letters.name(figure.rows[i]) for i in down], **letters.style(size))
    names = [letters.name(figure.columns[i]) for i in across]
    _name_columns(ax, across, names, letters, size if square else 1, square)
    if down.step > 1:
        ax.set_ylabel(f"{n_rows:,} assets, one in {down.step} named", **letters.style())
    ax.spines[:].set(visible=True, linewidth=0.4, color="#8a93a3")
    ticks = {value: short(value) for value in (-figure.limit, 0, figure.limit)}
    _colour_bar(ax, image, ticks, figure.quantity, letters)


def _colour_bar(ax: Axes, shades: ScalarMappable, ticks: dict, title: str, letters: Lettering) -> None:
    bar = ax.figure.colorbar(shades, cax=ax.inset_axes((1.03, 0.15, 0.03, 0.7)))
    bar.set_ticks(list(ticks), labels=list(ticks.values()), **letters.style(0.9))
    bar.set_label(letters(title), **letters.style(0.9, labelpad=1))
    bar.ax.tick_params(length=2, width=0.4, pad=1)
    bar.ax.spines[:].set_linewidth(0.4)
