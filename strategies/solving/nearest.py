"""Limits on a rule that optimises nothing: the portfolio within them that is nearest to the one it wants.

The distance is the sum of (w - wanted)^2 / wanted. So what a limit takes from some assets goes to the others
in proportion to their wanted weights.
"""

from dataclasses import replace

import numpy as np

from estimators.core.forms import Array, LowRank
from strategies.core.base import Situation
from strategies.solving.objective import Objective
from strategies.solving.quadratic import Programme

#: The cost of a unit in an asset that is not wanted. It keeps the asset out unless the limits need it.
_PENALTY = 1e4


def nearest(shares: Array, situation: Situation, long_only: bool = False) -> Array:
    """Return the weights within the limits that are nearest to these shares of the net exposure.

    The shares sum to 1 and are nowhere negative. They may hold zeros if `long_only`.
    """
    wanted = shares * situation.limits.net_exposure
    if situation.allows(wanted):
        return wanted
    if long_only and situation.limits.floor < 0:
        situation = situation._replace(limits=replace(situation.limits, long_only=True))
    unwanted = wanted == 0
    # Since the weights' sum is fixed, the distance is their variance under this matrix, less a constant.
    matrix = LowRank(1 / np.where(unwanted, wanted.mean(), wanted), np.zeros((len(wanted), 1)))
    objective = Objective(reward=np.where(unwanted, -_PENALTY, 0.0))
    return Programme(matrix, situation, wanted, objective).solve()
