"""The measures that are tested, as smooth functions of two time means of each subset.

The means have subsets on their last axis. With one subset, `log_variance` and `sharpe` are those of Ledoit
and Wolf (2008, 2011), on the first two raw moments.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from estimators.core.forms import Array


class Linearised(NamedTuple):
    """A measure's value, with its derivatives in the first and in the second means."""

    value: Array
    slope_first: Array
    slope_second: Array


Measure = Callable[[Array, Array], Linearised]


def log_variance(first: Array, second: Array) -> Linearised:
    """Return twice the log of the subsets' mean SD, from the means of the returns and of their squares."""
    sd = np.sqrt(np.maximum(second - first**2, 0))
    slope = 1 / (sd * sd.sum(axis=-1, keepdims=True))
    return Linearised(2 * np.log(sd.mean(axis=-1)), -2 * first * slope, slope)


def sharpe(first: Array, second: Array) -> Linearised:
    """Return the subsets' mean Sharpe ratio of one period, from the means of returns and squares."""
    sd = np.sqrt(second - first**2)
    scale = 1 / (sd**3 * first.shape[-1])
    return Linearised((first / sd).mean(axis=-1), second * scale, -first * scale / 2)


def quotient(first: Array, second: Array) -> Linearised:
    """Return the first mean over the second, averaged over the subsets."""
    slope = 1 / (second * first.shape[-1])
    return Linearised((first / second).mean(axis=-1), slope, -slope * first / second)


def per_risk(first: Array, second: Array) -> Linearised:
    """Return the first mean over the root of the second, which is a variance, averaged over the subsets."""
    sd = np.sqrt(second)
    slope = 1 / (sd * first.shape[-1])
    return Linearised((first / sd).mean(axis=-1), slope, -slope * first / (2 * second))


def average(first: Array, second: Array) -> Linearised:
    """Return the first mean, averaged over the subsets."""
    slope = np.full(first.shape, 1 / first.shape[-1])
    return Linearised(first.mean(axis=-1), slope, np.zeros(first.shape))


def root_mean(first: Array, second: Array) -> Linearised:
    """Return the root of the first mean, averaged over the subsets."""
    root = np.sqrt(first)
    slope = 1 / (2 * root * first.shape[-1])
    return Linearised(root.mean(axis=-1), slope, np.zeros(first.shape))


#: By the name that an aim gives as its `measure`.
MEASURES: dict[str, Measure] = {
    "log_variance": log_variance,
    "sharpe": sharpe,
    "quotient": quotient,
    "per_risk": per_risk,
    "average": average,
    "root_mean": root_mean,
}


def estimate(measure: Measure, returns: Array) -> float:
    """Return the measure of periods x subsets returns, with the divisor T - 1 in the variances."""
    mean = returns.mean(axis=0)
    mean_square = returns.var(axis=0, ddof=1) + mean**2
    return float(measure(mean, mean_square).value)
