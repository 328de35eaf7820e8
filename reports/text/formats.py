"""Numbers as people read them. Every format gives a dash for a missing value."""

import math
from collections.abc import Callable
from functools import wraps
from numbers import Real
from typing import Any

MISSING = "\N{EN DASH}"
#: A number from this size on is written with an exponent.
HUGE = 1e6
#: A function that writes a value.
Format = Callable[[Any], str]


def known(value: object) -> bool:
    """Return whether `value` is a finite number."""
    return isinstance(value, Real) and math.isfinite(value)


def _or_dash(write: Callable[[float], str]) -> Format:
    """Turn a function that writes a finite number into a format that takes anything."""

    @wraps(write)
    def formatted(value: Any) -> str:
        return write(float(value)) if known(value) else MISSING

    return formatted


def _fixed(value: float, digits: int) -> str:
    if abs(value) >= HUGE:
        return f"{value:.1e}"
    return f"{value:z,.{digits}f}"


def decimal(digits: int) -> Format:
    """Return the format with so many digits after the point."""
    return _or_dash(lambda value: _fixed(value, digits))


def percent(digits: int) -> Format:
    """Return the format that writes 0.05 as 5%, with so many digits after the point."""
    return _or_dash(lambda value: f"{_fixed(100 * value, digits)}%")


@_or_dash
def count(value: float) -> str:
    """Write a whole number, with commas between its thousands."""
    return f"{value:,.0f}"


@_or_dash
def significant(value: float) -> str:
    """Write three significant digits, or all the digits before the point if there are more."""
    if value == 0:
        return "0"
    if 99.95 <= abs(value) < HUGE:
        return f"{value:,.0f}"
    return f"{value:#.3g}"


@_or_dash
def short(value: float) -> str:
    """Write a number as `significant` does, but without zeros at the end."""
    if 100 <= abs(value) < HUGE:
        return f"{value:,.0f}"
    return f"{value:z.3g}"


@_or_dash
def gap(value: float) -> str:
    """Write the size of a relative difference, with enough digits not to read as none."""
    size = abs(value)
    if 0 < size < 0.0005:
        return "under 0.1%"
    digits = 1 if size < 0.0995 else 0
    return percent(digits)(size)


@_or_dash
def signed_percent(value: float) -> str:
    """Write a relative change with its sign: 0.25 is +25.0%. One that rounds to nothing has no sign."""
    sign = "+" if value >= 0.0005 else ""
    digits = 1 if value < 10 else 0
    return sign + percent(digits)(value)


@_or_dash
def signed(value: float) -> str:
    """Write a difference with its sign and two decimals. One that rounds to nothing has no sign."""
    sign = "+" if value >= 0.005 else ""
    return sign + _fixed(value, 2)


class UpperBound(float):
    """A p-value that is known only to be no more than this."""


def p_value(value: Any) -> str:
    """Write a p-value with three decimals, so that rounding never changes what it says."""
    if not known(value):
        return MISSING
    if value < 0.001 or isinstance(value, UpperBound):
        # The inner rounding keeps the error of floating point from adding a thousandth.
        thousandths = max(math.ceil(round(1000 * value, 6)), 1)
        return f"<{thousandths / 1000:.3f}"
    if 0.049 < value < 0.05:  # It is significant, and must not read as 0.050.
        return "0.049"
    return f"{value:.3f}"


def p_words(value: float) -> str:
    """Write "p = 0.012" or "p < 0.001", with spaces at which no line ends."""
    written = p_value(value)
    relation = "<" if written.startswith("<") else "="
    return "\N{NO-BREAK SPACE}".join(["p", relation, written.removeprefix("<")])


@_or_dash
def duration(seconds: float) -> str:
    """Write a time in seconds or, if it is less than one, in milliseconds."""
    if seconds >= 0.9995:
        return f"{short(seconds)} s"
    return f"{short(1000 * seconds)} ms"


def day(date: Any) -> str:
    """Write a date as 2020-01-31, without its time."""
    return str(date)[:10]


def counted(number: float, noun: str) -> str:
    """Write a number and a noun, which gets an s unless the number is 1."""
    ending = "" if number == 1 else "s"
    return f"{count(number)} {noun}{ending}"


def money(amount: float) -> str:
    """Write an amount in whole units, or with cents if it is small."""
    decimals = 0 if abs(amount) >= 1000 else 2
    return f"{amount:z,.{decimals}f}"
