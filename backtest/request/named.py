"""Options that take a number for each name, as in "SPY=0.6,AGG=0.4", or a file in its place."""

import os
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

from backtest.errors import OptionError
from backtest.request.values import flag, number, source

CAP_WEIGHTED = "cap-weighted"
#: The benchmarks whose weights follow from the data.
BENCHMARK_RULES = (CAP_WEIGHTED, "1/n")
#: A name may hold commas and equals signs, as "Oil, Gas" and "CL=F" do, so each part ends after its number.
_PART = re.compile(r"(.+?)=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(%?)\s*(?:,\s*|$)", re.DOTALL | re.I)
#: No market has cost as much as the whole trade.
_MOST_BPS = 10_000


def read_benchmark_weights(option: str, value: Any) -> Any:
    """Read the name of a rule, weights by name, or a file or table of weights."""
    if isinstance(value, str) and value.strip().lower() in BENCHMARK_RULES:
        return value.strip().lower()
    example = 'Give cap-weighted, 1/n, a file, or weights such as "SPY=0.6,AGG=0.4".'
    return _named_or_source(option, value, example)


def read_costs(option: str, value: Any) -> Any:
    """Read one cost for all assets, costs by name, or a file or table of costs."""
    if _is_number(value):
        return basis_points(option, value)
    example = 'Give basis points, such as 10 or "SPY=1,Bonds=3,*=10", or a file of asset,bps.'
    found = _named_or_source(option, value, example)
    if _is_typed(found) and re.search(r"%\s*(,|$)", found):
        raise OptionError(f"{flag(option)} is in basis points: for 0.1% give 10.")
    return found


def basis_points(option: str, value: Any) -> float:
    """Read a cost or a fee in basis points."""
    bps = number(option, value, low=0)
    if bps > _MOST_BPS:
        raise OptionError(
            f"{flag(option)} is in basis points, and {bps:g} is {bps / 1e4:.0%}. For 1% give 100."
        )
    return bps


def read_rate(option: str, value: Any) -> Any:
    """Read a rate a year, as a fraction or with a percent sign, or a file or table of such rates."""
    if isinstance(value, str) and value.strip().endswith("%") and _is_number(value.strip()[:-1]):
        return number(option, value.strip()[:-1], low=-100) / 100
    if not _is_number(value):
        return source(option, value)
    rate = number(option, value, low=-1)
    if rate > 0.5:
        raise OptionError(
            f"{flag(option)} is a fraction a year: for {rate:g}% give {rate / 100:g} or {rate:g}%."
        )
    return rate


def as_named_numbers(value: Any) -> Any:
    """Return the numbers by name if `value` is such a text, and anything else as it is."""
    return _parse(value) if _is_typed(value) else value


def _is_number(value: Any) -> bool:
    if isinstance(value, str):
        try:
            float(value)
        except ValueError:
            return False
        return True
    return isinstance(value, Real)


def _is_typed(value: Any) -> bool:
    """Return whether it is a text of names and numbers. A file's name may have an equals sign too."""
    return isinstance(value, str) and "=" in value and not os.path.exists(os.path.expanduser(value))


def _named_or_source(option: str, value: Any, example: str) -> Any:
    """Check a text of names and numbers. A dict of numbers becomes that text, which a study can record."""
    if isinstance(value, Mapping) and value and all(isinstance(item, Real) for item in value.values()):
        value = ",".join(f"{name}={float(item)!r}" for name, item in value.items())
    value = source(option, value)
    if _is_typed(value):
        try:
            _parse(value)
        except ValueError as error:
            raise OptionError(f"{flag(option)} {error}. {example}") from None
    elif _is_number(value) or (isinstance(value, str) and not os.path.exists(os.path.expanduser(value))):
        raise OptionError(f"{flag(option)} cannot read {value!r}, and there is no such file. {example}")
    return value


def _parse(text: str) -> dict[str, float]:
    """Return the numbers by name. The text of a ValueError continues a sentence about the option."""
    found: dict[str, float] = {}
    position = 0
    while position < len(text):
        part = _PART.match(text, position)
        # A name that holds "=...," has swallowed an earlier part whose number could not be read.
        if part is None or re.search(r"=[^,]*,", part[1]):
            raise ValueError(f"cannot read {text[position:]!r}")
        name = part[1].strip()
        if name in found:
            raise ValueError(f"names {name!r} twice")
        found[name] = float(part[2]) / 100 if part[3] else float(part[2])
        position = part.end()
    return found
