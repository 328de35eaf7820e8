"""Giving way where the limit on turnover, or a required signal, is out of reach.

A linear programme finds how near the other limits let a constraint come. If that is not near enough, the
region shrinks to the portfolios that come so near, and the constraint itself is dropped.
"""

from typing import Any

import numpy as np

from estimators.core.forms import Array
from strategies.solving.region import Pieces, Region

#: Reduced costs, multipliers and gaps below this are rounding.
_NEGLIGIBLE = 1e-9


def give_way(region: Region) -> Array | None:
    """Change the region as little as makes it feasible: first the turnover, and then the signal.

    Return some weights in the region if it had to change, and otherwise None.
    """
    turnover = region.turnover_constraint
    signal = region.signal_constraint
    region.turnover_constraint = region.signal_constraint = None
    point = None
    if signal is not None:
        required = _drop(region, signal)
    if turnover is not None:
        most = _drop(region, turnover)
        point = _shrink_unless_within(region, turnover, 1, most)
        if point is None:
            region.ends[turnover] = most
    if signal is not None:
        for sign in (-1, 1):
            nearest = _shrink_unless_within(region, signal, sign, sign * required)
            if nearest is not None:
                return nearest
        region.ends[signal] = required
        region.is_equality[signal] = True
    return point


def _drop(region: Region, constraint: int) -> float:
    """Lift a constraint, and return the end that it had."""
    end = float(region.ends[constraint])
    region.ends[constraint] = np.inf
    region.is_equality[constraint] = False
    return end


def _shrink_unless_within(region: Region, constraint: int, sign: int, end: float) -> Array | None:
    """Return None if sign * the constraint's value can be below `end`.

    Otherwise shrink the region to the weights at which it is least, and return some of them.
    """
    pieces = region.pieces()
    if not len(pieces.assets):
        return pieces.anchor
    n_linear = len(region.rows)
    if constraint < n_linear:
        slopes = sign * region.rows[constraint, pieces.assets]
    else:
        slopes = np.where(pieces.left >= region.centres[constraint - n_linear, pieces.assets], 1.0, -1.0)
    result = _minimise(slopes, pieces)
    if result.status == _UNBOUNDED:
        return None
    if not result.success:
        failure = f"no weights within the limits were found ({result.message})"
        raise ValueError(region.situation.conflict() or failure)
    point = pieces.weights(result.x).clip(region.floor, region.cap)
    if sign * region.values(point)[constraint] < end - _NEGLIGIBLE:
        return None

    # By complementary slackness, the minimisers are the portfolios in which each piece with a reduced cost
    # is at that end, and each constraint with a multiplier binds.
    at_left = result.lower.marginals > _NEGLIGIBLE
    at_right = result.upper.marginals < -_NEGLIGIBLE
    np.minimum.at(region.cap, pieces.assets[at_left], pieces.left[at_left])
    np.maximum.at(region.floor, pieces.assets[at_right], pieces.right[at_right])
    inequalities = pieces.constraints[~pieces.is_equality]
    region.is_equality[inequalities[result.ineqlin.marginals < -_NEGLIGIBLE]] = True
    return point.clip(region.floor, region.cap)


#: The status by which `linprog` says that there is no minimum.
_UNBOUNDED = 3


def _minimise(slopes: Array, pieces: Pieces) -> Any:
    """Return SciPy's result for the least slopes @ moves."""
    from scipy.optimize import linprog

    equal = pieces.is_equality
    return linprog(
        slopes,
        A_ub=pieces.rows[~equal],
        b_ub=pieces.ends[~equal],
        A_eq=pieces.rows[equal],
        b_eq=pieces.ends[equal],
        bounds=np.column_stack([pieces.lower, pieces.upper]),
        options={
            "presolve": False,
            "primal_feasibility_tolerance": 1e-10,
            "dual_feasibility_tolerance": 1e-10,
        },
    )
