"""The HAC tests of Ledoit and Wolf: equal Sharpe ratios (2008) and equal variances (2011).

The standard error is sqrt(g' Psi g / T). g is the gradient of the difference in four moments (the means
and mean squares of the two series), and Psi is their long-run covariance under the Parzen kernel.
"""

import math
from typing import NamedTuple

import numpy as np

from backtest.evaluation.inference.measures import Measure, estimate
from estimators.core.forms import Array

_N_MOMENTS = 4
#: Andrews and Monahan (1992) cap the singular values of the prewhitening at this.
_MAX_SINGULAR_VALUE = 0.97


class Test(NamedTuple):
    """The outcome of one test of a difference."""

    difference: float
    se: float
    p: float
    bandwidth: float


def hac_test(measure: Measure, a: Array, b: Array, prewhiten: bool = False) -> Test:
    """Test whether the measure of the returns `a` equals that of `b`. Both are periods x subsets."""
    moments_a, gradient_a = _pooled_moments(measure, a)
    moments_b, gradient_b = _pooled_moments(measure, b)
    moments = np.hstack([moments_a, moments_b])
    gradient = np.append(gradient_a, -gradient_b)
    if prewhiten:
        moments, gradient = _prewhitened(moments, gradient)
    bandwidth = _andrews_bandwidth(moments)
    variance = _parzen_variance(moments @ gradient, bandwidth) * len(moments) / (len(moments) - _N_MOMENTS)
    difference = estimate(measure, a) - estimate(measure, b)
    se = math.sqrt(max(variance, 0) / len(a))
    p = math.erfc(abs(difference) / se / math.sqrt(2)) if se else math.nan
    return Test(difference, se, p, bandwidth)


def _pooled_moments(measure: Measure, returns: Array) -> tuple[Array, Array]:
    """Return the centred returns and squares, each pooled over the subsets, and the gradient in their means.

    A subset weighs in by the measure's derivative in its own mean.
    """
    squares = returns * returns
    found = measure(returns.mean(axis=0), squares.mean(axis=0))
    series = []
    gradient = []
    for power, slopes in ((returns, found.slope_first), (squares, found.slope_second)):
        centred = power - power.mean(axis=0)
        total = np.abs(slopes).sum()
        series.append(centred @ (slopes / total) if total else centred.mean(axis=1))
        gradient.append(total)
    return np.column_stack(series), np.array(gradient)


def _prewhitened(moments: Array, gradient: Array) -> tuple[Array, Array]:
    """Return the residuals of a VAR(1) of the moments, and the gradient that colours them again."""
    fitted = np.linalg.lstsq(moments[:-1], moments[1:])[0].T
    left, sizes, right = np.linalg.svd(fitted)
    transition = (left * np.minimum(sizes, _MAX_SINGULAR_VALUE)) @ right
    residuals = moments[1:] - moments[:-1] @ transition.T
    return residuals, np.linalg.solve((np.eye(_N_MOMENTS) - transition).T, gradient)


def _andrews_bandwidth(moments: Array) -> float:
    """Return the bandwidth of Andrews (1991), from an AR(1) with an intercept for each column."""
    moments = np.asfortranarray(moments)  # sums down the columns are several times as fast
    before = moments[:-1] - moments[:-1].mean(axis=0)
    after = moments[1:] - moments[1:].mean(axis=0)
    rho = (before * after).sum(axis=0) / (before * before).sum(axis=0)
    sigma4 = ((after - rho * before) ** 2).mean(axis=0) ** 2
    alpha = (4 * rho**2 * sigma4 / (1 - rho) ** 8).sum() / (sigma4 / (1 - rho) ** 4).sum()
    return min(len(moments) - 1, float(2.6614 * (alpha * len(moments)) ** 0.2))


def _parzen_variance(series: Array, bandwidth: float) -> float:
    """Return the long-run variance of a centred series under the Parzen kernel."""
    total = series @ series
    for lag in range(1, math.ceil(bandwidth)):
        x = lag / bandwidth
        weight = 1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * (1 - x) ** 3
        total += 2 * weight * (series[lag:] @ series[:-lag])
    return float(total / len(series))
