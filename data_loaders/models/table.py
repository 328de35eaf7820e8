"""One table of a stored model: a header, a few columns of labels, and many numbers."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.calendar.periods import Floats, Integers
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, spread
from data_loaders.layouts.frames import frame_grid
from data_loaders.messages import DataError, listed
from data_loaders.models.labels import date_in_name, has_date, read_dates, spelled
from data_loaders.options import ReadOptions
from data_loaders.sources import read_table

#: How many rows, spread over the table, show what a column holds.
_SAMPLE_ROWS = 300
#: Labels stand among a table's first few columns.
LABEL_COLUMNS = 6
#: A line that only comments on the table, such as "[End of File]".
_REMARK = re.compile(r"[!#\[]")
#: Among several such lines above a table, this marks the header.
_MARKED_HEADER = re.compile(r"[!#]\s*(?:columns|fields|header)\s*:\s*", re.IGNORECASE)


class ModelTable:
    """A table from a file or a DataFrame. The numbers of a typed table never become text.

    `name` is the table's path within its folder, or its key in a dict. It may hold the table's date.
    Any heading or label that stands for one of `assets` is spelled as it is there.
    """

    def __init__(self, source: object, name: str = "", assets: Sequence[str] = (), folder: str = "") -> None:
        source_name, content, _ = read_table(source, ReadOptions())
        self.name = name or source_name
        self.assets = assets
        self._folder = folder
        if isinstance(content, Grid):
            header, self.rows = _header_and_rows(content)
        else:
            index_counts_rows = content.index.name is None and content.index.dtype.kind == "i"
            content = content.reset_index(drop=index_counts_rows, allow_duplicates=True)
            header = [str(heading) for heading in content.columns]
            self.rows = np.arange(len(content))
        self.content = content
        self.headings = spelled(header, assets)
        self.keys = [vocabulary.key(heading) for heading in self.headings]
        if not len(self.rows):
            raise DataError(f"{self.name} has no rows below its header. Export it again.")

    def sample(self, j: int) -> set[str]:
        """Return the different texts in some rows of column j, without the empty one."""
        rows = self.rows[spread(len(self.rows), _SAMPLE_ROWS)]
        if isinstance(self.content, Grid):
            texts, _ = self.content.distinct(j, rows)
        else:
            texts = self._as_texts(self.content.iloc[rows, j].unique())
        return set(spelled(texts, self.assets)) - {""}

    def holds_words(self, j: int) -> bool:
        """Tell whether column j has text and no numbers."""
        texts = self.sample(j)
        return bool(texts) and not any(cells.is_number(text) for text in texts)

    def word_columns(self) -> list[int]:
        """List the columns of text beside the dates. They stand among the first few or the last."""
        columns = self.undated_columns()
        outer = dict.fromkeys(columns[:LABEL_COLUMNS] + columns[-LABEL_COLUMNS:])
        return [j for j in outer if self.holds_words(j)]

    def column_naming(self, names: Collection[str], among: Sequence[int]) -> int | None:
        """Return the column that holds the most of `names`, or None if no column holds any."""
        best = None
        most = 0
        for j in among:
            count = len(self.sample(j).intersection(names))
            if count > most:
                best = j
                most = count
        return best

    def labels(self, j: int) -> "pd.Categorical":
        """Return the text of column j in every row."""
        if isinstance(self.content, Grid):
            texts, codes = self.content.distinct(j, self.rows)
        else:
            codes, values = pd.factorize(self.content.iloc[:, j], use_na_sentinel=False)
            texts = self._as_texts(values)
        return pd.Categorical(spelled(texts, self.assets))[codes]

    def numbers(self, columns: list[int]) -> Floats:
        """Return these columns as an array of rows by columns, with NaN for an empty cell."""
        headings = [self.headings[j] for j in columns]
        if isinstance(self.content, Grid):
            return cells.read_numbers(self.content, self.rows, columns, headings, ReadOptions()).values
        part = self.content.iloc[:, columns]
        if all(dtype.kind in "fiu" for dtype in part.dtypes) and not np.isinf(part).any(axis=None):
            return part.to_numpy(dtype=float, na_value=np.nan)
        # The reader of text names the cell that is no number. The grid's first row is the header.
        grid = frame_grid(self.name, part, ReadOptions())
        return cells.read_numbers(
            grid, self.rows + 1, list(range(len(columns))), headings, ReadOptions()
        ).values

    @cached_property
    def _filled_columns(self) -> list[int]:
        """List the columns that have a heading. The first needs none, unless it only counts the rows."""
        columns = [j for j, key in enumerate(self.keys) if key or j == 0]
        counts_rows = self.keys[0] in ("", *vocabulary.ROW_COUNTERS) and self.keys[0] != "id"
        if counts_rows and "date" in self.keys[1:]:
            return columns[1:]
        return columns

    @cached_property
    def date_column(self) -> int | None:
        """Find the column of dates, by its heading or else by being the first. None if there is none."""
        if "date" in self.keys:
            return self.keys.index("date")
        for j, key in enumerate(self.keys):
            names_a_date = key in vocabulary.DATES or key.endswith("date") or key.startswith("asof")
            # DAY and DT are tickers too.
            if names_a_date and self.headings[j] not in self.assets and self._holds_dates(j):
                return j
        for j in self._filled_columns:
            if self.keys[j] not in ("asset", "factor"):
                return j if self._holds_dates(j) else None
        return None

    def _holds_dates(self, j: int) -> bool:
        texts = self.sample(j)
        if not texts or texts.intersection(self.assets) or texts.intersection(self.headings):
            return False
        if has_date(self.name) or has_date(self._folder):
            # A code or a variance can look like a date's serial number, so only sure dates overrule the name.
            return all(date_text.is_plain(text) for text in texts)
        return any(date_text.parse(text) for text in texts)

    def undated_columns(self) -> list[int]:
        """List the columns of labels and of numbers, which are all but that of the dates."""
        return [j for j in self._filled_columns if j != self.date_column]

    def columns(self, *words: str) -> tuple[list[int], list[int]]:
        """Return a column for each word, and the columns that are left.

        A word gets the column that it heads, or else the first one that is free.
        """
        free = [j for j in self.undated_columns() if self.keys[j] not in words]
        unheaded = [word for word in words if word not in self.keys]
        if len(free) < len(unheaded) or date_text.is_plain(self.headings[0]):
            raise DataError(
                f"{self.name} needs a header with {', '.join(['date', *words])}. "
                f"It has {listed(self.headings)}."
            )
        found = []
        for word in words:
            found.append(free.pop(0) if word in unheaded else self.keys.index(word))
        return found, free

    def named_date(self) -> np.datetime64:
        """Return the date in the name of the file, or else in that of its folder."""
        for name in (self.name, self._folder):
            if has_date(name):
                return date_in_name(name)
        raise DataError(
            f"{self.name} has no date in its name or in a column. Put the last day whose data it used into "
            "the file's name, like 2016-01-31.csv, or move the file away if it is no part of the model."
        )

    def rows_by_date(self) -> dict[np.datetime64, Integers]:
        """Return the positions of each date's rows, in the order of time."""
        if self.date_column is None:
            return {self.named_date(): np.arange(len(self.rows))}
        texts = self.labels(self.date_column)

        def where(k: int) -> str:
            first_row = int(np.argmax(texts.codes == k))
            if isinstance(self.content, Grid):
                return self.content.where(self.rows[first_row])
            return f"{self.name}, row {first_row}"

        days, codes = np.unique(read_dates(list(texts.categories), where), return_inverse=True)
        day_of_row = codes[texts.codes]
        order = np.argsort(day_of_row, kind="stable")
        stops = np.cumsum(np.bincount(day_of_row))
        return dict(zip(days, np.split(order, stops[:-1]), strict=True))

    def refuse_repeated_rows(self, day: np.datetime64, *labels: "pd.Categorical") -> None:
        """Raise DataError if two of the day's rows have the same labels."""
        combined = np.zeros(len(labels[0]), np.int64)
        for column in labels:
            combined = combined * len(column.categories) + column.codes
        _, first_rows, counts = np.unique(combined, return_index=True, return_counts=True)
        if counts.max() > 1:
            row = first_rows[counts > 1].min()
            twice = " and ".join(column[row] for column in labels)
            raise DataError(f"{self.name} gives {twice} twice on {day}. Keep one model for each date.")

    def _as_texts(self, values: object) -> list[str]:
        """Write typed values as a file of text would hold them."""
        return frame_grid(self.name, pd.DataFrame({"name": values}), ReadOptions()).column(0)[1:]


def _header_and_rows(grid: Grid) -> tuple[list[str], Integers]:
    """Find the header below any title, and the rows below it that hold something."""
    first_columns = range(min(grid.width, 4))
    n_filled = grid.filled(range(grid.height), first_columns).sum(axis=1)
    # A title fills one cell. So does the header of a single column of numbers, but it is not the first.
    starts_blank = ~grid.filled(range(grid.height), [0])[:, 0]
    top = int(np.argmax((n_filled > 1) | ((n_filled == 1) & starts_blank & (grid.width == 2))))
    for i in range(min(grid.height, 30)):
        if n_filled[i] > 1 and _MARKED_HEADER.match(grid.row(i)[0]):
            top = i
    rows = top + 1 + np.flatnonzero(n_filled[top + 1 :])
    while len(rows) and _is_remark(grid.row(rows[0])):
        rows = rows[1:]
    while len(rows) and _is_remark(grid.row(rows[-1])):
        rows = rows[:-1]
    first, *others = grid.row(top)
    return [_MARKED_HEADER.sub("", first), *others], rows


def _is_remark(row: list[str]) -> bool:
    """Tell whether a row starts like a comment and has no number."""
    return bool(_REMARK.match(row[0])) and not any(cells.is_number(text) for text in row)
