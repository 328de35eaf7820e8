"""A forecast corrected by its own earlier errors.

It is the mean of two forecasts: the raw one times a slow mean of the earlier r^2 / v, which mends its level,
and a fast mean of the earlier r^2, which follows a change in volatility sooner than a window does.
"""

import math

import numpy as np

from estimators.core.forms import Array

#: Half-lives in periods, for monthly and for daily data.
SLOW, FAST = (36, 252), (6, 15)
#: Error in a variance lifts the SD of r / sqrt(v) above 1, even if the variance is right on average.
ALLOWANCE = 1.06
#: At the start the raw forecast counts as this many periods of history.
PRIOR_PERIODS = 2
#: Without a raw forecast there is none before this many returns.
MIN_RETURNS = 10


def calibrate(variances: Array, returns: Array, periods_per_year: float, lag: int = 0) -> Array:
    """Row t depends on variances[t], and on the variances and returns before row t - lag, alone."""
    slow, fast = (half_life(anchors, periods_per_year) for anchors in (SLOW, FAST))
    raw = np.where(np.isfinite(variances) & (variances > 0), variances, np.nan)
    squares = delayed(ALLOWANCE * returns * returns, lag)
    level = raw * _earlier_mean(squares / delayed(raw, lag), slow, 1.0)
    if np.isnan(raw).any():
        enough = np.cumsum(np.isfinite(squares), axis=0) - np.isfinite(squares) >= MIN_RETURNS
        level = np.where(np.isnan(raw) & enough, _earlier_mean(squares, slow), level)
    forecast = (level + _earlier_mean(squares, fast, level)) / 2
    return np.where(forecast > 0, forecast, np.nan)


def delayed(values: Array, lag: int) -> Array:
    """Row t holds row t - lag, and the first rows are unknown."""
    return np.concatenate([np.full((lag, *values.shape[1:]), np.nan), values])[: len(values)]


def half_life(anchors: tuple[float, float], periods_per_year: float) -> float:
    """The power of the frequency that goes through the monthly and the daily value."""
    monthly, daily = anchors
    return float(monthly * (daily / monthly) ** (math.log(periods_per_year / 12) / math.log(252 / 12)))


def _earlier_mean(values: Array, half_life: float, prior: Array | float | None = None) -> Array:
    """The weighted mean of the known values before each row. `prior` stands for those before the first."""
    known = np.isfinite(values)
    total, weight = (_earlier_sums(part, half_life) for part in (np.where(known, values, 0), known))
    if prior is None:
        return total / np.where(weight > 0, weight, np.nan)
    start = PRIOR_PERIODS * 0.5 ** np.minimum((np.cumsum(known, axis=0) - known) / half_life, 60)
    return np.where(weight > 0, (total + start * prior) / (weight + start), prior)


def _earlier_sums(values: Array, half_life: float) -> Array:
    """sums[t + 1] = decay * sums[t] + values[t], as a cumulative sum over stretches too short to overflow."""
    sums, stretch = np.zeros((len(values) + 1, *values.shape[1:])), math.ceil(200 * half_life)
    for first in range(0, len(values), stretch):
        part = values[first : first + stretch]
        growth = 2 ** (np.arange(1, len(part) + 1) / half_life).reshape(-1, *[1] * (values.ndim - 1))
        sums[first + 1 : first + 1 + stretch] = (sums[first] + np.cumsum(part * growth, axis=0)) / growth
    return sums[:-1]
