"""From a signal to expected returns."""

import numpy as np
from scipy.special import ndtri

from estimators.core.forms import Array
from strategies.core.situation import Situation

#: The correlation of a signal with the next month's returns, unless the user gives one.
DEFAULT_IC = 0.03


def momentum_periods(periods_per_year: float) -> int:
    """Return how many periods a window needs for the default signal."""
    return round(periods_per_year)


def signal_of(situation: Situation) -> Array:
    """Return the given signal, or else momentum: the last year's return without the last month.

    It is NaN for an asset that has none.
    """
    if situation.signal is not None:
        if not np.isfinite(situation.signal).any():
            raise ValueError("no asset has a signal on this date")
        return situation.signal
    year = momentum_periods(situation.periods_per_year)
    if situation.window.n_periods < year:
        raise ValueError(f"momentum needs a window of a year, {year} periods")
    last_year = situation.window.returns[-year:]
    month = round(year / 12)
    return np.prod(1 + last_year[: year - month], axis=0) - 1


def expected_returns(situation: Situation, ic: float | None = DEFAULT_IC) -> Array:
    """Return ic * sqrt(12) * SD * z for each asset, as a return a year (Grinold 1994).

    The SD is the window's, so every estimator gets the same answer, and z is the signal's normal score.
    With `ic` None the signal is the expected return itself. An asset without a signal gets zero.
    """
    signal = signal_of(situation)
    known = np.isfinite(signal)
    if ic is None:
        return np.where(known, signal, 0.0)
    scores = np.zeros(len(signal))
    scores[known] = normal_scores(signal[known])
    return ic * np.sqrt(12 * situation.periods_per_year) * situation.window.std * scores


def normal_scores(values: Array) -> Array:
    """Return the standard normal quantile of (rank - 1/2) / n. Equal values share their mean rank."""
    in_order = np.sort(values)
    n_below = in_order.searchsorted(values, side="left")
    n_up_to = in_order.searchsorted(values, side="right")
    return ndtri((n_below + n_up_to) / (2 * len(values)))
