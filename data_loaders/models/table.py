"""A table with a header, a few columns of labels, and many numbers. Typed numbers never become text."""

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar import date_column, date_text
from data_loaders.calendar.periods import Dates, Floats, Integers
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, unescaped
from data_loaders.layouts.frames import frame_grid
from data_loaders.layouts.headers import tidy
from data_loaders.messages import DataError, listed
from data_loaders.options import Options
from data_loaders.sources import read_table


class Table:
    def __init__(self, source: object, name: str = "") -> None:
        """`name` is what messages call a DataFrame."""
        found, content, _ = read_table(
            source.to_frame() if isinstance(source, pd.Series) else source, Options()
        )
        self.name = name if name and isinstance(source, pd.DataFrame) else found
        if isinstance(content, Grid):
            top = _header_row(content)
            filled = content.filled(range(content.height), range(min(content.width, 4))).any(axis=1)
            self.rows, header = top + 1 + np.flatnonzero(filled[top + 1 :]), content.row(top)
        else:
            content = content if _only_counts_rows(content) else content.reset_index(allow_duplicates=True)
            self.rows, header = np.arange(len(content)), list(map(str, content.columns))
        self.content, self.headings = content, [as_name(text) for text in header]
        if not len(self.rows):
            raise DataError(f"{self.name} has no rows below its header. Export it again.")

    def columns(self, *words: str) -> tuple[list[int], list[int]]:
        """The columns with these headings, or else the first that are free; and all the others."""
        keys = [vocabulary.key(heading) for heading in self.headings]
        free = [j for j, key in enumerate(keys) if key and key not in words]
        if "date" in keys[1:] and keys[0] in vocabulary.ROW_COUNTERS and keys[0] != "id":
            free.remove(0)
        elif "date" not in keys:
            free = sorted({0, *free})
        if len(free) < len(set(words) - set(keys)) or date_text.is_plain(self.headings[0]):
            raise DataError(
                f"{self.name} needs a header with {', '.join(words)}. It has {listed(self.headings)}."
            )
        return [keys.index(word) if word in keys else free.pop(0) for word in words], free

    def names(self, j: int) -> tuple[list[str], Integers]:
        """The different names in a column, and which of them each row holds."""
        if isinstance(self.content, Grid):
            texts, codes = self.content.distinct(j, self.rows)
        else:
            codes, values = pd.factorize(self.content.iloc[:, j], use_na_sentinel=False)
            texts = frame_grid(self.name, pd.DataFrame({"name": values}), Options()).column(0)[1:]
        merged, names = pd.factorize(np.array([as_name(text) for text in texts], dtype=object))
        return list(names), merged[codes]

    def dates(self, j: int) -> Dates:
        texts, codes = self.names(j)
        return read_dates(texts, lambda k: self.where(int((codes == k).argmax())))[codes]

    def numbers(self, columns: list[int]) -> Floats:
        """Rows by columns, with NaN for an empty cell."""
        headings = [self.headings[j] for j in columns]
        if isinstance(self.content, Grid):
            return cells.read_numbers(self.content, self.rows, columns, headings, Options()).values
        part = self.content.iloc[:, columns].reset_index(drop=True)
        if all(dtype.kind in "fiu" for dtype in part.dtypes):
            values = part.to_numpy(dtype=float, na_value=np.nan)
            if not np.isinf(values).any():
                return values
        grid = frame_grid(self.name, part, Options())  # its reader names the cell that is no number
        return cells.read_numbers(grid, self.rows + 1, list(range(len(columns))), headings, Options()).values

    def where(self, i: int) -> str:
        return self.content.where(self.rows[i]) if isinstance(self.content, Grid) else f"{self.name}, row {i}"


def as_name(text: str) -> str:
    return tidy(unescaped(text))


def read_dates(texts: list[str], where: date_column.Where) -> Dates:
    for k, text in enumerate(texts):
        if date_text.parse(text) is None:
            raise date_column.not_a_date(where(k), text)
    return date_column.read_dates(texts, where, Options())[0]


def rows_by_date(dates: Dates) -> dict[np.datetime64, Integers]:
    """In the order of time."""
    order = np.argsort(dates, kind="stable")
    starts = np.flatnonzero(np.diff(dates[order])) + 1
    return {dates[rows[0]]: rows for rows in np.split(order, starts)}


def _header_row(grid: Grid) -> int:
    """The first that is about full: a title above it is not, and a square table's corner may be empty."""
    counts = grid.filled(range(min(grid.height, 30)), range(grid.width)).sum(axis=1)
    return int((counts >= max(counts.max() - 1, 2)).argmax())


def _only_counts_rows(frame: pd.DataFrame) -> bool:
    index = frame.index
    if index.name is not None or index.dtype.kind != "i":
        return False
    return len(index) != frame.shape[1] or set(map(str, index)) != set(map(str, frame.columns))
