"""How far one score is from another, in words."""

import math

from reports.results.columns import COLUMNS
from reports.text.formats import decimal, gap, percent
from strategies.aims import Aim

#: A Sharpe ratio of 0.6 against 0.1 is told as "0.50 higher", and not as "500% higher". That holds for any
#: score of which more is better, once it is this many times the other.
LARGEST_RATIO = 2


def written_score(score: float, aim: Aim) -> str:
    return COLUMNS[aim.key].write(score)


def written_apart(score: float, other: float, aim: Aim) -> tuple[str, str]:
    """Write two scores, with one more digit than usual if they would otherwise read the same."""
    write = COLUMNS[aim.key].write
    if write(score) == write(other):
        write = percent(aim.decimals + 1) if aim.is_percent else decimal(aim.decimals + 1)
    return write(score), write(other)


def has_ratio(score: float, other: float, aim: Aim) -> bool:
    """Tell whether the distance between two scores is told in percent, rather than as a difference."""
    if not aim.is_relative or other <= 0 or score < 0:
        return False
    return not aim.higher_is_better or score < LARGEST_RATIO * other


def apart(score: float, other: float, aim: Aim) -> str:
    """Write the distance of `score` from `other` without its sign, such as "25%" or "0.17"."""
    if has_ratio(score, other, aim):
        return gap(score / other - 1)
    return difference(score - other, aim)


def difference(size: float, aim: Aim) -> str:
    """Write a difference of scores without its sign, and never as zero."""
    write = decimal(aim.decimals)
    least = 10**-aim.decimals
    return f"under {write(least)}" if abs(size) < least / 2 else write(abs(size))


def above_or_below(score: float, other: float, aim: Aim) -> str:
    """Write a distance such as "25% below"."""
    return f"{apart(score, other, aim)} {'above' if score > other else 'below'}"


def higher_or_lower(score: float, other: float, aim: Aim) -> str:
    """Write a distance such as "25% lower"."""
    return f"{apart(score, other, aim)} {'higher' if score > other else 'lower'}"


def bound(at_most: float, aim: Aim) -> str:
    """Write a bound on a gap, which is in the unit of the aim's margin. It is rounded up."""
    digits = 3 if aim.is_relative else aim.decimals
    steps = max(math.ceil(round(at_most * 10**digits, 6)), 1)
    write = percent(1) if aim.is_relative else decimal(digits)
    return write(steps / 10**digits)


def extent(interval: tuple[float, float], aim: Aim) -> str:
    """Write an interval in the unit of the aim's margin, such as "from 2% lower to 15% higher"."""
    ends = []
    for end in interval:
        size = gap(end) if aim.is_relative else difference(end, aim)
        ends.append(f"{size} {'higher' if end > 0 else 'lower'}")
    return f"from {ends[0]} to {ends[1]}"
