"""What a strategy is: a covariance matrix and a situation go in, and a portfolio comes out."""

from typing import NamedTuple

import numpy as np

from estimators.core.forms import Array, Covariance, Dense
from estimators.plugins.foreign import Unchecked, is_symmetric
from strategies.core import signals
from strategies.core.limits import Limits
from strategies.core.repair import repair
from strategies.core.situation import Situation

__all__ = ["TOLERANCE", "LongOnly", "Portfolio", "Situation", "Strategy", "correlation_of"]

#: By how much weights from a solver or a plugin may miss a limit.
TOLERANCE = 1e-7


class Portfolio(NamedTuple):
    """The weights w that a strategy chose on one date. Variances are of one period's return."""

    weights: Array
    #: w'Sw, or against the benchmark's weights b the active variance (w - b)'S(w - b), which can be zero.
    #: It is NaN where no matrix predicts it.
    variance: float = np.nan
    #: What was wrong with the matrix, if it had to be repaired.
    repaired: str = ""
    #: The turnover above its limit that the universe or the other limits forced.
    forced: float = 0.0
    #: Where the strategy had to depart from its definition on this date.
    compromise: str = ""
    #: w'Sw, w'Sb and b'Sb, if there are benchmark weights and a matrix.
    benchmark_moments: tuple[float, float, float] | None = None

    @classmethod
    def of(cls, weights: Array, variance: float, situation: Situation) -> "Portfolio":
        """Return the portfolio with its forced turnover. `variance` is w'Sw."""
        if variance <= 0 and weights.any():
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        excess = situation.excess_turnover(weights)
        return cls(weights, float(variance), forced=excess if excess > TOLERANCE else 0.0)

    def with_compromise(self, text: str) -> "Portfolio":
        """Return the portfolio with one more departure from its strategy's definition."""
        return self._replace(compromise=f"{self.compromise}; {text}" if self.compromise else text)


class Strategy:
    """A rule that turns a covariance matrix into weights.

    A subclass implements `_choose`, which raises LinAlgError if the matrix will not do as it is.
    """

    #: A key of `strategies.aims.AIMS`.
    aim = "SD"
    #: Whether the estimator is to be given the returns less the benchmark's, unless its weights are known.
    relative = False
    #: Whether it needs a matrix that has an inverse.
    inverts = True
    #: The inputs that it cannot do without, named as their options: "caps", "signal", "groups", "budgets",
    #: "portfolio", "benchmark", "benchmark_weights" and "costs".
    needs = frozenset[str]()
    #: The further inputs that change its weights if they are there: those, and "borrow_fee". Limits on groups
    #: and on active weights make every strategy depend on the groups and the benchmark's weights.
    uses = frozenset[str]()
    #: Whether its weights depend on what is held, even without a limit on turnover.
    reads_holdings = False
    #: Whether its weights depend on the size of the variances, so that correlations cannot stand in for them.
    reads_level = False
    #: Whether `_choose` is also shown the benchmark's assets that may not be held.
    sees_whole_benchmark = False
    #: The article that defines it.
    source = ""

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    def follows_holdings(self, limits: Limits) -> bool:
        """Return whether it must be told its holdings, and so take its dates in order."""
        return limits.max_turnover is not None or self.reads_holdings or "previous" in self.needs

    def takes_stack(self, limits: Limits, n_assets: int) -> bool:
        """Return whether `choose_stack` can stand for `choose`, in a study without benchmark weights."""
        return False

    def choose_stack(
        self, covariance: Covariance, n_dates: int, n_assets: int, limits: Limits
    ) -> tuple[Array, Array]:
        """Return the weights, dates x assets, and their variances for a stack of matrices.

        It raises ValueError if the dates must be taken one by one, as when a matrix needs repair.
        """
        raise NotImplementedError

    def expected_returns(self, situation: Situation) -> Array:
        """Return each asset's expected return a year, by which the aim `implied_ir` judges the weights."""
        return signals.expected_returns(situation)

    def choose(self, covariance: Covariance | None, situation: Situation) -> Portfolio:
        """Return a weight for each asset of the window, which is zero where it may not be held."""
        assert covariance is not None, "only a baseline needs no matrix"
        try:
            return self._choose_for_window(covariance, situation)
        except np.linalg.LinAlgError as error:
            repaired = Dense(repair(covariance.dense()))
            return self._choose_for_window(repaired, situation)._replace(repaired=str(error))

    def _choose_for_window(self, covariance: Covariance, situation: Situation) -> Portfolio:
        """Call `_choose` on the assets that it is to see, and measure the result against the benchmark."""
        if situation.holdable is None or self.sees_whole_benchmark:
            portfolio = self._choose(covariance, situation)
        else:
            part = covariance.among(np.flatnonzero(situation.holdable))
            portfolio = widened(self._choose(part, situation.among_holdable()), situation)
        return against_benchmark(portfolio, covariance, situation)

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        raise NotImplementedError

    def refusal(self, limits: Limits) -> str:
        """Return why it cannot honour the limits, as the rest of a sentence that starts with its name."""
        return ""

    def refusal_on_trial(self, limits: Limits) -> str:
        """Return a refusal that only running the strategy shows. Call it where plugins are run."""
        return ""

    def min_periods(self, periods_per_year: float) -> int:
        """Return the shortest window that it can work with, if it is given no signal."""
        return 2


class LongOnly(Strategy):
    """A rule for positive weights. Under limits it holds the nearest long portfolio within them."""

    inverts = False

    def refusal(self, limits: Limits) -> str:
        if limits.net_exposure <= 0:
            return refusal_of_no_exposure("sells nothing short", limits)
        for group in limits.groups:
            if group.high < 0:
                return f"sells nothing short, so it cannot honour {group}. Drop one of the two."
        return ""


def refusal_of_no_exposure(reason: str, limits: Limits) -> str:
    """Return the refusal of a net exposure that the strategy has no portfolio for."""
    return (
        f"{reason}, so it cannot honour --net-exposure {limits.net_exposure:g}. "
        "For such a book use mean-variance, markowitz or a plugin."
    )


def widened(portfolio: Portfolio, situation: Situation) -> Portfolio:
    """Return a portfolio of the holdable assets with a zero for each other asset of the window."""
    if situation.holdable is None:
        return portfolio
    weights = np.zeros(situation.window.n_assets)
    weights[situation.holdable] = portfolio.weights
    return portfolio._replace(weights=weights)


def against_benchmark(portfolio: Portfolio, covariance: Covariance | None, situation: Situation) -> Portfolio:
    """Return the portfolio with its active variance, if there are benchmark weights."""
    benchmark = situation.benchmark_weights
    if benchmark is None:
        return portfolio
    max_active = situation.limits.max_active
    if max_active is not None and situation.holdable is not None:
        largest_left_out = np.abs(benchmark[~situation.holdable]).max(initial=0.0)
        if largest_left_out > max_active + TOLERANCE:
            text = "the benchmark has more than --max-active in an asset that could not be held"
            portfolio = portfolio.with_compromise(text)
    if covariance is None:
        return portfolio
    weights = portfolio.weights
    own, of_benchmark, active = covariance.variances(np.array([weights, benchmark, weights - benchmark]))
    if active < -1e-12 * abs(of_benchmark):
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    shared = (own + of_benchmark - active) / 2
    moments = float(own), float(shared), float(of_benchmark)
    return portfolio._replace(variance=max(float(active), 0.0), benchmark_moments=moments)


def correlation_of(covariance: Covariance) -> tuple[Array, Array, Array]:
    """Return the matrix, its correlations and its SDs, for a strategy that does not ask for definiteness."""
    matrix = covariance.dense()
    if isinstance(covariance, Unchecked) and not is_symmetric(matrix):
        raise np.linalg.LinAlgError("the matrix is not symmetric")
    if not matrix.diagonal().min() > 0:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    sd = np.sqrt(matrix.diagonal())
    correlation = matrix / sd
    correlation /= sd[:, None]
    return matrix, correlation, sd
