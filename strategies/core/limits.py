"""The limits on a portfolio, and whether they can all hold."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from estimators.core.forms import Array
from strategies.core.bounds import ROUNDING, Bounds

#: The fields of `Limits` that hold one number, or None if that limit is not set.
_NUMBERS = ("min_weight", "max_weight", "max_leverage", "max_turnover", "max_active")
#: The field of `Limits` behind each option that bounds groups.
_GROUP_FIELDS = {"group_limits": "groups", "active_group_limits": "active_groups"}
#: Every limit, named as its option.
OPTIONS = ("long_only", *_NUMBERS, *_GROUP_FIELDS, "net_exposure")
#: The limits that are set against the benchmark's weights.
ACTIVE_OPTIONS = ("max_active", "active_group_limits")


def flag_of(option: str) -> str:
    """Return an option as the command line spells it."""
    return "--" + option.replace("_", "-")


class GroupLimit(NamedTuple):
    """Bounds on the total weight of a group, which may be a single asset. An open end is infinite."""

    name: str
    low: float = -math.inf
    high: float = math.inf

    @property
    def is_set(self) -> bool:
        return self.low > -math.inf or self.high < math.inf

    def as_typed(self, option: str) -> str:
        """Return the bounds as they would be given to that option."""
        low = f"{self.low:g}" if math.isfinite(self.low) else ""
        high = f"{self.high:g}" if math.isfinite(self.high) else ""
        return f'{flag_of(option)} "{self.name}={low}:{high}"'

    def __str__(self) -> str:
        return self.as_typed("group_limits")


class _OneLimit(NamedTuple):
    """One of the limits that are set."""

    option: str
    #: How it would be typed, for messages.
    text: str
    #: Its position among the groups, if it bounds one.
    group: int | None = None


@dataclass(frozen=True)
class Limits:
    """What a portfolio must keep to. Every number is a fraction of the capital."""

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
    #: The sum of the weights. The rest is cash.
    net_exposure: float = 1.0
    #: The upper bound of |weight - benchmark's weight|, for each asset that may be held.
    max_active: float | None = None
    #: Bounds on each group's total less the benchmark's. Either empty, or one for each of `groups`.
    active_groups: tuple[GroupLimit, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the fields only, since another thread may be filling the caches."""
        return Limits, tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def options(self) -> tuple[str, ...]:
        """The options of the limits that are set, such as "max_weight"."""
        return tuple(dict.fromkeys(limit.option for limit in self._each()))

    @cached_property
    def flags(self) -> tuple[str, ...]:
        """The flags of the limits that are set, such as "--max-weight". They are for messages."""
        return tuple(flag_of(option) for option in self.options)

    @cached_property
    def bounds_weights(self) -> bool:
        """Whether anything is limited besides the sum of the weights."""
        return any(option != "net_exposure" for option in self.options)

    @cached_property
    def bounds_groups(self) -> bool:
        """Whether the weight of any group is limited, by itself or against the benchmark's."""
        return any(option in _GROUP_FIELDS for option in self.options)

    @cached_property
    def is_active(self) -> bool:
        """Whether any limit is set against the benchmark's weights."""
        return any(option in ACTIVE_OPTIONS for option in self.options)

    @cached_property
    def floor(self) -> float:
        """The least weight that the limits leave an asset."""
        low = -math.inf if self.min_weight is None else self.min_weight
        if self.long_only or self.max_leverage == self.net_exposure:
            return max(low, 0.0)
        return low

    @property
    def cap(self) -> float:
        """The greatest weight that the limits leave an asset."""
        return math.inf if self.max_weight is None else self.max_weight

    def members(self, groups: Array | None, n_assets: int) -> Array:
        """Return a table of groups x assets that says whether the asset is in the group."""
        members = np.zeros((len(self.groups) + 1, n_assets), dtype=bool)  # the last row takes the -1s
        if groups is not None:
            members[groups.T, np.arange(n_assets)] = True
        return members[:-1]

    def bounds(
        self,
        n_assets: int,
        groups: Array | None = None,
        benchmark_weights: Array | None = None,
        holdable: Array | None = None,
    ) -> Bounds:
        """Return the bounds on each weight and each group. The arguments are those of a `Situation`."""
        floor = np.full(n_assets, self.floor, float)
        cap = np.full(n_assets, self.cap, float)
        members = self.members(groups, n_assets)
        low, high = _ends(self.groups)
        if self.is_active and benchmark_weights is None:
            raise ValueError("limits on the active weights need --benchmark-weights")
        if self.max_active is not None and benchmark_weights is not None:
            floor = np.maximum(floor, benchmark_weights - self.max_active)
            cap = np.minimum(cap, benchmark_weights + self.max_active)
        if self.active_groups and benchmark_weights is not None:
            totals = members @ benchmark_weights
            active_low, active_high = _ends(self.active_groups)
            low = np.maximum(low, totals + active_low)
            high = np.minimum(high, totals + active_high)
        if holdable is not None:
            floor[~holdable] = 0.0
            cap[~holdable] = 0.0
        return Bounds(floor, cap, members, low, high)

    def broken_by(
        self, weights: Array, groups: Array | None, slack: float = 0.0, benchmark_weights: Array | None = None
    ) -> str:
        """Return the first limit that the weights break by more than `slack`, as it is typed, or "".

        Turnover and the sum of the weights are not looked at.
        """
        if self.long_only and weights.min() < -slack:
            return "--long-only"
        if self.min_weight is not None and weights.min() < self.min_weight - slack:
            return f"--min-weight {self.min_weight:g}"
        if self.max_weight is not None and weights.max() > self.max_weight + slack:
            return f"--max-weight {self.max_weight:g}"
        slack += ROUNDING
        if self.max_leverage is not None and np.abs(weights).sum() > self.max_leverage + slack:
            return f"--max-leverage {self.max_leverage:g}"
        broken = self._broken_group("group_limits", weights, groups, slack)
        if broken or benchmark_weights is None:
            return broken
        active = weights - benchmark_weights
        if self.max_active is not None and np.abs(active).max() > self.max_active + slack:
            return f"--max-active {self.max_active:g}"
        return self._broken_group("active_group_limits", active, groups, slack)

    def _broken_group(self, option: str, weights: Array, groups: Array | None, slack: float) -> str:
        if option not in self.options:
            return ""
        totals = self.members(groups, len(weights)) @ weights
        for group, total in zip(getattr(self, _GROUP_FIELDS[option]), totals.tolist(), strict=True):
            if not group.low - slack <= total <= group.high + slack:
                return group.as_typed(option)
        return ""

    def can_hold(self, members: Array, sizes: Array) -> bool:
        """Return whether some portfolio meets the limits, with `sizes` assets like each column of `members`.

        Limits on the active weights differ from date to date, and are left to `conflict`.
        """
        members = members.repeat(sizes, axis=1)
        floor = np.full(members.shape[1], self.floor, float)
        cap = np.full(members.shape[1], self.cap, float)
        bounds = Bounds(floor, cap, members, *_ends(self.groups))
        return bounds.can_hold(self.net_exposure, self.max_leverage)

    def conflict(
        self,
        n_assets: int,
        groups: Array | None = None,
        benchmark_weights: Array | None = None,
        holdable: Array | None = None,
    ) -> str:
        """Return a message that names limits which cannot all hold, though they can without any one.

        It is empty if the limits can hold. The arguments are those of a `Situation`.
        """

        def can_hold(limits: Limits) -> bool:
            bounds = limits.bounds(n_assets, groups, benchmark_weights, holdable)
            return bounds.can_hold(limits.net_exposure, limits.max_leverage)

        if can_hold(self):
            return ""
        kept = self
        for limit in self._each():
            if limit.option != "net_exposure" and not can_hold(kept._without(limit)):
                kept = kept._without(limit)
        members = self.members(groups, n_assets)
        if holdable is not None:
            members = members[:, holdable]
        return kept._conflict_in_words(members)

    def _conflict_in_words(self, members: Array) -> str:
        """Say that these limits cannot hold. `members` has a column for each asset that may be held."""
        n_assets = members.shape[1]
        limits = [limit for limit in self._each() if limit.option != "net_exposure"]
        assets = "1 asset" if n_assets == 1 else f"{n_assets} assets"
        bounded = sorted({limit.group for limit in limits if limit.group is not None})
        if bounded:
            counts = ", ".join(f"{members[i].sum()} in {self.groups[i].name}" for i in bounded)
            assets += f" ({counts})"
        if self.net_exposure == 1:
            portfolio = f"a fully invested portfolio of {assets}"
        else:
            portfolio = f"a portfolio of {assets} with --net-exposure {self.net_exposure:g}"
        *others, last = [limit.text for limit in limits]
        if not others:
            return f"{last} cannot hold in {portfolio}. {self._remedy(n_assets)}"
        return (
            f"{', '.join(others)} and {last} cannot hold together in {portfolio}. Loosen or drop one of them."
        )

    def _remedy(self, n_assets: int) -> str:
        """Say what to do about the only limit that is set."""
        if self.max_weight is not None and self.net_exposure > 0:
            least = math.ceil(1e4 * self.net_exposure / n_assets) / 1e4
            return f"Give at least {least:g}, or hold more assets."
        if self.min_weight is not None and self.net_exposure > 0:
            most = math.floor(1e6 * self.net_exposure / n_assets) / 1e6
            return f"Give at most {most:g}, or hold fewer assets."
        return "Loosen or drop it."

    def _each(self) -> list[_OneLimit]:
        """Return the limits that are set, with one entry for each bounded group."""
        found = []
        if self.long_only:
            found.append(_OneLimit("long_only", "--long-only"))
        for option in _NUMBERS:
            value = getattr(self, option)
            if value is not None:
                found.append(_OneLimit(option, f"{flag_of(option)} {value:g}"))
        for option, field in _GROUP_FIELDS.items():
            for position, group in enumerate(getattr(self, field)):
                if group.is_set:
                    found.append(_OneLimit(option, group.as_typed(option), position))
        if self.net_exposure != 1:
            found.append(_OneLimit("net_exposure", f"--net-exposure {self.net_exposure:g}"))
        return found

    def _without(self, limit: _OneLimit) -> "Limits":
        if limit.group is None:
            return replace(self, **{limit.option: getattr(Limits(), limit.option)})
        field = _GROUP_FIELDS[limit.option]
        groups = list(getattr(self, field))
        groups[limit.group] = GroupLimit(groups[limit.group].name)
        changes: dict[str, Any] = {field: tuple(groups)}
        return replace(self, **changes)


def _ends(groups: tuple[GroupLimit, ...]) -> tuple[Array, Array]:
    """Return the groups' lower bounds and their upper bounds."""
    return np.array([group.low for group in groups], float), np.array([group.high for group in groups], float)
