"""The two measures that are tested, as smooth functions of each subset's first two raw moments.

The moments have subsets on their last axis. Each function returns the measure and its derivatives in the
first and in the second moments. With one subset these are the formulas of Ledoit and Wolf (2008, 2011).
"""

from collections.abc import Callable

import numpy as np

from estimators.core.forms import Array

Measure = Callable[[Array, Array], tuple[Array, Array, Array]]


def log_variance(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Twice the log of the mean SD, which is the figure that ranks the rows."""
    sd = np.sqrt(second - first**2)
    slope = 1 / (sd * sd.sum(axis=-1, keepdims=True))
    return 2 * np.log(sd.mean(axis=-1)), -2 * first * slope, slope


def sharpe(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """The mean Sharpe ratio of one period."""
    sd = np.sqrt(second - first**2)
    scale = 1 / (sd**3 * first.shape[-1])
    return (first / sd).mean(axis=-1), second * scale, -first * scale / 2


def estimate(measure: Measure, returns: Array) -> float:
    """The measure of periods x subsets returns, with the divisor T - 1 in the variances."""
    mean = returns.mean(axis=0)
    return float(measure(mean, returns.var(axis=0, ddof=1) + mean**2)[0])
