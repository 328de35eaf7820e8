"""Refusing, before the run, the limits that cannot hold."""

import numpy as np
import pandas as pd

from backtest.engine.rolling import Job
from backtest.errors import OptionError
from backtest.market.market import Market
from estimators.core.forms import Array
from strategies.core.limits import Limits


class EarlyConflict(OptionError):
    """The limits fail only on early dates. They can hold from the period `stop`, on `day`, onwards."""

    stop: int
    day: str


def check_feasible(job: Job, subsets: dict[int, int]) -> None:
    limits, market = job.limits, job.market
    if not limits.flags:
        return
    judge, has_groups = _Judge(limits, market), "--group-limits" in limits.flags
    for size, count in subsets.items():
        # Without groups only the number of assets matters, which is the same in every subset.
        held = (job.held(size, subset) for subset in range(count if has_groups else 1))
        fails = np.array([judge.fails(slots) for slots in held])
        if not fails.any():
            continue
        days = pd.DatetimeIndex(market.fit_dates).strftime("%Y-%m-%d")
        first, last = np.flatnonzero(fails.any(axis=0))[[0, -1]]
        subset = int(fails[:, first].argmax())
        slots = job.held(size, subset)[first]
        assets = slots[slots >= 0]
        text = limits.conflict(len(assets), None if market.groups is None else market.groups[assets])
        if len(fails) > 1 or not fails.all():
            who = f"subset {subset} of {size} assets" if len(fails) > 1 else "the portfolio"
            text += f" That is {who} on {days[first]}."
        if last + 1 == len(days):
            raise OptionError(text)
        error = EarlyConflict(f"{text} The limits can hold from {days[last + 1]} on: give a later --start.")
        error.stop, error.day = int(market.starts[last + 1]), days[last + 1]
        raise error


class _Judge:
    """Assets in the same bounded groups are of one kind. Each count of assets by kind is judged once."""

    def __init__(self, limits: Limits, market: Market) -> None:
        members = limits.members(market.groups, len(market.assets))
        members[[not group.is_set for group in limits.groups]] = False
        self.members, self.kinds = np.unique(members, axis=1, return_inverse=True)
        self.limits, self.verdicts = limits, dict[bytes, bool]()

    def fails(self, held: Array) -> Array:
        """For each row of slots, whether no portfolio of its assets meets the limits."""
        changes = np.append(True, (held[1:] != held[:-1]).any(axis=1))
        return np.array([not self._can_hold(slots[slots >= 0]) for slots in held[changes]])[
            changes.cumsum() - 1
        ]

    def _can_hold(self, assets: Array) -> bool:
        sizes = np.bincount(self.kinds[assets], minlength=self.members.shape[1])
        if (key := sizes.tobytes()) not in self.verdicts:
            self.verdicts[key] = self.limits.can_hold(self.members, sizes)
        return self.verdicts[key]
