"""A study as a job of tasks. A task decides some rows on one subset, for a block of rebalancing dates.

A task is a pure function of the job and its key. It can run anywhere, in any order, or twice.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from backtest.engine.decisions import Decisions
from backtest.engine.fitting import Conditions
from backtest.engine.probes import N_PROBES, probe_weights
from backtest.engine.stack import stacks
from backtest.engine.walker import Walker
from backtest.lineup.rows import Row
from estimators.core.forms import Array


class Task(NamedTuple):
    """Some rows on one subset, for the rebalancings from `start` up to `stop`."""

    size: int
    subset: int
    start: int
    stop: int
    #: Positions among the job's rows.
    rows: tuple[int, ...]
    #: By position, what each row that follows its holdings holds at `start`. It is nothing by default.
    holdings: dict[int, Array] | None = None


class Outcome(NamedTuple):
    """What a task gives for one row."""

    decisions: Decisions
    #: What the row holds at the task's `stop`, if it follows its holdings.
    holdings: Array | None


def bytes_of_a_fit(n_assets: int, n_periods: int) -> float:
    """Return the memory of one fit by the hungriest estimators, which hold ten matrices and ten windows."""
    return 80.0 * n_assets * (n_assets + n_periods)


def _keep_freed_memory() -> None:
    """Teach the allocator to keep freed arrays for reuse, which is quicker than asking for fresh pages.

    glibc keeps any freed piece that is smaller than the largest one that it has given back. So this takes one
    large piece, and frees it at once.
    """
    np.empty(30_000_000, np.uint8)


@dataclass(frozen=True)
class Job(Conditions):
    """All that a worker needs. Its methods name a row by its position in `rows`."""

    rows: list[Row]

    @property
    def fit_bytes(self) -> float:
        """Return the memory that one fit may need."""
        return bytes_of_a_fit(int(self.market.n_eligible.max()), self.market.longest_window)

    def held(self, size: int, subset: int, rebalancings: slice = slice(None)) -> Array:
        """Return the asset in each slot on each of the rebalancings, or -1 where a slot is empty."""
        order = self.market.order(size, subset, self.seed)
        return self.market.held(order, size, rebalancings)

    def follows_holdings(self, position: int) -> bool:
        """Return whether the row's weights depend on what it holds, so that its dates must go in order."""
        return bool(self.rows[position].chooser.follows_holdings(self.limits))

    def makes_forecasts(self, position: int) -> bool:
        """Return whether the row has a matrix that forecasts the risk of returns."""
        return not (self.rows[position].estimator.has_no_matrix or self.standardize)

    def records_expected_returns(self, position: int) -> bool:
        """Return whether the row is judged by the returns that a signal promised for its weights."""
        row = self.rows[position]
        return "implied_ir" in (row.aim, row.strategy.method.aim)

    def lacks_inverse(self, size: int, position: int) -> bool:
        """Return whether, on any date, the row needs an inverse that its estimator lacks by design."""
        row = self.rows[position]
        n_assets = np.minimum(self.market.n_eligible, size)
        n_periods = self.market.ends - self.market.firsts(row.window)
        worst = (n_assets - n_periods).argmax()
        return row.chooser.inverts and row.estimator.is_singular(n_assets[worst], n_periods[worst])

    def undecided(self, position: int, n_rebalancings: int, n_slots: int) -> Decisions:
        """Return the row's record before any decision, with NaN throughout."""

        def unknown(*n_columns: int) -> Array:
            return np.full((n_rebalancings, *n_columns), np.nan)

        return Decisions(
            weights=unknown(n_slots),
            seconds=unknown(),
            predicted=unknown(),
            choices=unknown(len(self.rows[position].estimator.choices)),
            probe_variances=unknown(N_PROBES if self.makes_forecasts(position) else 0),
            deviance=unknown(),
            expected_returns=unknown(n_slots if self.records_expected_returns(position) else 0),
            benchmark_expected=unknown(),
            benchmark_moments=unknown(0 if self.market.benchmark_weights is None else 3),
            events=[],
        )

    def run(self, task: Task) -> dict[int, Outcome]:
        """Walk each row of the task through its dates, and return the outcomes by the rows' positions."""
        _keep_freed_memory()
        held = self.held(task.size, task.subset, slice(task.start, task.stop))
        probes = probe_weights(held, self.seed)
        walkers = {}
        # Rows that share their fits go one after the other, because a date keeps only its latest fit.
        for position in sorted(task.rows, key=lambda position: self.rows[position].fit_key):
            decisions = self.undecided(position, *held.shape)
            holdings = self._opening_holdings(task, position)
            walkers[position] = Walker(self.rows[position], decisions, task.start, holdings)
        for stack in stacks(self, task.start, held):
            for walker in walkers.values():
                walker.walk(stack, probes)
        return {position: Outcome(walker.decisions, walker.holdings) for position, walker in walkers.items()}

    def _opening_holdings(self, task: Task, position: int) -> Array | None:
        if not self.follows_holdings(position):
            return None
        if task.holdings is not None and position in task.holdings:
            return task.holdings[position]
        return np.zeros(len(self.market.assets))
