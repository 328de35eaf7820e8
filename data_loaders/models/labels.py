"""The names and the dates that label a stored model."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from data_loaders.calendar import date_column, date_text
from data_loaders.calendar.periods import Dates
from data_loaders.companions.matching import positions
from data_loaders.formats.grid import unescaped
from data_loaders.layouts.headers import tidy
from data_loaders.messages import DataError, listed
from data_loaders.options import ReadOptions

#: The year, the month, and perhaps the day.
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_./]?(0[1-9]|1[0-2])(?:[-_./]?(\d\d))?(?!\d)")


def spelled(texts: Sequence[str], assets: Sequence[str]) -> list[str]:
    """Tidy the texts, and spell any that stands for one of `assets` as it is spelled there."""
    names = [tidy(unescaped(text)) for text in texts]
    places = positions(names, assets)
    return [name if j < 0 else assets[j] for name, j in zip(names, places, strict=True)]


def refuse_repeats(where: str, names: Sequence[object]) -> None:
    """Raise DataError if a name or a date occurs more than once."""
    twice = [name for name, count in Counter(names).items() if count > 1]
    if twice:
        raise DataError(f"{where} gives {listed(twice, 3)} twice. Keep one of each.")


def read_dates(texts: list[str], where: date_column.Where) -> Dates:
    """Read the texts as dates. `where` says for a message where the text at a position stands."""
    for k, text in enumerate(texts):
        if date_text.parse(text) is None:
            raise date_column.not_a_date(where(k), text)
    dates, _ = date_column.read_dates(texts, where, ReadOptions())
    return dates


def has_date(name: str) -> bool:
    """Tell whether the name of a file or a folder holds a date."""
    return _DATE_IN_NAME.search(name) is not None


def date_in_name(name: str) -> np.datetime64:
    """Return the date in a name that has one. Of several, such as a window's two ends, it is the latest."""
    texts = ["-".join(filter(None, parts)) for parts in _DATE_IN_NAME.findall(name)]
    return read_dates([max(texts)], lambda _: name)[0]
