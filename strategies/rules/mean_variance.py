"""The best use of a signal at a given risk, after costs.

All terms are for a year. With the benchmark's weights b (zero without any), a = w - b, the holdings h and
each asset's cost of trading c, it maximises

    alpha'a - (12 / payback) * sum c |w - h| - borrowing fees,   subject to a'Sa <= risk^2

within the limits. With `gamma`, the term gamma / 2 * a'Sa is subtracted and the bound is dropped.
"""

from dataclasses import dataclass

import numpy as np

from estimators.core.forms import Array, Covariance
from strategies.core import signals
from strategies.core.arguments import check_fraction, check_positive
from strategies.core.base import Portfolio, Situation, Strategy
from strategies.rules.minimum_variance import safest_from, without_limits
from strategies.solving.objective import Objective
from strategies.solving.quadratic import Programme
from strategies.solving.risk_bound import within_variance

DEFAULT_RISK = 0.04


@dataclass(frozen=True)
class MeanVariance(Strategy):
    """The best use of --signal, or of momentum, after costs and at a predicted SD of 4% or `risk`.

    Parameters
    ----------
    risk : float, optional
        The bound on the predicted SD a year, of the active return if there are benchmark weights. It is
        0.04 unless `gamma` is given.
    gamma : float, optional
        A risk aversion, in place of `risk`.
    ic : float or None, default 0.03
        The signal's correlation with the next month's returns. With None, the signal is each asset's
        expected return a year.
    payback : float or None, default 2
        The months within which a trade must earn its cost. With None, trading costs are ignored when
        choosing.
    """

    risk: float | None = None
    gamma: float | None = None
    ic: float | None = signals.DEFAULT_IC
    payback: float | None = 2

    aim = "implied_ir"
    sees_whole_benchmark = True
    reads_level = True
    source = "Markowitz (1952), Grinold (1994)"

    def __post_init__(self) -> None:
        for name in ("risk", "gamma", "ic", "payback"):
            check_positive(name, getattr(self, name), or_none=True)
        check_fraction("risk", self.risk)
        check_fraction("ic", self.ic)
        if self.risk is not None and self.gamma is not None:
            raise ValueError("risk and gamma both say how much risk to take. Give one of them.")

    @property
    def uses(self) -> frozenset[str]:  # type: ignore[override]
        names = {"signal", "benchmark_weights", "borrow_fee"}
        if self.payback is not None:
            names.add("costs")
        return frozenset(names)

    @property
    def reads_holdings(self) -> bool:  # type: ignore[override]
        return self.payback is not None

    def min_periods(self, periods_per_year: float) -> int:
        return signals.momentum_periods(periods_per_year)

    def expected_returns(self, situation: Situation) -> Array:
        return signals.expected_returns(situation, self.ic)

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        # S is of one period and the gains are of a year, so an appetite is 1 / (gamma * periods a year).
        objective = self._objective(situation)
        base, bet = _line_without_limits(covariance, situation, np.asarray(objective.reward))
        if self.gamma is not None:
            appetite = 1 / (self.gamma * situation.periods_per_year)
            programme = Programme(covariance, situation, base + appetite * bet, objective)
            return programme.portfolio(programme.solve(appetite))

        risk = DEFAULT_RISK if self.risk is None else self.risk
        bound = risk**2 / situation.periods_per_year
        variance_of_bet = float(bet @ np.asarray(objective.reward))
        appetite = (bound / variance_of_bet) ** 0.5 if variance_of_bet > 0 else 0.0
        programme = Programme(covariance, situation, base + appetite * bet, objective)
        weights, is_within = within_variance(programme, bound, _held_appetite(programme) or appetite)
        portfolio = programme.portfolio(weights)
        if is_within:
            return portfolio
        return portfolio.with_compromise(
            f"no portfolio within the limits was as safe as risk={risk:g}, so the safest was taken"
        )

    def _objective(self, situation: Situation) -> Objective:
        """Return the gains, less the parts that are the same for all weights with the required sum."""
        alphas = self.expected_returns(situation)
        trading_costs = None
        if self.payback is not None and situation.costs is not None and situation.costs.any():
            trading_costs = 12 / self.payback * situation.costs
        return Objective(
            reward=alphas - np.median(alphas),
            trading_costs=trading_costs,
            holding_cost=situation.borrow_fee / 2,  # the short positions are (sum |w| - sum w) / 2
            origin=situation.benchmark_weights,
        )


def _line_without_limits(covariance: Covariance, situation: Situation, alphas: Array) -> tuple[Array, Array]:
    """Return p and q such that, without limits or costs, the optimal weights are p + appetite * q."""
    safest, _ = without_limits(covariance, len(alphas))
    bet = covariance.solve(alphas - alphas @ safest)
    return safest_from(situation.benchmark_weights, safest, situation.limits.net_exposure), bet


def _held_appetite(programme: Programme) -> float | None:
    """Return the appetite that the last portfolio suggests, or None. It only tells the search where to start.

    Away from its bounds, an optimal weight's marginal variance is the appetite times its reward, plus a
    constant.
    """
    situation = programme.situation
    last = situation.holdings if situation.warm_start is None else situation.warm_start
    if last is None:
        return None
    is_inside = (last > programme.region.floor) & (last < programme.region.cap) & (last != 0)
    if np.count_nonzero(is_inside) < 3:
        return None
    marginal_variances = (programme.matrix.times(last) - programme.pull)[is_inside]
    spread = np.asarray(programme.objective.reward)[is_inside].std()
    return float(marginal_variances.std() / spread) if spread > 0 else None
