"""The results of a study."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import reports
from backtest.evaluation.history import history_table
from backtest.request.wording import for_python
from backtest.results.base import Results
from backtest.results.one_row.row_choice import RowChoice, choose_row
from backtest.results.one_row.row_performance import Performance
from backtest.results.one_row.row_tables import RowTables
from backtest.results.presentation import report_of
from backtest.storage.folder import CONFIG, Content, kept_inputs, read_config, read_table
from backtest.storage.migration import tables_in, upgraded
from backtest.tables.catalogue import TABLES

if TYPE_CHECKING:
    from reports.parts.outline import Section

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
        Each table by its name, with `info`, `config` and `inputs`. A part is its value, or a function that
        makes it. `compare` and `load` supply this, and a program has no need to.
    """

    history: pd.DataFrame = _attribute("history", "The expanding and rolling SD, growth and drawdown.")
    info: dict[str, Any] = _attribute("info", "The content of study.json.")

    if TYPE_CHECKING:  # the attributes of the tables are set below, from the catalogue

        def __getattr__(self, table: str) -> pd.DataFrame: ...

    def __init__(self, parts: Mapping[str, Any]) -> None:
        self._parts = {"history": self._history, **parts}

    @for_python
    def performance(
        self,
        estimator: str | None = None,
        *,
        strategy: str | None = None,
        size: int | None = None,
        window: int | None = None,
        subset: int | None = None,
    ) -> Performance:
        """Return the record of one portfolio: its returns, holdings and figures, and a report on them.

        Give only what tells it from the study's other portfolios. An error lists what is still open.

        Parameters
        ----------
        estimator : str, optional
            The estimator as `summary` names it, such as "lw", or the row as the report labels it.
        strategy : str, optional
            The strategy, such as "min-variance".
        size : int, optional
            The number of assets.
        window : int, optional
            The length of the estimation window, in periods.
        subset : int, optional
            The number of the random subset of assets, counted from 0.

        Returns
        -------
        Performance

        Raises
        ------
        OptionError
            If no portfolio or several fit, or if the row has no result.

        Examples
        --------
        >>> study.performance("lw", strategy="risk-parity").to_html("lw.html")
        """
        choice = choose_row(self.summary, estimator, strategy, size, window, subset)
        tables = RowTables(self._part, choice)
        return Performance(tables.track_record(), tables.why_no_weights())

    def _part(self, name: str) -> Any:
        """Return a table or another part, and make it first if that has not been done."""
        if callable(self._parts[name]):
            self._parts[name] = self._parts[name]()
        return self._parts[name]

    def _has_part(self, name: str) -> bool:
        """Tell whether the study has a table, without making it."""
        return self._parts[name] is not None

    def __getstate__(self) -> dict[str, Any]:
        return {"_parts": {name: self._part(name) for name in self._parts}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        absent = dict.fromkeys([*_FIRST_FORMATS, "config", "inputs"])
        self._parts = upgraded(absent | state["_parts"])

    def _history(self) -> pd.DataFrame:
        risk_free = np.zeros(1) if self.periods is None else self.periods["risk_free"].to_numpy()
        return history_table(self.summary, self.returns, risk_free, self.info["data"]["periods_per_year"])

    def _files(self) -> dict[str, Content]:
        files = {CONFIG: self._part("config"), **(self._part("inputs") or {})}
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
        return report_of(self._part, self._has_part, self._description(), self._record_section)

    def _record_section(self, size: int, key: tuple[str, str, int], anchor_prefix: str) -> "Section":
        """Describe a row's record on its first subset. `key` is its estimator, strategy and window."""
        return RowTables(self._part, RowChoice(size, *key, subset=0)).section(anchor_prefix)

    def _has_result(self) -> bool:
        return bool((self.summary["status"] == "ok").any())

    def __repr__(self) -> str:
        summary = self.summary
        varying = [name for name in ("strategy", "window") if summary[name].nunique() > 1]
        figures = dict.fromkeys(["SD", "AV", "CE", "SR", "turnover", *summary["aim"]])
        ranked = summary.sort_values(["size", "contest", "rank"])
        shown = ranked[["size", "estimator", *varying, "status", *figures]]
        table = shown.to_string(index=False, float_format="{:.4f}".format, na_rep="")
        if self.info["data"]["risk_free"] == "none":
            return f"{table}\nNo risk-free rate was given, so AV, CE and SR take it to be 0."
        return table


for _table in TABLES:
    setattr(Study, _table.name, _attribute(_table.name, _table.about))


def read_study(folder: Path, info: dict[str, Any]) -> Study:
    """Read all of a folder's tables at once, since a later run may replace its files."""
    present = tables_in(info, _FIRST_FORMATS)
    parts: dict[str, Any] = {"info": info, "config": read_config(folder)}
    for table in TABLES:
        parts[table.name] = read_table(folder, table.parquet_file) if table.name in present else None
    parts["inputs"] = {name: file.absolute() for name, file in kept_inputs(folder, info).items()}
    return Study(upgraded(parts))
