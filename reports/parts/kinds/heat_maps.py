"""Tables and matrices whose cells are shaded by their values."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reports.parts.kinds.part import Part
from reports.parts.kinds.tables import Cells, Table
from reports.text.formats import known, short

#: The key of a cell that is true in the row that follows the best so far. That row is never the best itself.
FOLLOWS = "follows"
#: In a map of gains and losses, this share of the figures is paler than the deepest shade.
UNSATURATED = 0.95


@dataclass(frozen=True, eq=False, kw_only=True)
class HeatMap(Table):
    """A table whose figures are shaded by their ratio to the best of their column."""

    #: The ratio at which the shade is deepest.
    hottest: float = 1.6
    #: What the signs in its cells mean, for a figure that is seen without its caption.
    signs: str = ""
    #: The keys of the columns in which the highest figure is the best.
    rising: Collection[str] = ()
    #: The best figure of each column. It is found from the rows, and is kept when `only` leaves some out.
    best: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.best:
            best = {column.key: self._best(column.key) for column in self.columns[1:]}
            object.__setattr__(self, "best", best)

    def _best(self, key: str) -> float:
        values = [row[key] for row in self.rows if known(row.get(key)) and not row.get(FOLLOWS)]
        if key in self.rising:
            return max(values, default=0)
        return min(values, default=0)

    def footnote(self) -> str:
        return f"{self.glossary()} {self.signs}".strip()

    def is_best(self, row: Cells, key: str) -> bool:
        return self.heat(row, key) == 0

    def shades(self) -> tuple[str, dict[float, str]]:
        """Return the title of a colour bar, and the labels of some heats on it."""
        return "Ratio to the best", {heat: short(self.hottest**heat) for heat in (0, 0.5, 1)}

    def heat(self, row: Cells, key: str) -> float:
        """Return the shade of a cell, from 0 for the best to 1 for the deepest orange, or NaN."""
        if not known(row.get(key)):
            return math.nan
        value = row[key]
        best = self.best[key]
        if math.isclose(value, best):
            return 0
        if value * best <= 0:  # They have no ratio.
            return 1
        return min(abs(math.log(value / best)) / math.log(self.hottest), 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class SignedMap(HeatMap):
    """A table of gains and losses, such as the returns by month. Gains are blue and losses are orange."""

    #: The keys of the columns that are shaded on a scale of their own, such as a year beside its months.
    apart: Collection[str] = ()

    @cached_property
    def _limits(self) -> dict[str, float]:
        """Return the size of figure that gets the deepest shade, by the key of each column."""
        keys = [column.key for column in self.columns[1:]]
        shared = self._limit([key for key in keys if key not in self.apart])
        return {key: self._limit([key]) if key in self.apart else shared for key in keys}

    def _limit(self, keys: list[str]) -> float:
        sizes = [abs(row[key]) for row in self.rows for key in keys if known(row.get(key))]
        if not any(sizes):
            return 1
        # One crash must not make every other month look flat.
        return float(np.quantile(sizes, UNSATURATED)) or max(sizes)

    def is_best(self, row: Cells, key: str) -> bool:
        return False

    def shades(self) -> tuple[str, dict[float, str]]:
        return "", {-1: "gain", 1: "loss"}

    def heat(self, row: Cells, key: str) -> float:
        """Return the shade of a cell, from -1 for the deepest blue to 1 for the deepest orange, or NaN."""
        if not known(row.get(key)):
            return math.nan
        heat = -row[key] / self._limits[key]
        return max(-1, min(heat, 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixPicture(Part):
    """Signed values as colours, hatched where they are masked. Only matplotlib draws it."""

    values: np.ndarray
    rows: Sequence[str]
    columns: Sequence[str]
    #: The colours run from minus this to plus this.
    limit: float
    #: What the values are, for the colour bar.
    quantity: str

    @property
    def is_square(self) -> bool:
        """Return whether the rows and the columns stand for the same things."""
        return list(self.rows) == list(self.columns)
