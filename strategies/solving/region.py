"""The weights that the limits allow on one date, and the points at which the objective bends.

Leverage, turnover, trading costs and borrowing fees are all sums of |w - centre|, where the centre is zero
or the holdings. Cutting each asset's range at the centres gives pieces on which all of them are linear. So
a cost is one more slope on a piece, and so is the multiplier of a limit on leverage or turnover.
"""

from typing import NamedTuple

import numpy as np

from estimators.core.forms import Array
from strategies.core.situation import Situation
from strategies.solving.objective import Objective

#: Bounds whose sum is this near to the net exposure leave a single portfolio.
_NO_ROOM = 1e-10


class RequiredSignal(NamedTuple):
    """The constraint signal @ weights = value, which holds as nearly as the limits allow."""

    signal: Array
    value: float


class Solution(NamedTuple):
    """Weights with their multipliers: an optimum, or a guess at one."""

    weights: Array
    #: One for each constraint of the region, and zero where it does not bind.
    multipliers: Array


class Pieces(NamedTuple):
    """The region in terms of moves along pieces: weights = anchor + the sum of each asset's moves."""

    anchor: Array
    #: The asset of each piece, and the weights at which the piece begins and ends.
    assets: Array
    left: Array
    right: Array
    #: The bounds on each move, which hold zero between them.
    lower: Array
    upper: Array
    #: Constraints x pieces. The constraints are rows @ moves <= ends, or = ends for an equality.
    rows: Array
    ends: Array
    is_equality: Array
    #: Which of the region's constraints these are. Those without an end are left out.
    constraints: Array
    #: What a move along each piece costs.
    costs: Array

    def weights(self, moves: Array) -> Array:
        """Return the weights that the moves lead to."""
        return self.anchor + np.bincount(self.assets, moves, len(self.anchor))


class Region:
    """Each weight lies from `floor` to `cap`, and each constraint's value is at most its end, or equals it.

    The linear constraints come first, and have `rows`: the sum of the weights, the groups, and perhaps a
    required signal. Then come the distances from the `centres`: from zero, and from the holdings. A
    distance that has only `costs`, and no limit, has an infinite end.
    """

    def __init__(
        self,
        situation: Situation,
        objective: Objective,
        required: RequiredSignal | None = None,
        any_sum: bool = False,
    ) -> None:
        """With `any_sum`, the weights need not sum to the net exposure."""
        self.situation = situation
        limits = situation.limits
        n_assets = situation.window.n_assets
        bounds = situation.bounds().folded()
        self.floor = bounds.floor
        self.cap = bounds.cap
        if (self.floor > self.cap + _NO_ROOM).any():
            raise ValueError(situation.conflict())

        self._vectors: list[Array] = []
        self._ends: list[float] = []
        self._is_equality: list[bool] = []
        if any_sum:
            self._add(np.ones(n_assets), np.inf)
        else:
            self._add(np.ones(n_assets), limits.net_exposure, is_equality=True)
            self._close_if_one_portfolio_is_left(limits.net_exposure)
        for members, low, high in zip(bounds.members, bounds.low, bounds.high, strict=True):
            self._add_group(members.astype(float), low, high)
        #: The positions of the constraints that give way if they must, or None.
        self.signal_constraint: int | None = None
        self.turnover_constraint: int | None = None
        if required is not None:
            self.signal_constraint = self._add(required.signal, required.value, is_equality=True)
        n_linear = len(self._vectors)
        costs = self._add_distances(objective, any_sum)

        vectors = np.array(self._vectors)
        self.rows = vectors[:n_linear]
        self.centres = vectors[n_linear:]
        #: What a unit of distance from each centre costs, by asset.
        self.costs = np.array(costs).reshape(-1, n_assets)
        self.ends = np.array(self._ends, float)
        self.is_equality = np.array(self._is_equality)

    def _add(self, vector: Array, end: float, is_equality: bool = False) -> int:
        """Add a constraint by its row or its centre, and return its position."""
        self._vectors.append(vector)
        self._ends.append(end)
        self._is_equality.append(is_equality)
        return len(self._vectors) - 1

    def _add_group(self, members: Array, low: float, high: float) -> None:
        if low == high:
            self._add(members, high, is_equality=True)
            return
        if high < np.inf:
            self._add(members, high)
        if low > -np.inf:
            self._add(-members, -low)

    def _add_distances(self, objective: Objective, any_sum: bool) -> list[Array]:
        """Add the distances that have a limit or a cost, and return their costs."""
        limits = self.situation.limits
        holdings = self.situation.holdings
        zeros = np.zeros(len(self.floor))
        costs = []
        max_leverage = np.inf if limits.max_leverage is None else limits.max_leverage
        # Without short sales the leverage is the sum of the weights.
        leverage_can_vary = any_sum or limits.floor < 0 or max_leverage < limits.net_exposure
        if leverage_can_vary and (max_leverage < np.inf or objective.holding_cost > 0):
            self._add(zeros, max_leverage)
            costs.append(zeros + objective.holding_cost)
        #: Whether trading is limited or costs something, so that most weights stay as they are.
        self.resists_trading = False
        if holdings is not None and (limits.max_turnover is not None or objective.trading_costs is not None):
            self.resists_trading = True
            if limits.max_turnover is None:
                self._add(holdings, np.inf)
            else:
                self.turnover_constraint = self._add(holdings, limits.max_turnover - self.situation.departed)
            costs.append(zeros if objective.trading_costs is None else objective.trading_costs)
        return costs

    def _close_if_one_portfolio_is_left(self, net_exposure: float) -> None:
        if abs(np.add.reduce(self.cap) - net_exposure) <= _NO_ROOM:
            self.floor = self.cap.copy()
        elif abs(np.add.reduce(self.floor) - net_exposure) <= _NO_ROOM:
            self.cap = self.floor.copy()

    @property
    def anchor(self) -> Array:
        """Where most weights stay: as they were if trading is resisted, and otherwise next to zero."""
        centre = self.centres[-1] if self.resists_trading else 0.0
        return np.minimum(np.maximum(centre, self.floor), self.cap)

    def values(self, weights: Array) -> Array:
        """Return the value of each constraint."""
        distances = np.abs(weights - self.centres).sum(axis=1)
        return np.concatenate([self.rows @ weights, distances])

    def violation(self, weights: Array) -> float:
        """Return by how much weights between the floor and the cap miss a constraint. NaN stays NaN."""
        excess = self.values(weights) - self.ends
        return float(np.where(self.is_equality, np.abs(excess), excess).max())

    def pieces(self) -> Pieces:
        """Return the region as linear constraints on moves from the anchor."""
        anchor = self.anchor
        inner_knots = np.sort(self.centres, axis=0).clip(self.floor, self.cap)
        knots = np.vstack([self.floor, inner_knots, self.cap])
        rank, assets = np.nonzero(knots[1:] > knots[:-1])
        left = knots[rank, assets]
        right = knots[rank + 1, assets]
        nearer_end = anchor[assets].clip(left, right)
        sides = np.where(left >= self.centres[:, assets], 1.0, -1.0)
        constraints = np.flatnonzero(self.ends < np.inf)
        return Pieces(
            anchor=anchor,
            assets=assets,
            left=left,
            right=right,
            lower=left - nearer_end,
            upper=right - nearer_end,
            rows=np.concatenate([self.rows[:, assets], sides])[constraints],
            ends=(self.ends - self.values(anchor))[constraints],
            is_equality=self.is_equality[constraints],
            constraints=constraints,
            costs=(sides * self.costs[:, assets]).sum(axis=0),
        )
