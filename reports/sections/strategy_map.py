"""Estimators by strategies. The aims differ, so a cell is shaded by its standing and not by its figure."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from reports.findings.cash import rate_remark
from reports.parts.kinds import Cells, HeatMap, Marked
from reports.results.columns import COLUMNS, Column
from reports.results.contests import Contest
from reports.results.rows import RankedRow
from reports.sections import signs
from reports.text.formats import MISSING, known

#: The shade of a row that is worse.
WORSE_HEAT = 0.7
#: The shade of a row that is unbeaten. It is too faint to be seen, but only 0 would mark it as the best.
NO_HEAT = 0.001


@dataclass(frozen=True, eq=False, kw_only=True)
class StrategyMap(HeatMap):
    """A heat map with a column for each strategy, and only two shades."""

    #: What must be said of the figures in every medium.
    proviso: str = ""

    def footnote(self) -> str:
        """Say only what a table without shades needs."""
        return " ".join(filter(None, [f"{signs.KEY}.", self.proviso, self.remark]))

    def shades(self) -> tuple[str, dict[float, str]]:
        return "Against the best", {0: "unbeaten", WORSE_HEAT: "worse"}

    def heat(self, row: Cells, key: str) -> float:
        """Shade a cell by its sign, unless it is the best of its column or has no figure."""
        distance = super().heat(row, key)
        is_winner = distance == 0 and not row["follows"]
        if math.isnan(distance) or is_winner:
            return distance
        return WORSE_HEAT if row[key].sign == signs.BEHIND else NO_HEAT


def strategy_maps(contests: list[Contest]) -> list[StrategyMap]:
    """Return a map for each size that has a result, the smallest first."""
    order = _order(contests)
    sizes = sorted({contest.ranking.size for contest in contests if contest.ranking.ranked})
    return [_map([contest for contest in contests if contest.ranking.size == size], order) for size in sizes]


def _order(contests: list[Contest]) -> list[str]:
    """Order the estimators by how often they were beaten, then by their places. The selected row is last."""
    follows = {}
    beaten = Counter[str]()
    places = Counter[str]()
    for contest in contests:
        unbeaten = set(contest.unbeaten)
        for place, (name, row) in enumerate(contest.best_rows.items()):
            follows[name] = row.follows
            places[name] += place
            if name not in unbeaten:
                beaten[name] += 1
    return sorted(follows, key=lambda name: (follows[name], beaten[name], places[name]))


def _map(contests: list[Contest], order: list[str]) -> StrategyMap:
    shown = [COLUMNS["estimator"]]
    rising = []
    lines: dict[str, dict[str, Any]] = {}
    for contest in contests:
        aim = contest.ranking.aim
        key = f"{aim.key} under {contest.ranking.strategy}"
        shown.append(Column(key, contest.ranking.strategy, COLUMNS[aim.key].write, group=aim.heading))
        if aim.higher_is_better:
            rising.append(key)
        for name, row in contest.best_rows.items():
            line = lines.setdefault(name, {"estimator": name, "follows": row.follows})
            line[key] = _cell(row, contest)
    first = contests[0].ranking
    proviso = _proviso(contests)
    return StrategyMap(
        "strategies",
        "Estimators by strategies",
        f"Each strategy is ranked by the measure above it. {signs.KEY}. {proviso}".strip(),
        first.size,
        "wide",
        columns=shown,
        rows=[lines[name] for name in order if name in lines],
        signs=signs.KEY,
        rising=rising,
        proviso=proviso,
        remark=rate_remark([contest.ranking.aim.key for contest in contests], first.has_risk_free),
    )


def _cell(row: RankedRow, contest: Contest) -> Marked | str:
    if not known(row.score):
        return MISSING if row.status == "ok" else row.status
    standings = [other.standing for other in contest.ranking.ranked if other.name == row.name]
    return signs.marked(row.score, *standings)


def _proviso(contests: list[Contest]) -> str:
    words = []
    if any(len(contest.best_rows) < len(contest.ranking.rows) for contest in contests):
        words.append("An estimator with several rows shows its best, picked in hindsight.")
    if any(contest.ranking.selected for contest in contests):
        words.append("The row selected follows the best so far, and is no estimator.")
    return " ".join(words)
