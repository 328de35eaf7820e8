"""Cutting a study into tasks, skipping the dates that are stored, and putting the pieces together again."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from backtest.engine.decisions import Decisions
from backtest.engine.drift import drift
from backtest.engine.events import MAX_LOST, Event, count_lost
from backtest.engine.rolling import Job, Outcome, Task
from backtest.execution.cache import Cache
from backtest.execution.progress import Progress
from backtest.execution.store import Place, Store
from backtest.execution.tasks import Executor
from estimators.core.forms import Array

__all__ = ["Place", "Plan"]

#: Fits that together need less memory than this are quick.
_SMALL_FIT_BYTES = 5e6
#: So many subsets advance together when their blocks must go in order. It bounds the weights in memory.
_SUBSETS_IN_A_BATCH = 64


@dataclass
class _Unfinished:
    """A place whose decisions are still being computed."""

    #: How many of its tasks have yet to come back.
    n_awaited: int
    #: Whether the store has some of its dates.
    is_partly_stored: bool
    #: What it holds where its next task starts, if it follows its holdings and has bought any.
    holdings: Array | None
    #: The decisions that have come back, by their first rebalancing.
    blocks: dict[int, Decisions] = field(default_factory=dict)

    @property
    def events(self) -> list[Event]:
        """Return the events of the blocks that have come back, in the order of their dates."""
        return sorted(event for block in self.blocks.values() for event in block.events)


class Plan:
    """Hands the decisions of each place to `collect` as soon as they are whole, and then forgets them.

    `subsets` says how many subsets there are of each size.
    """

    def __init__(
        self, job: Job, subsets: dict[int, int], cache: Cache, collect: Callable[[Place, Decisions], None]
    ) -> None:
        self.job = job
        self.subsets = subsets
        self.collect = collect
        #: By (size, row), the rows that were given up, with the subset and the events that decided it.
        self.abandoned: dict[tuple[int, int], tuple[int, list[Event]]] = {}
        self._store = Store(job, cache)
        self._edges = _block_edges(job, subsets)
        self._unfinished: dict[Place, _Unfinished] = {}
        self._n_reused = 0
        # A row that follows its holdings needs the block before, so its blocks must run in order. It gets
        # tasks of its own, shared only with the rows on the same fit, so that it holds up no other row.
        self._ordered_fits = {row.fit_key for i, row in enumerate(job.rows) if job.follows_holdings(i)}

    def run(self, executor: Executor, progress: Progress) -> None:
        """Compute every decision that is not stored."""
        tasks = []
        for size, subset in self._subsets_in_turn():
            tasks += self._tasks(size, subset)
        if self._store.first_revised is not None:
            day = pd.Timestamp(self.job.market.fit_dates[self._store.first_revised])
            progress.say(
                "The inputs differ from those of the last run, so the rebalancings from "
                f"{day:%Y-%m-%d} on are computed again."
            )
        progress.start(sum(map(_n_fits, tasks)), self._n_reused)
        for together in self._rounds(tasks):
            running = executor(self.job, self._readied(together, progress), len(together))
            with contextlib.closing(running) as results:
                for task, outcomes in results:
                    for row, outcome in outcomes.items():
                        self._receive(Place(task.size, task.subset, row), task.start, outcome)
                    progress.advance(_n_fits(task))

    def _subsets_in_turn(self) -> list[tuple[int, int]]:
        """List each (size, subset). The sizes take turns, so that the time left is judged from a fair mix."""
        pairs = [(size, subset) for size, count in self.subsets.items() for subset in range(count)]

        def turn(pair: tuple[int, int]) -> tuple[float, int]:
            size, subset = pair
            return subset / self.subsets[size], -size

        return sorted(pairs, key=turn)

    def _tasks(self, size: int, subset: int) -> list[Task]:
        """Return the tasks of one subset. Rows that lack the same dates share a task, and so its windows."""
        rows_by_task = defaultdict(list)
        for position, row in enumerate(self.job.rows):
            if self.job.lacks_inverse(size, position):
                continue
            group = row.fit_key if row.fit_key in self._ordered_fits else None
            for start, stop in self._open(Place(size, subset, position)):
                rows_by_task[start, stop, group].append(position)
        tasks = [
            Task(size, subset, start, stop, tuple(rows)) for (start, stop, _), rows in rows_by_task.items()
        ]
        return sorted(tasks, key=lambda task: task.start)

    def _open(self, place: Place) -> list[tuple[int, int]]:
        """Return the blocks that a place has yet to compute, each as its start and stop."""
        stored = self._store.load(place)
        if stored is None:
            blocks = list(pairwise(self._edges))
            self._unfinished[place] = _Unfinished(len(blocks), is_partly_stored=False, holdings=None)
            return blocks

        follows_holdings = self.job.follows_holdings(place.row)
        is_known = stored.is_decided
        if follows_holdings:
            is_known = np.logical_and.accumulate(is_known)
        blocks = []
        for start, stop in pairwise(self._edges):
            missing = start + np.flatnonzero(~is_known[start:stop])
            if len(missing):
                blocks.append((int(missing[0]), int(missing[-1]) + 1))
        self._n_reused += len(is_known) - sum(stop - start for start, stop in blocks)
        if not blocks:
            self.collect(place, stored)
            return []

        holdings = None
        first_missing = blocks[0][0]
        if follows_holdings and first_missing > 0:
            holdings = self._holdings_after(place, stored, first_missing - 1)
        # The stored weights are read again at the end, since those of all places may not fit in memory.
        self._unfinished[place] = _Unfinished(len(blocks), is_partly_stored=True, holdings=holdings)
        return blocks

    def _holdings_after(self, place: Place, decisions: Decisions, number: int) -> Array:
        """Return what the weights of one rebalancing have drifted to by the next."""
        [slots] = self.job.held(place.size, place.subset, slice(number, number + 1))
        is_used = slots >= 0
        weights = np.bincount(slots[is_used], decisions.weights[number, is_used], len(self.job.market.assets))
        return drift(self.job.market, number, weights)

    def _rounds(self, tasks: list[Task]) -> list[list[Task]]:
        """Group the tasks that can run at once: all, or if the order matters, one block of some subsets."""
        if not self._ordered_fits:
            return [tasks]
        turns: dict[tuple[int, int], int] = {}
        rounds = defaultdict(list)
        for task in tasks:
            turn = turns.setdefault((task.size, task.subset), len(turns))
            block = int(np.searchsorted(self._edges, task.start, side="right"))
            rounds[turn // _SUBSETS_IN_A_BATCH, block].append(task)
        return [rounds[key] for key in sorted(rounds)]

    def _readied(self, tasks: list[Task], progress: Progress) -> Iterator[Task]:
        """Yield each task with its rows' holdings, and without the rows that were given up meanwhile."""
        for task in tasks:
            rows = tuple(row for row in task.rows if (task.size, row) not in self.abandoned)
            holdings = {}
            for row in rows:
                held = self._unfinished[Place(task.size, task.subset, row)].holdings
                if held is not None:
                    holdings[row] = held
            ready = task._replace(rows=rows, holdings=holdings)
            progress.skip(_n_fits(task) - _n_fits(ready))
            if rows:
                yield ready

    def _receive(self, place: Place, start: int, outcome: Outcome) -> None:
        """Take in one block of a place, and finish the place if it was the last."""
        unfinished = self._unfinished[place]
        # What follows a failed fit would be other decisions once that fit succeeds.
        rests_on_a_failure = outcome.holdings is not None and any(e.is_failure for e in unfinished.events)
        unfinished.blocks[start] = outcome.decisions
        unfinished.holdings = outcome.holdings
        unfinished.n_awaited -= 1
        if count_lost(outcome.decisions.events) and count_lost(unfinished.events) >= MAX_LOST:
            self.abandoned.setdefault((place.size, place.row), (place.subset, unfinished.events))
        if unfinished.n_awaited == 0 and (place.size, place.row) not in self.abandoned:
            self._finish(place)
        elif not rests_on_a_failure:
            self._store.save(place, outcome.decisions, start)

    def _finish(self, place: Place) -> None:
        """Join the new blocks with the stored dates, keep the whole, and hand it on."""
        unfinished = self._unfinished.pop(place)
        decisions = self._store.load(place) if unfinished.is_partly_stored else None
        if decisions is None:
            decisions = self._store.undecided(place)
        is_filled = decisions.is_decided
        for start, block in unfinished.blocks.items():
            n_lines = len(block.seconds)
            decisions.copy_lines(block, np.arange(n_lines), start)
            is_filled[start : start + n_lines] = True
        if not is_filled.all():  # the stored dates were deleted or damaged during the run
            whole = Task(place.size, place.subset, 0, len(is_filled), (place.row,))
            decisions = self.job.run(whole)[place.row].decisions
        self._store.save(place, decisions)
        self.collect(place, decisions)


def _block_edges(job: Job, subsets: dict[int, int]) -> list[int]:
    """Cut the rebalancings into blocks of equal length. The results do not depend on the cut."""
    n_blocks = 8
    fits_are_slow = len(job.rows) * job.fit_bytes >= _SMALL_FIT_BYTES
    if fits_are_slow and sum(subsets.values()) < 8:  # few subsets need more blocks to keep the workers busy
        n_blocks = 32
    edges = np.linspace(0, len(job.market.starts), n_blocks + 1).astype(int)
    return np.unique(edges).tolist()


def _n_fits(task: Task) -> int:
    return (task.stop - task.start) * len(task.rows)
