"""Dates that no single cell shows to be dates, rewritten so that each cell does."""

import re

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar import date_numbers, date_text
from data_loaders.formats.grid import Grid, spread

#: Such dates, and their headings, are sought only this near the top left corner.
_FIRST_ROWS = 10
_FIRST_COLUMNS = 8
_WHOLE_NUMBER = re.compile(r"(-?[0-9]{1,19})(?:\.0+)?")


def spelled_out(grid: Grid) -> Grid:
    """Rewrite columns of year and month, Stata's counts of months, and Unix time from before 1973."""
    grid = _join_year_and_month(grid)
    grid = _spell_stata_months(grid)
    return _spell_early_unix_time(grid)


def _first_cells(grid: Grid, i: int) -> list[str]:
    return grid.block([i], range(min(grid.width, _FIRST_COLUMNS))).to_pylist()


def _join_year_and_month(grid: Grid) -> Grid:
    """Make one column of dates from columns headed year, month and perhaps day."""
    for i in range(min(grid.height, _FIRST_ROWS)):
        keys = [vocabulary.key(text) for text in _first_cells(grid, i)]
        if "year" not in keys or "month" not in keys or "date" in keys:
            continue
        columns = [keys.index(word) for word in ("year", "month", "day") if word in keys]
        months = grid.column(columns[1], spread(grid.height, 5))
        if any(date_text.is_plain(month) for month in months):
            return grid
        rows = zip(*(grid.column(j) for j in columns), strict=True)
        texts = ["-".join(part for part in parts if part) for parts in rows]
        texts[i] = "date"
        others = [j for j in range(grid.width) if j not in columns[1:]]
        return grid.with_column(columns[0], texts).cut(others)
    return grid


def _spell_stata_months(grid: Grid) -> Grid:
    """Write out months that are counted from January 1960. Only the heading tells them from row numbers."""
    for j, heading in enumerate(_first_cells(grid, 0)):
        if vocabulary.key(heading) not in ("mdate", "ym", "modate"):
            continue
        counts = grid.column(j)[1:]
        if all(re.fullmatch(r"(-?[0-9]{1,3})?", count) for count in counts):
            months = [str(np.datetime64("1960-01") + int(count)) if count else "" for count in counts]
            return grid.with_column(j, [heading, *months])
    return grid


def _spell_early_unix_time(grid: Grid) -> Grid:
    """Mark a column of Unix time whose counts are negative, or too small to show their unit."""
    rows = np.union1d(np.arange(min(grid.height, 40)), spread(grid.height, 40))
    for j in range(min(grid.width, _FIRST_COLUMNS)):
        sample = grid.column(j, rows)
        is_headed = bool(vocabulary.headed((*vocabulary.DATES, "t", "ts", "unix", "epoch"), sample[:3]))
        if not (is_headed or j == 0) or _per_second(sample) is None:
            continue
        texts, codes = grid.distinct(j, range(grid.height))
        per_second = _per_second(texts)
        if per_second is None:
            continue
        for k, text in enumerate(texts):
            match = _WHOLE_NUMBER.fullmatch(text)
            if match:
                texts[k] = date_text.unix_stamp(int(match[1]) // per_second)
        return grid.with_column(j, np.array(texts, object)[codes].tolist())
    return grid


def _per_second(texts: list[str]) -> int | None:
    """Return how many counts make a second, if most texts are Unix time and some are from before 1973."""
    texts = list(dict.fromkeys(texts))
    matches = [_WHOLE_NUMBER.fullmatch(text) for text in texts]
    counts = [match[1] for match in matches if match]
    if len(counts) < max(3, len(texts) / 2) or all(date_text.is_plain(count) for count in counts):
        return None
    return date_numbers.early_unix_unit(np.array(counts, dtype=float))
