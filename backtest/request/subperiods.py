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
    name: str
    #: Positions among the out-of-sample dates.
    rows: slice


def read_subperiods(option: str, value: Any) -> str:
    """The command line's text, also from a number, a list of ranges or {name: (start, end)}."""
    if isinstance(value, Mapping):
        if any("," in str(name) for name in value):
            raise OptionError("The name of a subperiod cannot hold a comma. Rename it.")
        value = [f"{name}={_span_text(span)}" for name, span in value.items()]
    text = ",".join(map(_span_text, value)) if isinstance(value, list | tuple) else str(value).strip()
    if not _years(text):
        _ranges(text)
    return text


def find_subperiods(text: str | None, dates: "pd.DatetimeIndex") -> list[Subperiod]:
    """Without `text`, the length that cuts the dates into a handful of parts."""
    if text is None or _years(text):
        first, last = dates[0].year, dates[-1].year
        length = _years(text or "") or next((n for n in (1, 2, 5, 10) if last - first < 8 * n), 20)
        years = dates.year.to_numpy()
        spans = [(year, min(year + length - 1, last)) for year in range(first, last + 1, length)]
        parts = [
            Subperiod(f"{a}-{b}" if a < b else str(a), slice(*years.searchsorted([a, b + 1])))
            for a, b in spans
        ]
        return [part for part in parts if part.rows.stop > part.rows.start]
    parts = []
    for name, start, end in _ranges(text):
        rows = dates.slice_indexer(start, end)
        if len(dates[rows]) < 2:
            raise OptionError(
                f"The subperiod {name!r} has fewer than two out-of-sample periods. "
                f"Choose a range within {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}."
            )
        parts.append(Subperiod(name, slice(*rows.indices(len(dates))[:2])))
    return parts


def _span_text(span: Any) -> str:
    return ":".join(str(date or "")[:10] for date in span) if isinstance(span, list | tuple) else str(span)


def _years(text: str) -> int:
    return int(text) if re.fullmatch(r"[0-9]{1,2}", text) else 0


def _ranges(text: str) -> list[tuple[str, Any, Any]]:
    """Each range's name, and its first and last moment or None."""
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
