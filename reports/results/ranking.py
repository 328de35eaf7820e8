"""The rows at one size in the order of their aim, each with its tests and its conclusion."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from reports.results.conclusions import conclusions
from reports.results.contents import StudyReport
from reports.results.frames import distinct, figures_of, records, select, text_of, typed
from reports.results.rows import Conclusion, Counts, RankedRow, Tests
from reports.text.formats import UpperBound, known
from strategies.aims import AIMS, UNTESTED, Aim

#: The least p-value that 1,999 bootstrap draws can give.
FLOOR = 1 / 2000


@dataclass(frozen=True)
class Ranking:
    """The rows of one strategy at one size."""

    size: int
    #: The rows that have a score, the best first.
    ranked: list[RankedRow]
    #: The rows that are infeasible or failed.
    unranked: list[RankedRow]
    #: None when the baseline has no result at this size.
    baseline: RankedRow | None
    aim: Aim
    strategy: str
    #: False if the Sharpe ratios take the risk-free rate as zero, because none was given.
    has_risk_free: bool
    #: Whether each row's risk, and its information ratios, are those of its active weights.
    has_benchmark_weights: bool

    @property
    def rows(self) -> list[RankedRow]:
        return self.ranked + self.unranked

    @property
    def selected(self) -> RankedRow | None:
        """Return the row that follows the best so far. It is shown and tested, but never wins."""
        for row in self.ranked:
            if row.follows:
                return row
        return None

    @property
    def rivals(self) -> list[RankedRow]:
        return [row for row in self.ranked if not row.follows]

    @property
    def winners(self) -> list[RankedRow]:
        """Return the best rival, and those equal to it but for rounding error."""
        rivals = self.rivals
        return [row for row in rivals if row.ties_with(rivals[0])]

    @property
    def challengers(self) -> list[RankedRow]:
        """Return the rows that were compared with a baseline which the user chose, the best first."""
        return [row for row in self.ranked if row.conclusion.against_baseline]

    @property
    def overtaken(self) -> bool:
        """Tell whether the selected row did better than the winners, so that the tests compare with it."""
        return bool(self.rivals) and not self.rivals[0].ties_with(self.ranked[0])

    @property
    def baseline_won(self) -> bool:
        return self.baseline in self.winners

    @property
    def is_tested(self) -> bool:
        return any(row.standing != UNTESTED for row in self.rivals)

    @property
    def has_costs(self) -> bool:
        return any(row.figure("cost") > 0 for row in self.ranked)

    @property
    def n_subsets(self) -> int:
        return self.rows[0].counts.n_subsets

    def has(self, column: str) -> bool:
        """Tell whether any ranked row has a figure in this column of the summary."""
        return any(known(row.figure(column)) for row in self.ranked)

    def cells(self) -> list[dict[str, Any]]:
        """Return the ranked rows as the lines of a table."""
        return [row.cells() for row in self.ranked]


def rankings(report: StudyReport) -> list[Ranking]:
    """Return a ranking for each size, the smallest first."""
    return [_ranking(report, size) for size in sorted(distinct(report.summary, "size"))]


def _ranking(report: StudyReport, size: int) -> Ranking:
    aim = AIMS[select(report.summary, size=size)["aim"].iloc[0]]
    rows = _rows(report, size, aim)
    unranked = [row for row in rows if not known(row.score)]
    ranked = [row for row in rows if known(row.score)]
    ranked.sort(key=lambda row: row.score, reverse=aim.higher_is_better)
    baseline = _labelled(ranked, report.baseline)
    concluded = conclusions(ranked, baseline if report.baseline_given else None, aim)
    ranked = [
        replace(row, figures=_with_distances(row, baseline, aim), conclusion=concluded[row.label])
        for row in ranked
    ]
    return Ranking(
        size=size,
        ranked=ranked,
        unranked=unranked,
        baseline=_labelled(ranked, report.baseline),
        aim=aim,
        strategy=report.strategy,
        has_risk_free=report.has_risk_free,
        has_benchmark_weights=report.has_benchmark_weights,
    )


def _labelled(rows: list[RankedRow], label: str) -> RankedRow | None:
    for row in rows:
        if row.label == label:
            return row
    return None


def _rows(report: StudyReport, size: int, aim: Aim) -> list[RankedRow]:
    """Join the summary with the tests, in the summary's order. No row has a conclusion yet."""
    tests = _tests(report, size)
    departures = select(report.events, size=size, kind="compromise")
    compromises = Counter[str]() if departures.empty else Counter(departures["estimator"])
    rows = []
    for line in records(report.summary, size=size):
        label = line["estimator"]
        row = RankedRow(
            label=label,
            name=line.get("name", label),
            status=line["status"],
            note=text_of(line["note"]),
            follows=label == report.selected,
            score=line[aim.key] if line["status"] == "ok" else math.nan,
            figures=figures_of(line),
            counts=typed(Counts, line, n_compromises=compromises[label]),
            tests=tests.get(label, Tests({})),
            conclusion=Conclusion(),
        )
        rows.append(row)
    rivals = [row for row in rows if not row.follows]
    has_a_rival_to_follow = any(row.status == "ok" for row in rivals)
    return rows if has_a_rival_to_follow else rivals


def _tests(report: StudyReport, size: int) -> dict[str, Tests]:
    lines = records(report.tests, size=size)
    for column in ("p_variance_boot", "p_sharpe_boot", "p_score"):
        _mark_floors(lines, column)
    found = {}
    for line in lines:
        dates = tuple(text_of(line.get("costly_dates")).split())
        standing = text_of(line["standing"])
        tests = typed(Tests, line, figures=figures_of(line), standing=standing, costly_dates=dates)
        found[line["estimator"]] = tests
    return found


def _mark_floors(lines: list[dict[str, Any]], column: str) -> None:
    """Mark as a bound each of Holm's p-values that is a multiple of one known only to be under the floor."""
    corrected = f"{column}_holm"
    floors = {line[corrected] for line in lines if line.get(column, math.nan) <= FLOOR}
    for line in lines:
        if line.get(corrected) in floors:
            line[corrected] = UpperBound(line[corrected])


def _with_distances(row: RankedRow, baseline: RankedRow | None, aim: Aim) -> dict[str, float]:
    """Return the row's figures, with its relative and its absolute distance from the baseline."""
    base = baseline.score if baseline else math.nan
    change = row.score / base - 1 if aim.is_relative and base > 0 else math.nan
    return {**row.figures, "to_baseline": change, "gap_to_baseline": row.score - base}
