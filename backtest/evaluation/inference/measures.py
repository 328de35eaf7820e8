"""The measures that are tested, as smooth functions of two time means of each subset.

The means have subsets on their last axis. With one subset, `log_variance` and `sharpe` are those of Ledoit
and Wolf (2008, 2011), on the first two raw moments.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from estimators.core.forms import Array


class Linearised(NamedTuple):
    """A measure, and its derivatives in the first and in the second means."""

    value: Array
    slope_first: Array
    slope_second: Array


Measure = Callable[[Array, Array], Linearised]


def log_variance(first: Array, second: Array) -> Linearised:
    """Twice the log of the mean SD, which is the figure that ranks the rows."""
    sd = np.sqrt(np.maximum(second - first**2, 0))
    slope = 1 / (sd * sd.sum(axis=-1, keepdims=True))
    return Linearised(2 * np.log(sd.mean(axis=-1)), -2 * first * slope, slope)


def sharpe(first: Array, second: Array) -> Linearised:
    """The mean Sharpe ratio of one period."""
    sd = np.sqrt(second - first**2)
    scale = 1 / (sd**3 * first.shape[-1])
    return Linearised((first / sd).mean(axis=-1), second * scale, -first * scale / 2)


def quotient(first: Array, second: Array) -> Linearised:
    slope = 1 / (second * first.shape[-1])
    return Linearised((first / second).mean(axis=-1), slope, -slope * first / second)


def average(first: Array, second: Array) -> Linearised:
    return Linearised(first.mean(axis=-1), np.full(first.shape, 1 / first.shape[-1]), np.zeros(first.shape))


def root_mean(first: Array, second: Array) -> Linearised:
    root = np.sqrt(first)
    return Linearised(root.mean(axis=-1), 1 / (2 * root * first.shape[-1]), np.zeros(first.shape))


MEASURES = {measure.__name__: measure for measure in (log_variance, sharpe, quotient, average, root_mean)}


def estimate(measure: Measure, returns: Array) -> float:
    """The measure of periods x subsets returns, with the divisor T - 1 in the variances."""
    mean = returns.mean(axis=0)
    return float(measure(mean, returns.var(axis=0, ddof=1) + mean**2).value)
