"""The greatest w'sd / sqrt(w'Sw) (Choueifaty and Coignard 2008): proportional to inv(S) sd without limits."""

import functools

from estimators.core.forms import Array, Covariance, Scaled
from strategies.core.base import Portfolio, Situation, Strategy, correlation_of
from strategies.solving.quadratic import Programme

_NO_MAXIMUM = (
    "no fully invested portfolio has the greatest diversification ratio: it rises with leverage for ever. "
    "Give --long-only or --max-leverage"
)


class MaximumDiversification(Strategy):
    """The portfolio with the greatest ratio of its assets' weighted SDs to its own."""

    aim = "diversification"
    source = "Choueifaty and Coignard (2008)"

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        matrix, _, sd = correlation_of(covariance)
        direction = covariance.solve(sd)
        if not (direction.sum() > 0 and situation.allows(weights := direction / direction.sum())):
            weights = _within_limits(covariance, sd, direction, situation)
        return Portfolio.of(weights, weights @ matrix @ weights, situation)


def _within_limits(covariance: Covariance, sd: Array, direction: Array, situation: Situation) -> Array:
    limits = situation.limits
    if not limits.flags:
        raise ValueError(_NO_MAXIMUM)
    if limits.floor == 0 and {*limits.flags} <= {"--long-only", "--max-leverage"}:
        # Scaling keeps within these limits, and w * sd has the least variance under the correlations.
        shares = Programme(Scaled(covariance, 1 / sd), situation, direction * sd).solve() / sd
        return shares / shares.sum()
    return _tangency(sd, Programme(covariance, situation, direction))


def _tangency(sd: Array, programme: Programme) -> Array:
    """The best ratio is at the minimiser of w'Sw / 2 - t w'sd for which t = w'Sw / w'sd.

    w'Sw - t w'sd is piecewise linear in t, so a few programmes find its root. Scaling the weights instead
    would take one programme, but turn each of its bounds into a dense constraint.
    """
    from scipy.optimize import brentq

    solve = functools.cache(lambda t: programme.solve(t * sd))

    def gap(t: float) -> float:
        weights = solve(t)
        return float(weights @ programme.times(weights) - t * (weights @ sd))

    low, high = 0.0, gap(0.0) ** 0.5  # the root is the SD over the ratio
    for _ in range(10):
        if gap(high) <= 0:
            return solve(brentq(gap, low, high, xtol=1e-11 * high))
        low, high = high, 4 * high
    if solve(low) @ sd <= 0:
        raise ValueError("no portfolio within the limits has a positive diversification ratio")
    raise ValueError(_NO_MAXIMUM)
