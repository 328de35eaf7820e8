"""Where the dates of a grid are: down which column, or along which row."""

import re
from typing import NamedTuple

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, spread
from data_loaders.layouts import date_spelling
from data_loaders.messages import NoTable
from data_loaders.options import ReadOptions

#: This many cells from the top of a column are looked at, and as many from all over it.
_SAMPLE = 40
_INSIDE = re.compile(r"(?<!\d)(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{4}[-_/]?\d\d(?:\d\d)?|\d\d?/\d{4})(?!\d)")


class Candidate(NamedTuple):
    """A column that may hold the dates."""

    column: int
    #: It is headed "date", which unlike DAY or DATA is no ticker.
    is_certain: bool
    #: Its cells cannot be taken for numbers.
    is_plain: bool
    #: The better the word for dates that heads it, the higher. 0 if none does.
    heading_rank: int
    n_dates: int

    @property
    def merit(self) -> tuple[int, ...]:
        """Return a key by which the likelier of two candidates is the greater."""
        return self.is_certain, self.is_plain, self.heading_rank, -self.column


def locate_dates(grid: Grid, options: ReadOptions) -> tuple[Grid, int]:
    """Return the grid, turned if need be so that the dates run down, and the column that they are in."""
    grid = date_spelling.spelled_out(grid)
    down = None if options.layout == "rows" else _best(grid, fewest=1)
    if down is not None:
        is_beyond_doubt = down.is_plain and (down.heading_rank > 0 or down.column == 0)
        if options.layout or is_beyond_doubt:
            return grid, down.column

    across = None if options.layout in ("wide", "long") else _best(grid.turn(), fewest=2)
    if across is not None and (down is None or (across.is_plain and across.n_dates >= 3)):
        return grid.turn(), across.column
    if down is not None:
        return grid, down.column

    for side in (grid, grid.turn()):
        for j in range(min(side.width, 10)):
            bare = _without_wording(side, j)
            if bare is not None:
                return bare, j
    raise _no_dates(grid, options)


def _without_wording(grid: Grid, j: int) -> Grid | None:
    """Keep only the last date of each cell, if all are worded like "Return 2019-01-01 to 2019-01-31 USD"."""
    sample = grid.column(j, spread(grid.height, _SAMPLE))
    if len([text for text in sample if _INSIDE.search(text)]) < 3:
        return None
    texts = grid.column(j)
    wordings = set()
    for i, text in enumerate(texts):
        dates = [date for date in _INSIDE.findall(text) if date_text.is_plain(date)]
        if dates:
            wordings.add(_INSIDE.sub("", text))
            texts[i] = dates[-1]
    return grid.with_column(j, texts) if len(wordings) == 1 else None


def _best(grid: Grid, fewest: int) -> Candidate | None:
    """Return the likeliest of the columns that have at least `fewest` different dates."""
    rows = np.union1d(np.arange(min(grid.height, _SAMPLE)), spread(grid.height, _SAMPLE))
    columns = range(grid.width) if grid.width <= 80 else [*range(30), grid.width - 2, grid.width - 1]
    first_filled = int(grid.filled(rows, columns).any(axis=0).argmax())
    candidates = []
    for j in columns:
        found = _candidate(grid.column(j, rows), j, is_leading=j == first_filled or grid.turned)
        if found is None or found.n_dates < fewest:
            continue
        candidates.append(found)
        has_best_heading = found.heading_rank == len(vocabulary.DATES)
        if has_best_heading or (found.is_plain and j == 0 and grid.width > 12):
            break
    return max(candidates, key=lambda candidate: candidate.merit, default=None)


def _candidate(texts: list[str], j: int, is_leading: bool) -> Candidate | None:
    """Judge some cells of column `j`. Only a leading column may hold bare numbers without a heading."""
    texts = [text for text in texts if text]
    dates = [text for text in texts if date_text.parse(text)]
    if not dates:
        return None
    start = texts.index(dates[0])
    numbers_above = [text for text in texts[:start] if cells.is_number(text)]
    # 12.1975 may be a month, but not in a column of other numbers.
    if len(dates) < (len(texts) - start + len(numbers_above)) / 2:
        return None

    words = [vocabulary.key(text) for text in texts if not date_text.parse(text)]
    places = [vocabulary.DATES.index(word) for word in words if word in vocabulary.DATES]
    heading_rank = len(vocabulary.DATES) - min(places) if places else 0
    is_plain = len([text for text in dates if date_text.is_plain(text)]) >= len(dates) / 3
    says_date = bool(vocabulary.headed(("date", "datetime"), texts[:start]))
    if not is_plain and not heading_rank and not (says_date and _are_serials(dates)):
        is_headed_as_codes = j == 0 and bool(words) and words[0] in ("permno", "gvkey", "id", "code")
        if not is_leading or is_headed_as_codes or not _are_serials(dates):
            return None
    return Candidate(j, "date" in words, is_plain, heading_rank, len(set(dates)))


def _are_serials(texts: list[str]) -> bool:
    """Say whether these are whole numbers in order."""
    if len(texts) < 3 or not all(text.isdecimal() for text in texts):
        return False
    steps = np.diff([int(text) for text in texts])
    return bool((steps > 0).all() or (steps < 0).all())


def _no_dates(grid: Grid, options: ReadOptions) -> NoTable:
    is_frame = grid.row_numbers[0] < 0
    if is_frame:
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
