"""The results of a study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import reports
from backtest.evaluation.history import history_table
from backtest.results.base import Results
from backtest.results.presentation import report_of
from backtest.storage.folder import CONFIG, read_config, read_table
from backtest.storage.migration import added_after, migrate

_CSV = (
    "summary",
    "by_subset",
    "subperiods",
    "tests",
    "events",
    "risk",
    "universe",
    "exclusions",
    "selections",
    "leverage",
    "var_backtest",
    "var_exceptions",
    "basel",
)
_LONG = ("returns", "weights", "forecasts")
_PARQUET = {name: f"{name}.parquet" for name in _LONG}
_PARQUET |= {
    name: f"tables/{name}.parquet" for name in (*_CSV, "choices", "timings", "eigenvalues", "periods")
}


def _table(name: str, about: str) -> Any:
    return property(lambda study: study._part(name), doc=about)


class Study(Results):
    """What `compare` and `load` return. Each table is a DataFrame, made when it is first asked for."""

    summary: pd.DataFrame = _table("summary", "A line for each size and row: means over subsets.")
    by_subset: pd.DataFrame = _table("by_subset", "The figures of each subset.")
    returns: pd.DataFrame = _table("returns", "size, subset, estimator, date, return: net of costs.")
    subperiods: pd.DataFrame = _table("subperiods", "The summary's figures on date ranges.")
    tests: pd.DataFrame = _table("tests", "Intervals, tests against the baseline, the confidence set.")
    history: pd.DataFrame = _table("history", "Expanding and rolling SD, growth and drawdown.")
    choices: pd.DataFrame = _table("choices", "What each estimator chose on each date.")
    events: pd.DataFrame = _table("events", "Every failed or repaired fit, with its date and cause.")
    universe: pd.DataFrame | None = _table("universe", "How many assets were members, eligible and held.")
    exclusions: pd.DataFrame | None = _table(
        "exclusions", "Each spell in which an asset was left out, and why."
    )
    forecasts: pd.DataFrame | None = _table("forecasts", "Each period's SD forecast, raw and calibrated.")
    risk: pd.DataFrame | None = _table("risk", "The forecasts' scores, on own and on common portfolios.")
    selections: pd.DataFrame | None = _table("selections", "With select=True: whom `selected` followed when.")
    leverage: pd.DataFrame | None = _table("leverage", "With target_vol: the gross leverage on each date.")
    var_backtest: pd.DataFrame | None = _table(
        "var_backtest", "Tests of value at risk and expected shortfall."
    )
    var_exceptions: pd.DataFrame | None = _table("var_exceptions", "Each loss beyond the value at risk.")
    basel: pd.DataFrame | None = _table("basel", "The Basel zone of each 250 days.")
    timings: pd.DataFrame = _table("timings", "The median seconds of a fit.")
    weights: pd.DataFrame | None = _table("weights", "The weights on each date, with save_weights=True.")
    info: dict[str, Any] = _table("info", "The content of study.json.")

    def __init__(self, parts: Mapping[str, Any]) -> None:
        """Each part is its value, or a function that makes it."""
        self._parts = {"history": self._history, **parts}

    def _part(self, name: str) -> Any:
        if callable(self._parts[name]):
            self._parts[name] = self._parts[name]()
        return self._parts[name]

    def __getstate__(self) -> dict[str, Any]:
        return {"_parts": {name: self._part(name) for name in self._parts}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._parts = migrate(state["_parts"])

    def _history(self) -> pd.DataFrame:
        periods = self._part("periods")
        risk_free = np.zeros(1) if periods is None else periods["risk_free"].to_numpy()
        return history_table(self.summary, self.returns, risk_free, self.info["data"]["periods_per_year"])

    def _files(self) -> dict[str, pd.DataFrame | str | None]:
        files = {file: self._part(name) for name, file in _PARQUET.items()}
        return files | {f"{name}.csv": self._part(name) for name in _CSV} | {CONFIG: self._part("config")}

    def _sheets(self) -> dict[str, pd.DataFrame]:
        tables = {name: self._part(name) for name in (*_CSV, "choices", "timings", *_LONG)}
        return {name: table for name, table in tables.items() if table is not None}

    def _report(self) -> reports.StudyReport | reports.StrategiesReport:
        return report_of(self._part, lambda name: self._parts[name] is not None, self._description())

    def _has_result(self) -> bool:
        return bool((self.summary["status"] == "ok").any())

    def __repr__(self) -> str:
        summary = self.summary
        varying = [name for name in ("strategy", "window") if summary[name].nunique() > 1]
        figures = dict.fromkeys(["SD", "AV", "CE", "SR", "turnover", *summary["aim"]])
        ranked = summary.sort_values(["size", "contest", "rank"])[
            ["size", "estimator", *varying, "status", *figures]
        ]
        return ranked.to_string(index=False, float_format="{:.4f}".format, na_rep="")


def read_study(folder: Path, info: dict[str, Any]) -> Study:
    """Everything is read now: a later run may replace the folder's files."""
    options = info["options"]
    asked_by = {"weights": "save_weights", "selections": "select", "leverage": "target_vol"}
    absent = [name for name, option in asked_by.items() if not options.get(option)]
    absent += added_after(info["format_version"])
    parts = {name: None if name in absent else read_table(folder, file) for name, file in _PARQUET.items()}
    return Study(migrate({**parts, "info": info, "config": read_config(folder)}))
