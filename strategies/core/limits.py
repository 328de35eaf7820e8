"""Limits on a fully invested portfolio, and whether they can all hold."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from estimators.core.forms import Array

#: What rounding may add to a sum of weights.
ROUNDING = 1e-12
#: DAQP's infinity, and its statuses for inequalities and for equalities that cannot all hold.
UNBOUNDED, _INFEASIBLE = 1e30, (-1, -6)
_BOUNDS = ("min_weight", "max_weight", "max_leverage", "max_turnover")


class GroupLimit(NamedTuple):
    """Bounds on the total weight of a group, which may be a single asset. An open end is infinite."""

    name: str
    low: float = -math.inf
    high: float = math.inf

    @property
    def is_set(self) -> bool:
        return self.low > -math.inf or self.high < math.inf

    def __str__(self) -> str:
        low, high = (f"{end:g}" if math.isfinite(end) else "" for end in (self.low, self.high))
        return f'--group-limits "{self.name}={low}:{high}"'


@dataclass(frozen=True)
class Limits:
    long_only: bool = False
    #: The lower bound of each weight. Below zero, it bounds a short position.
    min_weight: float | None = None
    #: The upper bound of each weight. It does not bound a short position.
    max_weight: float | None = None
    #: The upper bound of sum |w|.
    max_leverage: float | None = None
    #: The upper bound of sum |new - drifted| at a rebalancing. The first purchase is free of it.
    max_turnover: float | None = None
    #: They may overlap. Who is in them is passed beside the limits, as `Situation.groups`.
    groups: tuple[GroupLimit, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        """The fields only: another thread may be filling the caches."""
        return Limits, tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def flags(self) -> tuple[str, ...]:
        """The flags of the limits that are set, such as "--max-weight"."""
        return tuple(dict.fromkeys(text.partition(" ")[0] for text in self._typed()))

    @cached_property
    def floor(self) -> float:
        """The least weight that the limits leave an asset."""
        low = -math.inf if self.min_weight is None else self.min_weight
        return max(low, 0.0) if self.long_only or self.max_leverage == 1 else low

    @property
    def cap(self) -> float:
        return math.inf if self.max_weight is None else self.max_weight

    def members(self, groups: Array | None, n_assets: int) -> Array:
        """Groups x assets: whether the asset is in the group."""
        members = np.zeros((len(self.groups) + 1, n_assets), dtype=bool)  # the last row takes the -1s
        if groups is not None:
            members[groups.T, np.arange(n_assets)] = True
        return members[:-1]

    def broken_by(self, weights: Array, groups: Array | None, slack: float = 0.0) -> str:
        """The first limit other than turnover that the weights break by more than `slack`, or ""."""
        if self.long_only and weights.min() < -slack:
            return "--long-only"
        if self.min_weight is not None and weights.min() < self.min_weight - slack:
            return f"--min-weight {self.min_weight:g}"
        if self.max_weight is not None and weights.max() > self.max_weight + slack:
            return f"--max-weight {self.max_weight:g}"
        slack += ROUNDING
        if self.max_leverage is not None and np.abs(weights).sum() > self.max_leverage + slack:
            return f"--max-leverage {self.max_leverage:g}"
        if not self.groups:
            return ""
        totals = zip(self.groups, (self.members(groups, len(weights)) @ weights).tolist(), strict=True)
        return next((str(g) for g, total in totals if not g.low - slack <= total <= g.high + slack), "")

    def fold_groups(self, members: Array, floor: Array, cap: Array) -> list[int]:
        """Narrow `floor` and `cap` by the groups of one, and return where the other bounded groups are.

        A solver takes a bound on one weight far more cheaply than a constraint on a sum.
        """
        others = []
        for i, (group, size) in enumerate(zip(self.groups, members.sum(axis=1).tolist(), strict=True)):
            if size == 1:
                only = members[i].argmax()
                floor[only], cap[only] = max(floor[only], group.low), min(cap[only], group.high)
            elif group.is_set:
                others.append(i)
        return others

    def can_hold(self, members: Array, sizes: Array) -> bool:
        """Whether some portfolio meets the limits, with `sizes` assets like each column of `members`.

        Equal weights among like assets serve every limit best, so only their totals are sought.
        """
        import daqp

        members, sizes = members[:, sizes > 0], sizes[sizes > 0].astype(float)
        floor, cap = sizes * self.floor, sizes * self.cap
        bounded = self.fold_groups(members, floor, cap)
        rows = np.vstack([np.ones(len(sizes)), members[bounded]])
        low = np.array([1.0, *(self.groups[i].low for i in bounded)])
        high = np.array([1.0, *(self.groups[i].high for i in bounded)])
        empty = ~rows.any(axis=1)
        if (floor > cap + ROUNDING).any() or (low[empty] > 0).any() or (high[empty] < 0).any():
            return False
        rows, low, high = rows[~empty], low[~empty], high[~empty]
        if self.max_leverage is not None and self.floor < 0:  # each total as a long part less a short part
            floor, cap = np.append(floor, -cap).clip(0), np.append(cap, -floor).clip(0)
            rows = np.vstack([np.hstack([rows, -rows]), np.ones(len(floor))])
            low, high = np.append(low, 0.0), np.append(high, self.max_leverage)
        # Any objective will do. DAQP answers in a thirtieth of the time of a linear programme.
        lower = np.append(floor, low).clip(-UNBOUNDED) - ROUNDING
        upper = np.append(cap, high).clip(None, UNBOUNDED) + ROUNDING
        n = len(floor)
        status = daqp.solve(np.eye(n), np.zeros(n), rows, upper, lower, primal_tol=1e-10)[2]
        return status not in _INFEASIBLE

    def conflict(self, n_assets: int, groups: Array | None = None) -> str:
        """A message that names limits which cannot all hold, though they can without any one; or nothing."""
        members = self.members(groups, n_assets)
        kinds, sizes = np.unique(members, axis=1, return_counts=True)
        if self.can_hold(kinds, sizes):
            return ""
        kept = self
        for text in self._typed():
            if not (fewer := kept._without(text)).can_hold(kinds, sizes):
                kept = fewer
        counts = [
            f"{n} in {g.name}" for g, n in zip(kept.groups, members.sum(axis=1), strict=True) if g.is_set
        ]
        assets = "1 asset" if n_assets == 1 else f"{n_assets} assets"
        if counts:
            assets += f" ({', '.join(counts)})"
        *others, last = kept._typed()
        if others:
            return (
                f"{', '.join(others)} and {last} cannot hold together in a fully invested portfolio of "
                f"{assets}. Loosen or drop one of them."
            )
        return f"{last} cannot hold in a fully invested portfolio of {assets}. {kept._remedy(n_assets)}"

    def _remedy(self, n_assets: int) -> str:
        if self.max_weight is not None:
            return f"Give at least {math.ceil(1e4 / n_assets) / 1e4:g}, or hold more assets."
        if self.min_weight is not None:
            return f"Give at most {math.floor(1e6 / n_assets) / 1e6:g}, or hold fewer assets."
        return "Loosen or drop it."

    def _typed(self) -> list[str]:
        """Each limit as it is typed."""
        values = {name.replace("_", "-"): getattr(self, name) for name in _BOUNDS}
        typed = ["--long-only"] if self.long_only else []
        typed += [f"--{name} {value:g}" for name, value in values.items() if value is not None]
        return typed + [str(group) for group in self.groups if group.is_set]

    def _without(self, typed: str) -> "Limits":
        name = typed.partition(" ")[0].removeprefix("--").replace("-", "_")
        if name == "group_limits":
            opened = tuple(GroupLimit(g.name) if str(g) == typed else g for g in self.groups)
            return replace(self, groups=opened)
        return replace(self, **{name: getattr(Limits(), name)})
