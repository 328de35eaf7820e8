"""What rows are ranked by. Each aim is a function of the time means of two series, averaged over subsets."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from backtest.evaluation.inference.measures import Measure, average, estimate, log_variance, quotient, sharpe
from estimators.core.forms import Array

#: Figures that differ by less than this share are equal but for rounding.
TIE = 1e-9


class Entrant(NamedTuple):
    """One row of a contest. The arrays are periods x subsets, on the same periods for every entrant."""

    #: The columns that name the row.
    key: dict[str, Any]
    #: For the tests of variance and Sharpe ratio, which are left out without it.
    returns: Array | None
    #: The aim's two series. The second may be None if the aim does not read it.
    series: tuple[Array, Array | None]

    @property
    def pair(self) -> tuple[Array, Array]:
        a, b = self.series
        return a, a if b is None else b


class Aim(NamedTuple):
    measure: Measure
    higher_is_better: bool
    #: A row is as good as the best if it is shown to be within this of it: a share of the best's score, but
    #: a difference for the Sharpe ratio and QLIKE.
    margin: float

    @property
    def sign(self) -> int:
        """Times this, a lower score is better."""
        return -1 if self.higher_is_better else 1

    @property
    def of_moments(self) -> bool:
        """Whether the series are returns and their squares."""
        return self.measure in (log_variance, sharpe)

    def score(self, mean_a: Any, mean_b: Any, periods_per_year: float) -> Array:
        """Elementwise. The means do not tell the number of periods, so a variance has that as its divisor."""
        a, b = np.broadcast_arrays(mean_a, mean_a if mean_b is None else mean_b)
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.annual(self.measure(a[..., None], b[..., None])[0], periods_per_year)

    def annual(self, value: Any, periods_per_year: float) -> Any:
        """The score that a value of the measure stands for."""
        value = np.exp(value / 2) if self.measure is log_variance else value
        return value * np.sqrt(periods_per_year) if self.of_moments else value

    def estimate(self, a: Array, b: Array) -> float:
        """The measure as the summary has it, with the divisor T - 1 in a variance."""
        if self.of_moments:
            return estimate(self.measure, a)
        return float(self.measure(a.mean(axis=0), b.mean(axis=0))[0])

    def influence(self, a: Array, b: Array) -> Array:
        """Each period's pull on the measure. To first order, a resample moves it by their mean."""
        mean_a, mean_b = a.mean(axis=0), b.mean(axis=0)
        _, slope_a, slope_b = self.measure(mean_a, mean_b)
        return (a - mean_a) @ slope_a + (b - mean_b) @ slope_b

    def behind(self, gaps: Array, best: float, periods_per_year: float) -> Array:
        """Gaps in the measure, in the unit of `margin`."""
        if self.measure is log_variance:
            return np.expm1(gaps / 2)
        return gaps / max(abs(best), TIE) if self.measure is quotient else self.annual(gaps, periods_per_year)


AIMS = {
    "SD": Aim(log_variance, False, 0.05),
    "tracking_error": Aim(log_variance, False, 0.05),
    "SR": Aim(sharpe, True, 0.1),
    "diversification": Aim(quotient, True, 0.05),
    "risk_imbalance": Aim(quotient, False, 0.05),
    "qlike": Aim(average, False, 0.01),
}


def decisive_period(entrants: Sequence[Entrant], aim: str) -> tuple[int, int] | None:
    """The period without which another entrant leads by most, and that entrant, both by position."""
    if len(entrants) < 2 or len(entrants[0].series[0]) < 3:
        return None
    losses = np.column_stack([_losses_without_each(entrant, AIMS[aim]) for entrant in entrants])
    losses[~np.isfinite(losses)] = np.inf
    whole, without = losses[0], losses[1:]
    if np.isinf(whole.min()):
        return None
    tie = TIE * abs(whole.min())
    without[:, np.isinf(whole)] = np.inf
    winners = without[:, whole <= whole.min() + tie].min(axis=1)
    leads = np.subtract(winners, without.min(axis=1), out=np.zeros(len(without)), where=np.isfinite(winners))
    period = int(leads.argmax())
    if leads[period] <= tie:
        return None
    return period, int((without[period] <= without[period].min() + tie).argmax())


def _losses_without_each(entrant: Entrant, aim: Aim) -> Array:
    """The signed score of all periods, and then without each in turn."""
    a, b = (np.vstack([x.mean(axis=0), (x.sum(axis=0) - x) / (len(x) - 1)]) for x in entrant.pair)
    return aim.sign * aim.score(a, b, 1).mean(axis=1)
