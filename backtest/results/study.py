"""The results of a study."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from backtest.evaluation.history import history_table, rolling_periods
from backtest.results.base import Results
from backtest.results.folder import read_table

if TYPE_CHECKING:
    from reports import StudyReport

_PARQUET = {
    "returns": "returns.parquet",
    "weights": "weights.parquet",
    **{
        name: f"tables/{name}.parquet"
        for name in (
            "summary",
            "by_subset",
            "subperiods",
            "tests",
            "choices",
            "events",
            "timings",
            "eigenvalues",
            "universe",
            "exclusions",
        )
    },
}
_CSV = ("summary", "by_subset", "subperiods", "tests", "events", "universe", "exclusions")
#: What a folder of format 1 lacks.
_SINCE_FORMAT_2 = ("universe", "exclusions")


def _table(name: str, about: str) -> Any:
    return property(lambda study: study._part(name), doc=about)


class Study(Results):
    """What `compare` and `load` return. Each table is a DataFrame, made when it is first asked for."""

    summary: pd.DataFrame = _table("summary", "A row for each size and estimator: means over subsets.")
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

    def _history(self) -> pd.DataFrame:
        return history_table(self.summary, self.returns, self.info["data"]["periods_per_year"])

    def _files(self) -> dict[str, pd.DataFrame | None]:
        files = {file: self._part(name) for name, file in _PARQUET.items()}
        return files | {f"{name}.csv": self._part(name) for name in _CSV}

    def _page(self) -> str:
        from reports import study_html

        return study_html(self._report())

    def _report(self) -> "StudyReport":
        from reports import StudyReport

        info, timings = self.info, self.timings.set_index(["size", "estimator"])["seconds_per_fit"]
        rows = zip(self.summary["size"], self.summary["estimator"], strict=True)
        return StudyReport(
            summary=self.summary.assign(seconds_per_fit=[timings.get(row, float("nan")) for row in rows]),
            by_subset=self.by_subset,
            history=self.history,
            subperiods=self.subperiods,
            tests=self.tests,
            choices=self.choices,
            events=self.events,
            universe=self.universe,
            exclusions=self.exclusions,
            eigenvalues=self._part("eigenvalues"),
            title=info["data"]["source"],
            account=[(topic, text) for topic, text in info["data"]["account"]],
            baseline=info["options"]["baseline"],
            rolling_periods=rolling_periods(
                info["data"]["periods_per_year"], info["data"]["n_out_of_sample"]
            ),
            **self._description(),
        )

    def _has_result(self) -> bool:
        return bool((self.summary["status"] == "ok").any())

    def _print(self) -> None:
        from reports import print_ranking

        print_ranking(self._report())

    def __repr__(self) -> str:
        columns = ["size", "estimator", "status", "SD", "AV", "CE", "SR", "turnover"]
        ranked = self.summary.sort_values(["size", "rank"])[columns]
        return ranked.to_string(index=False, float_format="{:.4f}".format, na_rep="")

    def _repr_html_(self) -> str:
        from reports import summary_html

        return summary_html(self.summary)


def read_study(folder: Path, info: dict[str, Any]) -> Study:
    """Everything is read now: a later run may replace the folder's files."""
    absent = [] if info["options"]["save_weights"] else ["weights"]
    absent += _SINCE_FORMAT_2 if info["format_version"] < 2 else ()
    parts = {name: None if name in absent else read_table(folder, file) for name, file in _PARQUET.items()}
    return Study({**parts, "info": info})
