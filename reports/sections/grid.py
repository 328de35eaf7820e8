"""Estimators by strategies. The aims differ, so a cell is shaded by its standing and not by its figure."""

import math
from dataclasses import dataclass
from functools import partial

from reports.parts.kinds import HeatMap
from reports.results.columns import COLUMNS, Column
from reports.results.contents import Row
from reports.results.contests import Contest
from reports.results.ranking import BEST, WORSE
from reports.text.formats import MISSING, Format, known

FIRST, CLOSE, UNSURE, BEHIND = "first", "close", "unsure", "behind"
_MARKS = {CLOSE: "=\N{NO-BREAK SPACE}", UNSURE: "?\N{NO-BREAK SPACE}"}
_SIGNS = "bold: first, =: as good, ?: not known, orange: worse"
_HEATS = {FIRST: 0, BEHIND: 0.7}
#: Not the best, and too little to be seen.
_NO_HEAT = 0.001


class Cell(float):
    standing: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid(HeatMap):
    def footnote(self) -> str:
        return self.caption

    def shades(self) -> tuple[str, dict[float, str]]:
        return "Against the best", {0: "unbeaten", _HEATS[BEHIND]: "worse"}

    def heat(self, row: Row, key: str) -> float:
        return _HEATS.get(row[key].standing, _NO_HEAT) if known(row.get(key)) else math.nan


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
    shown, rows = [COLUMNS["estimator"]], dict[str, Row]()
    for contest in found:
        aim, strategy = contest.ranking.aim, contest.ranking.strategy
        shown.append(
            Column(f"{aim.key} under {strategy}", strategy, partial(_written, aim.write), group=aim.heading)
        )
        for name, row in contest.rows.items():
            rows.setdefault(name, {"estimator": name})[shown[-1].key] = _cell(row, contest)
    ordered = [rows[name] for name in order if name in rows]
    size, title = found[0].ranking.size, "Estimators by strategies"
    return Grid("strategies", title, caption(found), size, "wide", columns=shown, rows=ordered, signs=_SIGNS)


def _cell(row: Row, contest: Contest) -> Cell | str:
    if not known(row["score"]):
        return MISSING if row["status"] == "ok" else row["status"]
    cell, name = Cell(row["score"]), row["name"]
    beaten = row["standing"] == WORSE and name not in contest.unbeaten
    close = row["standing"] == BEST or any(r["starred"] for r in contest.ranking.ranked if r["name"] == name)
    cell.standing = FIRST if name in contest.winners else BEHIND if beaten else CLOSE if close else UNSURE
    return cell


def _written(write: Format, cell: Cell | None) -> str:
    return _MARKS.get(getattr(cell, "standing", ""), "") + write(cell)


def caption(found: list[Contest], first: str = "bold") -> str:
    aims = dict.fromkeys(contest.ranking.aim for contest in found)
    measures = ", ".join(aim.noun + f" ({aim.heading})" * (aim.heading != aim.noun) for aim in aims)
    words = [
        f"Each strategy is judged by its own aim: {measures}.",
        f"The first is {first}; = is as good as the best; ? is too noisy to say, or not tested;",
        "the rest are significantly worse.",
    ]
    if any(len(c.rows) < len(c.ranking.ranked + c.ranking.unranked) for c in found):
        words.append("Each estimator has the best of its rows, picked in hindsight.")
    if any(contest.ranking.selected for contest in found):
        words.append("selected follows the best so far, and is no estimator.")
    return " ".join(words)
