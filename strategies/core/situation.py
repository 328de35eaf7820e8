"""What a strategy is told on a rebalancing date."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimators.core.forms import Array
from estimators.core.window import Window
from strategies.core.bounds import ROUNDING, Bounds
from strategies.core.limits import GroupLimit, Limits

#: The fields of a `Situation` that have one entry for each asset of the window.
PER_ASSET = (
    "groups",
    "holdings",
    "caps",
    "signal",
    "portfolio",
    "budgets",
    "warm_start",
    "benchmark_weights",
    "costs",
    "holdable",
)


class Situation(NamedTuple):
    """All that is known on a rebalancing date. Arrays follow the window's assets."""

    window: Window
    limits: Limits = Limits()
    #: Assets x classifications, such as sector and country: positions in `limits.groups`, or -1.
    groups: Array | None = None
    #: The weights that are held now, after their drift, or None at the first purchase.
    holdings: Array | None = None
    #: The sum of |drifted weight| over the assets that have left the window.
    departed: float = 0.0
    #: The market values.
    caps: Array | None = None
    #: NaN for an asset that has none.
    signal: Array | None = None
    periods_per_year: float = 12
    #: The weights of --portfolio.
    portfolio: Array | None = None
    #: The shares of the risk that --budgets asks for.
    budgets: Array | None = None
    #: The weights chosen on the date before, if they are at hand. They only tell a solver where to start.
    warm_start: Array | None = None
    benchmark_weights: Array | None = None
    #: What a trade costs, as a fraction of the amount traded.
    costs: Array | None = None
    #: The fee on short positions and on borrowed cash, as a fraction a year.
    borrow_fee: float = 0.0
    #: Which assets may be held, or None for all. The others are in the window for the benchmark's sake.
    holdable: Array | None = None

    @property
    def previous(self) -> Array | None:
        """The holdings, under the name that earlier releases gave them."""
        return self.holdings

    def bounds(self) -> Bounds:
        """Return this date's bounds on each weight and each group."""
        return self.limits.bounds(self.window.n_assets, self.groups, self.benchmark_weights, self.holdable)

    def conflict(self) -> str:
        """Return a message that names the limits which cannot all hold on this date, or ""."""
        return self.limits.conflict(self.window.n_assets, self.groups, self.benchmark_weights, self.holdable)

    def broken_limit(self, weights: Array, slack: float = 0.0) -> str:
        """Return the first limit other than turnover that the weights break by more than `slack`, or ""."""
        if self.holdable is not None:
            return self.among_holdable().broken_limit(weights[self.holdable], slack)
        return self.limits.broken_by(weights, self.groups, slack, self.benchmark_weights)

    def excess_turnover(self, weights: Array) -> float:
        """Return by how much the trades that lead to `weights` exceed the limit on turnover."""
        if self.limits.max_turnover is None or self.holdings is None:
            return 0.0
        turnover = float(np.abs(weights - self.holdings).sum()) + self.departed
        return max(turnover - self.limits.max_turnover, 0.0)

    def allows(self, weights: Array) -> bool:
        """Return whether weights that have the right sum are within the other limits."""
        if self.holdable is not None and weights[~self.holdable].any():
            return False
        if not self.limits.bounds_weights:
            return True
        return not self.broken_limit(weights) and self.excess_turnover(weights) <= ROUNDING

    def among_holdable(self) -> "Situation":
        """Return the same situation without the assets that may not be held."""
        if self.holdable is None:
            return self
        kept = np.flatnonzero(self.holdable)
        names = None if self.window.assets is None else self.window.assets[kept]
        returns = self.window.returns.take(kept, axis=1)
        changes = {"window": Window(returns, self.window.factors, names, self.window.dates)}
        for name in PER_ASSET:
            values = getattr(self, name)
            if values is not None:
                changes[name] = values[kept]
        departed = self.departed
        if self.holdings is not None:
            departed += float(np.abs(self.holdings[~self.holdable]).sum())
        limits = self._limits_among(self.holdable)
        return self._replace(**changes)._replace(limits=limits, departed=departed, holdable=None)  # type: ignore[arg-type]

    def _limits_among(self, holdable: Array) -> Limits:
        """Return the limits with each active group bound moved by the benchmark's weight that is left out."""
        if not self.limits.active_groups or self.benchmark_weights is None:
            return self.limits
        members = self.limits.members(self.groups, self.window.n_assets)
        left_out = members @ np.where(holdable, 0.0, self.benchmark_weights)
        moved = []
        for group, weight in zip(self.limits.active_groups, left_out.tolist(), strict=True):
            moved.append(GroupLimit(group.name, group.low + weight, group.high + weight))
        return replace(self.limits, active_groups=tuple(moved))
