"""The estimators at one size in order of risk, each with its tests."""

import math
from dataclasses import dataclass

from reports.contents import Row, StudyReport, distinct, records
from reports.formats import known

LEVEL = 0.05


@dataclass(frozen=True)
class Ranking:
    size: int
    #: Rows of the summary joined with their tests, the least risky first.
    ranked: list[Row]
    #: The rows that are infeasible or failed.
    unranked: list[Row]
    #: None when the baseline has no result at this size.
    baseline: Row | None

    @property
    def winners(self) -> list[Row]:
        """The least risky, and those equal to it but for rounding error."""
        return [row for row in self.ranked if math.isclose(row["SD"], self.ranked[0]["SD"], rel_tol=1e-9)]

    @property
    def baseline_won(self) -> bool:
        return any(row is self.baseline for row in self.winners)

    @property
    def confidence_set(self) -> list[str]:
        """Who cannot be told apart from the least risky. Empty when that was not tested."""
        return [row["estimator"] for row in self.ranked if row["in_mcs"]]


def rankings(report: StudyReport) -> list[Ranking]:
    return [_ranking(report, size) for size in sorted(distinct(report.summary, "size"))]


def _ranking(report: StudyReport, size: int) -> Ranking:
    tests = {row["estimator"]: row for row in records(report.tests, size=size)}
    rows = [tests.get(row["estimator"], {}) | row for row in records(report.summary, size=size)]
    ranked = sorted((row for row in rows if _has_result(row)), key=lambda row: row["SD"])
    baseline = next((row for row in ranked if row["estimator"] == report.baseline), None)
    compared = len(ranked) > 1
    for row in rows:
        row["in_mcs"] = bool(row["in_mcs"]) if compared and known(row.get("p_mcs")) else None
        row["to_baseline"] = row["SD"] / baseline["SD"] if baseline and baseline["SD"] > 0 else math.nan
        bootstrap = row.get("p_variance_boot_holm")
        row["p_variance"] = bootstrap if known(bootstrap) else row.get("p_variance_hac_holm", math.nan)
    return Ranking(size, ranked, [row for row in rows if not _has_result(row)], baseline)


def _has_result(row: Row) -> bool:
    return row["status"] == "ok" and known(row["SD"])
