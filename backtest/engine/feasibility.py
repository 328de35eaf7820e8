"""Refusing, before the run, the limits that cannot hold."""

import numpy as np
import pandas as pd

from backtest.engine.rolling import Job
from backtest.errors import OptionError
from estimators.core.forms import Array


class EarlyConflict(OptionError):
    """The limits fail only on early dates. They can hold from the period `stop`, on `day`, onwards."""

    stop: int
    day: str


def check_feasible(job: Job, subsets: dict[int, int]) -> None:
    """Raise an error that names the limits and the date, if no portfolio meets them on some rebalancing."""
    limits = job.limits
    if not limits.bounds_weights:
        return
    judge = _Judge(job)
    for size, count in subsets.items():
        # Without groups or a benchmark only the number of assets matters, which is the same in every subset.
        n_judged = count if limits.bounds_groups or limits.is_active else 1
        fails = np.array([judge.fails(job.held(size, subset)) for subset in range(n_judged)])
        if fails.any():
            raise _refusal(job, size, fails)


def _refusal(job: Job, size: int, fails: Array) -> OptionError:
    """Describe the first conflict. `fails` is subsets x rebalancings."""
    days = pd.DatetimeIndex(job.market.fit_dates).strftime("%Y-%m-%d")
    failing = np.flatnonzero(fails.any(axis=0))
    first = int(failing[0])
    subset = int(fails[:, first].argmax())
    text = _conflict(job, first, job.held(size, subset)[first])
    if len(fails) > 1:
        text += f" That is subset {subset} of {size} assets on {days[first]}."
    elif not fails.all():
        text += f" That is the portfolio on {days[first]}."

    holds_from = int(failing[-1]) + 1
    if holds_from == len(days):
        return OptionError(text)
    error = EarlyConflict(f"{text} The limits can hold from {days[holds_from]} on: give a later --start.")
    error.stop = int(job.market.starts[holds_from])
    error.day = days[holds_from]
    return error


def _conflict(job: Job, number: int, slots: Array) -> str:
    """Return a message on the limits that cannot hold together on one rebalancing, or "" if they can."""
    market = job.market
    assets = slots[slots >= 0]
    benchmark_weights = None
    holdable = None
    if job.limits.is_active and market.benchmark_weights is not None:
        assets, holdable = market.window_assets(number, assets)
        benchmark_weights = market.benchmark_weights[number, assets]
    groups = None if market.groups is None else market.groups[assets]
    return job.limits.conflict(len(assets), groups, benchmark_weights, holdable)


class _Judge:
    """Decides whether the limits can hold, with as few solves as possible.

    Assets in the same bounded groups are of one kind, and only the count of each kind matters. So each such
    count is judged once. Limits on active weights move with the benchmark, and are judged on every date.
    """

    def __init__(self, job: Job) -> None:
        self._job = job
        members = job.limits.members(job.market.groups, len(job.market.assets))
        is_unbounded = [not group.is_set for group in job.limits.groups]
        members[is_unbounded] = False
        self._groups_of_kind, self._kind_of_asset = np.unique(members, axis=1, return_inverse=True)
        self._verdicts: dict[bytes, bool] = {}

    def fails(self, held: Array) -> Array:
        """Return, for each rebalancing's slots, whether no portfolio of its assets meets the limits."""
        if self._job.limits.is_active:
            return np.array([_conflict(self._job, number, slots) != "" for number, slots in enumerate(held)])
        is_new = np.append(True, (held[1:] != held[:-1]).any(axis=1))
        verdicts = np.array([self._can_hold(slots[slots >= 0]) for slots in held[is_new]])
        return ~verdicts[is_new.cumsum() - 1]

    def _can_hold(self, assets: Array) -> bool:
        counts = np.bincount(self._kind_of_asset[assets], minlength=self._groups_of_kind.shape[1])
        key = counts.tobytes()
        if key not in self._verdicts:
            self._verdicts[key] = self._job.limits.can_hold(self._groups_of_kind, counts)
        return self._verdicts[key]
