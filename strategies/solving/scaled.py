"""Limits on a portfolio that a volatility target has scaled. Cash takes up what they change."""

from dataclasses import replace

import numpy as np

from estimators.core.forms import Array, Covariance, LowRank
from strategies.core.base import Portfolio, Situation
from strategies.solving.objective import Objective
from strategies.solving.quadratic import Programme


def within_limits(wanted: Array, situation: Situation) -> bool:
    """Return whether the weights keep every limit but the one on their sum."""
    return situation.allows(wanted)


def nearest_held(wanted: Array, covariance: Covariance | None, situation: Situation) -> Portfolio:
    """Return the portfolio within the limits that tracks `wanted` most closely.

    Its weights may have any sum, except that a neutral book stays neutral. It sells nothing short unless
    `wanted` does.

    Parameters
    ----------
    wanted : array
        A weight for each asset of the window, which is zero where it may not be held.
    covariance : Covariance or None
        The matrix by which the tracking error is measured. Without one, or if it has no inverse, the
        window's variances stand in for it.
    situation : Situation
        The limits, and the holdings after their scaling.
    """
    if within_limits(wanted, situation):
        return Portfolio(wanted)
    limits = situation.limits
    if wanted.min() >= 0 and limits.net_exposure > 0:
        situation = situation._replace(limits=replace(limits, long_only=True))
    situation = situation._replace(warm_start=wanted)
    objective = Objective(origin=wanted)
    any_sum = limits.net_exposure != 0
    if covariance is not None:
        try:
            covariance.solve(np.ones(len(wanted)))
            weights = Programme(covariance, situation, wanted, objective, any_sum=any_sum).solve()
            return Portfolio.of(weights, np.nan, situation)
        except np.linalg.LinAlgError:
            pass
    variances = LowRank(situation.window.variance, np.zeros((len(wanted), 1)))
    weights = Programme(variances, situation, wanted, objective, any_sum=any_sum).solve()
    return Portfolio.of(weights, np.nan, situation)
