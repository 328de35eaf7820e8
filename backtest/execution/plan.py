"""Cutting a study into tasks, skipping what is stored, and putting the pieces together again."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from backtest.engine.accounting import Track, account
from backtest.engine.rolling import MAX_LOST, Block, Event, Job, Task, count_lost
from backtest.execution.cache import Store
from backtest.execution.progress import Progress
from backtest.execution.tasks import Executor

#: Size, and position among the contenders.
Row = tuple[int, int]


class Plan:
    """Hands each finished track to `collect(size, subset, contender, track)`, and then forgets it."""

    def __init__(
        self,
        job: Job,
        subsets: dict[int, int],
        store: Store,
        keep_weights: bool,
        collect: Callable[[int, int, int, Track], None],
    ) -> None:
        self.job, self.subsets, self.store = job, subsets, store
        self.keep_weights, self.collect = keep_weights, collect
        # Results do not depend on the blocks. Few subsets need more of them to keep the workers busy.
        n_dates, n_blocks = len(job.market.stops), 32 if sum(subsets.values()) < 8 else 8
        self.spans = list(pairwise(np.unique(np.linspace(0, n_dates, n_blocks + 1).astype(int)).tolist()))
        self.pieces: dict[tuple[int, int, int], dict[int, Block]] = defaultdict(dict)
        #: Rows that were given up, with the subset and the events that decided it.
        self.abandoned: dict[Row, tuple[int, list[Event]]] = {}
        self.n_reused = 0

    def is_infeasible(self, size: int, contender: int) -> bool:
        market = self.job.market
        n_assets, n_periods = np.minimum(market.n_eligible, size), market.stops - market.firsts
        shapes = set(zip(n_assets.tolist(), n_periods.tolist(), strict=True))
        return any(self.job.contenders[contender].is_singular(*shape) for shape in shapes)

    def run(self, executor: Executor, progress: Progress) -> None:
        # The sizes take turns, so that the time left is estimated from a fair mix of them.
        turns = sorted(
            (subset / count, -size, subset) for size, count in self.subsets.items() for subset in range(count)
        )
        tasks = [task for _, size, subset in turns for task in self._tasks(-size, subset)]
        progress.start(sum(map(_n_fits, tasks)), self.n_reused)
        with contextlib.closing(
            executor(self.job, self._still_wanted(tasks, progress), len(tasks))
        ) as results:
            for task, blocks in results:
                for i, block in blocks.items():
                    key = self._key(task.size, task.subset, i)
                    self.store.write(
                        ([block.weights, block.records], block.events), *key, task.start, task.stop
                    )
                    self._add(task.size, task.subset, i, task.start, block)
                progress.advance(_n_fits(task))

    def _key(self, size: int, subset: int, contender: int) -> tuple[object, ...]:
        return size, subset, self.job.contenders[contender].identity

    def _tasks(self, size: int, subset: int) -> Iterator[Task]:
        wanted = [i for i in range(len(self.job.contenders)) if not self.is_infeasible(size, i)]
        wanted = [i for i in wanted if not self._reuse_track(size, subset, i)]
        for start, stop in self.spans:
            if todo := tuple(i for i in wanted if not self._reuse_block(size, subset, i, start, stop)):
                yield Task(size, subset, start, stop, todo)

    def _reuse_track(self, size: int, subset: int, i: int) -> bool:
        entry = self.store.read(*self._key(size, subset, i))
        if entry is None:
            return False
        track = Track._make([*entry[0], entry[1]])
        if self.keep_weights and not len(track.weights):
            return False
        self.n_reused += len(track.records)
        self.collect(size, subset, i, track)
        return True

    def _reuse_block(self, size: int, subset: int, i: int, start: int, stop: int) -> bool:
        entry = self.store.read(*self._key(size, subset, i), start, stop)
        if entry is not None:
            self.n_reused += stop - start
            self._add(size, subset, i, start, Block._make([*entry[0], entry[1]]))
        return entry is not None

    def _still_wanted(self, tasks: list[Task], progress: Progress) -> Iterator[Task]:
        for task in tasks:
            left = task._replace(
                contenders=tuple(i for i in task.contenders if (task.size, i) not in self.abandoned)
            )
            progress.skip(_n_fits(task) - _n_fits(left))
            if left.contenders:
                yield left

    def _add(self, size: int, subset: int, i: int, start: int, block: Block) -> None:
        pieces = self.pieces[size, subset, i]
        pieces[start] = block
        if count_lost(block.events):
            events = sorted(event for piece in pieces.values() for event in piece.events)
            if count_lost(events) >= MAX_LOST:
                self.abandoned.setdefault((size, i), (subset, events))
        if len(pieces) < len(self.spans) or (size, i) in self.abandoned:
            return
        del self.pieces[size, subset, i]
        blocks = [pieces[first] for first, _ in self.spans]
        track = account(self.job.market, self.job.held(size, subset), blocks, self.keep_weights)
        self.collect(size, subset, i, track)
        key = self._key(size, subset, i)
        self.store.write((list(track[:-1]), track.events), *key)
        if not count_lost(track.events):  # the track is stored, and is far smaller than its weights
            for span in self.spans:
                self.store.discard(*key, *span)


def _n_fits(task: Task) -> int:
    return (task.stop - task.start) * len(task.contenders)
