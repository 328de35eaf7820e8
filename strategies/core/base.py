"""A fit in, weights out."""

from typing import NamedTuple

import numpy as np

from estimators.core.forms import Array, Covariance, Dense
from estimators.core.window import Window
from estimators.plugins.foreign import Unchecked, is_symmetric
from strategies.core.limits import ROUNDING, Limits
from strategies.core.repair import repair

#: By how much weights from a solver or a plugin may miss a limit.
TOLERANCE = 1e-7


class Situation(NamedTuple):
    """All that is known on a rebalancing date. Arrays follow the window's assets."""

    window: Window
    limits: Limits = Limits()
    #: Assets x classifications, such as sector and country: positions in `limits.groups`, or -1.
    groups: Array | None = None
    #: The drifted weights, or None at the first purchase.
    previous: Array | None = None
    #: The sum of |drifted weight| over the assets that can no longer be held.
    departed: float = 0.0
    caps: Array | None = None
    signal: Array | None = None
    periods_per_year: float = 12
    #: The weights of --portfolio.
    given: Array | None = None
    #: The shares of the risk that --budgets asks for.
    budgets: Array | None = None
    #: The weights chosen on the date before, if they are at hand. They only tell a solver where to start.
    last: Array | None = None

    def excess_turnover(self, weights: Array) -> float:
        """By how much the trades that lead to `weights` exceed the limit on turnover."""
        if self.limits.max_turnover is None or self.previous is None:
            return 0.0
        return max(float(np.abs(weights - self.previous).sum()) + self.departed - self.limits.max_turnover, 0)

    def allows(self, weights: Array) -> bool:
        return not self.limits.flags or not (
            self.limits.broken_by(weights, self.groups) or self.excess_turnover(weights) > ROUNDING
        )


class Portfolio(NamedTuple):
    weights: Array
    #: w' Sigma w, or NaN where no matrix predicts it.
    variance: float = np.nan
    #: What was wrong with the matrix, if it had to be repaired.
    repaired: str = ""
    #: The turnover above its limit that the universe or the other limits forced.
    forced: float = 0.0
    #: Where the strategy had to depart from its definition on this date.
    compromise: str = ""

    @classmethod
    def of(cls, weights: Array, variance: float, situation: Situation) -> "Portfolio":
        if variance <= 0:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        excess = situation.excess_turnover(weights)
        return cls(weights, float(variance), forced=excess if excess > TOLERANCE else 0.0)


class Strategy:
    """A subclass implements `_choose`, which raises LinAlgError if the matrix will not do as it is."""

    #: A key of `strategies.aims.AIMS`.
    aim = "SD"
    #: Whether the estimator is to be given the returns less the benchmark's.
    relative = False
    #: Whether it needs a matrix that has an inverse.
    inverts = True
    #: What it cannot do without, out of "previous", "caps", "benchmark", "groups", "signal", "budgets"
    #: and "portfolio".
    needs = frozenset[str]()
    #: Whether --budgets changes its weights.
    takes_budgets = False
    source = ""

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    def choose(self, covariance: Covariance | None, situation: Situation) -> Portfolio:
        assert covariance is not None, "only a baseline needs no matrix"
        try:
            return self._choose(covariance, situation)
        except np.linalg.LinAlgError as error:
            return self._choose(Dense(repair(covariance.dense())), situation)._replace(repaired=str(error))

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        raise NotImplementedError

    def refusal(self, limits: Limits) -> str:
        """Why it cannot honour the limits, as the rest of a sentence that starts with its name; or ""."""
        return ""

    def min_periods(self, periods_per_year: float) -> int:
        """The shortest window that it can work with, if it is given no signal."""
        return 2


class LongOnly(Strategy):
    """A rule for positive weights. Under limits it holds the nearest long portfolio within them."""

    inverts = False

    def refusal(self, limits: Limits) -> str:
        short = next((group for group in limits.groups if group.high < 0), None)
        return f"sells nothing short, so it cannot honour {short}. Drop one of the two." if short else ""


def correlation_of(covariance: Covariance) -> tuple[Array, Array, Array]:
    """The matrix, its correlations and its SDs, for a strategy that does not ask for definiteness."""
    matrix = covariance.dense()
    if isinstance(covariance, Unchecked) and not is_symmetric(matrix):
        raise np.linalg.LinAlgError("the matrix is not symmetric")
    if not matrix.diagonal().min() > 0:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    sd = np.sqrt(matrix.diagonal())
    correlation = matrix / sd
    correlation /= sd[:, None]
    return matrix, correlation, sd
