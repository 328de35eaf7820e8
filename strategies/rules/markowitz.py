"""Minimum variance with w'signal equal to the mean signal of the top fifth (Engle, Ledoit and Wolf 2019)."""

from dataclasses import dataclass

import numpy as np

from estimators.core.base import check_number
from estimators.core.forms import Array, Covariance
from strategies.core.base import TOLERANCE, Portfolio, Situation, Strategy
from strategies.rules.minimum_variance import MinimumVariance, without_limits
from strategies.solving.quadratic import Programme
from strategies.solving.region import Target


@dataclass(frozen=True)
class Markowitz(Strategy):
    """The least variance at the mean signal of the best assets. The default signal is momentum."""

    #: The share of the assets that sets the target.
    top: float = 0.2

    aim = "SR"
    uses = frozenset({"signal"})
    source = "Engle, Ledoit and Wolf (2019)"

    def __post_init__(self) -> None:
        check_number("top", self.top, 0, 1)

    def min_periods(self, periods_per_year: float) -> int:
        return round(periods_per_year)

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        signal = self._momentum(situation) if situation.signal is None else situation.signal
        known = np.isfinite(signal)
        if not known.any():
            raise ValueError("no asset has a signal on this date")
        compromises = [] if known.all() else ["assets without a signal were given the mean of the others"]
        if np.ptp(signal[known]) <= 1e-12 * np.abs(signal[known]).max():  # every portfolio meets the target
            portfolio = MinimumVariance()._choose(covariance, situation)
        else:
            target = self._target(signal, known)
            portfolio = _on_target(covariance, situation, target)
            if abs(target.signal @ portfolio.weights - target.value) > TOLERANCE:
                compromises.append("the limits put the target signal out of reach, so the nearest was taken")
        return portfolio._replace(compromise="; ".join(compromises))

    def _momentum(self, situation: Situation) -> Array:
        """The last year's return without the last month."""
        window, year = situation.window, self.min_periods(situation.periods_per_year)
        if window.n_periods < year:
            raise ValueError(f"momentum needs a window of a year, {year} periods")
        return np.prod(1 + window.returns[-year:][: year - round(year / 12)], axis=0) - 1

    def _target(self, signal: Array, known: Array) -> Target:
        """In z-scores, which changes no portfolio since the weights sum to 1."""
        scores = np.where(known, signal - signal[known].mean(), 0.0) / signal[known].std()
        count = max(int(self.top * known.sum() + 1e-9), 1)
        return Target(scores, float(np.sort(scores[known])[-count:].mean()))


def _on_target(covariance: Covariance, situation: Situation, target: Target) -> Portfolio:
    """Without limits: the minimum-variance portfolio, plus the least risky bet on the signal that costs 0."""
    safest, variance = without_limits(covariance, len(target.signal))
    surprise = target.signal - target.signal @ safest
    bet, wanted = covariance.solve(surprise), target.value - target.signal @ safest
    weights = safest + bet * (wanted / (surprise @ bet))
    if situation.allows(weights):
        return Portfolio(weights, float(variance + wanted**2 / (surprise @ bet)))
    return Programme(covariance, situation, weights, target).portfolio()
