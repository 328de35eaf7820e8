"""The HAC tests of Ledoit and Wolf: equal Sharpe ratios (2008) and equal variances (2011).

The standard error is sqrt(g' Psi g / T). g is the gradient of the difference in four moments (the means
and mean squares of the two series), and Psi is their long-run covariance under the Parzen kernel.
"""

import math
from typing import NamedTuple

import numpy as np

from backtest.evaluation.inference.measures import Measure, estimate
from estimators.core.forms import Array


class Test(NamedTuple):
    difference: float
    se: float
    p: float
    bandwidth: float


def hac_test(measure: Measure, a: Array, b: Array, prewhiten: bool = False) -> Test:
    """a minus b, each periods x subsets."""
    n_periods = len(a)
    (moments_a, gradient_a), (moments_b, gradient_b) = (
        _pooled_moments(measure, a),
        _pooled_moments(measure, b),
    )
    moments, gradient = np.hstack([moments_a, moments_b]), np.append(gradient_a, -gradient_b)
    if prewhiten:
        left, sizes, right = np.linalg.svd(np.linalg.lstsq(moments[:-1], moments[1:])[0].T)
        transition = (left * np.minimum(sizes, 0.97)) @ right
        moments = moments[1:] - moments[:-1] @ transition.T
        gradient = np.linalg.solve((np.eye(4) - transition).T, gradient)
    bandwidth = _andrews_bandwidth(moments)
    variance = _parzen_variance(moments @ gradient, bandwidth) * len(moments) / (len(moments) - 4)
    difference, se = estimate(measure, a) - estimate(measure, b), math.sqrt(max(variance, 0) / n_periods)
    return Test(difference, se, math.erfc(abs(difference) / se / math.sqrt(2)) if se else math.nan, bandwidth)


def _pooled_moments(measure: Measure, returns: Array) -> tuple[Array, Array]:
    """Two centred series and their gradient. Each sums the subsets' series, weighted by their derivatives."""
    powers = returns, returns * returns
    means = [power.mean(axis=0) for power in powers]
    series, gradient = [], []
    for power, mean, slopes in zip(powers, means, measure(*means)[1:], strict=True):
        total = np.abs(slopes).sum()
        series.append((power - mean) @ (slopes / total) if total else (power - mean).mean(axis=1))
        gradient.append(total)
    return np.column_stack(series), np.array(gradient)


def _andrews_bandwidth(moments: Array) -> float:
    """Andrews (1991), from an AR(1) with an intercept for each column."""
    moments = np.asfortranarray(moments)  # sums down the columns are several times as fast
    before, after = (part - part.mean(axis=0) for part in (moments[:-1], moments[1:]))
    rho = (before * after).sum(axis=0) / (before * before).sum(axis=0)
    sigma4 = ((after - rho * before) ** 2).mean(axis=0) ** 2
    alpha = (4 * rho**2 * sigma4 / (1 - rho) ** 8).sum() / (sigma4 / (1 - rho) ** 4).sum()
    return min(len(moments) - 1, float(2.6614 * (alpha * len(moments)) ** 0.2))


def _parzen_variance(series: Array, bandwidth: float) -> float:
    total = series @ series
    for lag in range(1, math.ceil(bandwidth)):
        x = lag / bandwidth
        weight = 1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * (1 - x) ** 3
        total += 2 * weight * (series[lag:] @ series[:-lag])
    return float(total / len(series))
