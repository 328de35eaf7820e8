"""Reading lines out of a DataFrame."""

from __future__ import annotations

from numbers import Real
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from pandas import DataFrame

T = TypeVar("T")


def select(frame: DataFrame, **equal_to: object) -> DataFrame:
    """Return the lines whose columns have the given values. An empty table need not have its columns."""
    for column, value in equal_to.items():
        if not frame.empty:
            frame = frame[frame[column] == value]
    return frame


def records(frame: DataFrame, **equal_to: object) -> list[dict[str, Any]]:
    """Return the lines that `select` gives, each as a dict by column."""
    return select(frame, **equal_to).to_dict("records")


def distinct(frame: DataFrame, column: str) -> list[Any]:
    """Return the values of a column, in the order of their first appearance."""
    return [] if frame.empty else frame[column].drop_duplicates().tolist()


def typed(kind: type[T], line: dict[str, Any], **more: object) -> T:
    """Make a named tuple from the columns of `line` that are named like its fields, and from `more`."""
    fields = {name: line[name] for name in kind._fields if name in line}  # type: ignore[attr-defined]
    return kind(**(fields | more))


def figures_of(line: dict[str, Any]) -> dict[str, Any]:
    """Return the columns of `line` that hold numbers."""
    return {name: value for name, value in line.items() if isinstance(value, Real)}


def text_of(value: object) -> str:
    """Return the text of a cell, which is empty where pandas has put a missing value."""
    return value if isinstance(value, str) else ""
