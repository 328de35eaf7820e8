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
#: Overlapping spans repeat each other's losses. Beyond this horizon, the history must grow in proportion.
_LONGEST_WITHOUT_MORE = 10


class Tail(NamedTuple):
    """A forecast of the worst losses for each period or span. Losses are positive, and NaN is no forecast."""

    #: The value at risk.
    var: Array
    #: The expected shortfall, which is the mean loss beyond the value at risk.
    es: Array
    #: The variance of a loss beyond the value at risk, over the square of its mean.
    dispersion: float

    def at(self, places: Array) -> "Tail":
        """Return some of the forecasts."""
        return Tail(self.var[places], self.es[places], self.dispersion)


def losses_needed(share: float, horizon: int = 1) -> int:
    """Return how many past spans of `horizon` periods, which may overlap, a historical tail needs."""
    return round(MIN_IN_TAIL / share * max(horizon / _LONGEST_WITHOUT_MORE, 1))


def periods_needed(share: float, horizon: int = 1) -> int:
    """Return how many past periods a historical tail needs."""
    return losses_needed(share, horizon) + horizon - 1


def normal_tail(variances: Array, share: float) -> Tail:
    """Return the worst `share` of normal returns that have these variances and a mean of zero."""
    edge = -ndtri(share)
    mean_beyond = math.exp(-edge * edge / 2) / math.sqrt(2 * math.pi) / share
    dispersion = (1 + edge * mean_beyond) / mean_beyond**2 - 1
    sds = np.sqrt(np.where(variances > 0, variances, np.nan))
    return Tail(edge * sds, mean_beyond * sds, dispersion)


def historical_tail(variances: Array, returns: Array, share: float, lag: int = 0, horizon: int = 1) -> Tail:
    """Return the tail of the `horizon` periods from each period on, by filtered historical simulation.

    Each earlier span of that length gives a score: its return over the SD that was forecast for its first
    period. The tail is that of the scores, times the present SD. So it includes what the square root of time
    would miss, such as losses that come in runs. Row t uses variances[t], and the rows before t - lag.
    """
    sds = np.sqrt(variances)
    padded = np.append(returns, np.full(horizon - 1, np.nan))
    span_returns = np.lib.stride_tricks.sliding_window_view(padded, horizon).sum(axis=1)
    scores = delayed(span_returns / sds, lag + horizon)
    known = np.isfinite(scores)
    edges, means, last_tail = _growing_tails(scores[known], share, losses_needed(share, horizon))

    dispersion = math.nan
    if last_tail.any():
        dispersion = float(last_tail.var() / last_tail.mean() ** 2)
    n_known = known.cumsum()
    return Tail(-edges[n_known] * sds, -means[n_known] * sds, dispersion)


def _growing_tails(scores: Array, share: float, needed: int) -> tuple[Array, Array, Array]:
    """Return for each n the quantile of the first n scores and their mean up to it; then the last tail."""
    edges = np.full(len(scores) + 1, np.nan)
    means = np.full(len(scores) + 1, np.nan)
    one_in = round(1 / share)
    n_in_tail = 0
    ordered: list[float] = []
    for n, score in enumerate(scores.tolist(), start=1):
        insort(ordered, score)
        if n >= needed:
            # The k-th lowest of n values is undercut by the next with probability k / (n + 1).
            n_in_tail, rest = divmod(n + 1, one_in)
            inner = ordered[n_in_tail - 1]
            edges[n] = inner + rest * share * (ordered[n_in_tail] - inner)
            means[n] = sum(ordered[:n_in_tail]) / n_in_tail
    return edges, means, np.array(ordered[:n_in_tail])
