"""Options arrive as text from the command line and as objects from Python. These functions read both.

Each takes the option's name and its value, and returns the value checked or raises an OptionError.
"""

import contextlib
import math
import os
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, TypeVar

from backtest.errors import OptionError

T = TypeVar("T")


def flag(name: str) -> str:
    """Return an option's name as the command line spells it."""
    return "--" + name.replace("_", "-")


def number(name: str, value: Any, low: float, above: bool = False) -> float:
    """Read a finite number of at least `low`, or with `above` one greater than it."""
    result = math.nan
    if isinstance(value, Real | str) and not isinstance(value, bool):
        with contextlib.suppress(ValueError):
            result = float(value)
    is_high_enough = result > low if above else result >= low
    if math.isfinite(result) and is_high_enough:
        return result
    wanted = "a number"
    if math.isfinite(low):
        wanted += f" above {low:g}" if above else f" of at least {low:g}"
    raise OptionError(f"{flag(name)} must be {wanted}, not {value!r}.")


def positive(name: str, value: Any) -> float:
    return number(name, value, 0, above=True)


def not_negative(name: str, value: Any) -> float:
    return number(name, value, 0)


def fraction(name: str, value: Any, most: float, signed: bool = False) -> float:
    """Read a fraction, which is positive unless it is `signed`. One above `most` was meant in percent."""
    result = number(name, value, -math.inf) if signed else positive(name, value)
    if abs(result) > most:
        raise OptionError(f"{flag(name)} is a fraction: for {result:g}% give {result / 100:g}.")
    return result


def share(name: str, value: Any) -> float:
    """Read a share of at least 0 and below 1."""
    result = not_negative(name, value)
    if result >= 1:
        raise OptionError(f"{flag(name)} is a share below 1: for 10% give 0.1, not {value!r}.")
    return result


def whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Read a whole number from `low` to `high`."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        result = int(value)
        is_exact = isinstance(value, str) or result == value
        if is_exact and low <= result <= high and not isinstance(value, bool):
            return result
    span = f"of at least {low}" if high == math.inf else f"from {low} to {high:,}"
    raise OptionError(f"{flag(name)} must be a whole number {span}, not {value!r}.")


def switch(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise OptionError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def one_of(name: str, value: Any, allowed: Iterable[str]) -> str:
    """Read one of the allowed words, whatever its case."""
    word = str(value).strip().lower()
    words = list(allowed)
    if word not in words:
        raise OptionError(f"{flag(name)} must be {' or '.join(words)}, not {value!r}.")
    return word


def several(name: str, value: Any, read: Callable[[Any], T]) -> tuple[T, ...]:
    """Read one value, a sequence, or text with commas, and drop the repeats."""
    if isinstance(value, str):
        value = [part for part in value.split(",") if part.strip()]
    elif not isinstance(value, Iterable):
        value = [value]
    items = tuple(dict.fromkeys(read(item) for item in value))
    if not items:
        raise OptionError(f"{flag(name)} is empty. Give at least one value, or leave it out.")
    return items


def wholes(name: str, value: Any, low: int) -> tuple[int, ...]:
    """Read several whole numbers, and sort them."""
    return tuple(sorted(several(name, value, lambda item: whole(name, item, low))))


def as_given(name: str, value: Any) -> Any:
    return value


def text(name: str, value: Any) -> str:
    return str(value)


def date(name: str, value: Any) -> str:
    return value.strftime("%Y-%m-%d") if hasattr(value, "timetuple") else str(value)


def path(name: str, value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def source(name: str, value: Any) -> Any:
    """Read the path of a file that is an input. A table from Python stays as it is."""
    return path(name, value)


def paths(name: str, value: Any) -> tuple[str, ...]:
    items: Iterable[Any] = [value] if isinstance(value, str | os.PathLike) else value
    return tuple(os.fspath(item) for item in items)
