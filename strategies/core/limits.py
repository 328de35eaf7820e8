"""Limits on a fully invested portfolio, and whether they can all hold."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from estimators.core.forms import Array

#: What rounding may add to a sum of weights.
ROUNDING = 1e-12
_BOUNDS = ("min_weight", "max_weight", "max_leverage", "max_turnover")


class GroupLimit(NamedTuple):
    """Bounds on the total weight of a group. An open end is infinite."""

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
    groups: tuple[GroupLimit, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        """The fields only: another thread may be filling the caches."""
        return Limits, tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def flags(self) -> tuple[str, ...]:
        """The flags of the limits that are set, such as "--max-weight"."""
        return tuple(dict.fromkeys(text.partition(" ")[0] for text in self._each()))

    @cached_property
    def floor(self) -> float:
        """The least weight that the limits leave an asset."""
        low = -math.inf if self.min_weight is None else self.min_weight
        return max(low, 0.0) if self.long_only or self.max_leverage == 1 else low

    @property
    def cap(self) -> float:
        return math.inf if self.max_weight is None else self.max_weight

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
        totals = zip(self.groups, self._totals(weights, groups), strict=False)
        return next((str(g) for g, total in totals if not g.low - slack <= total <= g.high + slack), "")

    def conflict(self, n_assets: int, groups: Array | None = None) -> str:
        """A message that names limits which cannot all hold, though they can without any one; or nothing."""
        sizes = self._totals(np.ones(n_assets), groups)
        if self._can_hold(sizes):
            return ""
        kept = self
        for text in self._each():
            if not (fewer := kept._each()[text])._can_hold(sizes):
                kept = fewer
        counts = [f"{n:g} in {g.name}" for g, n in zip(kept.groups, sizes, strict=False) if g.is_set]
        assets = f"{n_assets} asset{'s' * (n_assets != 1)}" + (f" ({', '.join(counts)})" if counts else "")
        *others, last = kept._each()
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

    def _each(self) -> dict[str, "Limits"]:
        """Each limit as it is typed, and what is left without it."""
        each = {"--long-only": replace(self, long_only=False)} if self.long_only else {}
        for name in _BOUNDS:
            if (value := getattr(self, name)) is not None:
                each[f"--{name.replace('_', '-')} {value:g}"] = replace(self, **{name: None})  # type: ignore[arg-type]
        for group in self.groups:
            if group.is_set:
                opened = tuple(GroupLimit(g.name) if g is group else g for g in self.groups)
                each[str(group)] = replace(self, groups=opened)
        return each

    def _totals(self, values: Array, groups: Array | None) -> list[float]:
        """The sum over each group, and last over the assets in none."""
        bins = len(self.groups) + 1
        members = np.full(len(values), -1) if groups is None else groups
        return np.bincount(members % bins, values, bins).tolist()

    def _can_hold(self, sizes: list[float]) -> bool:
        """Equal weights within a group serve every limit best, so only the groups' totals matter."""
        bins = list(zip([*self.groups, GroupLimit("")], sizes, strict=True))
        lows = [max(group.low, size and size * self.floor) for group, size in bins]
        highs = [min(group.high, size and size * self.cap) for group, size in bins]
        if any(low > high + ROUNDING for low, high in zip(lows, highs, strict=True)):
            return False
        long, short = sum(max(low, 0) for low in lows), sum(max(-high, 0) for high in highs)
        too_levered = max(2 * long - 1, 2 * short + 1) > (self.max_leverage or math.inf) + ROUNDING
        return sum(lows) - ROUNDING <= 1 <= sum(highs) + ROUNDING and not too_levered
