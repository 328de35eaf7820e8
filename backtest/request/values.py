"""Options arrive as text from the command line and as objects from Python. These read both."""

import math
import os
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, TypeVar

from backtest.errors import OptionError

T = TypeVar("T")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def number(name: str, value: Any, low: float, above: bool = False) -> float:
    try:
        result = float(value) if isinstance(value, Real | str) and not isinstance(value, bool) else math.nan
    except ValueError:
        result = math.nan
    if not math.isfinite(result) or result < low or (above and result == low):
        limit = f" {'above' if above else 'of at least'} {low:g}" if math.isfinite(low) else ""
        raise OptionError(f"{flag(name)} must be a number{limit}, not {value!r}.")
    return result


def share(name: str, value: Any) -> float:
    if (result := number(name, value, 0)) >= 1:
        raise OptionError(f"{flag(name)} is a share below 1: for 10% give 0.1, not {value!r}.")
    return result


def whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    try:
        result = int(value)
        if (
            low <= result <= high
            and not isinstance(value, bool)
            and (isinstance(value, str) or result == value)
        ):
            return result
    except (TypeError, ValueError, OverflowError):
        pass
    span = f"of at least {low}" if high == math.inf else f"from {low} to {high:,}"
    raise OptionError(f"{flag(name)} must be a whole number {span}, not {value!r}.")


def switch(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise OptionError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def one_of(name: str, value: Any, allowed: Iterable[str]) -> str:
    text, allowed = str(value).strip().lower(), list(allowed)
    if text not in allowed:
        raise OptionError(f"{flag(name)} must be {' or '.join(allowed)}, not {value!r}.")
    return text


def several(name: str, value: Any, read: Callable[[Any], T]) -> tuple[T, ...]:
    """One value, a sequence, or text with commas; without repeats."""
    if isinstance(value, str):
        value = [part for part in value.split(",") if part.strip()]
    items = tuple(dict.fromkeys(map(read, value if isinstance(value, Iterable) else [value])))
    if not items:
        raise OptionError(f"{flag(name)} is empty. Give at least one value, or leave it out.")
    return items


def wholes(name: str, value: Any, low: int) -> tuple[int, ...]:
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
    """A file to read. A table from Python stays as it is."""
    return path(name, value)


def paths(name: str, value: Any) -> tuple[str, ...]:
    items: Iterable[Any] = [value] if isinstance(value, str | os.PathLike) else value
    return tuple(map(os.fspath, items))
