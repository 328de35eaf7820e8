"""Estimators by strategies. The aims differ, so a cell is shaded by its standing and not by its figure."""

import math
from dataclasses import dataclass

from reports.parts.kinds import HeatMap, Marked
from reports.results.columns import COLUMNS, Column
from reports.results.contents import Row
from reports.results.contests import Contest
from reports.sections import signs
from reports.text.formats import MISSING, known

#: The shade of a row that is worse, and one that is not the best's but too faint to be seen.
WORSE_HEAT, NO_HEAT = 0.7, 0.001


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid(HeatMap):
    def footnote(self) -> str:
        return self.caption

    def shades(self) -> tuple[str, dict[float, str]]:
        return "Against the best", {0: "unbeaten", WORSE_HEAT: "worse"}

    def heat(self, row: Row, key: str) -> float:
        distance = super().heat(row, key)
        if math.isnan(distance) or (distance == 0 and not row["follows"]):
            return distance
        return WORSE_HEAT if row[key].sign == signs.BEHIND else NO_HEAT


def grids(found: list[Contest]) -> list[Grid]:
    sizes = sorted({contest.ranking.size for contest in found if contest.ranking.ranked})
    return [_grid([c for c in found if c.ranking.size == size], _order(found)) for size in sizes]


def _order(found: list[Contest]) -> list[str]:
    """One for all sizes: those least often beaten first, then by their places. The selected row is last."""
    keys: dict[str, tuple[bool, int, int]] = {}
    for contest in found:
        unbeaten = set(contest.unbeaten)
        for place, (name, row) in enumerate(contest.rows.items()):
            _, beaten, places = keys.get(name, (False, 0, 0))
            keys[name] = row["follows"], beaten + (name not in unbeaten), places + place
    return sorted(keys, key=keys.__getitem__)


def _grid(found: list[Contest], order: list[str]) -> Grid:
    shown, rising, rows = [COLUMNS["estimator"]], [], dict[str, Row]()
    for contest in found:
        aim, strategy = contest.ranking.aim, contest.ranking.strategy
        key = f"{aim.key} under {strategy}"
        shown.append(Column(key, strategy, COLUMNS[aim.key].write, group=aim.heading))
        if aim.higher_is_better:
            rising.append(key)
        for name, row in contest.rows.items():
            rows.setdefault(name, {"estimator": name, "follows": row["follows"]})[key] = _cell(row, contest)
    return Grid(
        "strategies",
        "Estimators by strategies",
        _caption(found),
        found[0].ranking.size,
        "wide",
        columns=shown,
        rows=[rows[name] for name in order if name in rows],
        signs=signs.KEY,
        rising=rising,
    )


def _cell(row: Row, contest: Contest) -> Marked | str:
    if not known(row["score"]):
        return MISSING if row["status"] == "ok" else row["status"]
    own = [other for other in contest.ranking.ranked if other["name"] == row["name"]]
    return signs.marked(row["score"], *(other["standing"] for other in own))


def _caption(found: list[Contest]) -> str:
    words = [f"Each strategy is ranked by the measure above it. {signs.KEY}."]
    if any(len(c.rows) < len(c.ranking.ranked + c.ranking.unranked) for c in found):
        words.append("An estimator with several rows shows its best, picked in hindsight.")
    if any(contest.ranking.selected for contest in found):
        words.append("The row selected follows the best so far, and is no estimator.")
    return " ".join(words)
