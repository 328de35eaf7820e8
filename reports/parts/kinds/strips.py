"""Figures with a row for each estimator or asset."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from reports.parts.kinds.part import Emphasis, Part, estimator_labels
from reports.parts.kinds.tables import Table
from reports.parts.pens import Pen
from reports.parts.scales import Axis, Scale
from reports.results.columns import Column
from reports.text.formats import short

#: A bar stops at this multiple of the shortest, so that one wild result does not flatten the others.
LONGEST_BAR = 3
#: Such a bar has a gap between these two shares of the axis.
BREAK = (0.88, 0.91)


class Strip(NamedTuple):
    """One row of a figure: a name, any of four kinds of mark, and a figure in words."""

    pen: Pen
    #: The figure that ends the row.
    text: str
    #: The two ends of a thick line.
    bar: tuple[float, ...] = ()
    #: The two ends of a thin line.
    interval: tuple[float, ...] = ()
    dot: float = math.nan
    #: A short upright line stands at each of these.
    values: Sequence[float] = ()
    emphasis: Emphasis = ""

    def is_broken(self, scale: Scale) -> bool:
        """Return whether the bar is longer than the axis, by more than rounding."""
        return bool(scale.share(max(self.bar)) > 1.001)


@dataclass(frozen=True, eq=False, kw_only=True)
class Strips(Part):
    """A figure whose rows have their marks on one horizontal axis."""

    rows: Sequence[Strip]
    axis: Axis
    #: The value at which an upright line stands.
    reference: float | None = None
    #: Whether a bar from zero is broken off at LONGEST_BAR times the shortest.
    cut: bool = False
    #: What each emphasis means, for a figure that is seen without its caption.
    key: Mapping[Emphasis, str] = field(default_factory=dict)

    @property
    def from_zero(self) -> bool:
        """Return whether this is a plain bar chart, in which every row has a bar that starts at zero."""
        return all(row.bar and row.bar[0] == 0 for row in self.rows)

    def scale(self) -> Scale:
        """Return the scale that the rows share."""
        if self.from_zero:
            return self._scale_from_zero()
        values: list[float] = []
        for row in self.rows:
            values += [*row.bar, *row.interval, row.dot, *row.values]
        if self.reference is not None:
            values.append(self.reference)
        return self.axis.scale(values)

    def _scale_from_zero(self) -> Scale:
        ends = [row.bar[1] for row in self.rows]
        low = min(0, *ends)
        high = max(0, *ends)
        if self.cut and min(ends) > 0:
            high = min(high, LONGEST_BAR * min(ends))
        if high <= low:
            high = 1
        return Scale(low, high, percent=self.axis.percent)

    def as_table(self) -> Table:
        """Return the names and figures of the rows, for a medium that cannot draw."""
        columns = [Column("name", "Name"), Column("figure", self.axis.title, short)]
        rows = [{"name": row.pen.label, "figure": row.text} for row in self.rows]
        return Table(self.name, self.title, self.caption, self.size, columns=columns, rows=rows)

    def estimators(self) -> list[str]:
        return estimator_labels(row.pen for row in self.rows)

    def only(self, labels: Collection[str]) -> Self:
        return replace(self, rows=[row for row in self.rows if row.pen.label in labels])
