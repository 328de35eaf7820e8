"""Why a date, or an asset on a date, has several rows: times of day, or a column that tells them apart."""

import re

import numpy as np

from data_loaders.calendar import date_text
from data_loaders.calendar.periods import Integers
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d.*")


def is_time_of_day(text: str) -> bool:
    """Say whether a cell holds a time such as 16:00."""
    return bool(_TIME_OF_DAY.fullmatch(text))


def telling_column(grid: Grid, rows: Integers, keys: Integers, columns: list[int]) -> int | None:
    """Return the column of labels that differs between any two of `rows` with the same key.

    Labels are words, or whole numbers that recur, as the numbers of accounts do. Of several such columns,
    the one with the fewest labels is taken.
    """
    n_labels = {}
    for j in columns[:40]:
        texts, codes = grid.distinct(j, rows)
        if len(np.unique(keys * len(texts) + codes)) < len(rows):
            continue
        are_words = not any(cells.is_number(text) or date_text.is_plain(text) for text in texts[:50])
        are_codes = all(text.isdecimal() for text in texts[:50]) and len(texts) <= len(rows) / 2
        if are_words or are_codes:
            n_labels[j] = len(texts)
    return min(n_labels, key=lambda j: n_labels[j], default=None)
