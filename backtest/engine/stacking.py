"""Minimum variance on a stack of windows at once, where Python's work on each date outweighs the algebra.

Whether a row goes this way depends on the row alone, and each window's arithmetic on that window alone. So
results do not depend on the blocks.
"""

from collections.abc import Iterator
from itertools import pairwise
from time import perf_counter

import numpy as np

from backtest.engine.rebalancing import Setting
from backtest.lineup.rows import Row
from estimators.core.forms import Array
from strategies.rules.minimum_variance import MinimumVariance

#: A stack of this many returns stays in the processor's cache.
_STACK_SIZE = 100_000


def can_stack(setting: Setting, row: Row) -> bool:
    plain = not (setting.limits.flags or setting.standardize or setting.market.expanding)
    return plain and type(row.chooser) is MinimumVariance and hasattr(row.estimator.method, "solve_stack")


def fill_by_stacks(
    setting: Setting, row: Row, start: int, held: Array, weights: Array, records: Array
) -> None:
    """A date that gives no portfolio this way is left as NaN, for the usual way."""
    for lines in _stacks(held, max(_STACK_SIZE // (row.window * held.shape[1]), 1)):
        assets, began = held[lines.start][held[lines.start] >= 0], perf_counter()
        stack = setting.market.stack(range(start + lines.start, start + lines.stop), assets, row.window)
        directions, choices = row.estimator.method.solve_stack(stack)
        totals = np.add.reduce(directions, axis=1)
        weights[lines, : len(assets)], weights[lines, len(assets) :] = directions / totals[:, None], 0.0
        records[lines, 1], records[lines, 2:] = 1 / totals, choices
        records[lines, 0] = (perf_counter() - began) / len(stack)
    unsolved = np.isnan(weights[:, 0])
    weights[unsolved] = records[unsolved] = np.nan


def _stacks(held: Array, most: int) -> Iterator[slice]:
    """Runs of lines with the same assets."""
    changes = np.flatnonzero((held[1:] != held[:-1]).any(axis=1)) + 1
    for first, stop in pairwise([0, *changes.tolist(), len(held)]):
        yield from (slice(line, min(line + most, stop)) for line in range(first, stop, most))
