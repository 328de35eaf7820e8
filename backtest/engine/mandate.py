"""Refusing, before the run, the limits that cannot hold."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from backtest.engine.rolling import Job
from backtest.errors import OptionError
from estimators.core.forms import Array


def check_mandate(job: Job, subsets: dict[int, int]) -> None:
    if not job.limits.flags:
        return
    for size, count in subsets.items():
        found = [
            case for subset in range(count if job.limits.groups else 1) for case in _mixes(job, size, subset)
        ]
        for k, subset, assets in sorted(found, key=lambda case: case[:2]):
            groups = None if job.market.groups is None else job.market.groups[assets]
            if conflict := job.limits.conflict(len(assets), groups):
                who = (
                    f"subset {subset} of {size} assets"
                    if count > 1 and job.limits.groups
                    else "the portfolio"
                )
                where = f" That is {who} on {pd.Timestamp(job.market.fit_dates[k]):%Y-%m-%d}."
                raise OptionError(conflict + where * (len(found) > 1))


def _mixes(job: Job, size: int, subset: int) -> Iterator[tuple[int, int, Array]]:
    """The first date of each different count of assets by group: (rebalancing, subset, assets)."""
    held, groups = job.held(size, subset), job.market.groups
    kinds = np.where(held < 0, -2, 0 if groups is None else groups[held])
    counts = np.column_stack([(kinds == kind).sum(axis=1) for kind in np.unique(kinds)])
    for k in np.unique(counts, axis=0, return_index=True)[1].tolist():
        yield k, subset, held[k][held[k] >= 0]
