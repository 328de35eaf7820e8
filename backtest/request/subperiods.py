"""Subperiods: named date ranges, or a length in calendar years."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from backtest.errors import OptionError

if TYPE_CHECKING:
    import pandas as pd

_EXAMPLE = 'Give a length in years, such as 5, or ranges, such as "before=:2007,crisis=2008-01:2009-06".'
_DATE = r"\s*(\d{4}(?:-\d\d?){0,2})?\s*"
_RANGE = re.compile(rf"(?:(.*)=)?{_DATE}(?::|\.\.){_DATE}", re.DOTALL)


class Subperiod(NamedTuple):
    """A part of the out-of-sample dates, for which the figures are given again."""

    name: str
    #: Positions among the out-of-sample dates.
    rows: slice


def read_subperiods(option: str, value: Any) -> str:
    """Return the command line's text, also from a number, a list of ranges or {name: (start, end)}."""
    if isinstance(value, Mapping):
        if any("," in str(name) for name in value):
            raise OptionError("The name of a subperiod cannot hold a comma. Rename it.")
        value = [f"{name}={_span_text(span)}" for name, span in value.items()]
    text = ",".join(map(_span_text, value)) if isinstance(value, list | tuple) else str(value).strip()
    if not _years(text):
        _ranges(text)  # to refuse what cannot be read
    return text


def find_subperiods(text: str | None, dates: "pd.DatetimeIndex") -> list[Subperiod]:
    """Cut the dates as `text` says, or without it into at most eight parts of whole years."""
    if text is None:
        return _by_years(_usual_length(dates), dates)
    if _years(text):
        return _by_years(_years(text), dates)
    parts = []
    for name, start, end in _ranges(text):
        first, stop, _ = dates.slice_indexer(start, end).indices(len(dates))
        if stop - first < 2:
            raise OptionError(
                f"The subperiod {name!r} has fewer than two out-of-sample periods. "
                f"Choose a range within {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}."
            )
        parts.append(Subperiod(name, slice(first, stop)))
    return parts


def _usual_length(dates: "pd.DatetimeIndex") -> int:
    for length in (1, 2, 5, 10):
        if dates[-1].year - dates[0].year < 8 * length:
            return length
    return 20


def _by_years(length: int, dates: "pd.DatetimeIndex") -> list[Subperiod]:
    years = dates.year.to_numpy()
    parts = []
    for first_year in range(years[0], years[-1] + 1, length):
        last_year = min(first_year + length - 1, years[-1])
        first, stop = years.searchsorted([first_year, last_year + 1])
        name = f"{first_year}-{last_year}" if first_year < last_year else str(first_year)
        if stop > first:
            parts.append(Subperiod(name, slice(first, stop)))
    return parts


def _span_text(span: Any) -> str:
    if isinstance(span, list | tuple):
        return ":".join(str(date or "")[:10] for date in span)
    return str(span)


def _years(text: str) -> int:
    """Return the length in years that the text gives, or 0 if it gives ranges."""
    return int(text) if re.fullmatch(r"[0-9]{1,2}", text) else 0


def _ranges(text: str) -> list[tuple[str, Any, Any]]:
    """Return each range's name, and its first and last moment, which are None at an open end."""
    import pandas as pd

    ranges = {}
    for part in text.split(","):
        match = _RANGE.fullmatch(part)
        try:
            if match is None:
                raise ValueError(part)
            start = pd.Period(match[2]).start_time if match[2] else None
            end = pd.Period(match[3]).end_time if match[3] else None
        except ValueError:
            raise OptionError(f"--subperiods cannot read {part.strip()!r}. {_EXAMPLE}") from None
        name = (match[1] or part).strip()
        if name in ranges:
            raise OptionError(f"Two subperiods are called {name!r}. Rename one.")
        ranges[name] = (name, start, end)
    return list(ranges.values())
