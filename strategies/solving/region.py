"""The weights that the limits allow on one date, as linear constraints.

Leverage and turnover are sums of |w - centre|. Cutting each asset's range at the centres makes them
linear in the pieces, and a piece is what the solvers take as a variable.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from estimators.core.forms import Array
from strategies.core.base import Situation
from strategies.core.limits import GroupLimit


class Target(NamedTuple):
    """signal @ weights = value, or as near as the limits allow."""

    signal: Array
    value: float


class Pieces(NamedTuple):
    """Moves x from an anchor: weights = anchor + the sum of x by asset."""

    assets: Array
    #: From the anchor to the piece's nearer end.
    offsets: Array
    rows: Array
    #: The bounds on x, and then on rows @ x.
    lower: Array
    upper: Array


class _Constraint(NamedTuple):
    #: The row of a linear constraint, or the centre of a distance.
    vector: Array
    high: float
    low: float = -np.inf


def _one_sided(members: Array, group: GroupLimit) -> list[_Constraint]:
    if group.low == group.high:
        return [_Constraint(members, group.high, group.low)]
    sides = [_Constraint(members, group.high), _Constraint(-members, -group.low)]
    return [side for side in sides if side.high < np.inf]


class Region:
    """Each weight lies from `floor` to `cap`, and each constraint's value from `low` to `high`.

    The constraints are ordered: the budget, the groups, a target, leverage, turnover. Each is an equality
    or has no lower end.
    """

    def __init__(self, situation: Situation, target: Target | None = None) -> None:
        limits, n_assets = situation.limits, situation.window.n_assets
        self.situation, self.target = situation, target
        self.floor, self.cap, members, low, high = situation.bounds().folded()
        linear = [_Constraint(np.ones(n_assets), limits.net_exposure, limits.net_exposure)]
        for i in range(len(members)):
            linear += _one_sided(members[i].astype(float), GroupLimit("", low[i], high[i]))
        if (self.floor > self.cap).any():
            raise ValueError(self.conflict())
        if target is not None:
            linear.append(_Constraint(target.signal, target.value, target.value))
        distances = []
        if limits.max_leverage is not None and limits.floor < 0:
            distances.append(_Constraint(np.zeros(n_assets), limits.max_leverage))
        self.limits_turnover = limits.max_turnover is not None and situation.holdings is not None
        if limits.max_turnover is not None and situation.holdings is not None:
            distances.append(_Constraint(situation.holdings, limits.max_turnover - situation.departed))
        self.rows = np.array([constraint.vector for constraint in linear])
        self.centres = np.array([constraint.vector for constraint in distances]).reshape(-1, n_assets)
        self.low = np.array([constraint.low for constraint in linear + distances])
        self.high = np.array([constraint.high for constraint in linear + distances])

    @cached_property
    def knots(self) -> Array:
        """Where the pieces of each asset begin and end, a column an asset."""
        return np.vstack([self.floor, np.sort(self.centres, axis=0).clip(self.floor, self.cap), self.cap])

    @property
    def anchor(self) -> Array:
        """Where most weights stay: as they were under a limit on turnover, and otherwise next to zero."""
        return np.clip(self.centres[-1] if self.limits_turnover else 0.0, self.floor, self.cap)

    def values(self, weights: Array) -> Array:
        """What the constraints bound."""
        return np.append(self.rows @ weights, np.abs(weights - self.centres).sum(axis=1))

    def violation(self, weights: Array) -> float:
        """By how much weights between the floor and the cap miss a constraint. NaN stays NaN."""
        values = self.values(weights)
        return float(np.maximum(self.low - values, values - self.high).max())

    def conflict(self) -> str:
        return self.situation.conflict()

    def pieces(self, anchor: Array, low: Array, high: Array) -> Pieces:
        """The problem in which each weight stays from `low` to `high`, which hold `anchor` between them."""
        values = self.values(anchor)
        knots = np.minimum(np.maximum(self.knots, low), high)
        rank, assets = np.nonzero(knots[1:] > knots[:-1])
        left, right, start = knots[rank, assets], knots[rank + 1, assets], anchor[assets]
        nearer = np.minimum(np.maximum(start, left), right)
        slopes = np.where(left >= self.centres[:, assets], 1.0, -1.0)
        return Pieces(
            assets,
            nearer - start,
            np.concatenate([self.rows[:, assets], slopes]),
            np.concatenate([left - nearer, self.low - values]),
            np.concatenate([right - nearer, self.high - values]),
        )

    def make_feasible(self, slack: float = 0.0) -> Array:
        """Give way as little as possible, first on turnover and then on the target. Return a point inside."""
        aimed = len(self.rows) - 1
        if self.target is not None:
            self.low[aimed], self.high[aimed] = -np.inf, np.inf
        if self.limits_turnover:
            budget, self.high[-1] = self.high[-1], np.inf
            point = self._extreme(-1, 1)
            self.high[-1] = max(budget, self.values(point)[-1] + slack)
        else:
            point = self._extreme(0, 0)
        if self.target is not None:
            below = self.target.signal @ point < self.target.value
            (self.high if below else self.low)[aimed] = self.target.value
            point = self._extreme(aimed, -1 if below else 1)
            reached = self.target.signal @ point
            self.low[aimed], self.high[aimed] = reached - slack, reached + slack
        return point

    def _extreme(self, constraint: int, sign: int) -> Array:
        """The point at which `sign` times a constraint's value is least, by a linear programme."""
        from scipy.optimize import linprog

        anchor = self.anchor
        assets, _, rows, lower, upper = self.pieces(anchor, self.floor, self.cap)
        n = len(assets)
        sides, ends = np.concatenate([rows, -rows]), np.concatenate([upper[n:], -lower[n:]])
        result = linprog(
            sign * rows[constraint],
            sides[np.isfinite(ends)],
            ends[np.isfinite(ends)],
            bounds=np.column_stack([lower[:n], upper[:n]]),
            options={"presolve": False, "primal_feasibility_tolerance": 1e-10},
        )
        if not result.success:
            raise ValueError(self.conflict() or f"no weights within the limits were found ({result.message})")
        return np.clip(anchor + np.bincount(assets, result.x, len(anchor)), self.floor, self.cap)
