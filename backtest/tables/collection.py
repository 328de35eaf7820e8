"""From the tracks of a run to its rows: each with its figures, its status, and whom it competes with."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from backtest.engine.accounting import Track
from backtest.engine.events import MAX_LOST, Event
from backtest.engine.rolling import Job
from backtest.evaluation.inference import RowSeries, score
from backtest.evaluation.performance import Evaluator, mean_of_known
from backtest.evaluation.selection import SELECTED, follow_the_best
from backtest.execution.plan import Place, Plan
from backtest.lineup.rows import Row
from estimators.core.forms import Array
from strategies.aims import AIMS

#: A row with more than this share of failed fits is not ranked.
MAX_FAILED_SHARE = 0.05


@dataclass
class Result:
    """One row of the summary."""

    #: size, estimator, strategy and window.
    key: dict[str, Any]
    #: For `selected`, the first of its contest.
    row: Row
    #: Among the job's rows; None for `selected`.
    position: int | None
    #: As a sentence would call it.
    name: str
    evaluator: Evaluator
    #: By subset. Empty for a row that is infeasible or was given up.
    tracks: list[Track] = field(default_factory=list)
    events: list[tuple[int, Event]] = field(default_factory=list)
    status: str = "ok"
    note: str = ""
    #: For `selected`, subsets x (rebalancings + 1): positions among the job's rows.
    picks: Array | None = None
    #: By aim, which terms of its series all rows of the contest have.
    common: dict[str, Array] = field(default_factory=dict)

    @property
    def aim(self) -> str:
        return self.evaluator.aim(self.row)

    @property
    def size(self) -> int:
        return self.key["size"]

    @property
    def peak_leverage(self) -> tuple[float, int]:
        """The highest gross leverage, and its rebalancing."""
        highest = self.stacked("leverage").max(axis=1)
        return float(highest.max()), int(highest.argmax())

    @property
    def n_fits(self) -> int:
        return sum(len(track.seconds) for track in self.tracks) or len(self.events)

    def count(self, *kinds: str) -> int:
        return sum(event.kind in kinds for _, event in self.events)

    def stacked(self, name: str) -> Array:
        """A field of the tracks, with the subsets along its second axis."""
        return np.stack([getattr(track, name) for track in self.tracks], axis=1)

    @property
    def returns(self) -> Array:
        """Periods x subsets, net of costs."""
        return np.column_stack([self.evaluator.net(track) for track in self.tracks])

    @cached_property
    def figures(self) -> Array:
        """Subsets x `Evaluator.columns`."""
        plain = [self.evaluator.figures(track, self.row) for track in self.tracks]
        return np.column_stack([plain, *map(self._score, self.evaluator.series_columns)])

    def _score(self, aim: str) -> Array:
        if aim not in (self.aim, self.row.aim):
            return np.full(len(self.tracks), np.nan)
        series = self.series(aim)
        return score(AIMS[aim], mean_of_known(series.first), mean_of_known(series.second))

    def series(self, aim: str | None = None) -> RowSeries:
        """What the tests read, by default for the aim that ranks the row."""
        aim = aim or self.aim
        pairs = np.array([self.evaluator.series(aim, track) for track in self.tracks])
        first, second = pairs.transpose(1, 2, 0)[:, self.common.get(aim, slice(None))]
        # Only the aims of strategies are judged period by period, as the tests of the returns are.
        return RowSeries(self.key, self.returns if AIMS[aim].for_plugins else None, first, second)


def contests(results: list[Result]) -> list[list[Result]]:
    """The rows that are ranked together: those with a result at one size under one strategy."""
    found = defaultdict(list)
    for result in results:
        if result.status == "ok":
            found[result.size, result.row.contest].append(result)
    return list(found.values())


def baseline_among(results: list[Result], label: str | None) -> int | None:
    """Of several rows with that label, the first with the longest window."""
    places = [i for i, result in enumerate(results) if result.key["estimator"] == label]
    return max(places, key=lambda i: results[i].key["window"], default=None)


class Collector:
    """Takes each track as it comes. With `select` it keeps a contest's weights until all have come."""

    def __init__(self, job: Job, evaluator: Evaluator, select: bool, keep_weights: bool) -> None:
        self.job, self.evaluator, self.select, self.keep_weights = job, evaluator, select, keep_weights
        self.tracks: dict[Place, Track] = {}
        self.waiting: dict[tuple[int, int, str], dict[int, Track]] = defaultdict(dict)
        self.selected: dict[tuple[int, int, str], tuple[Track, Array]] = {}
        self.members: dict[str, list[int]] = defaultdict(list)
        for i, row in enumerate(job.rows):
            self.members[row.contest].append(i)

    def __call__(self, place: Place, track: Track) -> None:
        (size, subset, i), contest = place, self.job.rows[place.row].contest
        if self.evaluator.target:
            track = self.evaluator.target.apply(self.job.market, track, self.job.rows[i])
        self.tracks[place] = self._kept(track)
        if self.select:
            tracks = self.waiting[size, subset, contest]
            tracks[i] = track
            if all(j in tracks or self.job.is_infeasible(size, j) for j in reversed(self.members[contest])):
                self._select((size, subset, contest))

    def _kept(self, track: Track) -> Track:
        return track if self.keep_weights else track.without_weights()

    def _select(self, key: tuple[int, int, str]) -> None:
        tracks = dict(sorted(self.waiting.pop(key).items()))
        positions = np.array(list(tracks))
        track, picks = follow_the_best(self.evaluator, list(tracks.values()), self.job.rows[positions[0]])
        self.selected[key] = self._kept(track), positions[picks]

    def results(self, plan: Plan) -> list[Result]:
        for unfinished in list(self.waiting):  # for a row that was given up
            self._select(unfinished)
        found = []
        for size, count in plan.subsets.items():
            for contest, positions in self.members.items():
                found += [self._judge(plan, size, i) for i in positions]
                if all((size, subset, contest) in self.selected for subset in range(count)):
                    tracks, picks = zip(*(self.selected[size, n, contest] for n in range(count)), strict=True)
                    key = {"size": size, "estimator": SELECTED, "strategy": contest, "window": 0}
                    result = Result(key, self.job.rows[positions[0]], None, self._name(key), self.evaluator)
                    result.tracks, result.picks = list(tracks), np.array(picks)
                    found.append(result)
        for rivals in contests(found):
            for aim in {rivals[0].aim, rivals[0].row.aim}:
                common = np.all(
                    [np.isfinite(result.series(aim).first).all(axis=1) for result in rivals], axis=0
                )
                for result in rivals:
                    result.common[aim] = common
        return found

    def _name(self, key: dict[str, Any]) -> str:
        name = key["estimator"]
        if len({row.strategy.label for row in self.job.rows}) > 1:
            name += f" under {key['strategy']}"
        if len(self.job.market.windows) > 1 and key["window"]:
            name += f" with a window of {key['window']}"
        return f"{name} at N = {key['size']}"

    def _judge(self, plan: Plan, size: int, i: int) -> Result:
        key = {"size": size, **self.job.rows[i].key}
        result = Result(key, self.job.rows[i], i, self._name(key), self.evaluator)
        if self.job.is_infeasible(size, i):
            result.status, result.note = "infeasible", "singular with as many assets as periods, or more"
        elif (size, i) in plan.abandoned:
            subset, events = plan.abandoned[size, i]
            cause = next(event.cause for event in events if event.kind == "lost")
            result.events = [(subset, event) for event in events]
            result.status, result.note = "failed", f"given up after {MAX_LOST} lost fits: {cause}"
        else:
            result.tracks = [self.tracks[Place(size, subset, i)] for subset in range(plan.subsets[size])]
            result.events = [(n, event) for n, track in enumerate(result.tracks) for event in track.events]
            failures = [event for _, event in result.events if event.is_failure]
            if len(failures) > MAX_FAILED_SHARE * result.n_fits:
                result.status = "failed"
                result.note = (
                    f"{len(failures):,} of {result.n_fits:,} fits failed, first with: {failures[0].cause}"
                )
        return result
