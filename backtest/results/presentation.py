"""From a study's tables to what the reports take: a report for each strategy, and a label for each row."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any

import pandas as pd

from backtest.evaluation.history import rolling_periods
from backtest.evaluation.selection import SELECTED
from data_loaders.calendar.periods import NOUN
from reports import StrategiesReport, StudyReport
from reports.results.contents import Swept

_KEYS = ["estimator", "strategy", "window"]
_BY_ROW = ("by_subset", "history", "subperiods", "tests", "choices")
_ON_DEMAND = ("risk", "forecasts", "leverage", "var_backtest", "var_exceptions", "basel")
Key = tuple[str, str, int]


class Labels:
    """The rows of one contest. Those that a window or a strategy's argument leaves the same share a label."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.contest, strategies = rows["contest"].iloc[0], rows["strategy"][rows["window"] > 0].unique()
        self.strategy = strategies[0] if len(strategies) == 1 else self.contest
        figures: dict[str, dict[Key, list]] = defaultdict(lambda: defaultdict(list))
        for e, s, w, *values in rows[[*_KEYS, "SD", "AV", "turnover"]].round(13).to_numpy():
            figures[e][e, s, w] += values
        #: For each estimator, whether the strategy's arguments matter, and whether the window does.
        self.matters = {name: (_differ(own, 2), _differ(own, 1)) for name, own in figures.items()}
        self.of = {key: self.written(*key) for own in figures.values() for key in own}
        #: As in the tests, the first row with the longest window stands for its twins.
        self.shown: dict[str, Key] = {}
        for key, label in self.of.items():
            self.shown[label] = max(self.shown.get(label, key), key, key=lambda key: key[2])

    def written(self, estimator: str, strategy: str, window: int, name: str = "") -> str:
        by_strategy, by_window = self.matters[estimator]
        if strategy.startswith(f"{self.contest}(") and strategy.endswith(")"):
            strategy = strategy[len(self.contest) + 1 : -1]
        marks = [strategy] * (by_strategy and bool(strategy)) + [f"window {window}"] * bool(
            by_window and window
        )
        return (name or estimator) + (f" [{', '.join(marks)}]" if marks else "")

    def on(self, table: pd.DataFrame, with_twins: bool = False) -> pd.DataFrame:
        """The lines of these rows, with the label as their `estimator`."""
        if table.empty:
            return table
        keys = self.of if with_twins else self.shown.values()
        found = table.merge(pd.DataFrame([(*key, self.of[key]) for key in keys], columns=[*_KEYS, "label"]))
        return found.assign(estimator=found.pop("label"))

    def swept(self, sweeps: list[dict[str, Any]]) -> Iterator[Swept]:
        grids = {(grid["kind"], grid["label"]): grid for grid in sweeps}
        for label, (estimator, strategy, window) in self.shown.items():
            by_strategy, by_window = self.matters[estimator]
            if by_window:
                yield Swept(label, "", "window", window, self.written(estimator, strategy, 0))
            for owner, parameter, value, rest in _arguments(grids.get(("estimator", estimator)), sweeps):
                yield Swept(label, owner, parameter, value, self.written(estimator, strategy, window, rest))
            for owner, parameter, value, rest in _arguments(grids.get(("strategy", strategy)), sweeps):
                if by_strategy:
                    line = self.written(estimator, "" if rest == owner else rest, window)
                    yield Swept(label, owner, parameter, value, line)


def _differ(figures: dict[Key, list], fixed: int) -> bool:
    """Whether two rows that share that part of their key have different figures, or none."""
    first: dict[object, list] = {}
    pairs = ((first.setdefault(key[fixed], values), values) for key, values in figures.items())
    return any(one is not other and (one != other or pd.isna(one).all()) for one, other in pairs)


def _arguments(
    grid: dict[str, Any] | None, sweeps: list[dict[str, Any]]
) -> Iterator[tuple[str, str, Any, str]]:
    """Whose, which, its value, and a name for the rows that differ in this argument alone."""
    if grid is None:
        return
    owner = grid["label"].partition("(")[0]
    alone = all(other["grid"] == grid["grid"] for other in sweeps if other["label"].startswith(f"{owner}("))
    for parameter, value in grid["values"].items():
        others = ", ".join(f"{name}={v!r}" for name, v in grid["values"].items() if name != parameter)
        yield owner, parameter, value, (owner if alone else grid["grid"]) + f"({others})" * bool(others)


def report_of(
    part: Callable[[str], Any], has: Callable[[str], bool], shared: Mapping[str, Any]
) -> StudyReport | StrategiesReport:
    """`part` gives a study's table by its name, and `has` tells without making it whether there is one."""
    summary = part("summary").merge(part("timings"), how="left", on=["size", *_KEYS])
    found = [_contest(rows, part, has, shared) for _, rows in summary.groupby("contest", sort=False)]
    return found[0] if len(found) == 1 else StrategiesReport(found)


def _contest(
    rows: pd.DataFrame, part: Callable[[str], Any], has: Callable[[str], bool], shared: Mapping[str, Any]
) -> StudyReport:
    info, data, labels = part("info"), part("info")["data"], Labels(rows)
    is_plain = len(rows) == len(part("summary")) and not any(map(any, labels.matters.values()))
    is_plain &= len(labels.shown) == len(labels.of)

    def own(name: str, with_twins: bool = False) -> pd.DataFrame:
        return part(name) if is_plain else labels.on(part(name), with_twins)

    summary = rows.assign(name=rows["estimator"])
    summary = summary if is_plain else labels.on(summary)
    places = summary["rank"].where(summary["window"] > 0).groupby(summary["size"]).rank(method="min")
    baselines = [key for key in labels.of if key[0] == info["options"]["baseline"]]
    tables: dict[str, Any] = {name: own(name) for name in _BY_ROW}
    tables |= {name: part(name) for name in ("eigenvalues", "universe", "exclusions")}
    tables |= {name: cache(partial(own, name)) if has(name) else None for name in _ON_DEMAND}
    return StudyReport(
        summary=summary.assign(rank=places),
        **tables,
        events=own("events", with_twins=True),
        selections=own("selections", with_twins=True) if has("selections") else None,
        selected=SELECTED if has("selections") else None,
        title=data["source"],
        account=[(topic, text) for topic, text in data["account"]],
        baseline=labels.of[max(baselines, key=lambda key: key[2])],
        strategy=labels.strategy,
        swept=list(labels.swept(info["sweeps"])),
        periods_per_year=data["periods_per_year"],
        rolling_periods=rolling_periods(data["periods_per_year"], data["n_out_of_sample"]),
        growth_basis=data["growth_basis"],
        unit=NOUN[data["frequency"]],
        target_vol=info["options"].get("target_vol"),
        baseline_given=info.get("baseline_given", False),
        alerts=info.get("alerts", ()),
        **shared,
    )
