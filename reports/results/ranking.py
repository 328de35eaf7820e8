"""The estimators at one size in the order of their strategy's aim, each with its tests."""

import math
from dataclasses import dataclass

from reports.results.contents import USUAL_STRATEGY, Row, StudyReport, distinct, records, select
from reports.text.formats import UpperBound, known
from strategies.aims import AIMS, ALPHA, AS_GOOD, BEST, NOISY, TIE, UNBEATEN, UNTESTED, WORSE, Aim  # noqa: F401

#: The least p-value that 1,999 bootstrap draws can give.
FLOOR = 1 / 2000


@dataclass(frozen=True)
class Ranking:
    size: int
    #: Rows of the summary joined with their tests, the best first.
    ranked: list[Row]
    #: The rows that are infeasible or failed.
    unranked: list[Row]
    #: None when the baseline has no result at this size.
    baseline: Row | None
    aim: Aim = AIMS["SD"]
    strategy: str = USUAL_STRATEGY
    #: Whether the user chose the baseline, and so asks about the pairs with it.
    baseline_given: bool = False
    #: The volatility target a year, and what the miss of it is measured over.
    target: float | None = None
    span: str = "quarter"

    @property
    def selected(self) -> Row | None:
        """The row that follows the best so far. It is shown and tested with the others, but never wins."""
        return next((row for row in self.ranked if row["follows"]), None)

    @property
    def rivals(self) -> list[Row]:
        return [row for row in self.ranked if not row["follows"]]

    @property
    def winners(self) -> list[Row]:
        """The best, and those equal to it but for rounding error."""
        rivals = self.rivals
        return [row for row in rivals if _tied(row, rivals[0])]

    @property
    def overtaken(self) -> bool:
        """Whether the selected row did better than the winners, so that the tests compare with it."""
        return bool(self.rivals) and not _tied(self.rivals[0], self.ranked[0])

    @property
    def has_benchmark(self) -> bool:
        return any(known(row.get("tracking_error")) for row in self.ranked)

    @property
    def baseline_won(self) -> bool:
        return any(row is self.baseline for row in self.winners)

    @property
    def is_tested(self) -> bool:
        return any(row["standing"] != UNTESTED for row in self.rivals)

    @property
    def confidence_set(self) -> list[str]:
        """Who is not significantly worse than the best. Empty when that was not tested."""
        return [row["estimator"] for row in self.rivals if row["standing"] not in (WORSE, UNTESTED)]

    def standing(self, standing: str) -> list[Row]:
        return [row for row in self.rivals if row["standing"] == standing]


def rankings(report: StudyReport) -> list[Ranking]:
    return [_ranking(report, size) for size in sorted(distinct(report.summary, "size"))]


def _ranking(report: StudyReport, size: int) -> Ranking:
    tests = {row["estimator"]: row for row in records(report.tests, size=size)}
    summary = records(report.summary, size=size)
    aim = next((AIMS[row["aim"]] for row in summary if row.get("aim") in AIMS), AIMS["SD"])
    rows = [_with_score(tests.get(row["estimator"], {})) | row for row in summary]
    departures = select(report.events, size=size, kind="compromise")
    compromises = {} if departures.empty else departures["estimator"].value_counts()
    if all(row["status"] != "ok" for row in rows if row["estimator"] != report.selected):
        rows = [row for row in rows if row["estimator"] != report.selected]
    for row in rows:
        row.setdefault("name", row["estimator"])
        row["follows"] = row["estimator"] == report.selected
        row["n_compromises"] = compromises.get(row["estimator"], 0)
        row["score"] = row.get(aim.key, math.nan) if row["status"] == "ok" else math.nan
    ranked = [row for row in rows if known(row["score"])]
    ranked.sort(key=lambda row: row["score"], reverse=aim.higher_is_better)
    baseline = next((row for row in ranked if row["estimator"] == report.baseline), None)
    base = baseline["score"] if baseline else math.nan
    _mark_floors(rows)
    for row in rows:
        row["to_baseline"] = row["score"] / base if base > 0 and aim.is_relative else math.nan
        row["gap_to_baseline"] = row["score"] - base
    _give_standings(rows, ranked)
    unranked = [row for row in rows if not known(row["score"])]
    span = "quarter" if report.periods_per_year > 24 else "year"
    return Ranking(
        size, ranked, unranked, baseline, aim, report.strategy, report.baseline_given, report.target_vol, span
    )


def _tied(row: Row, other: Row) -> bool:
    return math.isclose(row["score"], other["score"], rel_tol=TIE)


def _with_score(tests: Row) -> Row:
    """Tests from before there were aims are tests of the SD."""
    if "score" in tests:
        return tests
    renamed = {name.replace("SD", "score"): value for name, value in tests.items() if name.startswith("SD")}
    p_values = {f"p_score{end}": tests.get(f"p_variance_boot{end}", math.nan) for end in ("", "_holm")}
    return tests | renamed | p_values if tests else {}


def _mark_floors(rows: list[Row]) -> None:
    """Holm's correction multiplies a p-value that is only known to be under the floor."""
    for name in ("p_variance_boot", "p_sharpe_boot", "p_score"):
        floors = {row[f"{name}_holm"] for row in rows if known(row.get(name)) and row[name] <= FLOOR}
        for row in rows:
            if row.get(f"{name}_holm") in floors:
                row[f"{name}_holm"] = UpperBound(row[f"{name}_holm"])


def _give_standings(rows: list[Row], ranked: list[Row]) -> None:
    for row in rows:
        row.setdefault("p_worse", row.get("p_mcs"))  # which decided the standing in earlier releases
    # The tests compare with the best row that they could test. That must be the winner.
    tested = len(ranked) > 1 and known(ranked[0]["p_worse"])
    for row in rows:
        if not (tested and known(row["p_worse"])):
            row.update(p_worse=math.nan, p_mcs=math.nan, in_mcs=None, standing=UNTESTED, starred=False)
    beaten = False
    for row in ranked:
        if row.get("standing") != UNTESTED:
            row["in_mcs"] = bool(row["in_mcs"])
            if not isinstance(row.get("standing"), str):  # the first release had only `in_mcs`
                row["standing"] = WORSE if not row["in_mcs"] else NOISY if beaten else UNBEATEN
            beaten = beaten or row["standing"] == WORSE
            if _tied(row, ranked[0]) and row["standing"] != WORSE:
                row["standing"] = BEST
            row["starred"] = row["standing"] in (BEST, AS_GOOD, UNBEATEN)
