"""Cells of text in rows and columns: what every format becomes before its layout is known."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_loaders.calendar.periods import Integers

Indices = Sequence[int] | Integers


@dataclass(frozen=True)
class Grid:
    """A table of text. Cell (i, j) is `cells[rows[i] + columns[j]]`, so turning or cutting copies no text."""

    source: str
    cells: pa.Array
    rows: Integers
    columns: Integers
    #: The numbers that the user's editor or spreadsheet shows, for messages.
    row_numbers: Integers
    column_numbers: Integers
    #: How many cells each row was written with, where that varies.
    lengths: Integers | None = None
    separator: str | None = None
    turned: bool = False

    @classmethod
    def of_columns(cls, source: str, columns: Sequence[Sequence[pa.Array]], first_row: int = 1) -> "Grid":
        """Build a grid from its columns, each of which is given in pieces."""
        n_rows = sum(len(piece) for piece in columns[0])
        cells = pa.concat_arrays([piece for column in columns for piece in column])
        rows = np.arange(n_rows)
        places = np.arange(len(columns))
        return cls(source, cells, rows, places * n_rows, rows + first_row, places + 1)

    @property
    def height(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def row_noun(self) -> str:
        """Return what the user would call one of the grid's rows."""
        return "column" if self.turned else "row"

    @property
    def column_noun(self) -> str:
        """Return what the user would call one of the grid's columns."""
        return "row" if self.turned else "column"

    def block(self, rows: Indices, columns: Indices) -> pa.Array:
        """Return these cells, trimmed, one column after another."""
        places = self.columns[np.asarray(columns, int), None] + self.rows[np.asarray(rows, int)]
        return pc.utf8_trim_whitespace(self.cells.take(places.ravel()))

    def row(self, i: int) -> list[str]:
        """Return the trimmed cells of a row."""
        return self.block([i], range(self.width)).to_pylist()

    def column(self, j: int, rows: Indices | None = None) -> list[str]:
        """Return the trimmed cells of a column, in all rows or in these."""
        return self.block(range(self.height) if rows is None else rows, [j]).to_pylist()

    def distinct(self, j: int, rows: Indices) -> tuple[list[str], Integers]:
        """Return the different texts of a column, and which of them each row holds."""
        encoded = self.block(rows, [j]).dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)

    def filled(self, rows: Indices, columns: Indices) -> Any:
        """Say, rows by columns, whether each cell holds anything."""
        sizes = pc.binary_length(self.block(rows, columns)).to_numpy()
        return sizes.reshape(len(columns), len(rows)).T > 0

    def turn(self) -> "Grid":
        """Return the grid with its rows as columns."""
        return replace(
            self,
            rows=self.columns,
            columns=self.rows,
            row_numbers=self.column_numbers,
            column_numbers=self.row_numbers,
            lengths=None,
            turned=True,
        )

    def cut(self, columns: Indices) -> "Grid":
        """Return a grid of only these columns."""
        chosen = np.asarray(columns, int)
        return replace(
            self, columns=self.columns[chosen], column_numbers=self.column_numbers[chosen], lengths=None
        )

    def cut_rows(self, rows: Indices) -> "Grid":
        """Return a grid of only these rows."""
        chosen = np.asarray(rows, int)
        return replace(self, rows=self.rows[chosen], row_numbers=self.row_numbers[chosen], lengths=None)

    def with_column(self, j: int, texts: Sequence[str]) -> "Grid":
        """Return the grid with other texts in column `j`."""
        extra = np.full(int(self.rows.max()) + 1, "", dtype=object)
        extra[self.rows] = texts
        columns = self.columns.copy()
        columns[j] = len(self.cells)
        return replace(self, cells=pa.concat_arrays([self.cells, as_cells(extra)]), columns=columns)

    def line(self, i: int) -> str:
        """Return what messages call a row, such as "row 22"."""
        return f"{self.row_noun} {self.row_numbers[i]}"

    def where(self, i: int, name: str | None = None) -> str:
        """Return the place of a row, or of its cell under `name`, for a message."""
        across = "" if name is None else f", {self.column_noun} {name}"
        return f"{self.source}, {self.line(i)}{across}"


def unescaped(text: str) -> str:
    """Remove the apostrophe that keeps a spreadsheet from running the text as a formula."""
    return re.sub(r"^'(?='*[=+\-@])", "", text) if "'" in text else text


def as_cells(texts: Any) -> pa.Array:
    """Put texts in the kind of array that a grid holds."""
    return pa.array(texts, pa.large_string())


def spread(count: int, most: int) -> Integers:
    """Return up to `most` positions, evenly from the first of `count` to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)
