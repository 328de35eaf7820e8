"""Forecasts and returns over spans of several periods."""

import numpy as np

from estimators.core.forms import Array


def span_starts(lengths: Array, horizon: int) -> Array:
    """The first period of each span. A holding period is cut into as many whole spans as fit."""
    ends = np.cumsum(lengths).repeat(lengths)
    periods = np.arange(len(ends))
    since_rebalancing = periods - (ends - np.repeat(lengths, lengths))
    return periods[(since_rebalancing % horizon == 0) & (periods + horizon <= ends)]


def horizon_spans(variances: Array, returns: Array, lengths: Array, horizon: int) -> tuple[Array, Array]:
    """For each span, `horizon` times the forecast at its start, and the sum of its returns."""
    if horizon == 1:
        return variances, returns
    starts = span_starts(lengths, horizon)
    return horizon * variances[starts], returns[starts[:, None] + np.arange(horizon)].sum(axis=1)
