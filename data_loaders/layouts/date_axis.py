"""Where the dates of a grid are: down which column, or along which row."""

import re
from typing import NamedTuple

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.calendar.periods import Integers
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, spread
from data_loaders.messages import NoTable
from data_loaders.options import Options

_HEAD = 40
_INSIDE = re.compile(r"(?<!\d)(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{4}[-_/]?\d\d(?:\d\d)?|\d\d?/\d{4})(?!\d)")


class Candidate(NamedTuple):
    """A column of dates. Of two, the greater is the likelier."""

    #: It is headed "date", which unlike DAY or DATA is no ticker.
    certain: bool
    #: Its cells cannot be taken for numbers.
    plain: bool
    #: 0 unless a word for dates heads it.
    named: int
    leftness: int
    n_dates: int

    @property
    def column(self) -> int:
        return -self.leftness


def locate_dates(grid: Grid, options: Options) -> tuple[Grid, int]:
    """The grid, turned if need be so that the dates run down, and the column that they are in."""
    grid = _spell_stata_months(_join_year_and_month(grid))
    down = None if options.layout == "rows" else _best(grid, 1)
    if down and (options.layout or (down.named and down.plain) or (down.plain and down.column == 0)):
        return grid, down.column
    across = None if options.layout in ("wide", "long") else _best(grid.turn(), 2)
    if across and (not down or (across.plain and across.n_dates >= 3)):
        return grid.turn(), across.column
    if down:
        return grid, down.column
    for side in (grid, grid.turn()):
        for j in range(min(side.width, 10)):
            if (bare := _without_wording(side, j)) is not None:
                return bare, j
    raise _no_dates(grid, options)


def _without_wording(grid: Grid, j: int) -> Grid | None:
    """Dates inside the same words, as in "Return 2019-01-01 to 2019-01-31 USD". The last one counts."""
    if sum(bool(_INSIDE.search(text)) for text in grid.column(j, spread(grid.height, _HEAD))) < 3:
        return None
    texts = grid.column(j)
    found = [[date for date in _INSIDE.findall(text) if date_text.is_plain(date)] for text in texts]
    if len({_INSIDE.sub("", text) for text, dates in zip(texts, found, strict=True) if dates}) != 1:
        return None
    return grid.with_column(
        j, [dates[-1] if dates else text for text, dates in zip(texts, found, strict=True)]
    )


def _best(grid: Grid, fewest: int) -> Candidate | None:
    rows = np.union1d(np.arange(min(grid.height, _HEAD)), spread(grid.height, _HEAD))
    columns = range(grid.width) if grid.width <= 80 else [*range(30), grid.width - 2, grid.width - 1]
    first = int(grid.filled(rows, columns).any(axis=0).argmax())
    best = None
    for j in columns:
        found = _candidate(grid.column(j, rows), j, j == first or grid.turned)
        if found and found.n_dates >= fewest:
            best = max(best or found, found)
            if found.named == len(vocabulary.DATES) or (found.plain and j == 0 and grid.width > 12):
                break
    return best


def _candidate(texts: list[str], j: int, leading: bool) -> Candidate | None:
    texts = [text for text in texts if text]
    found = [text for text in texts if date_text.parse(text)]
    if not found:
        return None
    start = texts.index(found[0])
    # 12.1975 may be a month, but not in a column of other numbers.
    if len(found) < (len(texts) - start + sum(map(cells.is_number, texts[:start]))) / 2:
        return None
    above = [vocabulary.key(text) for text in texts if not date_text.parse(text)]
    ranks = [len(vocabulary.DATES) - vocabulary.DATES.index(key) for key in above if key in vocabulary.DATES]
    plain = sum(map(date_text.is_plain, found)) >= len(found) / 3
    if not (plain or ranks or (leading and _could_be_serials(found, above[:1] if j == 0 else []))):
        return None
    return Candidate("date" in above, plain, max(ranks, default=0), -j, len(set(found)))


def _could_be_serials(texts: list[str], above: list[str]) -> bool:
    """Whole numbers in order, that no heading claims for codes."""
    if any(key in ("permno", "gvkey", "id", "code") for key in above):
        return False
    if len(texts) < 3 or not all(text.isdecimal() for text in texts):
        return False
    steps = np.diff([int(text) for text in texts])
    return bool((steps > 0).all() or (steps < 0).all())


def _join_year_and_month(grid: Grid) -> Grid:
    """Columns headed year and month (and day) become one column of dates."""
    head: Integers = np.arange(min(grid.width, 8))
    for i in range(min(grid.height, 10)):
        keys = [vocabulary.key(text) for text in grid.block([i], head).to_pylist()]
        if "year" in keys and "month" in keys and "date" not in keys:
            columns = [keys.index(word) for word in ("year", "month", "day") if word in keys]
            if any(map(date_text.is_plain, grid.column(columns[1], spread(grid.height, 5)))):
                return grid
            texts = ["-".join(filter(None, parts)) for parts in zip(*map(grid.column, columns), strict=True)]
            texts[i] = "date"
            others = [j for j in range(grid.width) if j not in columns[1:]]
            return grid.with_column(columns[0], texts).cut(others)
    return grid


def _spell_stata_months(grid: Grid) -> Grid:
    """Stata counts months from January 1960. Only the heading tells such a count from a row number."""
    for j, name in enumerate(grid.block([0], range(min(grid.width, 8))).to_pylist()):
        if vocabulary.key(name) in ("mdate", "ym", "modate"):
            counts = grid.column(j)[1:]
            if all(re.fullmatch(r"(-?[0-9]{1,3})?", count) for count in counts):
                months = [count and str(np.datetime64("1960-01") + int(count)) for count in counts]
                return grid.with_column(j, [name, *months])
    return grid


def _no_dates(grid: Grid, options: Options) -> NoTable:
    if grid.row_numbers[0] < 0:
        return NoTable(
            f"{grid.source} has no dates, and they set the frequency. Give it a date column or a "
            'DatetimeIndex, such as pd.date_range("2000-01-31", periods=len(frame), freq="ME").'
        )
    if grid.height == 1 and grid.width > 1:
        return NoTable(f"{grid.source} has a header but no rows. Export it again.")
    seen = [text[:30] for text in grid.column(0, range(min(grid.height, 20))) if text][:3]
    remedy = f", or give {options.flag('separator')}" if grid.width == 1 and grid.separator else ""
    return NoTable(
        f"{grid.source}: no column or row of dates was found. The first column starts {seen}. "
        f"Put dates like 2016-01-31 in the first column, below a row of names{remedy}."
    )
