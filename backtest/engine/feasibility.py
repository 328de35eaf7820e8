"""Refusing, before the run, the limits that cannot hold."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from backtest.engine.rolling import Job
from backtest.errors import OptionError


class EarlyConflict(OptionError):
    """The limits can hold on every rebalancing from `stop` on, which is on `day`."""

    stop: int
    day: str


def check_feasible(job: Job, subsets: dict[int, int]) -> None:
    if not job.limits.flags:
        return
    for size, count in subsets.items():
        found = [
            case for subset in range(count if job.limits.groups else 1) for case in _mixes(job, size, subset)
        ]
        if not (conflicts := [case for case in found if case.conflict]):
            continue
        days = pd.DatetimeIndex(job.market.fit_dates).strftime("%Y-%m-%d")
        first, after = min(conflicts), max(case.last for case in conflicts) + 1
        who = (
            f"subset {first.subset} of {size} assets" if count > 1 and job.limits.groups else "the portfolio"
        )
        text = first.conflict + f" That is {who} on {days[first.first]}." * (len(found) > 1)
        if after == len(days):
            raise OptionError(text)
        error = EarlyConflict(f"{text} The limits can hold from {days[after]} on: give a later --start.")
        error.stop, error.day = int(job.market.stops[after]), days[after]
        raise error


class _Mix(NamedTuple):
    """A count of assets by group, with the first and the last rebalancing on which a subset has it."""

    first: int
    subset: int
    last: int
    conflict: str


def _mixes(job: Job, size: int, subset: int) -> Iterator[_Mix]:
    held, groups = job.held(size, subset), job.market.groups
    kinds = np.where(held < 0, -2, 0 if groups is None else groups[held])
    counts = np.column_stack([(kinds == kind).sum(axis=1) for kind in np.unique(kinds)])
    firsts, lasts = (np.unique(c, axis=0, return_index=True)[1].tolist() for c in (counts, counts[::-1]))
    for first, from_end in zip(firsts, lasts, strict=True):
        assets = held[first][held[first] >= 0]
        conflict = job.limits.conflict(len(assets), None if groups is None else groups[assets])
        yield _Mix(first, subset, len(held) - 1 - from_end, conflict)
