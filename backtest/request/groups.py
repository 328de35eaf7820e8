"""The text of `--group-limits`, such as "Energy=0.05:0.1,*=:0.25"."""

import re
from collections.abc import Mapping
from typing import Any

from backtest.errors import OptionError

_EXAMPLE = (
    'Write name=low:high for a group or an asset; either end may be left open: "Energy=0.05:0.1,*=:0.25".'
)
#: A name may hold commas, as in "Oil, Gas", so each limit ends after its bounds.
_LIMIT = re.compile(r"(.+?)=([^:=,]*):([^:=,]*)(?:,|$)", re.DOTALL)


def read_group_limits(option: str, value: Any) -> str:
    """The command line's text, also from a list of its parts or {group: (low, high)}."""
    if isinstance(value, Mapping):
        value = [f"{name}={_span_text(span)}" for name, span in value.items()]
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value).strip()
    read_bounds(text)
    return text


def _span_text(span: Any) -> str:
    ends = span if isinstance(span, list | tuple) else [span]
    return ":".join("" if end is None else str(end) for end in ends)


def read_bounds(text: str) -> dict[str, tuple[float, float]]:
    """(low, high) by name, as it is typed. An open end is infinite."""
    found, position = dict[str, tuple[float, float]](), 0
    while position < len(text) or not found:
        match = _LIMIT.match(text, position)
        try:
            if match is None or re.search(r"=[^,]*,", match[1]):
                raise ValueError(text)
            name, low, high = match[1].strip(), _number(match[2], "-inf"), _number(match[3], "inf")
        except ValueError:
            raise OptionError(f"--group-limits cannot read {text[position:]!r}. {_EXAMPLE}") from None
        if name in found or not low <= high:
            problem = "two limits" if name in found else "a lower bound above its upper bound"
            raise OptionError(f"--group-limits gives {name!r} {problem}. {_EXAMPLE}")
        found[name], position = (low, high), match.end()
    return found


def _number(text: str, default: str) -> float:
    text = text.strip() or default
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)
