"""The text of `--group-limits`, such as "Energy=0.05:0.1,*=:0.25"."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from backtest.errors import OptionError
from estimators.plugins.catalogue import nearest

OTHERS = "*"
_EXAMPLE = 'Write group=low:high, with either end left open: "Energy=0.05:0.1,*=:0.25".'
#: A name may hold commas, as in "Oil, Gas", so each limit ends after its bounds.
_LIMIT = re.compile(r"(.+?)=([^:=,]*):([^:=,]*)(?:,|$)", re.DOTALL)


def read_group_limits(option: str, value: Any) -> str:
    """The command line's text, also from a list of its parts or {group: (low, high)}."""
    if isinstance(value, Mapping):
        value = [f"{name}={_span_text(span)}" for name, span in value.items()]
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value).strip()
    _bounds(text)
    return text


def bounds_of(text: str | None, groups: Sequence[str]) -> dict[str, tuple[float, float]]:
    """For every one of `groups`. An open end is infinite."""
    found = _bounds(text) if text else {}
    for name in found:
        if name != OTHERS and name not in groups:
            raise OptionError(
                f"--group-limits names {name!r}, but no asset is in that group.{nearest(name, groups)} "
                f"The groups are {', '.join(groups[:20])}{' and more' if len(groups) > 20 else ''}."
            )
    return {name: found.get(name, found.get(OTHERS, (-math.inf, math.inf))) for name in groups}


def _span_text(span: Any) -> str:
    ends = span if isinstance(span, list | tuple) else [span]
    return ":".join("" if end is None else str(end) for end in ends)


def _bounds(text: str) -> dict[str, tuple[float, float]]:
    found, position = dict[str, tuple[float, float]](), 0
    while position < len(text) or not found:
        match = _LIMIT.match(text, position)
        try:
            if match is None or re.search(r"=[^,]*,", match[1]):
                raise ValueError(text)
            name, low, high = (
                match[1].strip(),
                float(match[2].strip() or "-inf"),
                float(match[3].strip() or "inf"),
            )
        except ValueError:
            raise OptionError(f"--group-limits cannot read {text[position:]!r}. {_EXAMPLE}") from None
        if name in found or not low <= high:
            problem = "two limits" if name in found else "a lower bound above its upper bound"
            raise OptionError(f"--group-limits gives {name!r} {problem}. {_EXAMPLE}")
        found[name], position = (low, high), match.end()
    return found
