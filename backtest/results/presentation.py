"""From a study's tables to what the reports take: a report for each strategy, and a label for each row."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from backtest.evaluation.history import rolling_periods

if TYPE_CHECKING:
    from reports import StudyReport

_KEYS = ["estimator", "strategy", "window"]
_BY_ROW = ("by_subset", "history", "subperiods", "tests", "choices", "events")


def labels_of(rows: pd.DataFrame) -> pd.DataFrame:
    """The keys of one contest's rows, each with a `label` that tells it from the others."""
    keys = rows[_KEYS].drop_duplicates()
    own = keys[keys["window"] > 0]
    strategies, windows = own["strategy"].nunique() > 1, own["window"].nunique() > 1
    labels = [
        estimator + (f" [{strategy}]" * strategies + f" [window {window}]" * windows if window else "")
        for estimator, strategy, window in keys.to_numpy()
    ]
    return keys.assign(label=labels)


def relabelled(table: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """The lines of those rows, with the label as their `estimator`."""
    if table.empty:
        return table
    found = table.merge(labels, on=_KEYS)
    return found.assign(estimator=found.pop("label"))


def reports_of(part: Any, shared: Mapping[str, Any]) -> dict[str, "StudyReport"]:
    """By contest. `part` gives a study's table by its name."""
    from reports import StudyReport

    info, data = part("info"), part("info")["data"]
    summary = part("summary").merge(part("timings"), how="left", on=["size", *_KEYS])
    found = {}
    for contest, rows in summary.groupby("contest", sort=False):
        labels = labels_of(rows)
        base = labels[labels["estimator"] == info["options"]["baseline"]]
        found[contest] = StudyReport(
            summary=relabelled(rows, labels),
            **{name: relabelled(part(name), labels) for name in _BY_ROW},
            **{name: part(name) for name in ("eigenvalues", "universe", "exclusions")},
            title=data["source"],
            account=[(topic, text) for topic, text in data["account"]],
            baseline=base["label"][base["window"].idxmax()],
            rolling_periods=rolling_periods(data["periods_per_year"], data["n_out_of_sample"]),
            growth_basis=data["growth_basis"],
            **shared,
        )
    return found
