"""The decisions of earlier runs, which serve again on every date whose inputs are unchanged.

Each place has one entry in the cache, whose key says nothing of the data. In it, every rebalancing carries a
digest of all the data that it and the earlier ones depend on. So new dates extend an entry, a revised value
outdates it from that date on, and daily reruns rewrite the same file.
"""

import hashlib
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from backtest.engine.decisions import Decisions
from backtest.engine.rolling import Job
from backtest.execution.cache import Cache
from backtest.lineup.digests import Digests
from estimators.core.forms import Array

_DIGEST_BYTES = 16


class Place(NamedTuple):
    """One row on one subset of one size."""

    size: int
    subset: int
    #: The row's position among the job's rows.
    row: int


def study_cache(folder: Path | None, job: Job) -> Cache:
    """Open the cache for a job's decisions."""
    return Cache(folder, *study_context(job))


def study_context(job: Job) -> tuple[object, ...]:
    """Return what all of a job's decisions depend on, apart from the data, which the digests cover."""
    # A group without a bound changes no weight, so adding --groups refits nothing.
    limits = replace(
        job.limits,
        groups=tuple(group for group in job.limits.groups if group.is_set),
        active_groups=tuple(group for group in job.limits.active_groups if group.is_set),
    )
    return repr(limits), job.standardize, job.seed


class Store:
    """Reads and writes a job's decisions in a cache."""

    def __init__(self, job: Job, cache: Cache) -> None:
        self.job = job
        self.cache = cache
        #: The first rebalancing whose stored decision was made on other data, if there is one.
        self.first_revised: int | None = None
        self._digests_by_row: dict[tuple[int, bool], Array] = {}

    def load(self, place: Place) -> Decisions | None:
        """Return the place's decisions on all dates, undecided where none is kept; or None if nothing is."""
        entries = self.cache.read_with_parts(*self._key(place))
        if not entries:
            return None
        decisions = self.undecided(place)
        for (start, kept_digests, *arrays), events in entries:
            kept = Decisions._make([*arrays, events])
            lines = self._unchanged_lines(place, int(start), kept_digests)
            decisions.copy_lines(kept, lines[kept.is_decided[lines]], int(start))
        return decisions

    def undecided(self, place: Place) -> Decisions:
        """Return the place's record for all dates, before any decision."""
        market = self.job.market
        n_slots = min(place.size, int(market.n_eligible.max()))
        return self.job.undecided(place.row, len(market.starts), n_slots)

    def save(self, place: Place, decisions: Decisions, start: int | None = None) -> None:
        """Keep the decisions of all dates, or those of one block that begins at `start`.

        A failed fit is tried again next time. For a row that follows its holdings, so is every later date.
        """
        if self.cache.folder is None:
            return
        first = start or 0
        is_sound = decisions.is_decided
        if self.job.follows_holdings(place.row):
            is_sound = np.logical_and.accumulate(is_sound)
        if not is_sound.any():
            return
        digests = self._digests(place)[first : first + len(is_sound)]
        digests = np.where(is_sound[:, None], digests, np.uint8(0))
        events = [event for event in decisions.events if is_sound[event.number - first]]
        arrays = [np.array(first), digests, *decisions.arrays.values()]
        self.cache.write((arrays, events), *self._key(place), part=start)

    def _unchanged_lines(self, place: Place, start: int, kept_digests: Array) -> Array:
        """Return the lines of an entry that were decided on today's data, and note where it was revised."""
        digests = self._digests(place)[start : start + len(kept_digests)]
        overlap = kept_digests[: len(digests)]
        is_unchanged = (overlap == digests).all(axis=1)
        is_revised = ~is_unchanged & overlap.any(axis=1)
        # The last holding period grows with every new date, which is no revision.
        revised = np.flatnonzero(is_revised[: len(kept_digests) - 1])
        if len(revised):
            number = start + int(revised[0])
            if self.first_revised is None or number < self.first_revised:
                self.first_revised = number
        return np.flatnonzero(is_unchanged)

    def _key(self, place: Place) -> tuple[object, ...]:
        # The size of the whole universe grows with a late listing, which changes no earlier date.
        size = "all" if self._takes_all_assets(place) else place.size
        row = self.job.rows[place.row]
        # These two decide which columns the record has.
        has_expected_returns = self.job.records_expected_returns(place.row)
        has_benchmark_weights = self.job.market.benchmark_weights is not None
        return size, place.subset, row.identity, has_expected_returns, has_benchmark_weights

    def _takes_all_assets(self, place: Place) -> bool:
        return place.size == self.job.market.full_size

    def _digests(self, place: Place) -> Array:
        """Return each rebalancing's digest as a line of bytes."""
        takes_all = self._takes_all_assets(place)
        if (place.row, takes_all) not in self._digests_by_row:
            digests = self._of_market.of(self.job.rows[place.row])
            if not takes_all:  # a subset is drawn from all assets, so one more changes it on every date
                n_assets = str(len(self.job.market.assets)).encode()
                digests = [hashlib.sha256(digest + n_assets).digest() for digest in digests]
            joined = b"".join(digest[:_DIGEST_BYTES] for digest in digests)
            lines = np.frombuffer(joined, np.uint8).reshape(len(digests), _DIGEST_BYTES)
            self._digests_by_row[place.row, takes_all] = lines
        return self._digests_by_row[place.row, takes_all]

    @cached_property
    def _of_market(self) -> Digests:
        return Digests(self.job.market)
