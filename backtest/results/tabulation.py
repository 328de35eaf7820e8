"""The tables of a study, from the outcomes of its tracks."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.rolling import MAX_LOST, Event
from backtest.evaluation.performance import FIGURES, Evaluator, Outcome, mean_of_known
from backtest.execution.plan import Plan
from estimators.core.forms import Array

#: A row with more than this share of failed fits is not ranked.
MAX_FAILED_SHARE = 0.05


@dataclass
class Result:
    """One row of the summary."""

    size: int
    label: str
    choices: tuple[str, ...]
    #: By subset. Empty for a row that is infeasible or was given up.
    outcomes: list[Outcome] = field(default_factory=list)
    events: list[tuple[int, Event]] = field(default_factory=list)
    status: str = "ok"
    note: str = ""

    @property
    def name(self) -> str:
        return f"{self.label} at N = {self.size}"

    @property
    def peak_leverage(self) -> tuple[float, int]:
        return max(outcome.peak_leverage for outcome in self.outcomes)

    @property
    def n_fits(self) -> int:
        return sum(len(outcome.choices) for outcome in self.outcomes) or len(self.events)

    @property
    def n_failed(self) -> int:
        return sum(event.kind != "repaired" for _, event in self.events)


def judge(plan: Plan, outcomes: dict[tuple[int, int, int], Outcome]) -> list[Result]:
    return [_judge(plan, outcomes, size, i) for size in plan.subsets for i in range(len(plan.job.contenders))]


def _judge(plan: Plan, outcomes: dict[tuple[int, int, int], Outcome], size: int, i: int) -> Result:
    result = Result(size, plan.job.contenders[i].label, plan.job.contenders[i].choices)
    if plan.is_infeasible(size, i):
        result.status, result.note = "infeasible", "singular with as many assets as periods, or more"
    elif (size, i) in plan.abandoned:
        subset, events = plan.abandoned[size, i]
        cause = next(event.cause for event in events if event.kind == "lost")
        result.events = [(subset, event) for event in events]
        result.status, result.note = "failed", f"given up after {MAX_LOST} lost fits: {cause}"
    else:
        result.outcomes = [outcomes[size, subset, i] for subset in range(plan.subsets[size])]
        result.events = [(s, event) for s, outcome in enumerate(result.outcomes) for event in outcome.events]
        if result.n_failed > MAX_FAILED_SHARE * result.n_fits:
            cause = next(event.cause for _, event in result.events if event.kind != "repaired")
            result.status = "failed"
            result.note = f"{result.n_failed:,} of {result.n_fits:,} fits failed, first with: {cause}"
    return result


@dataclass(frozen=True)
class Tables:
    """Each public method makes the table of its name."""

    results: list[Result]
    evaluator: Evaluator
    n_subsets: dict[int, int]

    @property
    def _ok(self) -> list[Result]:
        return [result for result in self.results if result.status == "ok"]

    @property
    def _earning_dates(self) -> Array:
        return self.evaluator.market.earning_dates

    @property
    def _fit_dates(self) -> Array:
        return self.evaluator.market.fit_dates

    def summary(self) -> pd.DataFrame:
        columns, fewest = self.evaluator.columns, int(self.evaluator.market.n_eligible.min())
        figures = np.full((len(self.results), len(columns)), np.nan)
        for row, result in enumerate(self.results):
            if result.status == "ok":
                figures[row] = mean_of_known(np.array([outcome.figures for outcome in result.outcomes]))
        sizes, sd = np.array([result.size for result in self.results]), figures[:, 0]
        lower = ((sizes == sizes[:, None]) & (sd < sd[:, None])).sum(axis=1)
        return pd.DataFrame(
            {
                "size": sizes,
                "estimator": [result.label for result in self.results],
                "status": [result.status for result in self.results],
                **dict(zip(columns, figures.T, strict=True)),
                "rank": np.where(np.isnan(sd), np.nan, lower + 1),
                "n_subsets": [self.n_subsets[result.size] for result in self.results],
                "min_assets": np.minimum(sizes, fewest),
                "n_fits": [result.n_fits for result in self.results],
                "n_failed": [result.n_failed for result in self.results],
                "n_repaired": [len(result.events) - result.n_failed for result in self.results],
                "n_missing": [sum(o.n_missing for o in result.outcomes) for result in self.results],
                "note": [result.note for result in self.results],
            }
        )

    def by_subset(self) -> pd.DataFrame:
        columns = self.evaluator.columns
        rows = [(r.size, s, r.label, *o.figures) for r in self._ok for s, o in enumerate(r.outcomes)]
        return pd.DataFrame(rows, columns=["size", "subset", "estimator", *columns])

    def subperiods(self) -> pd.DataFrame:
        rows = []
        for result in self._ok:
            means = mean_of_known(np.array([outcome.by_subperiod for outcome in result.outcomes]))
            for (name, span), figures in zip(self.evaluator.subperiods, means, strict=True):
                dates = self._earning_dates[span]
                rows.append((result.size, result.label, name, dates[0], dates[-1], len(dates), *figures))
        return pd.DataFrame(
            rows, columns=["size", "estimator", "period", "start", "end", "n_periods", *FIGURES]
        )

    def returns(self) -> pd.DataFrame:
        tracks = [(r, s, o.returns) for r in self.results for s, o in enumerate(r.outcomes)]
        dates = np.tile(self._earning_dates, len(tracks))
        return _long(tracks, "return").assign(date=dates)[["size", "subset", "estimator", "date", "return"]]

    def weights(self) -> pd.DataFrame:
        kept = [(r, s, o, np.nonzero(o.assets >= 0)) for r in self.results for s, o in enumerate(r.outcomes)]
        table = _long([(r, s, o.weights[used]) for r, s, o, used in kept], "weight")
        table.insert(3, "date", self._fit_dates[_join([used[0] for *_, used in kept], int)])
        table.insert(
            4,
            "asset",
            _texts(self.evaluator.market.assets, _join([o.assets[used] for *_, o, used in kept], int)),
        )
        return table

    def choices(self) -> pd.DataFrame:
        named = [
            (result, name, values)
            for result in self._ok
            for name, values in zip(
                result.choices, mean_of_known(np.array([o.choices for o in result.outcomes])).T, strict=True
            )
        ]
        table = _long([(result, 0, values) for result, _, values in named], "value").drop(columns="subset")
        table.insert(2, "date", np.tile(self._fit_dates, len(named)))
        positions = np.repeat(np.arange(len(named)), len(self._fit_dates))
        table.insert(3, "choice", _texts([name for _, name, _ in named], positions))
        return table

    def events(self) -> pd.DataFrame:
        dates = self._fit_dates
        rows = [
            (r.size, subset, r.label, dates[k], "repaired" if kind == "repaired" else "failed", cause)
            for r in self.results
            for subset, (k, kind, cause) in r.events
        ]
        return pd.DataFrame(rows, columns=["size", "subset", "estimator", "date", "kind", "cause"])

    def timings(self) -> pd.DataFrame:
        """Apart from the summary, which is the same on every run."""
        rows = [
            (r.size, r.label, float(mean_of_known(np.array([o.seconds for o in r.outcomes]))))
            for r in self._ok
        ]
        return pd.DataFrame(rows, columns=["size", "estimator", "seconds_per_fit"])


def _join(arrays: list[Array], dtype: type) -> Array:
    return np.concatenate([np.empty(0, dtype), *arrays])


def _texts(texts: Any, positions: Array) -> Any:
    return pd.Index(texts, dtype=str).take(positions)


def _long(tracks: list[tuple[Result, int, Array]], name: str) -> pd.DataFrame:
    """size, subset, estimator and `name`, with a row for each value of each track."""
    positions = np.repeat(np.arange(len(tracks)), np.array([len(values) for *_, values in tracks], dtype=int))
    columns = {
        "size": np.array([result.size for result, *_ in tracks], dtype=int)[positions],
        "subset": np.array([subset for _, subset, _ in tracks], dtype=int)[positions],
        "estimator": _texts([result.label for result, *_ in tracks], positions),
        name: _join([values for *_, values in tracks], float),
    }
    return pd.DataFrame(columns, copy=False)
