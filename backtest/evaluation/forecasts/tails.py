"""Today's risk of one portfolio, by filtered historical simulation."""

import math
from typing import NamedTuple

import numpy as np

from backtest.evaluation.forecasts.calibration import calibrate
from backtest.evaluation.forecasts.scoring import TAILS
from backtest.evaluation.inference import MIN_PERIODS
from estimators.core.forms import Array

#: A history must be long enough to expect this many returns beyond the value at risk.
MIN_IN_TAIL = 5


class TailRisk(NamedTuple):
    """The SDs are annual. VaR and ES are losses of the next period, and positive. `notes` explains a NaN."""

    predicted: float
    calibrated: float
    var_95: float
    es_95: float
    var_99: float
    es_99: float
    #: The earlier periods that have a forecast and a return.
    n_periods: int
    notes: list[str]


def tail_risk(variances: Array, returns: Array, periods_per_year: float) -> TailRisk:
    """Of one portfolio's history. The last row is today, and its return is not read."""
    variances, returns = (np.reshape(x, len(x)) for x in (variances, returns))
    sds = np.sqrt(calibrate(variances, returns, periods_per_year))
    history = returns[:-1] / sds[:-1]
    history = history[np.isfinite(history)]
    needs = {"A calibrated forecast needs": MIN_PERIODS}
    figures = [math.sqrt(variances[-1] * periods_per_year) if variances[-1] >= 0 else math.nan]
    figures.append(sds[-1] * math.sqrt(periods_per_year) if len(history) >= MIN_PERIODS else math.nan)
    for level, share in TAILS.items():
        needed = needs[f"VaR and expected shortfall at {level}% need"] = round(MIN_IN_TAIL / share)
        figures += [sds[-1] * x for x in _tail(history, share)] if len(history) >= needed else [math.nan] * 2
    notes = [
        f"{what} {needed} periods of out-of-sample history, and there are {len(history)}."
        for what, needed in needs.items()
        if len(history) < needed
    ]
    return TailRisk._make([*map(float, figures), len(history), notes])


def _tail(history: Array, share: float) -> tuple[float, float]:
    # The k-th lowest of n values is undercut by the next with probability k / (n + 1).
    edge = np.quantile(history, share, method="weibull")
    return -float(edge), -float(history[history <= edge].mean())
