"""The text of `--group-limits` and `--active-group-limits`, such as "Energy=0.05:0.1,*=:0.25"."""

import math
import re
from collections.abc import Mapping
from typing import Any

from backtest.errors import OptionError
from backtest.request.values import flag

_EXAMPLE = (
    'Write name=low:high for a group or an asset; either end may be left open: "Energy=0.05:0.1,*=:0.25".'
)
#: A name may hold commas, as in "Oil, Gas", so each limit ends after its bounds.
_LIMIT = re.compile(r"(.+?)=([^:=,]*):([^:=,]*)(?:,|$)", re.DOTALL)


def read_group_limits(option: str, value: Any) -> str:
    """Return the command line's text, also from a list of its parts or from {group: (low, high)}."""
    if isinstance(value, Mapping):
        value = [f"{name}={_span_text(span)}" for name, span in value.items()]
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value).strip()
    read_bounds(option, text)
    return text


def _span_text(span: Any) -> str:
    ends = span if isinstance(span, list | tuple) else [span]
    return ":".join("" if end is None else str(end) for end in ends)


def read_bounds(option: str, text: str) -> dict[str, tuple[float, float]]:
    """Return (low, high) by name, as it was typed. An open end is infinite."""
    found: dict[str, tuple[float, float]] = {}
    position = 0
    while position < len(text) or not found:
        match = _LIMIT.match(text, position)
        try:
            # A name that holds "=...," has swallowed an earlier limit that could not be read.
            if match is None or re.search(r"=[^,]*,", match[1]):
                raise ValueError(text)
            low = _number(match[2], if_open=-math.inf)
            high = _number(match[3], if_open=math.inf)
        except ValueError:
            raise OptionError(f"{flag(option)} cannot read {text[position:]!r}. {_EXAMPLE}") from None
        name = match[1].strip()
        if name in found:
            raise OptionError(f"{flag(option)} gives {name!r} two limits. {_EXAMPLE}")
        if not low <= high:
            raise OptionError(
                f"{flag(option)} gives {name!r} a lower bound above its upper bound. {_EXAMPLE}"
            )
        found[name] = (low, high)
        position = match.end()
    return found


def _number(text: str, if_open: float) -> float:
    text = text.strip()
    if not text:
        return if_open
    if text.endswith("%"):
        return float(text[:-1]) / 100
    return float(text)
