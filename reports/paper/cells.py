"""Heat maps and matrices on a matplotlib Axes."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Rectangle

from reports.paper.axes import RULE, offset_by
from reports.paper.lettering import Lettering, row_text_scale, width
from reports.parts.kinds import Cells, HeatMap, MatrixPicture, SignedMap, groups, written
from reports.results.columns import Column
from reports.text.formats import MISSING, known, short

#: The colours of the page: the ground of the best cell, text, and the deepest shades.
BEST = "#dcecf8"
INK = "#1b2029"
HOT = "#f6b486"
COOL = "#8cbee8"
HEAT = LinearSegmentedColormap.from_list("heat", ["#ffffff", HOT])
GAIN_TO_LOSS = LinearSegmentedColormap.from_list("gain to loss", [COOL, "#ffffff", HOT])
#: For a matrix. The negative end is the lighter, so that the two differ in grey.
SIGNED = LinearSegmentedColormap.from_list(
    "signed", [(0, "#e69f00"), (0.5, "#ffffff"), (0.75, "#56a0d3"), (1, "#08306b")]
)
#: With more columns than this there is no room for figures.
WRITTEN_COLUMNS = 16
#: Headings of more characters than this, all together, stand upright.
FLAT_CHARACTERS = 110
#: A matrix names at most this many rows. A square one names its columns too, and so names fewer.
NAMED_ROWS = 50
NAMED_ROWS_OF_SQUARE = 30
#: With more rows than this, a row is thinner than a pixel.
SHARP_ROWS = 400


def headings_lie_flat(figure: HeatMap) -> bool:
    """Return whether the columns are few enough, and their headings short enough, not to stand upright."""
    columns = figure.shown()[1:]
    n_characters = sum(len(column.heading) + 1 for column in columns)
    return len(columns) <= WRITTEN_COLUMNS and n_characters <= FLAT_CHARACTERS


def cell_width(figure: HeatMap, font_size: float) -> float:
    """Return about how many points a column needs."""
    columns = figure.shown()[1:]
    texts = [written(row, column) for row in figure.rows for column in columns]
    if headings_lie_flat(figure):
        texts += [column.heading for column in columns]
    return 5 + width(texts, font_size)


def draw_heat_map(ax: Axes, figure: HeatMap, letters: Lettering) -> None:
    """Draw a shaded table. With too many columns for their figures, a colour bar tells the shades."""
    first, *columns = figure.shown()
    n_rows = len(figure.rows)
    text_scale = row_text_scale(n_rows)
    has_figures = len(columns) <= WRITTEN_COLUMNS
    shades = _draw_shades(ax, figure, columns)
    for down, row in enumerate(figure.rows):
        for across, column in enumerate(columns):
            is_best = figure.is_best(row, column.key)
            if is_best:
                ax.add_patch(Rectangle((across - 0.5, down - 0.5), 1, 1, facecolor=BEST, edgecolor="none"))
            text = letters(written(row, column)) if has_figures else _sign(row, column, is_best)
            if text:
                weight = "bold" if is_best else "normal"
                look = letters.style(0.9 * text_scale, fontweight=weight, color=INK, in_layout=False)
                ax.text(across, down, text, ha="center", va="center", **look)

    headings = [letters.name(column.heading) for column in columns]
    _name_columns(ax, range(len(columns)), headings, letters, 0.9, upright=not headings_lie_flat(figure))
    names = [letters.name(written(row, first)) for row in figure.rows]
    ax.set_yticks(range(n_rows), names, **letters.style(text_scale))
    ax.set_ylim(n_rows - 0.5, -0.5)
    ax.set_xlabel(letters(figure.signs), **letters.style(0.9))
    _name_groups(ax, groups(columns), letters)
    if not has_figures:
        title, ticks = figure.shades()
        _draw_colour_bar(ax, shades, ticks, f"{title} (\N{BULLET})" if title else "", letters)


def _draw_shades(ax: Axes, figure: HeatMap, columns: list[Column]) -> ScalarMappable:
    heat = np.array([[figure.heat(row, column.key) for column in columns] for row in figure.rows])
    is_signed = isinstance(figure, SignedMap)
    return ax.pcolormesh(
        np.arange(len(columns) + 1) - 0.5,
        np.arange(len(figure.rows) + 1) - 0.5,
        np.nan_to_num(heat),
        cmap=GAIN_TO_LOSS if is_signed else HEAT,
        vmin=-1 if is_signed else 0,
        vmax=1,
        edgecolor="white",
        linewidth=0.3,
    )


def _sign(row: Cells, column: Column, is_best: bool) -> str:
    """Return what stands in a cell that has no room for its figure."""
    if is_best:
        return "\N{BULLET}"
    if known(row.get(column.key)):
        return ""
    return MISSING


def _name_groups(ax: Axes, found: list[tuple[str, int]], letters: Lettering) -> None:
    start = -0.5
    above = offset_by(0, 2, ax.get_xaxis_transform())
    for name, n_columns in found:
        middle = start + n_columns / 2
        ax.annotate(letters(name), (middle, 1), **letters.style(0.9, ha="center", va="bottom", **above))
        ax.axvline(start, color="white", linewidth=2.5)
        start += n_columns


def _name_columns(
    ax: Axes, places: Sequence[int], names: list[str], letters: Lettering, text_scale: float, upright: bool
) -> None:
    ax.set_xticks(places, names, **letters.style(text_scale, rotation=90 if upright else 0))
    ax.tick_params(length=0)
    ax.spines["bottom"].set_visible(False)


def draw_matrix(ax: Axes, figure: MatrixPicture, letters: Lettering) -> None:
    """Draw a matrix as an image with a colour bar. Hatching shows through where it is masked."""
    n_rows, n_columns = figure.values.shape
    image = ax.imshow(
        figure.values,
        cmap=SIGNED,
        vmin=-figure.limit,
        vmax=figure.limit,
        aspect="equal" if figure.is_square else "auto",
        # Smoothing would blur the zeros, but without it rows thinner than a pixel would be dropped.
        interpolation="none" if n_rows <= SHARP_ROWS else "antialiased",
    )
    if np.ma.is_masked(figure.values):
        ground = Rectangle((-0.5, -0.5), n_columns, n_rows, hatch="//////", linewidth=0, zorder=-1)
        ground.set(facecolor="white", edgecolor="#d5d9e0")
        ax.add_patch(ground)
    _name_matrix(ax, figure, letters)
    ax.spines[:].set(visible=True, linewidth=0.4, color=RULE)
    ticks = {value: short(value) for value in (-figure.limit, 0, figure.limit)}
    _draw_colour_bar(ax, image, ticks, figure.quantity, letters)


def _name_matrix(ax: Axes, figure: MatrixPicture, letters: Lettering) -> None:
    """Name the rows and the columns, or every few of them if there are many."""
    n_rows, n_columns = figure.values.shape
    most = NAMED_ROWS_OF_SQUARE if figure.is_square else NAMED_ROWS
    text_scale = 1 if n_rows <= 20 else 0.75
    down = range(0, n_rows, math.ceil(n_rows / most))
    ax.set_yticks(down, [letters.name(figure.rows[i]) for i in down], **letters.style(text_scale))
    if down.step > 1:
        ax.set_ylabel(f"{n_rows:,} assets, one in {down.step} named", **letters.style())
    across = range(0, n_columns, math.ceil(n_columns / most))
    names = [letters.name(figure.columns[i]) for i in across]
    _name_columns(ax, across, names, letters, text_scale if figure.is_square else 1, upright=figure.is_square)


def _draw_colour_bar(
    ax: Axes, shades: ScalarMappable, ticks: dict[float, str], title: str, letters: Lettering
) -> None:
    bar = ax.figure.colorbar(shades, cax=ax.inset_axes((1.03, 0.15, 0.03, 0.7)))
    bar.set_ticks(list(ticks), labels=list(ticks.values()), **letters.style(0.9))
    bar.set_label(letters(title), **letters.style(0.9, labelpad=1))
    bar.ax.tick_params(length=2, width=0.4, pad=1)
    bar.ax.spines[:].set_linewidth(0.4)
