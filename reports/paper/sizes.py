"""How large a figure must be on paper, in points, for its text to fit."""

import math

import numpy as np

from reports.paper import cells
from reports.paper.lettering import Lettering, row_text_scale, width
from reports.parts.kinds import Chart, HeatMap, MatrixPicture, Panels, Points, Strips, written

#: The width of one column of a journal, and that of both columns.
COLUMN = 245
PAGE = 504
FONT_SIZE = 7
PANELS_ACROSS = 3
#: What an entry of a legend takes beside its label.
HANDLE_WIDTH = 23


def count_panels(figure: Chart) -> int:
    """Return the number of Axes that a figure needs."""
    return len(figure.panels) if isinstance(figure, Panels) else 1


def panel_grid(figure: Chart) -> tuple[int, int]:
    """Return the numbers of rows and of columns in which a figure's panels stand."""
    n_panels = count_panels(figure)
    n_columns = 2 if n_panels == 4 else min(n_panels, PANELS_ACROSS)
    return math.ceil(n_panels / n_columns), n_columns


def extent(figure: Chart, letters: Lettering) -> tuple[float, float]:
    """Return the width and the height without the title and the legend. Long names widen a figure."""
    match figure:
        case Panels():
            return _of_panels(figure)
        case Points():
            names = [letters.name(point.pen.label) for point in figure.named()]
            return max(COLUMN, width(names, FONT_SIZE) + 160), 175
        case Strips():
            return _of_strips(figure, letters)
        case HeatMap():
            return _of_heat_map(figure, letters)
        case MatrixPicture() if figure.is_square:
            return COLUMN, 215
        case MatrixPicture():
            n_named = min(max(len(figure.rows), 15), cells.NAMED_ROWS)
            return COLUMN, 50 + 6 * n_named
    return COLUMN, 160


def _of_panels(figure: Panels) -> tuple[float, float]:
    n_rows, n_columns = panel_grid(figure)
    across = COLUMN if n_columns == 1 else PAGE
    panel_height = 85 if figure.small else 140
    return across, n_rows * panel_height + 10


def _of_strips(figure: Strips, letters: Lettering) -> tuple[float, float]:
    font_size = FONT_SIZE * row_text_scale(len(figure.rows))
    names = width([letters.name(row.pen.label) for row in figure.rows], font_size)
    texts = width([row.text for row in figure.rows], font_size)
    return max(COLUMN, names + texts + 105), 36 + _rows_height(len(figure.rows))


def _of_heat_map(figure: HeatMap, letters: Lettering) -> tuple[float, float]:
    first, *columns = figure.shown()
    if len(columns) > cells.WRITTEN_COLUMNS:
        across: float = PAGE
    else:
        font_size = FONT_SIZE * row_text_scale(len(figure.rows))
        names = width([letters.name(written(row, first)) for row in figure.rows], font_size)
        across = max(COLUMN, names + 12 + len(columns) * cells.cell_width(figure, 0.9 * FONT_SIZE))
    if cells.headings_lie_flat(figure):
        below: float = 12
    else:
        below = width([letters.name(column.heading) for column in columns], 0.8 * FONT_SIZE)
    if figure.signs:
        below += 11
    return across, 22 + below + _rows_height(len(figure.rows))


def _rows_height(n_rows: int) -> float:
    has_small_text = row_text_scale(n_rows) < 1
    return n_rows * (6.2 if has_small_text else 10.5)


def legend_columns(labels: list[str], across: float) -> int:
    """Return the most columns of a legend that fit the width `across`. It is filled column by column."""
    for n_columns in range(len(labels), 1, -1):
        columns = np.array_split(np.array(labels, dtype=object), n_columns)
        if sum(width(column, FONT_SIZE) + HANDLE_WIDTH for column in columns) <= across:
            return n_columns
    return 1
