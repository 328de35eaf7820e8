"""The greatest gain at a bounded variance, as a search for the appetite whose optimum has that variance.

The optimum's variance rises with the appetite t. While the same weights stay free, the optimum is p + t * q
and its variance is a parabola in t, so one step reaches the bound unless a weight meets a knot on the way.
"""

import math

import numpy as np

from estimators.core.forms import Array
from strategies.solving.quadratic import Programme

_MAX_STEPS = 100
#: The variance may miss its bound by this share.
_ACCURACY = 1e-10
#: At the greatest appetite the gain's slopes are this many times the variance's, which then only breaks
#: ties. The least appetite but zero is as far the other way.
_RANGE = 1e6
#: A step changes the appetite by at most this factor, which is squared each time that it holds one back.
_FIRST_STRIDE = 1.3


def within_variance(programme: Programme, bound: float, appetite: float) -> tuple[Array, bool]:
    """Return the weights with the greatest gain whose variance is at most `bound`, and True.

    If no weights are that safe, return the safest and False. The variance is measured from the objective's
    origin. The search starts at `appetite`.
    """
    origin = programme.objective.origin
    origin = np.zeros(len(programme.guess)) if origin is None else origin
    if not programme.largest_gain:
        weights = programme.solve(0.0)
        return weights, programme.variance(weights - origin) <= bound * (1 + _ACCURACY)
    natural = math.sqrt(bound * programme.matrix.variances.mean()) / programme.largest_gain
    least = natural / _RANGE**2
    greatest = natural * _RANGE
    appetite = min(max(appetite, least), greatest)

    too_safe = 0.0
    too_risky = math.inf
    stride = _FIRST_STRIDE
    for _ in range(_MAX_STEPS):
        weights = programme.solve(appetite)
        excess = programme.variance(weights - origin) / bound - 1
        if abs(excess) <= _ACCURACY or (excess < 0 and appetite >= greatest):
            return weights, True
        if excess > 0 and appetite == 0:
            return weights, False
        if excess > 0:
            too_risky = appetite
        else:
            too_safe = appetite
        if too_risky <= max(too_safe * (1 + 1e-13), least) and excess < 0:  # rounding hides what is left
            return weights, True

        wanted = _appetite_on_line(programme, origin, bound, appetite)
        if too_safe > 0 and too_risky < math.inf:
            appetite = wanted if too_safe < wanted < too_risky else math.sqrt(too_safe * too_risky)
        elif appetite == 0:
            appetite = wanted if 0 < wanted < too_risky else too_risky / 2
        else:
            shortest, longest = (appetite / stride, appetite) if excess > 0 else (appetite, appetite * stride)
            appetite = wanted
            if not shortest < wanted < longest:
                appetite = shortest if excess > 0 else longest
                stride *= stride
            appetite = 0.0 if appetite < least else min(appetite, greatest)
    raise np.linalg.LinAlgError("the matrix is too ill-conditioned for the optimum to be found")


def _appetite_on_line(programme: Programme, origin: Array, bound: float, appetite: float) -> float:
    """Return the appetite at which the variance would reach the bound if no weight met a knot."""
    base, direction = programme.line(appetite)
    room = bound - programme.variance(base - origin)
    curvature = programme.variance(direction)
    if room <= 0:
        return 0.0
    # The base is the safest point of the line, so the variance has no term that is linear in the appetite.
    return math.sqrt(room / curvature) if curvature > 0 else math.inf
