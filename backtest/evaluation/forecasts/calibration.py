"""A forecast corrected by its own earlier errors.

It is the mean of two forecasts: the raw one times a slow mean of the earlier r^2 / v, which mends its level,
and a fast mean of the earlier r^2, which follows a change in volatility sooner than a window does.
"""

import math

import numpy as np

from estimators.core.forms import Array

#: Half-lives in periods, for monthly and for daily data.
SLOW = (36, 252)
FAST = (6, 15)
#: Error in a variance lifts the SD of r / sqrt(v) above 1, even if the variance is right on average.
ALLOWANCE = 1.06
#: At the start the raw forecast counts as this many periods of history.
PRIOR_PERIODS = 2
#: Without a raw forecast there is none before this many returns.
MIN_RETURNS = 10


def calibrate(variances: Array, returns: Array, periods_per_year: float, lag: int = 0) -> Array:
    """Return the calibrated forecast of each period.

    Row t depends on variances[t], and on the variances and returns before row t - lag, alone.
    """
    slow = half_life(SLOW, periods_per_year)
    fast = half_life(FAST, periods_per_year)
    raw = np.where(np.isfinite(variances) & (variances > 0), variances, np.nan)
    squares = delayed(ALLOWANCE * returns * returns, lag)
    level = raw * _earlier_mean(squares / delayed(raw, lag), slow, prior=1.0)
    if np.isnan(raw).any():
        has_history = _earlier_counts(np.isfinite(squares)) >= MIN_RETURNS
        level = np.where(np.isnan(raw) & has_history, _earlier_mean(squares, slow), level)
    forecast = (level + _earlier_mean(squares, fast, prior=level)) / 2
    return np.where(forecast > 0, forecast, np.nan)


def delayed(values: Array, lag: int) -> Array:
    """Move the values `lag` rows later. The first rows are then unknown."""
    unknown = np.full((lag, *values.shape[1:]), np.nan)
    return np.concatenate([unknown, values])[: len(values)]


def half_life(anchors: tuple[float, float], periods_per_year: float) -> float:
    """Return the half-life at any frequency, by the power law through the monthly and the daily one."""
    monthly, daily = anchors
    exponent = math.log(periods_per_year / 12) / math.log(252 / 12)
    return float(monthly * (daily / monthly) ** exponent)


def _earlier_mean(values: Array, half_life: float, prior: Array | float | None = None) -> Array:
    """Return the weighted mean of the known values before each row.

    The `prior` stands for the values before the first.
    """
    known = np.isfinite(values)
    total = _earlier_sums(np.where(known, values, 0.0), half_life)
    weight = _earlier_sums(known.astype(float), half_life)
    if prior is None:
        return total / np.where(weight > 0, weight, np.nan)
    prior_weight = PRIOR_PERIODS * 0.5 ** np.minimum(_earlier_counts(known) / half_life, 60)
    return np.where(weight > 0, (total + prior_weight * prior) / (weight + prior_weight), prior)


def _earlier_counts(known: Array) -> Array:
    """Count the known values before each row."""
    counts = known.astype(int)
    return counts.cumsum(axis=0) - counts


def _earlier_sums(values: Array, half_life: float) -> Array:
    """Return the sums with sums[0] = 0 and sums[t + 1] = decay * sums[t] + values[t].

    In place of a loop, the values are scaled up, summed and scaled down, in stretches too short to overflow.
    """
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    stretch = math.ceil(200 * half_life)
    for first in range(0, len(values), stretch):
        part = values[first : first + stretch]
        growth = 2 ** (np.arange(1, len(part) + 1) / half_life)
        if values.ndim > 1:
            growth = growth[:, None]
        sums[first + 1 : first + 1 + stretch] = (sums[first] + np.cumsum(part * growth, axis=0)) / growth
    return sums[:-1]
