"""Cutting a study into tasks, skipping what is stored, and putting the pieces together again."""

import contextlib
import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from backtest.engine.accounting import Track, account
from backtest.engine.events import MAX_LOST, Event, count_lost
from backtest.engine.rolling import Block, Job, Task
from backtest.execution.cache import Cache, Entry
from backtest.execution.progress import Progress
from backtest.execution.tasks import Executor
from estimators.core.forms import Array

_SMALL_FIT_BYTES = 5e6


class Place(NamedTuple):
    """Which track."""

    size: int
    subset: int
    #: Its position among the job's rows.
    row: int


def _spans(job: Job, subsets: dict[int, int]) -> list[tuple[int, int]]:
    """Results do not depend on the blocks. Few subsets of slow fits need more to keep the workers busy."""
    light = len(job.rows) * job.fit_bytes < _SMALL_FIT_BYTES
    n_dates, n_blocks = len(job.market.starts), 32 if sum(subsets.values()) < 8 and not light else 8
    return list(pairwise(np.unique(np.linspace(0, n_dates, n_blocks + 1).astype(int)).tolist()))


class Plan:
    """Hands each finished track to `collect(place, track)`, and then forgets it."""

    def __init__(
        self,
        job: Job,
        subsets: dict[int, int],
        cache: Cache,
        keep_weights: bool,
        collect: Callable[[Place, Track], None],
    ) -> None:
        self.job, self.subsets, self.cache = job, subsets, cache
        self.keep_weights, self.collect = keep_weights, collect
        self.spans = dict(_spans(job, subsets))
        self.pieces: dict[Place, dict[int, Block]] = defaultdict(dict)
        #: By (size, row): those given up, with the subset and the events that decided it.
        self.abandoned: dict[tuple[int, int], tuple[int, list[Event]]] = {}
        self.n_reused = 0
        # A row that follows its holdings needs the block before, so its blocks must run in order. It gets
        # tasks of its own, shared only with the rows on the same fit, so that it holds up no other row.
        ordered = {row.fit_key for i, row in enumerate(job.rows) if job.follows_holdings(i)}
        self.task_groups = [row.fit_key if row.fit_key in ordered else None for row in job.rows]

    def run(self, executor: Executor, progress: Progress) -> None:
        # The sizes take turns, so that the time left is estimated from a fair mix of them.
        turns = sorted((n / count, -size, n) for size, count in self.subsets.items() for n in range(count))
        tasks = [task for _, size, subset in turns for task in self._tasks(-size, subset)]
        progress.start(sum(map(_n_fits, tasks)), self.n_reused)
        for together in self._rounds(tasks):
            running = executor(self.job, self._readied(together, progress), len(together))
            with contextlib.closing(running) as results:
                for task, blocks in results:
                    for i, block in blocks.items():
                        place = Place(task.size, task.subset, i)
                        self.cache.write(_entry(block), *self._key(place, task.start))
                        self._add(place, task.start, block)
                    progress.advance(_n_fits(task))

    def _rounds(self, tasks: list[Task]) -> Iterable[list[Task]]:
        """Lists of tasks that can run at once: all, or if the order matters, one block of 64 subsets."""
        rounds, batches = defaultdict(list), dict[tuple[int, int], int]()
        for task in tasks:
            batch = batches.setdefault((task.size, task.subset), len(batches) // 64)
            rounds[(batch, task.start) if any(self.task_groups) else (0, 0)].append(task)
        return [rounds[key] for key in sorted(rounds)]

    def _before(self, place: Place, start: int) -> Array | None:
        """What a row that follows its holdings carries into a block, if the block before is there."""
        if not self.job.follows_holdings(place.row):
            return None
        return next(
            (b.carried for first, b in self.pieces[place].items() if self.spans[first] == start), None
        )

    def _key(self, place: Place, start: int | None = None) -> tuple[object, ...]:
        """Of a track, or of one of its blocks."""
        key = place.size, place.subset, self.job.rows[place.row].identity
        if start is None:
            return key
        before = self._before(place, start)
        return *key, start, self.spans[start], before is not None and hashlib.sha256(before.data).hexdigest()

    def _tasks(self, size: int, subset: int) -> Iterator[Task]:
        wanted = [i for i in range(len(self.job.rows)) if not self.job.is_infeasible(size, i)]
        wanted = [i for i in wanted if not self._reuse_track(Place(size, subset, i))]
        for start, stop in self.spans.items():
            todo = defaultdict(list)
            for i in wanted:
                if not self._reuse_block(Place(size, subset, i), start):
                    todo[self.task_groups[i]].append(i)
            yield from (Task(size, subset, start, stop, tuple(rows)) for rows in todo.values())

    def _reuse_track(self, place: Place) -> bool:
        entry = self.cache.read(*self._key(place))
        if entry is None:
            return False
        track = Track._make([*entry[0], entry[1], None])
        if self.keep_weights and not len(track.weights):
            return False
        self.n_reused += len(track.seconds)
        self.collect(place, track)
        return True

    def _reuse_block(self, place: Place, start: int) -> bool:
        entry = self.cache.read(*self._key(place, start))
        if entry is not None:
            self.n_reused += self.spans[start] - start
            self._add(place, start, Block._make([*entry[0], entry[1]]))
        return entry is not None

    def _readied(self, tasks: list[Task], progress: Progress) -> Iterator[Task]:
        """Without the rows that were given up meanwhile, and with what the others carry in."""
        for task in tasks:
            rows = tuple(i for i in task.rows if (task.size, i) not in self.abandoned)
            carried = ((i, self._before(Place(task.size, task.subset, i), task.start)) for i in rows)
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
        blocks = [pieces[first] for first in self.spans]
        track = account(self.job.market, self.job.held(size, subset), blocks, self.job.rows[i])
        track = track if self.keep_weights else track.without_weights()
        self.collect(place, track)
        self.cache.write(_entry(track), *self._key(place))
        if not any(
            event.is_failure for event in track.events
        ):  # the track is stored, and is far smaller than its weights
            for first in self.spans:
                self.cache.discard(*self._key(place, first))
        del self.pieces[place]


def _entry(record: Block | Track) -> Entry:
    return [value for value in record if isinstance(value, np.ndarray)], record.events


def _n_fits(task: Task) -> int:
    return (task.stop - task.start) * len(task.rows)
