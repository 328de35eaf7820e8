"""Minimum variance with w'signal equal to the mean signal of the top fifth (Engle, Ledoit and Wolf 2019)."""

from dataclasses import dataclass

import numpy as np

from estimators.core.base import check_number
from estimators.core.forms import Array, Covariance
from strategies.core import signals
from strategies.core.base import TOLERANCE, Portfolio, Situation, Strategy
from strategies.rules.minimum_variance import MinimumVariance, without_limits
from strategies.solving.quadratic import Programme
from strategies.solving.region import RequiredSignal


@dataclass(frozen=True)
class Markowitz(Strategy):
    """The least variance at the mean signal of the best assets. The default signal is momentum.

    Parameters
    ----------
    top : float, default 0.2
        The share of the assets whose mean signal the portfolio must have. It is rounded down, to at least
        one asset.
    """

    top: float = 0.2

    aim = "SR"
    uses = frozenset({"signal"})
    source = "Engle, Ledoit and Wolf (2019)"

    def __post_init__(self) -> None:
        check_number("top", self.top, 0, 1)

    def min_periods(self, periods_per_year: float) -> int:
        return signals.momentum_periods(periods_per_year)

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        signal = signals.signal_of(situation)
        known = np.isfinite(signal)
        is_flat = np.ptp(signal[known]) <= 1e-12 * np.abs(signal[known]).max()
        is_reached = True
        if is_flat:  # every portfolio has the required signal
            portfolio = MinimumVariance()._choose(covariance, situation)
        else:
            required = self._required(signal, known)
            portfolio = _least_variance(covariance, situation, required)
            is_reached = abs(required.signal @ portfolio.weights - required.value) <= TOLERANCE
        if not known.all():
            portfolio = portfolio.with_compromise("assets without a signal were given the mean of the others")
        if not is_reached:
            text = "the limits put the target signal out of reach, so the nearest was taken"
            portfolio = portfolio.with_compromise(text)
        return portfolio

    def _required(self, signal: Array, known: Array) -> RequiredSignal:
        """Return the constraint in z-scores, so that it does not depend on the signal's level."""
        scores = np.where(known, signal - signal[known].mean(), 0.0) / signal[known].std()
        count = max(int(self.top * known.sum() + 1e-9), 1)
        return RequiredSignal(scores, float(np.sort(scores[known])[-count:].mean()))


def _least_variance(covariance: Covariance, situation: Situation, required: RequiredSignal) -> Portfolio:
    """Return the portfolio of least variance that has the required signal.

    Without limits, that is the minimum-variance portfolio plus the least risky bet whose weights sum to 0.
    """
    net_exposure = situation.limits.net_exposure
    safest, least_variance = without_limits(covariance, len(required.signal))
    signal_of_safest = required.signal @ safest
    surprise = required.signal - signal_of_safest
    bet = covariance.solve(surprise)
    lacking = required.value - net_exposure * signal_of_safest
    weights = net_exposure * safest + bet * (lacking / (surprise @ bet))
    if situation.allows(weights):
        return Portfolio(weights, float(net_exposure**2 * least_variance + lacking**2 / (surprise @ bet)))
    programme = Programme(covariance, situation, weights, required=required)
    return programme.portfolio(programme.solve())
