"""The spellings of one date. What only a whole column settles, such as the order of 01/02, is left open."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from data_loaders.calendar import month_names

_YEAR = r"(?P<y>(?:1[7-9]|2[01])\d\d)"
_ANY_YEAR = r"(?P<y>(?:1[7-9]|2[01])?\d\d)"
_NAME = r"(?P<name>(?u:[^\W\d_]){3,12})\.?"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|er|\.)?"
_GAP = r"(?:[-/ ]| de )?"
#: The first is the ISO order, with any marks between the numbers.
_SPELLINGS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_YEAR}(?:[-/. ]|[.년] |[年년])(?P<m>\d\d?)(?:[-/. ]|[.월] |[月월])(?P<d>\d\d?)[.日일]?",
        rf"{_YEAR}(?P<m>0[1-9]|1[0-2])(?:(?P<d>[0-3]\d)(?:t?[0-2]\d{{5}})?)?(?:\.0+)?",
        rf"{_YEAR}(?:[-/:_年]| ?m|-m)(?P<m>\d\d?)月?",
        rf"(?P<m>\d\d?)[-/]{_YEAR}",
        rf"{_DAY}{_GAP}{_NAME},?{_GAP}{_ANY_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}(?:, ?|[-/ ]){_ANY_YEAR}",
        rf"{_NAME},?{_GAP}'?{_ANY_YEAR}",
        rf"{_YEAR}\.?{_GAP}{_NAME}(?:{_GAP}{_DAY})?",
        rf"(?P<y>\d\d)-{_NAME}",
        rf"{_YEAR}[-/: ]?q(?P<q>[1-4])",
        rf"q(?P<q>[1-4])[-/ ]?{_YEAR}",
        rf"{_YEAR}[- ]?w(?P<w>\d\d?)",
    )
]
_THREE_NUMBERS = re.compile(r"(\d\d?)(?:[-/.]|\. )(\d\d?)(?:[-/.]|\. )((?:1[7-9]|2[01])?\d\d)", re.ASCII)
_RUN_TOGETHER = re.compile(r"([0-3]\d)([0-3]\d)((?:19|20)\d\d)", re.ASCII)
_BARE_NUMBER = re.compile(
    r"(\d{4,5}|\d{9,10}|\d{12,13}|\d{15,16}|\d{18,19})(\.\d+)?|\d\d\.(?:19|20)\d\d", re.ASCII
)
#: Unix time in seconds, as `unix_stamp` writes it.
_UNIX_STAMP = re.compile(r"@[-+]\d{10,11}", re.ASCII)
#: What may stand around a date: a spreadsheet's apostrophe, R's X, the weekday, the time and the zone.
_AROUND = re.compile(
    r"^(?:'|x(?=\d{4})|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |\d{4}-\d\d-\d\d/(?=\d{4}-))"
    r"|(?:[t:]|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:[a-z]{1,5})? ?(?:[-+]\d\d(?::?\d\d)?)?"
    r"(?: ?\[?[a-z]+/[a-z_]+\]?)?$|(?<=\d) (?:utc|gmt|[\u0433\u0440]\.?)$"
)
_UTC_TIME = re.compile(r"[T ](\d\d):(\d\d)(?::00(?:\.0+)?)? ?(?:Z|UTC|GMT|\+00(?::?00)?)?$", re.ASCII)


class Stamp(NamedTuple):
    """What one cell says of its date.

    The `parts` depend on the `kind`:

    - "day", "month" or "iso": the year, the month and the day, which is 0 for a month.
    - "ambiguous": three numbers in an order that is not known.
    - "week": the year, the week, and 1 for ISO's weeks or 0 for Stata's.
    - "number" or "unix": nothing. The text is a year, a count of days or seconds, or no date.
    """

    kind: str
    parts: tuple[int, int, int] = (0, 0, 0)


@lru_cache(maxsize=2**16)
def parse(text: str) -> Stamp | None:
    """Read a cell that may be a date. The time and the zone are dropped, so a stamp keeps its local date."""
    if not 4 <= len(text) <= 64:
        return None
    if not text.isascii():
        text = month_names.plain(text)
        text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    text = _AROUND.sub("", " ".join(text.lower().split()))
    for pattern in _SPELLINGS:
        match = pattern.fullmatch(text)
        if match:
            stamp = _stamp(match.groupdict(), text, is_iso=pattern is _SPELLINGS[0])
            if stamp is not None:
                return stamp
    match = _THREE_NUMBERS.fullmatch(text) or _RUN_TOGETHER.fullmatch(text)
    if match:
        return Stamp("ambiguous", (int(match[1]), int(match[2]), int(match[3])))
    if _BARE_NUMBER.fullmatch(text):
        return Stamp("number")
    if _UNIX_STAMP.fullmatch(text):
        return Stamp("unix")
    return None


def unix_stamp(seconds: int) -> str:
    """Write a count of seconds from 1970 so that `parse` takes it for one, however small it is."""
    return f"@{seconds:+011d}"


def is_plain(text: str) -> bool:
    """Say whether a text can only be a date, and not also a price or a code."""
    stamp = parse(text)
    return stamp is not None and stamp.kind != "number"


def utc_minutes(text: str) -> int:
    """Return the time of day, in minutes, of a stamp in UTC or with no zone, and else 0."""
    match = _UTC_TIME.search(text) if ":" in text else None
    return 60 * int(match[1]) + int(match[2]) if match else 0


def _stamp(found: dict[str, str | None], text: str, is_iso: bool) -> Stamp | None:
    """Build a stamp from the groups that a spelling matched, or None if its word is no month."""
    year = int(found["y"] or 0)
    day = found.get("d")
    week = found.get("w")
    quarter = found.get("q")
    if week:
        return Stamp("week", (year, int(week), 1 if "-" in text else 0))
    if quarter:
        return Stamp("month", (year, 3 * int(quarter), 0))

    month: int | None
    if "m" in found:
        month = int(found["m"] or 0)
    else:
        # Rarer languages are slow to load, and are not tried on what may be a ticker, such as MAJ21.
        may_be_ticker = text.isalnum() and not day
        month = month_names.month_of(found["name"] or "", any_language=not may_be_ticker)
    if month is None:
        return None
    if day:
        return Stamp("iso" if is_iso else "day", (year, month, int(day)))
    return Stamp("month", (year, month, 0))


def today() -> np.datetime64:
    return np.datetime64("today", "D")
