"""A description as a matplotlib figure. It leaves pyplot, the backend and rcParams as they are."""

import io
import math
import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from reports.errors import ReportError
from reports.paper import cells, marks
from reports.paper.lettering import CHARACTER_WIDTH, Lettering, warn_of, width
from reports.parts.kinds import Chart, HeatMap, Lines, Matrix, Panels, Points, Strips, written

#: In points: one column of a journal, both columns, and the text in them.
COLUMN, PAGE, FONT_SIZE = 245, 504, 7
PANELS_ACROSS = 3


class Sheet(Figure):
    """A figure that a notebook shows as the value of a cell, and whose text is saved as text."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        # Publishers refuse the Type 3 fonts that matplotlib embeds by default.
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=300)
        return file.getvalue(), {"width": round(150 * self.get_figwidth())}


def draw(figure: Chart, ax: Axes | None = None) -> Figure | Axes:
    letters = Lettering(
        FONT_SIZE if ax is None else 0.8 * matplotlib.rcParams["font.size"], figure.estimators()
    )
    drawn = _on_a_sheet(figure, letters) if ax is None else _on_axes(figure, ax, letters)
    warn_of(letters.missing)
    return drawn


def save(files: Mapping[Path, Chart]) -> None:
    missing: dict[str, None] = {}
    for file, figure in files.items():
        letters = Lettering(FONT_SIZE, figure.estimators())
        _on_a_sheet(figure, letters).savefig(file, dpi=300)
        missing |= letters.missing
    warn_of(missing)


def _on_a_sheet(figure: Chart, letters: Lettering) -> Sheet:
    across, down = _extent(figure, letters)
    sheet = Sheet(dpi=150, layout="constrained")
    axes = _grid(figure, sheet.add_gridspec, sheet)
    _fill(figure, axes, letters)
    title = textwrap.wrap(letters(figure.heading), int(across / (1.25 * CHARACTER_WIDTH * FONT_SIZE)))
    sheet.suptitle("\n".join(title), **letters.style(1.15, x=0.012, ha="left", fontweight="bold"))
    handles, labels = marks.key(axes[0], figure, letters)
    if labels:
        n_columns = _legend_columns(labels, across)
        _legend(sheet.legend, handles, labels, letters, loc="outside lower center", ncols=n_columns)
        down += 6 + 9.5 * math.ceil(len(labels) / n_columns)
    sheet.set_size_inches(across / 72, (down + 10 * len(title)) / 72)
    return sheet


def _on_axes(figure: Chart, ax: Axes, letters: Lettering) -> Axes:
    axes, place = [ax], ax.get_subplotspec()
    if isinstance(figure, Panels) and len(figure.panels) > 1:
        if place is None:
            raise ReportError(
                f"{figure.name!r} has several panels. Give it an Axes from subplots(), or none."
            )
        ax.set_axis_off()
        axes = _grid(figure, place.subgridspec, ax.figure)
    else:
        ax.set_title(
            letters(figure.heading), **letters.style(1.15, pad=12 if isinstance(figure, HeatMap) else 6)
        )
    _fill(figure, axes, letters)
    handles, labels = marks.key(ax, figure, letters)
    if labels and isinstance(figure, Strips):
        # Bars leave no room inside.
        ax.set_title(ax.get_title(), **letters.style(1.15, pad=2.6 * letters.size))
        _legend(
            ax.legend,
            handles,
            labels,
            letters,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=3,
            borderaxespad=0,
        )
    elif labels:
        _legend(axes[-1].legend, handles, labels, letters, loc="best", ncols=math.ceil(len(labels) / 7))
    return ax


def _shape(figure: Chart) -> tuple[int, int]:
    n_panels = len(figure.panels) if isinstance(figure, Panels) else 1
    n_columns = 2 if n_panels == 4 else min(n_panels, PANELS_ACROSS)
    return math.ceil(n_panels / n_columns), n_columns


def _grid(figure: Chart, divide: Callable, sheet: Any) -> list[Axes]:
    places = divide(*_shape(figure))
    return [
        sheet.add_subplot(places[i]) for i in range(len(figure.panels) if isinstance(figure, Panels) else 1)
    ]


def _extent(figure: Chart, letters: Lettering) -> tuple[float, float]:
    """The width and height in points, without title and legend. Long names widen a figure."""
    match figure:
        case Panels():
            n_rows, n_columns = _shape(figure)
            return COLUMN if n_columns == 1 else PAGE, n_rows * (85 if figure.small else 140) + 10
        case Points():
            names = width([letters.name(point.pen.label) for point in figure.named()], FONT_SIZE)
            return max(COLUMN, names + 160), 175
        case Strips():
            size = FONT_SIZE * marks.row_lettering(len(figure.rows))
            names = width([letters.name(row.pen.label) for row in figure.rows], size)
            texts = width([row.text for row in figure.rows], size)
            return max(COLUMN, names + texts + 105), 36 + _rows_height(len(figure.rows))
        case HeatMap():
            (first, *columns), size = figure.shown(), FONT_SIZE * marks.row_lettering(len(figure.rows))
            names = width([letters.name(written(row, first)) for row in figure.rows], size)
            needed = names + 12 + len(columns) * cells.cell_width(figure, 0.9 * FONT_SIZE)
            headings = width([letters.name(column.heading) for column in columns], 0.8 * FONT_SIZE)
            across = PAGE if len(columns) > cells.WRITTEN_COLUMNS else max(COLUMN, needed)
            below = (12 if cells.headings_lie(figure) else headings) + 11 * bool(figure.signs)
            return across, 22 + below + _rows_height(len(figure.rows))
        case Matrix():
            tall = list(figure.rows) != list(figure.columns)
            return COLUMN, 50 + 6 * min(max(len(figure.rows), 15), cells.NAMED_ROWS) if tall else 215
    return COLUMN, 160


def _rows_height(n_rows: int) -> float:
    return n_rows * (10.5 if marks.row_lettering(n_rows) == 1 else 6.2)


def _fill(figure: Chart, axes: list[Axes], letters: Lettering) -> None:
    for ax in axes:
        marks.frame(ax, letters)
    match figure:
        case Lines():
            marks.lines(axes[0], figure, letters)
        case Panels():
            for ax, panel in zip(axes, figure.panels, strict=True):
                marks.lines(ax, panel, letters, most=4 if figure.small else 5)
                if len(axes) > 1 or figure.small:
                    ax.set_title("\n".join(textwrap.wrap(letters(panel.title), 34)), **letters.style(pad=3))
        case Points():
            marks.points(axes[0], figure, letters)
        case Strips():
            marks.strips(axes[0], figure, letters)
        case HeatMap():
            cells.heat_map(axes[0], figure, letters)
        case Matrix():
            cells.matrix(axes[0], figure, letters)


def _legend_columns(labels: list[str], across: float) -> int:
    """As many as fit. A legend is filled column by column."""
    for n_columns in range(len(labels), 1, -1):
        columns = [column.tolist() for column in np.array_split(np.array(labels, dtype=object), n_columns)]
        if sum(width(column, FONT_SIZE) + 23 for column in columns) <= across:
            return n_columns
    return 1


def _legend(
    make: Callable[..., Legend], handles: list, labels: list[str], letters: Lettering, **where: Any
) -> None:
    spacing = {"handlelength": 2.2, "handletextpad": 0.4, "columnspacing": 1, "labelspacing": 0.3}
    # The labels come afterwards, since matplotlib leaves out one that begins with an underscore.
    legend = make(handles, ["?"] * len(labels), frameon=False, fontsize=letters.size, **spacing, **where)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **letters.style())
