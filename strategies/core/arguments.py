"""Checks of the arguments that a strategy is given in brackets."""

import math
from numbers import Real


def check_positive(name: str, value: object, or_zero: bool = False, or_none: bool = False) -> None:
    """Raise a ValueError unless the value is a finite number above zero, or one of the allowed others."""
    if value is None and or_none:
        return
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if 0 < number < math.inf or (or_zero and number == 0):
            return
    allowed = "a number from 0 up" if or_zero else "a number above 0"
    if or_none:
        allowed += ", or None"
    raise ValueError(f"{name} must be {allowed}, not {value!r}.")


def check_fraction(name: str, value: float | None) -> None:
    """Raise a ValueError if a positive number is above 1, and so seems to be a percentage."""
    if value is not None and value > 1:
        raise ValueError(
            f"{name} is a fraction, so it cannot be {value:g}. For {value:g}% write {value / 100:g}."
        )
