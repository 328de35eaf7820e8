"""Figures of series on two axes: curves, stacked areas, upright bars and single marks."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from reports.parts.kinds.part import Emphasis, Part, chosen_marks, estimator_labels
from reports.parts.pens import Pen
from reports.parts.scales import Axis, Scale

#: The bars at one place fill this share of the room between two places.
BAR_FILL = 0.8
#: A series with more bars than this has a thin upright line for each.
MOST_WIDE_BARS = 130


class Line(NamedTuple):
    """One series of a figure. A value that is NaN leaves a gap."""

    pen: Pen
    x: np.ndarray
    y: np.ndarray
    #: A faint line is one of many: it is grey, and has no name on paper.
    emphasis: Emphasis = ""
    #: A curve, an area filled from zero, a bar from zero at each x, or dots that are not joined.
    form: Literal["line", "area", "bars", "marks"] = "line"
    #: What the page says of each point, beside its values.
    tips: Sequence[str] = ()


class Band(NamedTuple):
    """The lower and the upper edge of a piece of an area, at each of its x."""

    lower: np.ndarray
    upper: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Lines(Part):
    """A figure of several series on the same two axes. Its areas share their x, and are stacked."""

    #: In the order of the legend. The first is drawn on top.
    lines: Sequence[Line]
    x: Axis
    y: Axis
    #: Whether every point of a curve gets a dot.
    dots: bool = False
    #: The value at which a dashed horizontal line stands.
    reference: float | None = None
    #: Whether the page may leave out points of a long series, to keep the file small.
    thinned: bool = True

    def scales(self) -> tuple[Scale, Scale]:
        """Return the horizontal and the vertical scale, which hold everything that is drawn."""
        across = [line.x for line in self.lines]
        up = [line.y for line in self.lines]
        for bands in self.bands().values():
            for band in bands:
                up += [band.lower, band.upper]
        for position, (offset, width) in self.bar_places().items():
            across.append(self.lines[position].x + offset)
            across.append(self.lines[position].x + offset + width)
            up.append(np.zeros(1))
        if self.reference is not None:
            up.append(np.array([self.reference]))
        return self.x.scale(np.concatenate(across)), self.y.scale(np.concatenate(up))

    def bands(self) -> dict[int, list[Band]]:
        """Return the pieces of each area, by its position among the lines.

        The positive values of the areas are stacked upwards from zero and the negative ones downwards, so an
        area that changes its sign has two pieces.
        """
        areas = {position: line for position, line in enumerate(self.lines) if line.form == "area"}
        bands: dict[int, list[Band]] = {position: [] for position in areas}
        for one_side in (np.maximum, np.minimum):
            reached = np.zeros(1)
            for position, line in areas.items():
                heights = one_side(np.where(np.isfinite(line.y), line.y, 0), 0)
                if heights.any():
                    start = np.broadcast_to(reached, heights.shape)
                    reached = start + heights
                    bands[position].append(Band(start, reached))
        return bands

    def bar_places(self) -> dict[int, tuple[float, float]]:
        """Return how far from its x each bar starts and how wide it is, by the position of its series.

        Several series stand side by side. Where there are too many bars to give them a width, it is zero.
        """
        positions = [position for position, line in enumerate(self.lines) if line.form == "bars"]
        if not positions:
            return {}
        places = np.unique(np.concatenate([self.lines[position].x for position in positions]))
        if len(places) > MOST_WIDE_BARS:
            return dict.fromkeys(positions, (0.0, 0.0))
        room = float(np.diff(places).min()) if len(places) > 1 else 1.0
        width = BAR_FILL * room / len(positions)
        start = -BAR_FILL * room / 2
        return {position: (start + number * width, width) for number, position in enumerate(positions)}

    def estimators(self) -> list[str]:
        return estimator_labels(line.pen for line in self.lines)

    def only(self, labels: Collection[str]) -> Self:
        return replace(self, lines=chosen_marks(self.lines, labels))

    def legend_lines(self) -> Sequence[Line]:
        """Return the lines that a legend must name."""
        return self.lines


@dataclass(frozen=True, eq=False, kw_only=True)
class Panels(Part):
    """Several small figures that share a legend."""

    panels: Sequence[Lines]
    #: Whether the panels are low and have one line each, which their titles name.
    small: bool = False

    def estimators(self) -> list[str]:
        return estimator_labels(line.pen for panel in self.panels for line in panel.lines)

    def only(self, labels: Collection[str]) -> Self:
        panels = [panel.only(labels) for panel in self.panels]
        return replace(self, panels=[panel for panel in panels if panel.lines])

    def legend_lines(self) -> Sequence[Line]:
        """Return the lines that a legend must name."""
        if self.small:
            return []
        return [line for panel in self.panels for line in panel.lines]
