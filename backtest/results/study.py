"""The results of a study."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import reports
from backtest.evaluation.history import history_table
from backtest.results.base import Results
from backtest.results.presentation import report_of
from backtest.storage.folder import CONFIG, read_config, read_table
from backtest.storage.migration import upgraded_info, upgraded_tables
from backtest.tables.catalogue import TABLES

_FIRST_FORMATS = {table.name: table.since for table in TABLES}


def _attribute(name: str, about: str) -> Any:
    """Make the attribute that returns one part of a study."""
    return property(lambda study: study._part(name), doc=about)


class Study(Results):
    """The tables and the report of a backtest, as `compare` and `load` return them.

    Each table is a DataFrame, made when it is first asked for. Start with `summary`. A table that was not
    asked for, or that an older folder lacks, is None. `print(study)` gives the verdict.

    Parameters
    ----------
    parts : mapping
        Each table by its name, with `info` and `config`. A part is its value, or a function that makes it.
        `compare` and `load` supply this, and a program has no need to.
    """

    history: pd.DataFrame = _attribute("history", "The expanding and rolling SD, growth and drawdown.")
    info: dict[str, Any] = _attribute("info", "The content of study.json.")

    if TYPE_CHECKING:  # the attributes of the tables are set below, from the catalogue

        def __getattr__(self, table: str) -> pd.DataFrame: ...

    def __init__(self, parts: Mapping[str, Any]) -> None:
        self._parts = {"history": self._history, **parts}

    def _part(self, name: str) -> Any:
        """Return a table, `info` or `config`, and make it first if that has not been done."""
        if callable(self._parts[name]):
            self._parts[name] = self._parts[name]()
        return self._parts[name]

    def _has_part(self, name: str) -> bool:
        """Tell whether the study has a table, without making it."""
        return self._parts[name] is not None

    def __getstate__(self) -> dict[str, Any]:
        return {"_parts": {name: self._part(name) for name in self._parts}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        parts = dict.fromkeys([*_FIRST_FORMATS, "config"]) | state["_parts"]
        info = upgraded_info(parts["info"], _FIRST_FORMATS)
        self._parts = upgraded_tables(parts, info) | {"info": info}

    def _history(self) -> pd.DataFrame:
        risk_free = np.zeros(1) if self.periods is None else self.periods["risk_free"].to_numpy()
        return history_table(self.summary, self.returns, risk_free, self.info["data"]["periods_per_year"])

    def _files(self) -> dict[str, pd.DataFrame | str | None]:
        files = {CONFIG: self._part("config")}
        for table in TABLES:
            files[table.parquet_file] = self._part(table.name)
            if table.csv:
                files[f"{table.name}.csv"] = self._part(table.name)
        return files

    def _sheets(self) -> dict[str, pd.DataFrame]:
        names = [table.name for table in TABLES if table.sheet and self._has_part(table.name)]
        if "weights" in names and not self.info["options"]["save_weights"]:
            names.remove("weights")  # up to two million lines, which nobody asked for
        return {name: self._part(name) for name in names}

    def _report(self) -> reports.StudyReport | reports.StrategiesReport:
        return report_of(self._part, self._has_part, self._description())

    def _has_result(self) -> bool:
        return bool((self.summary["status"] == "ok").any())

    def __repr__(self) -> str:
        summary = self.summary
        varying = [name for name in ("strategy", "window") if summary[name].nunique() > 1]
        figures = dict.fromkeys(["SD", "AV", "CE", "SR", "turnover", *summary["aim"]])
        ranked = summary.sort_values(["size", "contest", "rank"])
        shown = ranked[["size", "estimator", *varying, "status", *figures]]
        return shown.to_string(index=False, float_format="{:.4f}".format, na_rep="")


for _table in TABLES:
    setattr(Study, _table.name, _attribute(_table.name, _table.about))


def read_study(folder: Path, info: dict[str, Any]) -> Study:
    """Read all of a folder's tables at once, since a later run may replace its files."""
    info = upgraded_info(info, _FIRST_FORMATS)
    tables: dict[str, pd.DataFrame | None] = {}
    for table in TABLES:
        is_there = table.name in info["tables"]
        tables[table.name] = read_table(folder, table.parquet_file) if is_there else None
    return Study(upgraded_tables(tables, info) | {"info": info, "config": read_config(folder)})
