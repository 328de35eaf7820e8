"""The tables and figures of a league."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from reports.parts.kinds import HeatMap, Marked, Strip, Strips, Table, written
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.results.columns import COLUMNS, Column
from reports.results.contents import Row
from reports.results.league import StrategyLeague, is_complete
from reports.sections import aims, signs
from reports.text.formats import MISSING, Format, count, decimal, known, short, signed

#: The shade is full at this ratio to the best, or this gap in the Sharpe ratio.
HOTTEST, WIDEST_GAP = 1.4, 0.4
ACROSS = 12
_MEANS = "it has a sign only if it was never significantly worse; 2 of 3 counts the rankings with a result"
_WRITE = {"ratio": decimal(3), "gap": signed}


@dataclass(frozen=True, eq=False, kw_only=True)
class Distances(HeatMap):
    #: The keys of the columns that hold differences, which have no ratio to their best.
    gaps: Collection[str] = ()

    def heat(self, row: Row, key: str) -> float:
        if key in self.gaps and known(row.get(key)):
            return min(round(self.best[key] - row[key], 9) / WIDEST_GAP, 1)
        return super().heat(row, key)

    def shades(self) -> tuple[str, dict[float, str]]:
        if self.gaps and len(self.gaps) >= len(self.columns) - 1:
            return "Gap to the best", {heat: short(heat * WIDEST_GAP) for heat in (0, 0.5, 1)}
        return super().shades()


def _cell(row: Row | None, key: str) -> float | str:
    if row is None or row["status"] != "ok":
        return "absent" if row is None else row["status"]
    return signs.marked(row[key], row["standing"]) if known(row[key]) else MISSING


def _mean(total: Row, key: str) -> float | str:
    """A mean over fewer rankings than the others' would not be comparable."""
    if not is_complete(total):
        return f"{total['n_ranked']} of {total['n_rankings']}"
    if not known(total[key]):
        return MISSING
    unbeaten = signs.UNDECIDED if total["n_noisy"] else signs.CLOSE
    return Marked(total[key], unbeaten if total["never_beaten"] else signs.BEHIND)


def _side_by_side(league: StrategyLeague, key: str, write: Format, *means: Column) -> dict[str, Any]:
    """The rows and columns of a table with a column for each ranking, after those of the summary."""
    keys = {heading: f"{key} in {heading}" for heading in league.rankings}
    rows = [
        {"estimator": total["estimator"]}
        | {mean.key: _mean(total, mean.key) for mean in means}
        | {keys[at]: _cell(rows.get(total["estimator"]), key) for at, rows in league.rankings.items()}
        for total in league.totals
    ]
    columns = [COLUMNS["estimator"], *means, *(Column(name, at, write) for at, name in keys.items())]
    return {"columns": columns, "rows": rows, "across": ACROSS}


def _versus_words(league: StrategyLeague, baseline: str) -> str:
    return f"{aims.name(league.aim)} {'over' if league.versus == 'ratio' else 'less'} that of {baseline}"


def ratios(league: StrategyLeague, baseline: str) -> HeatMap:
    versus = league.versus
    meaning = f"{'geometric, and ' if versus == 'ratio' else ''}each study counts once; {_MEANS}"
    table = _side_by_side(league, versus, _WRITE[versus], Column(versus, "Mean", _WRITE[versus], meaning))
    keys = [column.key for column in table["columns"]]
    return Distances(
        *league.naming("ratios", _versus_words(league, baseline)),
        f"The best of each column is blue. The deeper the orange, the further from it. {signs.KEY}.",
        place="wide",
        signs=signs.KEY,
        hottest=HOTTEST,
        rising=keys if league.aim.higher_is_better else [],
        gaps=keys if versus == "gap" else [],
        **table,
    )


def ranks(league: StrategyLeague) -> HeatMap:
    return HeatMap(
        *league.naming("ranks", f"Rank by {league.aim.noun}"),
        "A rank is among all the rows of its study, so it depends on who else took part.",
        place="wide",
        hottest=max(2, *map(len, league.rankings.values())),
        **_side_by_side(league, "rank", count, Column("mean_rank", "Mean", decimal(1))),
    )


def scores(league: StrategyLeague) -> Table:
    name, title = league.naming("scores", aims.name(league.aim) + league.aim.unit)
    return Table(name, title, place="folded", **_side_by_side(league, "score", COLUMNS[league.aim.key].write))


def standings(league: StrategyLeague) -> Table:
    versus = league.versus
    columns = [
        COLUMNS["estimator"],
        Column(versus, f"Mean {versus}", _WRITE[versus], f"to the baseline; {_MEANS}"),
        Column("mean_rank", "Mean rank", decimal(1)),
        Column("n_first", "First", count),
        Column("n_beaten", "Beaten", count, "the rankings in which another row is significantly better"),
        Column("n_tested", "Tested", count),
    ]
    rows = [total | {key: _mean(total, key) for key in (versus, "mean_rank")} for total in league.totals]
    leaders = {row["estimator"] for row in league.leaders}
    return Table(
        *league.naming("standings", "Standings"),
        columns=columns,
        rows=rows,
        mark=lambda row, key: "best" if key == versus and row["estimator"] in leaders else "",
    )


def spread(league: StrategyLeague, baseline: str, pens: Pens) -> Strips | None:
    versus, rows = league.versus, []
    for total in league.complete:
        label, mean = total["estimator"], total[versus]
        values = [rivals.get(label, {}).get(versus, math.nan) for rivals in league.rankings.values()]
        if known(mean):
            text = written({versus: _mean(total, versus)}, Column(versus, "", _WRITE[versus]))
            rows.append(Strip(pens[label], text, dot=mean, values=[v for v in values if known(v)]))
    if not rows:
        return None
    return Strips(
        *league.naming("spread", _versus_words(league, baseline)),
        "The dot is the mean, and each tick is one study at one size. = and ? were never found worse.",
        rows=rows,
        axis=Axis(f"{versus.capitalize()} to the baseline", log=versus == "ratio"),
        reference=1 if versus == "ratio" else 0,
    )


def grid(found: list[StrategyLeague], baseline: str) -> HeatMap:
    """Estimators by strategies, in the order of the first strategy."""
    rows: dict[str, Row] = {}
    keys = [f"under {league.strategy}" for league in found]
    for key, league in zip(keys, found, strict=True):
        for total in league.totals:
            row = rows.setdefault(total["estimator"], dict.fromkeys(keys, "absent"))
            row.update({"estimator": total["estimator"], key: _mean(total, league.versus)})
    by_key = dict(zip(keys, found, strict=True))
    columns = [
        Column(key, d.strategy, _WRITE[d.versus], f"{d.aim.noun}, {d.versus}, {d.aim.best} best")
        for key, d in by_key.items()
    ]
    first = COLUMNS["estimator"]._replace(meaning=f"each has its mean; {_MEANS}")
    return Distances(
        "strategies",
        f"Each strategy's aim against {baseline}, mean over the studies",
        f"The best of each column is blue. The deeper the orange, the further from it. {signs.KEY}.",
        signs=signs.KEY,
        place="wide",
        columns=[first, *columns],
        rows=list(rows.values()),
        across=ACROSS,
        hottest=HOTTEST,
        rising=[key for key, d in by_key.items() if d.aim.higher_is_better],
        gaps=[key for key, d in by_key.items() if d.versus == "gap"],
    )
