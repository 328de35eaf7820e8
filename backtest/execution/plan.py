"""Cutting a study into tasks, skipping what is stored, and putting the pieces together again."""

import contextlib
import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from backtest.engine.accounting import Track, account
from backtest.engine.events import MAX_LOST, Event, count_lost
from backtest.engine.rolling import Block, Job, Task
from backtest.execution.cache import Cache
from backtest.execution.progress import Progress
from backtest.execution.tasks import Executor
from estimators.core.forms import Array

#: Size, subset, and position among the rows.
Place = tuple[int, int, int]
_SMALL_FIT_BYTES = 5e6


def spans_of(job: Job, subsets: dict[int, int]) -> list[tuple[int, int]]:
    """Results do not depend on the blocks. Few subsets of slow fits need more to keep the workers busy."""
    light = len(job.put_off) == len(job.rows) and job.fit_bytes < _SMALL_FIT_BYTES
    n_dates, n_blocks = len(job.market.stops), 32 if sum(subsets.values()) < 8 and not light else 8
    return list(pairwise(np.unique(np.linspace(0, n_dates, n_blocks + 1).astype(int)).tolist()))


class Plan:
    """Hands each finished track to `collect(place, track)`, and then forgets it."""

    def __init__(
        self,
        job: Job,
        subsets: dict[int, int],
        store: Cache,
        keep_weights: bool,
        collect: Callable[[Place, Track], None],
    ) -> None:
        self.job, self.subsets, self.store = job, subsets, store
        self.keep_weights, self.collect = keep_weights, collect
        self.spans = dict(spans_of(job, subsets))
        self.pieces: dict[Place, dict[int, Block]] = defaultdict(dict)
        #: By (size, row): those given up, with the subset and the events that decided it.
        self.abandoned: dict[tuple[int, int], tuple[int, list[Event]]] = {}
        self.n_reused = 0
        # The rows on one fit go together. If one of them follows its holdings, they take the blocks in order.
        chained = {row.fit_key for i, row in enumerate(job.rows) if job.follows_holdings(i)}
        self.chains = [row.fit_key if row.fit_key in chained else None for row in job.rows]

    def run(self, executor: Executor, progress: Progress) -> None:
        # The sizes take turns, so that the time left is estimated from a fair mix of them.
        turns = sorted((n / count, -size, n) for size, count in self.subsets.items() for n in range(count))
        tasks = [task for _, size, subset in turns for task in self._tasks(-size, subset)]
        progress.start(sum(map(_n_fits, tasks)), self.n_reused)
        for wave in self._waves(tasks):
            with contextlib.closing(executor(self.job, self._readied(wave, progress), len(wave))) as results:
                for task, blocks in results:
                    for i, block in blocks.items():
                        place = task.size, task.subset, i
                        self.store.write((list(block[:-1]), block.events), *self._key(place, task.start))
                        self._add(place, task.start, block)
                    progress.advance(_n_fits(task))

    def _waves(self, tasks: list[Task]) -> Iterable[list[Task]]:
        """A wave's tasks can run at once. A chain's blocks come one a wave, for 64 subsets at a time."""
        waves, batches = defaultdict(list), dict[tuple[int, int], int]()
        for task in tasks:
            batch = batches.setdefault(task[:2], len(batches) // 64)
            waves[(batch, task.start) if any(self.chains) else (0, 0)].append(task)
        return [waves[key] for key in sorted(waves)]

    def _before(self, place: Place, start: int) -> Array | None:
        """What a row that follows its holdings carries into a block, if the block before is there."""
        if not self.job.follows_holdings(place[2]):
            return None
        return next(
            (b.carried for first, b in self.pieces[place].items() if self.spans[first] == start), None
        )

    def _key(self, place: Place, start: int | None = None) -> tuple[object, ...]:
        """Of a track, or of one of its blocks."""
        key = *place[:2], self.job.rows[place[2]].identity
        if start is None:
            return key
        before = self._before(place, start)
        return *key, start, self.spans[start], before is not None and hashlib.sha256(before.data).hexdigest()

    def _tasks(self, size: int, subset: int) -> Iterator[Task]:
        wanted = [i for i in range(len(self.job.rows)) if not self.job.is_infeasible(size, i)]
        wanted = [i for i in wanted if not self._reuse_track((size, subset, i))]
        for start, stop in self.spans.items():
            todo = defaultdict(list)
            for i in wanted:
                if not self._reuse_block((size, subset, i), start):
                    todo[self.chains[i]].append(i)
            yield from (Task(size, subset, start, stop, tuple(rows)) for rows in todo.values())

    def _reuse_track(self, place: Place) -> bool:
        entry = self.store.read(*self._key(place))
        if entry is None:
            return False
        track = Track._make([*entry[0], entry[1]])
        if self.keep_weights and not len(track.weights):
            return False
        self.n_reused += len(track.records)
        self.collect(place, track)
        return True

    def _reuse_block(self, place: Place, start: int) -> bool:
        entry = self.store.read(*self._key(place, start))
        if entry is not None:
            self.n_reused += self.spans[start] - start
            self._add(place, start, Block._make([*entry[0], entry[1]]))
        return entry is not None

    def _readied(self, tasks: list[Task], progress: Progress) -> Iterator[Task]:
        """Without the rows that were given up meanwhile, and with what the others carry in."""
        for task in tasks:
            rows = tuple(i for i in task.rows if (task.size, i) not in self.abandoned)
            carried = ((i, self._before((task.size, task.subset, i), task.start)) for i in rows)
            left = task._replace(
                rows=rows, before=tuple((i, held) for i, held in carried if held is not None)
            )
            progress.skip(_n_fits(task) - _n_fits(left))
            if rows:
                yield left

    def _add(self, place: Place, start: int, block: Block) -> None:
        (size, subset, i), pieces = place, self.pieces[place]
        pieces[start] = block
        if count_lost(block.events):
            events = sorted(event for piece in pieces.values() for event in piece.events)
            if count_lost(events) >= MAX_LOST:
                self.abandoned.setdefault((size, i), (subset, events))
        if len(pieces) < len(self.spans) or (size, i) in self.abandoned:
            return
        blocks, aim = [pieces[first] for first in self.spans], self.job.rows[i].aim
        track = account(self.job.market, self.job.held(size, subset), blocks, aim)
        track = track if self.keep_weights else track.without_weights()
        self.collect(place, track)
        self.store.write((list(track[:-1]), track.events), *self._key(place))
        if not count_lost(track.events):  # the track is stored, and is far smaller than its weights
            for first in self.spans:
                self.store.discard(*self._key(place, first))
        del self.pieces[place]


def _n_fits(task: Task) -> int:
    return (task.stop - task.start) * len(task.rows)
