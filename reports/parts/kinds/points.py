"""Scatter plots whose points have names."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from reports.parts.kinds.part import Emphasis, Part, chosen_marks, estimator_labels
from reports.parts.pens import Pen
from reports.parts.scales import Axis, Scale


class ScatterPoint(NamedTuple):
    """One point of a scatter plot."""

    pen: Pen
    x: float
    y: float
    #: What the page says of the point when the pointer rests on it.
    tip: str = ""
    #: A faint point is grey and has no label.
    emphasis: Emphasis = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Points(Part):
    """A scatter plot, in which the point of an estimator gets its name."""

    points: Sequence[ScatterPoint]
    x: Axis
    y: Axis
    #: The height of a horizontal line, and its label.
    level: tuple[float, str] | None = None

    def scales(self) -> tuple[Scale, Scale]:
        """Return the horizontal and the vertical scale, which hold everything that is drawn."""
        across = [point.x for point in self.points]
        up = [point.y for point in self.points]
        if self.level:
            up.append(self.level[0])
        return self.x.scale(across), self.y.scale(up, pad=0.08)

    def named(self) -> list[ScatterPoint]:
        """Return the points that get a label, from the top down."""
        named = [point for point in self.points if point.pen.is_estimator and point.emphasis != "faint"]
        return sorted(named, key=lambda point: -point.y)

    def estimators(self) -> list[str]:
        return estimator_labels(point.pen for point in self.points)

    def only(self, labels: Collection[str]) -> Self:
        return replace(self, points=chosen_marks(self.points, labels))


def spread(wanted: Sequence[float], distance: float) -> list[float]:
    """Return positions from 0 to 1 that are near the sorted `wanted` ones and at least `distance` apart."""
    placed = list(wanted)
    for i in range(1, len(placed)):
        placed[i] = max(placed[i], placed[i - 1] + distance)
    # That may have pushed the last ones over the edge, so each leaves room for those after it.
    for i in range(len(placed)):
        n_after = len(placed) - 1 - i
        placed[i] = min(placed[i], 1 - distance * n_after)
    return placed
