"""Figures and tables as data. The page and matplotlib both draw from these, and add nothing of their own."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Literal, NamedTuple, Self

import numpy as np

from reports.parts.pens import Pen
from reports.parts.scales import Axis, Scale
from reports.results.columns import Column
from reports.results.contents import Row
from reports.text.formats import known, short

Emphasis = Literal["strong", "hollow", "faint", ""]
#: A bar stops at this multiple of the shortest, so that one wild result does not flatten the others.
LONGEST_BAR = 3


@dataclass(frozen=True, eq=False)
class Part:
    #: What `plot` and the files call it.
    name: str
    title: str
    #: How to read it.
    caption: str = ""
    #: The number of assets, for a part that each size has.
    size: int | None = None
    #: On the page: a row of its own, beside another part, or closed until its title is clicked.
    place: Literal["wide", "half", "folded"] = "half"

    @property
    def stem(self) -> str:
        return self.name if self.size is None else f"{self.name}-{self.size}"

    @property
    def heading(self) -> str:
        """The title where nothing around it tells the size."""
        return self.title if self.size is None else f"{self.title}, N\xa0=\xa0{self.size:,}"

    def estimators(self) -> list[str]:
        return []

    def only(self, labels: Collection[str]) -> Self:
        """The same with no other estimators than these."""
        return self

    def keyed(self) -> Sequence["Line"]:
        """The lines that need a legend."""
        return ()


class Line(NamedTuple):
    pen: Pen
    x: np.ndarray
    y: np.ndarray
    #: A faint line is one of many: grey, and not named on paper.
    emphasis: Emphasis = ""


class Point(NamedTuple):
    pen: Pen
    x: float
    y: float
    tip: str = ""
    #: A faint point is grey and has no label.
    emphasis: Emphasis = ""


def _labels(marks: Sequence) -> list[str]:
    return list(dict.fromkeys(mark.pen.label for mark in marks if mark.pen.key))


def _chosen(marks: Sequence, labels: Collection[str]) -> list:
    """The estimators asked for, none of them faint."""
    kept = [mark for mark in marks if not mark.pen.key or mark.pen.label in labels]
    return [mark._replace(emphasis="") if mark.emphasis == "faint" else mark for mark in kept]


@dataclass(frozen=True, eq=False, kw_only=True)
class Lines(Part):
    #: In the order of the legend. The first is drawn on top.
    lines: Sequence[Line]
    x: Axis
    y: Axis
    dots: bool = False

    def scales(self) -> tuple[Scale, Scale]:
        across = np.concatenate([line.x for line in self.lines])
        return self.x.scale(across), self.y.scale(np.concatenate([line.y for line in self.lines]))

    def estimators(self) -> list[str]:
        return _labels(self.lines)

    def only(self, labels: Collection[str]) -> Self:
        return replace(self, lines=_chosen(self.lines, labels))

    def keyed(self) -> Sequence[Line]:
        return self.lines


@dataclass(frozen=True, eq=False, kw_only=True)
class Panels(Part):
    """Small figures that share a legend."""

    panels: Sequence[Lines]
    #: Low panels of one line each, whose titles name the line.
    small: bool = False

    def estimators(self) -> list[str]:
        return _labels([line for panel in self.panels for line in panel.lines])

    def only(self, labels: Collection[str]) -> Self:
        panels = [panel.only(labels) for panel in self.panels]
        return replace(self, panels=[panel for panel in panels if panel.lines])

    def keyed(self) -> Sequence[Line]:
        return [] if self.small else [line for panel in self.panels for line in panel.lines]


@dataclass(frozen=True, eq=False, kw_only=True)
class Points(Part):
    """A scatter plot. The point of an estimator gets its name."""

    points: Sequence[Point]
    x: Axis
    y: Axis
    #: A horizontal line and its label.
    level: tuple[float, str] | None = None

    def scales(self) -> tuple[Scale, Scale]:
        up = [point.y for point in self.points] + ([self.level[0]] if self.level else [])
        return self.x.scale([point.x for point in self.points]), self.y.scale(up, pad=0.08)

    def named(self) -> list[Point]:
        """The points that get a label, from the top down."""
        return sorted((p for p in self.points if p.pen.key and p.emphasis != "faint"), key=lambda p: -p.y)

    def estimators(self) -> list[str]:
        return _labels(self.points)

    def only(self, labels: Collection[str]) -> Self:
        return replace(self, points=_chosen(self.points, labels))


class Strip(NamedTuple):
    pen: Pen
    #: The figure that ends the row.
    text: str
    #: From and to: a thick line, and a thin one.
    bar: tuple[float, ...] = ()
    interval: tuple[float, ...] = ()
    dot: float = math.nan
    #: A short upright line at each.
    values: Sequence[float] = ()
    emphasis: Emphasis = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Strips(Part):
    """A row for each estimator: its name, marks on a shared axis, and a figure."""

    rows: Sequence[Strip]
    axis: Axis
    #: Where an upright line stands.
    reference: float | None = None
    #: Whether a bar from zero is broken off at LONGEST_BAR times the shortest.
    cut: bool = False
    #: What each emphasis means, for a figure that is seen without its caption.
    key: Mapping[Emphasis, str] = field(default_factory=dict)

    @property
    def from_zero(self) -> bool:
        return all(row.bar and row.bar[0] == 0 for row in self.rows)

    def scale(self) -> Scale:
        if not self.from_zero:
            values = [v for row in self.rows for v in (*row.bar, *row.interval, row.dot, *row.values)]
            return self.axis.scale(values if self.reference is None else [*values, self.reference])
        ends = [row.bar[1] for row in self.rows]
        low, high = min(0, *ends), max(0, *ends)
        if self.cut and min(ends) > 0:
            high = min(high, LONGEST_BAR * min(ends))
        return Scale(low, high if high > low else 1, percent=self.axis.percent)

    def estimators(self) -> list[str]:
        return _labels(self.rows)

    def only(self, labels: Collection[str]) -> Self:
        return replace(self, rows=[row for row in self.rows if row.pen.label in labels])


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(Part):
    """The first column names the row. Text in a column of figures says why there is no figure."""

    columns: Sequence[Column]
    rows: Sequence[Row]
    #: "best", "significant" or "", for a row and a column's key.
    mark: Callable[[Row, str], str] = lambda row, key: ""
    #: Past this many columns the table goes on below.
    across: int | None = None

    def shown(self) -> list[Column]:
        """Without the columns of figures that no row has."""
        return [c for c in self.columns if c.is_text or any(c.key in row for row in self.rows)]

    def glossary(self) -> str:
        return " ".join(f"{column.heading}: {column.meaning}." for column in self.shown() if column.meaning)

    def footnote(self) -> str:
        """For a medium without colours."""
        return self.glossary()

    def is_best(self, row: Row, key: str) -> bool:
        return self.mark(row, key) == "best"

    def estimators(self) -> list[str]:
        return [row["estimator"] for row in self.rows if "estimator" in row]

    def only(self, labels: Collection[str]) -> Self:
        return replace(self, rows=[row for row in self.rows if row.get("estimator") in labels])


@dataclass(frozen=True, eq=False, kw_only=True)
class HeatMap(Table):
    """A table whose figures are shaded by their ratio to the best of their column."""

    #: The ratio at which the shade is full.
    hottest: float = 1.6
    #: What the signs in its cells mean, for a figure that is seen without its caption.
    signs: str = ""
    #: The keys of the columns in which the highest is best.
    rising: Collection[str] = ()
    #: By column. It is found from the rows but one that `follows` others, and stays when `only` is used.
    best: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.best:
            object.__setattr__(
                self, "best", {column.key: self._best(column.key) for column in self.columns[1:]}
            )

    def _best(self, key: str) -> float:
        values = [row[key] for row in self.rows if known(row.get(key)) and not row.get("follows")]
        return max(values, default=0) if key in self.rising else min(values, default=0)

    def footnote(self) -> str:
        return " ".join(filter(None, [self.glossary(), self.signs]))

    def is_best(self, row: Row, key: str) -> bool:
        return self.heat(row, key) == 0

    def shades(self) -> tuple[str, dict[float, str]]:
        """For a colour bar: what the heat measures, and the labels of some heats."""
        return "Ratio to the best", {heat: short(self.hottest**heat) for heat in (0, 0.5, 1)}

    def heat(self, row: Row, key: str) -> float:
        """0 for the best, up to 1, and NaN without a figure."""
        if not known(row.get(key)):
            return math.nan
        value, best = row[key], self.best[key]
        if math.isclose(value, best):
            return 0
        return min(abs(math.log(value / best)) / math.log(self.hottest), 1) if value * best > 0 else 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Matrix(Part):
    """Signed values from -limit to limit as colours, and hatched where masked. For paper only."""

    values: np.ndarray
    rows: Sequence[str]
    columns: Sequence[str]
    limit: float
    quantity: str


#: What matplotlib can draw.
Chart = Lines | Panels | Points | Strips | HeatMap | Matrix


class Marked(float):
    """A number with a sign before it that says how it stands."""

    sign: str

    def __new__(cls, value: float, sign: str = "") -> Self:
        number = super().__new__(cls, value)
        number.sign = sign
        return number


def written(row: Row, column: Column) -> str:
    value = row.get(column.key)
    text = value if isinstance(value, str) else column.write(value)
    return f"{value.sign}\N{NO-BREAK SPACE}{text}" if isinstance(value, Marked) and value.sign else text


def groups(columns: Sequence[Column]) -> list[tuple[str, int]]:
    """Each upper heading and the number of columns under it. Empty if no column has one."""
    names = [column.group for column in columns]
    return [(name, len(list(run))) for name, run in groupby(names)] if any(names) else []


def spread(wanted: Sequence[float], distance: float) -> list[float]:
    """Positions from 0 to 1 that are near the sorted `wanted` ones and at least `distance` apart."""
    placed = list(wanted)
    for i in range(1, len(placed)):
        placed[i] = max(placed[i], placed[i - 1] + distance)
    return [min(level, 1 - distance * (len(placed) - 1 - i)) for i, level in enumerate(placed)]
