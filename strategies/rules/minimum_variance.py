"""The global minimum-variance portfolio: w = inv(S) 1 / 1'inv(S) 1, unless a limit or a penalty binds.

With a trade penalty k it minimises w'Sw / h'Sh + k * sum |w - h|, where h are the holdings.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.core.forms import Array, Covariance, Dense, along
from estimators.core.window import Window
from strategies.core.arguments import check_positive
from strategies.core.base import Portfolio, Situation, Strategy, refusal_of_no_exposure
from strategies.core.bounds import ROUNDING
from strategies.core.limits import Limits
from strategies.solving.matrices import FEW_ASSETS
from strategies.solving.objective import Objective
from strategies.solving.quadratic import Programme


def without_limits(covariance: Covariance, *shape: int) -> tuple[Array, Any]:
    """Return fully invested weights of that shape, and their variance. The matrix may be a stack."""
    direction = covariance.solve(np.ones(shape))
    total = np.add.reduce(direction, axis=-1)
    if not ((total > 0) & (total < np.inf)).all():
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return direction / along(total), 1 / total


def safest_from(origin: Array | None, safest: Array, net_exposure: float) -> Array:
    """Return the weights with that sum whose difference from `origin` has the least variance.

    `safest` is the minimum-variance portfolio, and an origin of None stands for cash.
    """
    if origin is None:
        return net_exposure * safest
    shortfall = net_exposure - origin.sum()
    return origin + shortfall * safest if abs(shortfall) > ROUNDING else origin.copy()


@dataclass(frozen=True)
class MinimumVariance(Strategy):
    """The portfolio with the least variance.

    Parameters
    ----------
    trade_penalty : float, default 0
        The share of the held portfolio's variance that trading the whole capital must save. With 0.1,
        trading a tenth of the capital must cut the variance by 1%. With a cost for each asset, a trade
        counts by its cost over the assets' mean cost.
    """

    trade_penalty: float = 0.0

    source = "Markowitz (1952)"

    def __post_init__(self) -> None:
        check_positive("trade_penalty", self.trade_penalty, or_zero=True)

    @property
    def reads_holdings(self) -> bool:  # type: ignore[override]
        return self.trade_penalty > 0

    @property
    def uses(self) -> frozenset[str]:  # type: ignore[override]
        return frozenset({"costs"} if self.trade_penalty else ())

    def refusal(self, limits: Limits) -> str:
        if limits.net_exposure == 0:
            return refusal_of_no_exposure("would hold nothing but cash", limits)
        return ""

    def takes_stack(self, limits: Limits, n_assets: int) -> bool:
        has_own_rule = type(self)._choose is not MinimumVariance._choose
        differs_by_date = self.follows_holdings(limits) or limits.bounds_groups or limits.is_active
        if has_own_rule or differs_by_date:
            return False
        # With many assets a stack is short, and the solver is quicker on a matrix in factor form.
        return n_assets <= FEW_ASSETS or not limits.bounds_weights

    def choose_stack(
        self, covariance: Covariance, n_dates: int, n_assets: int, limits: Limits
    ) -> tuple[Array, Array]:
        safest, least_variances = without_limits(covariance, n_dates, n_assets)
        weights = limits.net_exposure * safest
        variances = limits.net_exposure**2 * least_variances
        if limits.bounds_weights:
            _bring_within(limits, covariance, weights, variances)
        return weights, variances

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        net_exposure = situation.limits.net_exposure
        origin = self._origin(situation)
        safest, least_variance = without_limits(covariance, situation.window.n_assets)
        weights = safest_from(origin, safest, net_exposure)
        penalties = self._penalties(covariance, situation, origin)
        if penalties is None and situation.allows(weights):
            # Against an origin, `choose` works out the variances.
            return Portfolio(weights, float(net_exposure**2 * least_variance) if origin is None else np.nan)
        programme = Programme(
            covariance, situation, weights, Objective(trading_costs=penalties, origin=origin)
        )
        return programme.portfolio(programme.solve())

    def _origin(self, situation: Situation) -> Array | None:
        """Return the portfolio from which the variance is measured, or None for cash."""
        return None

    def _penalties(self, covariance: Covariance, situation: Situation, origin: Array | None) -> Array | None:
        """Return what trading each asset adds to half the variance, or None if trading is free."""
        if not self.trade_penalty or situation.holdings is None:
            return None
        exposures = situation.holdings if origin is None else situation.holdings - origin
        held_variance = max(float(exposures @ covariance.times(exposures)), 0.0)
        return self.trade_penalty * held_variance / 2 * _relative_costs(situation)


def _bring_within(limits: Limits, stack: Covariance, weights: Array, variances: Array) -> None:
    """Replace the weights and the variance of each date of a stack on which they break a limit.

    The limits are the same on every date, so one programme serves them all.
    """
    n_dates, n_assets = weights.shape
    situation = Situation(Window(np.empty((0, n_assets))), limits)
    matrices = stack.dense()
    programme = None
    for k in range(n_dates):
        if situation.allows(weights[k]):
            continue
        if programme is None:
            programme = Programme(Dense(matrices[k]), situation, weights[k])
        else:
            programme.change_matrix(Dense(matrices[k]))
        weights[k] = programme.solve()
        variances[k] = programme.variance(weights[k])
    if not (variances > 0).all():
        raise np.linalg.LinAlgError("the matrix is not positive definite")


def _relative_costs(situation: Situation) -> Array:
    """Return each asset's cost over the mean cost of those that may be held, or ones without costs."""
    costs = situation.costs
    if costs is not None:
        mean = (costs if situation.holdable is None else costs[situation.holdable]).mean()
        if mean > 0:
            return costs / mean
    return np.ones(situation.window.n_assets)
