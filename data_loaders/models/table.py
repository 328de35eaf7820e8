"""A table with a header, a few columns of labels, and many numbers. Typed numbers never become text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar import date_column, date_text
from data_loaders.calendar.periods import Dates, Floats, Integers
from data_loaders.companions.matching import positions
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, unescaped
from data_loaders.layouts.frames import frame_grid
from data_loaders.layouts.headers import tidy
from data_loaders.messages import DataError, listed
from data_loaders.options import Options
from data_loaders.sources import read_table


class Table:
    def __init__(self, source: object, name: str = "", assets: Sequence[str] = ()) -> None:
        """`name` is what messages call a DataFrame. The names of `assets` are spelled as they are there."""
        found, content, _ = read_table(source, Options())
        self.name, self.assets = name if name and content is source else found, assets
        if isinstance(content, Grid):
            filled = content.filled(range(content.height), range(min(content.width, 4))).sum(axis=1)
            top = int((filled > 1).argmax())  # a title fills one cell
            self.rows, header = top + 1 + np.flatnonzero(filled[top + 1 :]), content.row(top)
        else:
            counts_rows = content.index.name is None and content.index.dtype.kind == "i"
            content = content.reset_index(drop=counts_rows, allow_duplicates=True)
            self.rows, header = np.arange(len(content)), list(map(str, content.columns))
        self.content, self.headings = content, spelled(header, assets)
        if not len(self.rows):
            raise DataError(f"{self.name} has no rows below its header. Export it again.")

    def columns(self, *words: str) -> tuple[list[int], list[int]]:
        """The columns with these headings, or else the first that are free; and all the others."""
        keys = [vocabulary.key(heading) for heading in self.headings]
        free = [j for j, key in enumerate(keys) if (key or not j) and key not in words]
        if "date" in keys[1:] and keys[0] in ("", *vocabulary.ROW_COUNTERS) and keys[0] != "id":
            free.remove(0)
        if len(free) < len(set(words) - set(keys)) or date_text.is_plain(self.headings[0]):
            found = listed(self.headings)
            raise DataError(f"{self.name} needs a header with {', '.join(words)}. It has {found}.")
        return [keys.index(word) if word in keys else free.pop(0) for word in words], free

    def names(self, j: int) -> "pd.Categorical":
        if isinstance(self.content, Grid):
            texts, codes = self.content.distinct(j, self.rows)
        else:
            codes, values = pd.factorize(self.content.iloc[:, j], use_na_sentinel=False)
            texts = frame_grid(self.name, pd.DataFrame({"name": values}), Options()).column(0)[1:]
        return pd.Categorical(spelled(texts, self.assets))[codes]

    def numbers(self, columns: list[int]) -> Floats:
        """Rows by columns, with NaN for an empty cell."""
        grid, rows, headings = self.content, self.rows, [self.headings[j] for j in columns]
        if isinstance(grid, pd.DataFrame):
            part = grid.iloc[:, columns]
            if all(dtype.kind in "fiu" for dtype in part.dtypes) and not np.isinf(part).any(axis=None):
                return part.to_numpy(dtype=float, na_value=np.nan)
            # The reader of text names the cell that is no number.
            grid, rows, columns = frame_grid(self.name, part, Options()), rows + 1, list(range(len(columns)))
        return cells.read_numbers(grid, rows, columns, headings, Options()).values

    def by_date(self, keys: list[int], columns: list[int]) -> dict[np.datetime64, pd.DataFrame]:
        """The numbers of `columns` in the order of time. The first of `keys` dates a row; others name it."""
        days, *labels = map(self.names, keys)
        dates = read_dates(list(days.categories), lambda k: self._where(days.codes == k))[days.codes]
        index, headings = pd.MultiIndex.from_arrays([dates, *labels]), [self.headings[j] for j in columns]
        for i in np.flatnonzero(index.duplicated())[:1]:
            twice = " and ".join(index[i][1:])
            raise DataError(f"{self.name} gives {twice} twice on {dates[i]}. Keep one model for each date.")
        frame = pd.DataFrame(self.numbers(columns), index.droplevel(0), headings, copy=False)
        return {np.datetime64(day, "D"): part for day, part in frame.groupby(dates)}

    def _where(self, among: Integers) -> str:
        i = int(among.argmax())
        return self.content.where(self.rows[i]) if isinstance(self.content, Grid) else f"{self.name}, row {i}"


def spelled(texts: Sequence[str], assets: Sequence[str]) -> list[str]:
    names = [tidy(unescaped(text)) for text in texts]
    return [name if j < 0 else assets[j] for name, j in zip(names, positions(names, assets), strict=True)]


def read_dates(texts: list[str], where: date_column.Where) -> Dates:
    for k, text in enumerate(texts):
        if date_text.parse(text) is None:
            raise date_column.not_a_date(where(k), text)
    return date_column.read_dates(texts, where, Options())[0]
