"""From the tracks of a run to its rows: each with its outcomes, its status, and whom it competes with."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from backtest.engine.accounting import Track
from backtest.engine.events import MAX_LOST, Event
from backtest.engine.rolling import Job
from backtest.evaluation.inference import Entrant
from backtest.evaluation.performance import Evaluator, Outcome
from backtest.evaluation.selection import SELECTED, follow_the_best
from backtest.execution.plan import Place, Plan
from backtest.lineup.rows import Row
from estimators.core.forms import Array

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
    #: By subset. Empty for a row that is infeasible or was given up.
    outcomes: list[Outcome] = field(default_factory=list)
    events: list[tuple[int, Event]] = field(default_factory=list)
    status: str = "ok"
    note: str = ""
    #: For `selected`, subsets x (rebalancings + 1): positions among the job's rows.
    picks: Array | None = None

    @property
    def size(self) -> int:
        return self.key["size"]

    @property
    def peak_leverage(self) -> tuple[float, int]:
        return max(outcome.peak_leverage for outcome in self.outcomes)

    @property
    def n_fits(self) -> int:
        return sum(len(outcome.choices) for outcome in self.outcomes) or len(self.events)

    def count(self, *kinds: str) -> int:
        return sum(event.kind in kinds for _, event in self.events)

    def stacked(self, name: str) -> Array:
        """A field of the outcomes, with the subsets along its second axis."""
        return np.stack([getattr(outcome, name) for outcome in self.outcomes], axis=1)

    def entrant(self, evaluator: Evaluator) -> Entrant:
        returns = self.stacked("returns")
        return Entrant(self.key, returns, evaluator.series(self.row.aim, returns, self.stacked("realised")))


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
    """Evaluates each track as it comes. With `select` it keeps a contest's tracks until all have come."""

    def __init__(self, job: Job, evaluator: Evaluator, select: bool, keep_weights: bool) -> None:
        self.job, self.evaluator, self.select, self.keep_weights = job, evaluator, select, keep_weights
        self.outcomes: dict[Place, Outcome] = {}
        self.waiting: dict[tuple[int, int, str], dict[int, Track]] = defaultdict(dict)
        self.selected: dict[tuple[int, int, str], tuple[Outcome, Array]] = {}
        self.members: dict[str, list[int]] = defaultdict(list)
        for i, row in enumerate(job.rows):
            self.members[row.contest].append(i)

    def __call__(self, place: Place, track: Track) -> None:
        (size, subset, i), contest = place, self.job.rows[place[2]].contest
        self.outcomes[place] = self._evaluate(track, i)
        if self.select:
            tracks = self.waiting[size, subset, contest]
            tracks[i] = track
            if all(j in tracks or self.job.is_infeasible(size, j) for j in reversed(self.members[contest])):
                self._select((size, subset, contest))

    def _evaluate(self, track: Track, i: int) -> Outcome:
        kept = track if self.keep_weights else track.without_weights()
        return self.evaluator.evaluate(kept, self.job.rows[i])

    def _select(self, key: tuple[int, int, str]) -> None:
        tracks = dict(sorted(self.waiting.pop(key).items()))
        positions = np.array(list(tracks))
        track, picks = follow_the_best(self.evaluator, list(tracks.values()), self.job.rows[positions[0]].aim)
        self.selected[key] = self._evaluate(track, positions[0]), positions[picks]

    def results(self, plan: Plan) -> list[Result]:
        for unfinished in list(self.waiting):  # for a row that was given up
            self._select(unfinished)
        found = []
        for size, count in plan.subsets.items():
            for contest, positions in self.members.items():
                found += [self._judge(plan, size, i) for i in positions]
                if all((size, subset, contest) in self.selected for subset in range(count)):
                    outcomes, picks = zip(
                        *(self.selected[size, n, contest] for n in range(count)), strict=True
                    )
                    key = {"size": size, "estimator": SELECTED, "strategy": contest, "window": 0}
                    row, name = self.job.rows[positions[0]], self._name(key)
                    found.append(Result(key, row, None, name, list(outcomes), picks=np.array(picks)))
        return found

    def _name(self, key: dict[str, Any]) -> str:
        strategy = f" under {key['strategy']}" * (len({row.strategy.label for row in self.job.rows}) > 1)
        window = f" with a window of {key['window']}" * (
            len(self.job.market.windows) > 1 and key["window"] > 0
        )
        return f"{key['estimator']}{strategy}{window} at N = {key['size']}"

    def _judge(self, plan: Plan, size: int, i: int) -> Result:
        key = {"size": size, **self.job.rows[i].key}
        result = Result(key, self.job.rows[i], i, self._name(key))
        if self.job.is_infeasible(size, i):
            result.status, result.note = "infeasible", "singular with as many assets as periods, or more"
        elif (size, i) in plan.abandoned:
            subset, events = plan.abandoned[size, i]
            cause = next(event.cause for event in events if event.kind == "lost")
            result.events = [(subset, event) for event in events]
            result.status, result.note = "failed", f"given up after {MAX_LOST} lost fits: {cause}"
        else:
            result.outcomes = [self.outcomes[size, subset, i] for subset in range(plan.subsets[size])]
            result.events = [
                (n, event) for n, outcome in enumerate(result.outcomes) for event in outcome.events
            ]
            failures = [event for _, event in result.events if event.is_failure]
            if len(failures) > MAX_FAILED_SHARE * result.n_fits:
                result.status = "failed"
                result.note = (
                    f"{len(failures):,} of {result.n_fits:,} fits failed, first with: {failures[0].cause}"
                )
        return result
