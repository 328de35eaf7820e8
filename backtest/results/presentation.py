"""From a study's tables to what the reports take: a report for each strategy, and a label for each row."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from backtest.evaluation.figures import drawdown, growth
from backtest.evaluation.history import rolling_periods
from backtest.modes.selection import SELECTED
from backtest.tables.catalogue import TABLES
from data_loaders.calendar.periods import NOUN
from reports import StrategiesReport, StudyReport
from reports.results.contents import Swept
from strategies.aims import TIE

_KEYS = ["estimator", "strategy", "window"]
#: The columns of the summary that hold numbers, but are no result of the row.
_NOT_RESULTS = ["size", "window", "rank", "seconds_per_fit"]
#: These tables keep the lines of twins, since each line is something that happened.
_WITH_TWINS = ("events", "selections")
_LIMITS = ("max_weight", "min_weight", "max_turnover", "max_leverage")
#: A row's estimator, strategy and window.
Key = tuple[str, str, int]
#: From a size, a row and a prefix for its anchor to the section on that row's performance.
RecordSection = Callable[[int, Key, str], Any]


class Matters(NamedTuple):
    """Whether the strategy's arguments, and the window, change any result of one estimator."""

    strategy: bool
    window: bool


class Labels:
    """The labels of the rows of one contest.

    A label names the window and the strategy's arguments only if they change a result. Rows that they leave
    the same in every figure, such as those of 1/n, are twins: they share a label, and only one is shown.
    """

    def __init__(self, rows: pd.DataFrame) -> None:
        self.contest = rows["contest"].iloc[0]
        strategies = rows["strategy"][rows["window"] > 0].unique()
        self.strategy = strategies[0] if len(strategies) == 1 else self.contest
        results = _results_by_estimator(rows)
        self.matters = {}
        for estimator, own in results.items():
            self.matters[estimator] = Matters(_differ(own, within="window"), _differ(own, within="strategy"))
        #: The label of each row.
        self.of = {key: self.written(*key) for own in results.values() for key in own}
        #: The row that is shown for each label. As in the tests, it is the first with the longest window.
        self.shown: dict[str, Key] = {}
        for key, label in self.of.items():
            self.shown[label] = max(self.shown.get(label, key), key, key=_window_of)

    @property
    def are_estimators(self) -> bool:
        """Tell whether each estimator has one row, whose label is then the estimator's own."""
        return len(self.of) == len(self.matters)

    def written(self, estimator: str, strategy: str, window: int, name: str = "") -> str:
        """Write a label, with `name` in place of the estimator's. An empty strategy or window is omitted."""
        matters = self.matters[estimator]
        if strategy.startswith(f"{self.contest}(") and strategy.endswith(")"):
            strategy = strategy[len(self.contest) + 1 : -1]
        marks = []
        if matters.strategy and strategy:
            marks.append(strategy)
        if matters.window and window:
            marks.append(f"window {window}")
        label = name or estimator
        return f"{label} [{', '.join(marks)}]" if marks else label

    def on(self, table: pd.DataFrame, with_twins: bool = False) -> pd.DataFrame:
        """Return the lines of `table` that belong to these rows, with the label as their `estimator`."""
        if table.empty:
            return table
        keys = self.of if with_twins else self.shown.values()
        labels = pd.DataFrame([(*key, self.of[key]) for key in keys], columns=[*_KEYS, "label"])
        found = table.merge(labels)
        return found.assign(estimator=found.pop("label"))

    def swept(self, sweeps: list[dict[str, Any]]) -> list[Swept]:
        """Return each shown row's value in each sweep. `sweeps` is the entry of that name in study.json."""
        grids = {(grid["kind"], grid["label"]): grid for grid in sweeps}
        found = []
        for label, (estimator, strategy, window) in self.shown.items():
            matters = self.matters[estimator]
            if matters.window:
                found.append(Swept(label, "", "window", window, self.written(estimator, strategy, 0)))
            for point in _points(label, grids.get(("estimator", estimator)), sweeps):
                found.append(point._replace(line=self.written(estimator, strategy, window, point.line)))
            if not matters.strategy:
                continue
            for point in _points(label, grids.get(("strategy", strategy)), sweeps):
                other_arguments = "" if point.line == point.owner else point.line
                found.append(point._replace(line=self.written(estimator, other_arguments, window)))
        return found


def _window_of(key: Key) -> int:
    return key[2]


def _results_by_estimator(rows: pd.DataFrame) -> dict[str, dict[Key, np.ndarray]]:
    """Return all figures of each row, at all sizes. They include those of its forecasts."""
    figures = rows.select_dtypes("number").drop(columns=_NOT_RESULTS, errors="ignore").to_numpy(float)
    found: dict[str, dict[Key, np.ndarray]] = {}
    for key, own in zip(rows[_KEYS].itertuples(index=False, name=None), figures, strict=True):
        by_key = found.setdefault(key[0], {})
        by_key[key] = np.append(by_key.get(key, []), own)
    without_result = rows.groupby(_KEYS, sort=False, observed=True)["SD"].count() == 0
    for key in without_result.index[without_result]:
        found[key[0]][key] = np.empty(0)
    return found


def _differ(results: dict[Key, np.ndarray], within: str) -> bool:
    """Tell whether any two rows with the same `within`, which is "strategy" or "window", are no twins."""
    first: dict[object, np.ndarray] = {}
    for key, figures in results.items():
        shared = key[_KEYS.index(within)]
        if shared not in first:
            first[shared] = figures
        elif not _are_twins(first[shared], figures):
            return True
    return False


def _are_twins(one: np.ndarray, other: np.ndarray) -> bool:
    """Tell whether two rows have the same figures. Rows without any can have failed for different reasons."""
    if one.size == 0 or one.shape != other.shape:
        return False
    return np.allclose(one, other, rtol=TIE, atol=1e-13, equal_nan=True)


def _points(label: str, grid: dict[str, Any] | None, sweeps: list[dict[str, Any]]) -> list[Swept]:
    """Return a point for each swept argument of one estimator or strategy. Its line names the others."""
    if grid is None:
        return []
    owner = grid["label"].partition("(")[0]
    owners_grids = {other["grid"] for other in sweeps if other["label"].startswith(f"{owner}(")}
    name = owner if len(owners_grids) == 1 else grid["grid"]
    points = []
    for parameter, value in grid["values"].items():
        others = [f"{other}={held!r}" for other, held in grid["values"].items() if other != parameter]
        line = f"{name}({', '.join(others)})" if others else name
        points.append(Swept(label, owner, parameter, value, line))
    return points


def report_of(
    part: Callable[[str], Any],
    has: Callable[[str], bool],
    shared: Mapping[str, Any],
    record: RecordSection | None = None,
) -> StudyReport | StrategiesReport:
    """Hand a study over to the reports.

    `part` gives a table or `info` by its name, and `has` tells whether there is one without making it.
    `shared` holds those fields of the report that a simulation has too.
    """
    summary = part("summary").merge(part("timings"), how="left", on=["size", *_KEYS])
    found = []
    for _, rows in summary.groupby("contest", sort=False):
        labels = Labels(rows)
        tables = _tables(rows, labels, part, has)
        facts = _facts(labels, part("info"))
        performance = partial(_performance, record, labels) if record else None
        found.append(StudyReport(**tables, **facts, **shared, performance=performance))
    return found[0] if len(found) == 1 else StrategiesReport(found)


def _performance(record: RecordSection, labels: Labels, size: int, label: str, prefix: str) -> Any:
    return record(size, labels.shown[label], prefix)


def _tables(
    rows: pd.DataFrame, labels: Labels, part: Callable[[str], Any], has: Callable[[str], bool]
) -> dict[str, Any]:
    """Return the tables of one contest, by the names of the report's fields."""
    is_whole_study = len(rows) == len(part("summary")) and labels.are_estimators

    def labelled(name: str) -> pd.DataFrame:
        return part(name) if is_whole_study else labels.on(part(name), name in _WITH_TWINS)

    wanted = {field.name for field in fields(StudyReport)} - {"summary"}
    tables: dict[str, Any] = {"history": labelled("history")}
    tables["benchmark_history"] = _benchmark_history(part("periods"))
    for table in TABLES:
        if table.name in wanted and has(table.name):
            make = partial(labelled if table.by_row else part, table.name)
            tables[table.name] = cache(make) if table.slow else make()
    summary = labels.on(rows.assign(name=rows["estimator"]))
    # The selected row has no window and no rank, and twins count once.
    ranks = summary["rank"].where(summary["window"] > 0)
    tables["summary"] = summary.assign(rank=ranks.groupby(summary["size"]).rank(method="min"))
    return tables


def _benchmark_history(periods: pd.DataFrame | None) -> pd.DataFrame | None:
    """Return the benchmark's growth and drawdown on each date, if the study kept its returns."""
    if periods is None or "benchmark" not in periods:
        return None
    wealth = growth((periods["benchmark"] + periods["risk_free"]).to_numpy())
    return pd.DataFrame({"date": periods["date"], "growth": wealth, "drawdown": drawdown(wealth)})


def _facts(labels: Labels, info: dict[str, Any]) -> dict[str, Any]:
    """Return what the report of one contest needs to know of study.json."""
    data = info["data"]
    options = info["options"]
    baselines = [key for key in labels.of if key[0] == options["baseline"]]
    return {
        "title": data["source"],
        "account": [(topic, text) for topic, text in data["account"]],
        "baseline": labels.of[max(baselines, key=_window_of)],
        "baseline_given": info["baseline_given"],
        "strategy": labels.strategy,
        "swept": labels.swept(info["sweeps"]),
        "selected": SELECTED if options["select"] else None,
        "alerts": info["alerts"],
        "periods_per_year": data["periods_per_year"],
        "rolling_periods": rolling_periods(data["periods_per_year"], data["n_out_of_sample"]),
        "unit": NOUN[data["frequency"]],
        "growth_basis": data["growth_basis"],
        "has_risk_free": data["risk_free"] != "none",
        "horizons": options["horizon"],
        "has_benchmark_weights": options["benchmark_weights"] is not None,
        "target_vol": options["target_vol"],
        "limits": {name: options[name] for name in _LIMITS if options.get(name) is not None},
        "limits_after_scaling": options["limits_after_scaling"],
        "forecasts_are_active": any(strategy in info["active_strategies"] for _, strategy, _ in labels.of),
    }
