"""Tables, and how their cells are written."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, Self

from reports.parts.kinds.part import Part
from reports.results.columns import Column
from reports.text.formats import MISSING

#: One line of a table: its cells, by the keys of their columns.
Cells = Mapping[str, Any]
#: The key of the column that holds the estimators' labels.
ESTIMATOR = "estimator"


class Marked(float):
    """A number with a sign before it that says how it stands."""

    sign: str

    def __new__(cls, value: float, sign: str = "") -> Self:
        number = super().__new__(cls, value)
        number.sign = sign
        return number


class Written(float):
    """A number that carries its own text, for a column whose figures have different formats."""

    text: str

    def __new__(cls, value: float, text: str = MISSING) -> Self:
        number = super().__new__(cls, value)
        number.text = text
        return number


def written(row: Cells, column: Column) -> str:
    """Return the text of a cell, which is the same in every medium."""
    value = row.get(column.key)
    if isinstance(value, str):
        return value
    if isinstance(value, Written):
        return value.text
    if isinstance(value, Marked) and value.sign:
        return f"{value.sign}\N{NO-BREAK SPACE}{column.write(value)}"
    return column.write(value)


def groups(columns: Sequence[Column]) -> list[tuple[str, int]]:
    """Return each upper heading with the number of columns under it, or nothing if no column has one."""
    names = [column.group for column in columns]
    if not any(names):
        return []
    return [(name, len(list(run))) for name, run in groupby(names)]


def _unmarked(row: Cells, key: str) -> str:
    return ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(Part):
    """A table whose first column names the row. Text in a column of figures says why there is no figure."""

    columns: Sequence[Column]
    rows: Sequence[Cells]
    #: Given a row and a column's key, it returns "best", "significant" or "".
    mark: Callable[[Any, str], str] = _unmarked
    #: On the page, a table with more columns than this goes on below.
    across: int | None = None
    #: What every medium prints under the table.
    remark: str = ""

    def shown(self) -> list[Column]:
        """Return the columns, without those that would hold nothing but dashes."""
        first, *others = self.columns
        return [first, *(column for column in others if self._has_content(column))]

    def _has_content(self, column: Column) -> bool:
        return column.is_text or any(written(row, column) != MISSING for row in self.rows)

    def glossary(self) -> str:
        """Return what the columns mean, followed by the remark."""
        sentences = [f"{column.heading}: {column.meaning}." for column in self.shown() if column.meaning]
        if self.remark:
            sentences.append(self.remark)
        return " ".join(sentences)

    def footnote(self) -> str:
        """Return what stands under the table in a medium that has no colours and shows no caption."""
        return self.glossary()

    def is_best(self, row: Cells, key: str) -> bool:
        """Return whether the cell of `row` in the column `key` is shown as the best."""
        return self.mark(row, key) == "best"

    def estimators(self) -> list[str]:
        return [row[ESTIMATOR] for row in self.rows if ESTIMATOR in row]

    def only(self, labels: Collection[str]) -> Self:
        return replace(self, rows=[row for row in self.rows if row.get(ESTIMATOR) in labels])
