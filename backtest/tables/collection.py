"""From the engine's decisions to the rows of a study: each with its tracks, its figures and its status."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from backtest.accounts.track import Track
from backtest.engine.decisions import Decisions
from backtest.engine.events import MAX_LOST, Event
from backtest.evaluation.figures import mean_of_known
from backtest.evaluation.forecasts.record import Record
from backtest.evaluation.inference import RowSeries, score
from backtest.evaluation.performance import Evaluator
from backtest.execution.plan import Place, Plan
from backtest.lineup.rows import Row
from backtest.modes import Modes
from backtest.modes.selection import SELECTED, Selection, follow_the_best
from estimators.core.forms import Array
from strategies.aims import AIMS

#: A row with more than this share of failed fits is not ranked.
MAX_FAILED_SHARE = 0.05


@dataclass
class Result:
    """One row of the summary."""

    #: Its size, estimator, strategy and window.
    key: dict[str, Any]
    #: For `selected`, this is the first row of its contest.
    row: Row
    #: Its position among the job's rows, or None for `selected`.
    position: int | None
    #: What a sentence calls it.
    name: str
    evaluator: Evaluator
    #: One for each subset. A row that is infeasible or was given up has none.
    tracks: list[Track] = field(default_factory=list)
    #: Each event with the number of its subset.
    events: list[tuple[int, Event]] = field(default_factory=list)
    status: str = "ok"
    note: str = ""
    #: Whom `selected` followed: subsets x (rebalancings + 1) positions among the job's rows.
    picks: Array | None = None
    #: By aim, which terms of its series all rows of the contest have.
    common: dict[str, Array] = field(default_factory=dict)

    @property
    def aim(self) -> str:
        """Return the aim that ranks the row."""
        return self.evaluator.aim(self.row)

    @property
    def size(self) -> int:
        """Return the number of assets."""
        return self.key["size"]

    @property
    def is_selected(self) -> bool:
        """Say whether this is the row `selected`, which follows the others and has no fits of its own."""
        return self.position is None

    @property
    def peak_leverage(self) -> tuple[float, int]:
        """Return the highest gross leverage, and its rebalancing."""
        highest = self.stacked("leverage").max(axis=1)
        return float(highest.max()), int(highest.argmax())

    @property
    def n_fits(self) -> int:
        """Count the fits that were tried. Of a row that was given up, only the events are known."""
        if not self.tracks:
            return len(self.events)
        return sum(len(track.seconds) for track in self.tracks)

    def count(self, *kinds: str) -> int:
        """Count the events of these kinds."""
        return len([event for _, event in self.events if event.kind in kinds])

    def stacked(self, name: str) -> Array:
        """Return a field of the tracks, with the subsets along its second axis."""
        return np.stack([getattr(track, name) for track in self.tracks], axis=1)

    @property
    def returns(self) -> Array:
        """Return the returns after costs, as periods x subsets."""
        return self.stacked("net")

    @property
    def record(self) -> Record:
        """Return the forecasts for the row's own portfolio and what followed, as periods x subsets."""
        return Record.of_subsets(self.evaluator.market, self.tracks)

    @cached_property
    def figures(self) -> Array:
        """Return the figures of each subset, as subsets x `Evaluator.columns`."""
        evaluator = self.evaluator
        plain = [evaluator.plain_figures(track) for track in self.tracks]
        scores = [self._scores(aim) for aim in evaluator.series_columns]
        further = [[figure.of_track(track) for track in self.tracks] for figure in evaluator.further_figures]
        return np.column_stack([plain, *scores, *further])

    @property
    def overall(self) -> Array:
        """Return the row's line of the summary, by `Evaluator.columns`. Most are means over subsets."""
        columns = self.evaluator.columns
        line = mean_of_known(self.figures)
        for figure in self.evaluator.further_figures:
            column = columns.index(figure.name)
            line[column] = figure.across_subsets(self.figures[:, column])
        return line

    def series(self, aim: str | None = None) -> RowSeries:
        """Return what the tests read of an aim, by default of the one that ranks the row."""
        aim = aim or self.aim
        terms = np.array([track.terms[aim] for track in self.tracks])  # subsets x 2 x terms
        first, second = terms.transpose(1, 2, 0)[:, self.common.get(aim, slice(None))]
        returns = self.returns if AIMS[aim].tests_returns else None
        active = [self.evaluator.series[aim].active_returns(track) for track in self.tracks]
        if active[0] is None:
            return RowSeries(self.key, returns, first, second)
        return RowSeries(self.key, returns, first, second, np.array(active).T)

    def _scores(self, aim: str) -> Array:
        """Return each subset's score, or NaN if the aim is not one of this row's."""
        if aim not in self.evaluator.aims(self.row):
            return np.full(len(self.tracks), np.nan)
        series = self.series(aim)
        return score(AIMS[aim], mean_of_known(series.first), mean_of_known(series.second))


def contests(results: list[Result]) -> list[list[Result]]:
    """Group the rows that are ranked together: those with a result at one size under one strategy."""
    found = defaultdict(list)
    for result in results:
        if result.status == "ok":
            found[result.size, result.row.contest].append(result)
    return list(found.values())


def baseline_among(results: list[Result], label: str | None) -> int | None:
    """Return the position of the row with that label. Of several, it is the first with the longest window."""
    places = [i for i, result in enumerate(results) if result.key["estimator"] == label]
    return max(places, key=lambda i: results[i].key["window"], default=None)


class _Heat(NamedTuple):
    """One contest on one subset. `selected` chooses among its rows."""

    size: int
    subset: int
    contest: str


class Collector:
    """Makes a track of each row's decisions as they come, and at the end the rows of the summary.

    Weights take most of the memory. They are dropped at once, unless they are to be kept or `selected` is
    still waiting for the other rows of their contest.
    """

    def __init__(self, evaluator: Evaluator, modes: Modes, keep_weights: bool) -> None:
        self.evaluator = evaluator
        self.modes = modes
        self.keep_weights = keep_weights
        self.job = evaluator.accountant.job
        self.tracks: dict[Place, Track] = {}
        #: The tracks that `selected` has yet to choose from, by their position among the job's rows.
        self.waiting: dict[_Heat, dict[int, Track]] = defaultdict(dict)
        #: Here the picks are positions among the job's rows.
        self.selections: dict[_Heat, Selection] = {}
        #: By contest, the positions of its rows.
        self.members: dict[str, list[int]] = defaultdict(list)
        for position, row in enumerate(self.job.rows):
            self.members[row.contest].append(position)

    def __call__(self, place: Place, decisions: Decisions) -> None:
        """Take what the engine chose for one row on one subset, on all dates."""
        accountant = self.evaluator.accountant
        row = self.job.rows[place.row]
        track = accountant.open(row, self.job.held(place.size, place.subset), decisions)
        track = self.modes.apply(accountant, row, track)
        track = self.evaluator.measure(row, track)
        self.tracks[place] = self._kept(track)
        if self.modes.selects:
            heat = _Heat(place.size, place.subset, row.contest)
            self.waiting[heat][place.row] = track
            if self._is_complete(heat):
                self._select(heat)

    def results(self, plan: Plan) -> list[Result]:
        """Return the rows of the summary, by size and then by contest, once the plan has run."""
        for heat in list(self.waiting):  # these waited for a row that was given up
            self._select(heat)
        found = []
        for size, n_subsets in plan.subsets.items():
            for contest, positions in self.members.items():
                found += [self._result(plan, size, position) for position in positions]
                heats = [_Heat(size, subset, contest) for subset in range(n_subsets)]
                if all(heat in self.selections for heat in heats):
                    found.append(self._selected_result(heats))
        for rivals in contests(found):
            _share_terms(rivals)
        return found

    def _kept(self, track: Track) -> Track:
        return track if self.keep_weights else track.without_weights()

    def _is_complete(self, heat: _Heat) -> bool:
        """Say whether every row that can have a track has one."""
        for position in reversed(self.members[heat.contest]):  # the last rows are the likeliest to lack one
            if position not in self.waiting[heat] and not self.job.lacks_inverse(heat.size, position):
                return False
        return True

    def _select(self, heat: _Heat) -> None:
        tracks = self.waiting.pop(heat)
        positions = np.array(sorted(tracks))
        rivals = [tracks[position] for position in positions]
        selection = follow_the_best(self.evaluator, self.job.rows[positions[0]], rivals)
        self.selections[heat] = Selection(self._kept(selection.track), positions[selection.picks])

    def _selected_result(self, heats: list[_Heat]) -> Result:
        size, _, contest = heats[0]
        key = {"size": size, "estimator": SELECTED, "strategy": contest, "window": 0}
        result = Result(key, self.job.rows[self.members[contest][0]], None, self._name(key), self.evaluator)
        result.tracks = [self.selections[heat].track for heat in heats]
        result.picks = np.array([self.selections[heat].picks for heat in heats])
        return result

    def _result(self, plan: Plan, size: int, position: int) -> Result:
        """Return one of the job's rows at one size, with its tracks and its status."""
        row = self.job.rows[position]
        key = {"size": size, **row.key}
        result = Result(key, row, position, self._name(key), self.evaluator)
        if self.job.lacks_inverse(size, position):
            result.status = "infeasible"
            result.note = "singular with as many assets as periods, or more"
            return result
        if (size, position) in plan.abandoned:
            subset, events = plan.abandoned[size, position]
            lost = [event for event in events if event.kind == "lost"]
            result.events = [(subset, event) for event in events]
            result.status = "failed"
            result.note = f"given up after {MAX_LOST} lost fits: {lost[0].cause}"
            return result

        for subset in range(plan.subsets[size]):
            track = self.tracks[Place(size, subset, position)]
            result.tracks.append(track)
            result.events += [(subset, event) for event in track.events]
        failures = [event for _, event in result.events if event.is_failure]
        if len(failures) > MAX_FAILED_SHARE * result.n_fits:
            result.status = "failed"
            result.note = (
                f"{len(failures):,} of {result.n_fits:,} fits failed, first with: {failures[0].cause}"
            )
        elif row.active and not any(track.outcomes.by_period.any() for track in result.tracks):
            result.note = "it is the benchmark, so it has no tracking error"
        elif not any(track.leverage.any() for track in result.tracks):
            result.note = "it never bought anything, so it has no risk"
        return result

    def _name(self, key: dict[str, Any]) -> str:
        """Name a row by as much as tells it from the others."""
        name = key["estimator"]
        if len({row.strategy.label for row in self.job.rows}) > 1:
            name += f" under {key['strategy']}"
        if len(self.job.market.windows) > 1 and key["window"]:
            name += f" with a window of {key['window']}"
        return f"{name} at N = {key['size']}"


def _share_terms(rivals: list[Result]) -> None:
    """Restrict each aim's series to the terms that all rows of a contest have on all subsets."""
    for aim in rivals[0].evaluator.aims(rivals[0].row):
        known = [np.isfinite(track.terms[aim][0]) for result in rivals for track in result.tracks]
        common = np.all(known, axis=0)
        for result in rivals:
            result.common[aim] = common
