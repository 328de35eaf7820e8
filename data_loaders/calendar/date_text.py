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
_AROUND = re.compile(
    r"^(?:'|x(?=\d{4})|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |\d{4}-\d\d-\d\d/(?=\d{4}-))"
    r"|(?:[t:]|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:[a-z]{1,5})? ?(?:[-+]\d\d(?::?\d\d)?)?"
    r"(?: ?\[?[a-z]+/[a-z_]+\]?)?$|(?<=\d) (?:utc|gmt|[\u0433\u0440]\.?)$"
)
_UTC_TIME = re.compile(r"[T ](\d\d):(\d\d)(?::00(?:\.0+)?)? ?(?:Z|UTC|GMT|\+00(?::?00)?)?$", re.ASCII)


class Stamp(NamedTuple):
    """By `kind`, the parts are: day, month or iso: year, month, day. ambiguous: three numbers.

    week: year, week, and 1 for ISO's weeks. number: nothing, as the text is a year, a serial or no date.
    """

    kind: str
    parts: tuple[int, int, int] = (0, 0, 0)


@lru_cache(maxsize=2**16)
def parse(text: str) -> Stamp | None:
    """The time and the zone are dropped, so a zoned stamp keeps its local date."""
    if not 4 <= len(text) <= 64:
        return None
    if not text.isascii():
        text = month_names.plain(text)
        text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    text = _AROUND.sub("", " ".join(text.lower().split()))
    for number, pattern in enumerate(_SPELLINGS):
        if (match := pattern.fullmatch(text)) and (stamp := _stamp(match.groupdict(), text, number == 0)):
            return stamp
    if match := _THREE_NUMBERS.fullmatch(text) or _RUN_TOGETHER.fullmatch(text):
        return Stamp("ambiguous", (int(match[1]), int(match[2]), int(match[3])))
    return Stamp("number") if _BARE_NUMBER.fullmatch(text) else None


def is_plain(text: str) -> bool:
    """Whether this can only be a date, and not also a price or a code."""
    stamp = parse(text)
    return stamp is not None and stamp.kind != "number"


def utc_minutes(text: str) -> int:
    """The time of day of a stamp in UTC or with no zone, and else 0."""
    match = _UTC_TIME.search(text) if ":" in text else None
    return 60 * int(match[1]) + int(match[2]) if match else 0


def _stamp(found: dict[str, str | None], text: str, iso: bool) -> Stamp | None:
    year = int(found["y"] or 0)
    if week := found.get("w"):
        return Stamp("week", (year, int(week), int("-" in text)))
    if quarter := found.get("q"):
        return Stamp("month", (year, 3 * int(quarter), 0))
    # Rarer languages are slow to load, and are not tried on what may be a ticker, such as MAJ21.
    spaced = not text.isalnum() or bool(found.get("d"))
    month = int(found["m"] or 0) if "m" in found else month_names.month_of(found["name"] or "", spaced)
    if month is None:
        return None
    if day := found.get("d"):
        return Stamp("iso" if iso else "day", (year, month, int(day)))
    return Stamp("month", (year, month, 0))


def today() -> np.datetime64:
    return np.datetime64("today", "D")
