"""The greatest w'sd / sqrt(w'Sw) (Choueifaty and Coignard 2008): proportional to inv(S) sd without limits."""

import functools

from estimators.core.forms import Array, Covariance, Scaled
from strategies.core.base import Portfolio, Situation, Strategy, correlation_of, refusal_of_no_exposure
from strategies.core.limits import Limits
from strategies.solving.objective import Objective
from strategies.solving.quadratic import Programme

_NO_MAXIMUM = (
    "no fully invested portfolio has the greatest diversification ratio: it rises with leverage for ever. "
    "Give --long-only or --max-leverage"
)


class MaximumDiversification(Strategy):
    """The portfolio with the greatest ratio of its assets' weighted SDs to its own."""

    aim = "diversification"
    source = "Choueifaty and Coignard (2008)"

    def refusal(self, limits: Limits) -> str:
        if limits.net_exposure <= 0:
            return refusal_of_no_exposure("maximises a ratio that sets no size for the positions", limits)
        return ""

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        matrix, _, sd = correlation_of(covariance)
        weights = _weights(covariance, sd, situation)
        return Portfolio.of(weights, weights @ matrix @ weights, situation)


def _weights(covariance: Covariance, sd: Array, situation: Situation) -> Array:
    limits = situation.limits
    direction = covariance.solve(sd)
    if direction.sum() > 0:
        weights = limits.net_exposure * direction / direction.sum()
        if situation.allows(weights):
            return weights
    if not limits.bounds_weights:
        raise ValueError(_NO_MAXIMUM)
    if limits.floor == 0 and set(limits.options) <= {"long_only", "max_leverage", "net_exposure"}:
        # Scaling keeps within these limits, and w * sd has the least variance under the correlations.
        shares = Programme(Scaled(covariance, 1 / sd), situation, direction * sd).solve() / sd
        return limits.net_exposure * shares / shares.sum()
    return _tangency(sd, Programme(covariance, situation, direction, Objective(reward=sd)))


def _tangency(sd: Array, programme: Programme) -> Array:
    """Return the weights with the best ratio: the minimiser of w'Sw / 2 - t w'sd for which t = w'Sw / w'sd.

    w'Sw - t w'sd is piecewise linear in t, so a few solves find its root. Scaling the weights instead would
    take one solve, but turn each of the bounds into a dense constraint.
    """
    from scipy.optimize import brentq

    solve = functools.cache(programme.solve)

    def gap(appetite: float) -> float:
        weights = solve(appetite)
        return programme.variance(weights) - appetite * float(weights @ sd)

    low = 0.0
    high = gap(0.0) ** 0.5  # the root is the SD over the ratio
    for _ in range(10):
        if gap(high) <= 0:
            return solve(brentq(gap, low, high, xtol=1e-11 * high))
        low = high
        high *= 4
    if solve(low) @ sd <= 0:
        raise ValueError("no portfolio within the limits has a positive diversification ratio")
    raise ValueError(_NO_MAXIMUM)
