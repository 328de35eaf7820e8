"""A description as a matplotlib figure. It leaves pyplot, the backend and rcParams as they are."""

import io
import math
import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from reports.errors import ReportError
from reports.paper.axes import frame
from reports.paper.cells import draw_heat_map, draw_matrix
from reports.paper.lettering import CHARACTER_WIDTH, Lettering, warn_of
from reports.paper.lines import draw_lines, legend_of_lines
from reports.paper.points import draw_points
from reports.paper.sizes import FONT_SIZE, count_panels, extent, legend_columns, panel_grid
from reports.paper.strips import draw_strips, legend_of_strips
from reports.parts.kinds import Chart, HeatMap, Lines, MatrixPicture, Panels, Points, Strips

POINTS_AN_INCH = 72
#: A title is this much larger than the other text.
TITLE_SCALE = 1.15


class PaperFigure(Figure):
    """A figure that a notebook shows as the value of a cell, and whose text is saved as text."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save as any Figure does, but without the Type 3 fonts that publishers refuse."""
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=300)
        return file.getvalue(), {"width": round(150 * self.get_figwidth())}


def draw(figure: Chart, ax: Axes | None = None) -> Figure | Axes:
    """Draw on a new Figure and return that or, if `ax` is given, draw on it at the user's font size."""
    drawn: Figure | Axes
    if ax is None:
        letters = Lettering(FONT_SIZE, figure.estimators())
        drawn = _on_a_sheet(figure, letters)
    else:
        letters = Lettering(0.8 * matplotlib.rcParams["font.size"], figure.estimators())
        drawn = _on_axes(figure, ax, letters)
    warn_of(letters.missing)
    return drawn


def save(files: Mapping[Path, Chart]) -> None:
    """Write each figure to its file, and warn once of all the characters that no font has."""
    missing: dict[str, None] = {}
    for file, figure in files.items():
        letters = Lettering(FONT_SIZE, figure.estimators())
        _on_a_sheet(figure, letters).savefig(file, dpi=300)
        missing |= letters.missing
    warn_of(missing)


def _on_a_sheet(figure: Chart, letters: Lettering) -> PaperFigure:
    across, down = extent(figure, letters)
    sheet = PaperFigure(dpi=150, layout="constrained")
    axes = _add_axes(figure, sheet.add_gridspec, sheet)
    _fill(figure, axes, letters)

    characters_a_line = int(across / (1.25 * CHARACTER_WIDTH * FONT_SIZE))
    title = textwrap.wrap(letters(figure.heading), characters_a_line)
    sheet.suptitle("\n".join(title), **letters.style(TITLE_SCALE, x=0.012, ha="left", fontweight="bold"))
    down += 10 * len(title)

    handles, labels = _legend_entries(axes[0], figure, letters)
    if labels:
        n_columns = legend_columns(labels, across)
        _add_legend(sheet.legend, handles, labels, letters, loc="outside lower center", ncols=n_columns)
        down += 6 + 9.5 * math.ceil(len(labels) / n_columns)
    sheet.set_size_inches(across / POINTS_AN_INCH, down / POINTS_AN_INCH)
    return sheet


def _on_axes(figure: Chart, ax: Axes, letters: Lettering) -> Axes:
    if count_panels(figure) > 1:
        axes = _divide(ax, figure)
    else:
        axes = [ax]
        # A heat map has the headings of its groups above it.
        pad = 12 if isinstance(figure, HeatMap) else 6
        ax.set_title(letters(figure.heading), **letters.style(TITLE_SCALE, pad=pad))
    _fill(figure, axes, letters)

    handles, labels = _legend_entries(ax, figure, letters)
    if not labels:
        return ax
    if isinstance(figure, Strips):
        # Bars leave no room inside, so the legend goes between them and the title.
        ax.set_title(ax.get_title(), **letters.style(TITLE_SCALE, pad=2.6 * letters.size))
        above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0}
        _add_legend(ax.legend, handles, labels, letters, ncols=3, **above)
    else:
        _add_legend(axes[-1].legend, handles, labels, letters, loc="best", ncols=math.ceil(len(labels) / 7))
    return ax


def _divide(ax: Axes, figure: Chart) -> list[Axes]:
    """Hide the user's Axes, and return one for each panel in its place."""
    place = ax.get_subplotspec()
    if place is None:
        raise ReportError(f"{figure.name!r} has several panels. Give it an Axes from subplots(), or none.")
    ax.set_axis_off()
    return _add_axes(figure, place.subgridspec, ax.figure)


def _add_axes(figure: Chart, make_grid: Callable, sheet: Any) -> list[Axes]:
    places = make_grid(*panel_grid(figure))
    return [sheet.add_subplot(places[i]) for i in range(count_panels(figure))]


def _fill(figure: Chart, axes: list[Axes], letters: Lettering) -> None:
    for ax in axes:
        frame(ax, letters)
    match figure:
        case Lines():
            draw_lines(axes[0], figure, letters)
        case Panels():
            _draw_panels(axes, figure, letters)
        case Points():
            draw_points(axes[0], figure, letters)
        case Strips():
            draw_strips(axes[0], figure, letters)
        case HeatMap():
            draw_heat_map(axes[0], figure, letters)
        case MatrixPicture():
            draw_matrix(axes[0], figure, letters)


def _draw_panels(axes: list[Axes], figure: Panels, letters: Lettering) -> None:
    for ax, panel in zip(axes, figure.panels, strict=True):
        draw_lines(ax, panel, letters, most_ticks=4 if figure.small else 5)
        if len(axes) > 1 or figure.small:
            title = textwrap.fill(letters(panel.title), 34)
            ax.set_title(title, **letters.style(pad=3))


def _legend_entries(ax: Axes, figure: Chart, letters: Lettering) -> tuple[list[Artist], list[str]]:
    if isinstance(figure, Strips):
        return legend_of_strips(ax, figure, letters)
    if isinstance(figure, Lines | Panels):
        return legend_of_lines(ax, figure.legend_lines(), letters)
    return [], []


def _add_legend(
    make: Callable[..., Legend], handles: list[Artist], labels: list[str], letters: Lettering, **where: Any
) -> None:
    spacing = {"handlelength": 2.2, "handletextpad": 0.4, "columnspacing": 1, "labelspacing": 0.3}
    # The labels come afterwards, since matplotlib leaves out one that begins with an underscore.
    placeholders = ["?"] * len(labels)
    legend = make(handles, placeholders, frameon=False, fontsize=letters.size, **spacing, **where)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **letters.style())
