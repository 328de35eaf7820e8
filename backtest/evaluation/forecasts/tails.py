"""Each period's value at risk and expected shortfall: under normal returns, and from the portfolio's past."""

import math
from bisect import insort
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from backtest.evaluation.forecasts.calibration import delayed
from estimators.core.forms import Array

#: By level in percent, the share of periods in which the value at risk should be exceeded.
TAILS = {95: 0.05, 99: 0.01}
#: A history must be long enough to expect this many returns beyond the value at risk.
MIN_IN_TAIL = 5


class Tail(NamedTuple):
    """For each period. Losses are positive, and NaN is no forecast."""

    var: Array
    es: Array
    #: The variance of a loss beyond the value at risk, over the square of its mean.
    dispersion: float

    def over(self, horizon: int, starts: Array) -> "Tail":
        """For the spans that begin at `starts`, by the square root of time."""
        root = math.sqrt(horizon)
        return Tail(root * self.var[starts], root * self.es[starts], self.dispersion)


def periods_needed(share: float) -> int:
    return round(MIN_IN_TAIL / share)


def normal_tail(variances: Array, share: float) -> Tail:
    edge, sds = -ndtri(share), np.sqrt(np.where(variances > 0, variances, np.nan))
    mean = math.exp(-edge * edge / 2) / math.sqrt(2 * math.pi) / share
    return Tail(edge * sds, mean * sds, (1 + edge * mean) / mean**2 - 1)


def historical_tail(variances: Array, returns: Array, share: float, lag: int = 0) -> Tail:
    """Filtered historical simulation: the tail of the earlier returns over their SDs, times the period's SD.

    Row t uses variances[t], and the rows before t - lag.
    """
    sds = np.sqrt(variances)
    scores = delayed(returns / sds, lag + 1)
    known = np.isfinite(scores)
    edges, means, last_tail = _growing_tails(scores[known], share)
    n_known = known.cumsum()
    dispersion = float(last_tail.var() / last_tail.mean() ** 2) if last_tail.any() else math.nan
    return Tail(-edges[n_known] * sds, -means[n_known] * sds, dispersion)


def _growing_tails(scores: Array, share: float) -> tuple[Array, Array, Array]:
    """Row n has the quantile of the first n scores, and their mean up to it. Then the tail of them all."""
    edges, means = np.full((2, len(scores) + 1), np.nan)
    one_in, needed, k = round(1 / share), periods_needed(share), 0
    ordered: list[float] = []
    for n, score in enumerate(scores.tolist(), start=1):
        insort(ordered, score)
        if n >= needed:
            # The k-th lowest of n values is undercut by the next with probability k / (n + 1).
            k, rest = divmod(n + 1, one_in)
            edges[n] = ordered[k - 1] + rest * share * (ordered[k] - ordered[k - 1])
            means[n] = sum(ordered[:k]) / k
    return edges, means, np.array(ordered[:k])
