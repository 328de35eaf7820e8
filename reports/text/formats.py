"""Numbers as people read them. Every format gives a dash for a missing value."""

import math
from collections.abc import Callable
from functools import wraps
from numbers import Real
from typing import Any

MISSING = "\N{EN DASH}"
Format = Callable[[Any], str]


def known(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _or_dash(write: Callable[[float], str]) -> Format:
    @wraps(write)
    def formatted(value: Any) -> str:
        return write(float(value)) if known(value) else MISSING

    return formatted


def _fixed(value: float, digits: int) -> str:
    return f"{value:.1e}" if abs(value) >= 1e6 else f"{value:z,.{digits}f}"


def decimal(digits: int) -> Format:
    return _or_dash(lambda value: _fixed(value, digits))


def percent(digits: int) -> Format:
    return _or_dash(lambda value: f"{_fixed(100 * value, digits)}%")


@_or_dash
def count(value: float) -> str:
    return f"{value:,.0f}"


@_or_dash
def significant(value: float) -> str:
    """Three significant digits, and all of a whole number up to a million."""
    if 99.95 <= abs(value) < 1e6:
        return f"{value:,.0f}"
    return f"{value:#.3g}" if value else "0"


@_or_dash
def short(value: float) -> str:
    """Like `significant`, without trailing zeros."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e6 else f"{value:z.3g}"


@_or_dash
def gap(value: float) -> str:
    """The size of a relative difference, with enough digits not to read as none."""
    size = abs(value)
    if 0 < size < 0.0005:
        return "under 0.1%"
    return percent(1 if size < 0.0995 else 0)(size)


@_or_dash
def change(ratio: float) -> str:
    """A ratio as a signed change: 0.8 is -20.0%."""
    return ("+" if ratio >= 1.0005 else "") + percent(1 if ratio < 11 else 0)(ratio - 1)


@_or_dash
def signed(value: float) -> str:
    return ("+" if value >= 0.005 else "") + _fixed(value, 2)


class UpperBound(float):
    """A p-value that is known only to be no more than this."""


def p_value(value: Any) -> str:
    if not known(value):
        return MISSING
    if value < 0.001 or isinstance(value, UpperBound):
        return f"<{max(math.ceil(round(1000 * value, 6)), 1) / 1000:.3f}"
    # Rounded down, so that a value under 0.05 never reads as 0.050.
    return f"{min(value, 0.049) if value < 0.05 else value:.3f}"


def p_words(value: float) -> str:
    """Such as "p = 0.012", on one line."""
    written = p_value(value)
    return "\N{NO-BREAK SPACE}".join(
        ["p", "<", written[1:]] if written.startswith("<") else ["p", "=", written]
    )


@_or_dash
def duration(seconds: float) -> str:
    return f"{short(seconds)} s" if seconds >= 0.9995 else f"{short(1000 * seconds)} ms"


def day(date: Any) -> str:
    return str(date)[:10]


def counted(number: float, noun: str) -> str:
    return f"{count(number)} {noun}{'' if number == 1 else 's'}"
