"""The tables and figures of a league."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from reports.parts.kinds import Cells, HeatMap, Marked, Strip, Strips, Table, written
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.results.columns import COLUMNS, Column
from reports.results.league import Placing, StrategyLeague, Total
from reports.sections import aims, signs
from reports.text.formats import MISSING, Format, count, decimal, known, short, signed

#: The shade is full at this ratio to the best.
HOTTEST = 1.4
#: For differences, such as those of Sharpe ratios, it is full at this gap to the best.
WIDEST_GAP = 0.4
ACROSS = 12
_MEANS = "it has a sign only if it was never significantly worse; 2 of 3 counts the rankings with a result"
_SHADES = f"The best of each column is blue. The deeper the orange, the further from it. {signs.KEY}."
_WRITE = {"ratio": decimal(3), "gap": signed}


@dataclass(frozen=True, eq=False, kw_only=True)
class Distances(HeatMap):
    """A heat map of distances from the baseline, some of which may be differences."""

    #: The keys of the columns that hold differences, which have no ratio to their best.
    gaps: Collection[str] = ()

    def heat(self, row: Cells, key: str) -> float:
        if key in self.gaps and known(row.get(key)):
            return min(round(self.best[key] - row[key], 9) / WIDEST_GAP, 1)
        return super().heat(row, key)

    def shades(self) -> tuple[str, dict[float, str]]:
        if self.gaps and all(column.key in self.gaps for column in self.columns[1:]):
            return "Gap to the best", {heat: short(heat * WIDEST_GAP) for heat in (0, 0.5, 1)}
        return super().shades()


def _cell(placing: Placing | None, field: str) -> float | str:
    """Return one figure of a placing with its sign, or the reason why there is none."""
    if placing is None:
        return "absent"
    if placing.status != "ok":
        return placing.status
    value = getattr(placing, field)
    return signs.marked(value, placing.standing) if known(value) else MISSING


def _mean(total: Total, field: str) -> float | str:
    """Return one mean with its sign. One over fewer rankings than the others' would not be comparable."""
    if not total.is_complete:
        return f"{total.n_ranked} of {total.n_rankings}"
    value = getattr(total, field)
    if not known(value):
        return MISSING
    if not total.never_beaten:
        return Marked(value, signs.BEHIND)
    return Marked(value, signs.UNDECIDED if total.n_noisy else signs.NEAR)


def _side_by_side(
    league: StrategyLeague, field: str, write: Format, mean: Column | None = None
) -> tuple[list[Column], list[dict[str, Any]]]:
    """Return the columns and lines of a table of one field of the placings, after the totals' `mean`."""
    by_ranking = {heading: Column(f"{field} in {heading}", heading, write) for heading in league.rankings}
    lines = []
    for total in league.totals:
        line: dict[str, Any] = {"estimator": total.estimator}
        if mean:
            line[mean.key] = _mean(total, mean.key)
        for heading, placings in league.rankings.items():
            line[by_ranking[heading].key] = _cell(placings.get(total.estimator), field)
        lines.append(line)
    means = [mean] if mean else []
    return [COLUMNS["estimator"], *means, *by_ranking.values()], lines


def _versus_words(league: StrategyLeague, baseline: str) -> str:
    return f"{aims.name(league.aim)} {'over' if league.aim.is_relative else 'less'} that of {baseline}"


def ratios(league: StrategyLeague, baseline: str) -> HeatMap:
    """Tabulate each row's distance from the baseline, on average and in each ranking."""
    aim = league.aim
    write = _WRITE[league.versus]
    meaning = f"each study counts once; {_MEANS}"
    if aim.is_relative:
        meaning = f"geometric, and {meaning}"
    shown, lines = _side_by_side(league, league.versus, write, Column(league.versus, "Mean", write, meaning))
    keys = [column.key for column in shown]
    name, title = league.naming("ratios", _versus_words(league, baseline))
    return Distances(
        name,
        title,
        _SHADES,
        place="wide",
        columns=shown,
        rows=lines,
        across=ACROSS,
        signs=signs.KEY,
        hottest=HOTTEST,
        rising=keys if aim.higher_is_better else [],
        gaps=[] if aim.is_relative else keys,
    )


def ranks(league: StrategyLeague) -> HeatMap:
    """Tabulate each row's rank, on average and in each ranking."""
    shown, lines = _side_by_side(league, "rank", count, Column("mean_rank", "Mean", decimal(1)))
    most_rows = max(len(placings) for placings in league.rankings.values())
    name, title = league.naming("ranks", f"Rank by {league.aim.noun}")
    return HeatMap(
        name,
        title,
        "A rank is among all the rows of its study, so it depends on who else took part.",
        place="wide",
        columns=shown,
        rows=lines,
        across=ACROSS,
        hottest=max(most_rows, 2),
    )


def scores(league: StrategyLeague) -> Table:
    """Tabulate each row's score in each ranking."""
    shown, lines = _side_by_side(league, "score", COLUMNS[league.aim.key].write)
    name, title = league.naming("scores", aims.name(league.aim) + league.aim.unit)
    return Table(name, title, place="folded", columns=shown, rows=lines, across=ACROSS)


def standings(league: StrategyLeague) -> Table:
    """Tabulate each row's means, and how often it came first and was beaten."""
    versus = league.versus
    shown = [
        COLUMNS["estimator"],
        Column(versus, f"Mean {versus}", _WRITE[versus], f"to the baseline; {_MEANS}"),
        Column("mean_rank", "Mean rank", decimal(1)),
        Column("n_first", "First", count),
        Column("n_beaten", "Beaten", count, "the rankings in which another row is significantly better"),
        Column("n_tested", "Tested", count),
    ]
    lines = []
    for total in league.totals:
        means = {versus: _mean(total, versus), "mean_rank": _mean(total, "mean_rank")}
        lines.append(total._asdict() | means)
    leaders = {total.estimator for total in league.leaders}

    def mark(cells: Cells, key: str) -> str:
        return "best" if key == versus and cells["estimator"] in leaders else ""

    name, title = league.naming("standings", "Standings")
    return Table(name, title, columns=shown, rows=lines, mark=mark)


def spread(league: StrategyLeague, baseline: str, pens: Pens) -> Strips | None:
    """Draw each row's mean distance from the baseline, and that in each ranking."""
    versus = league.versus
    column = Column(versus, "", _WRITE[versus])
    strips = []
    for total in league.complete:
        label = total.estimator
        mean = league.distance(total)
        if not known(mean):
            continue
        values = [league.distance(rivals[label]) for rivals in league.rankings.values() if label in rivals]
        text = written({versus: _mean(total, versus)}, column)
        strips.append(Strip(pens[label], text, dot=mean, values=list(filter(known, values))))
    if not strips:
        return None
    name, title = league.naming("spread", _versus_words(league, baseline))
    return Strips(
        name,
        title,
        "The dot is the mean, and each tick is one study at one size. = and ? were never found worse.",
        rows=strips,
        axis=Axis(f"{versus.capitalize()} to the baseline", log=league.aim.is_relative),
        reference=1 if league.aim.is_relative else 0,
    )


def by_strategies(leagues: list[StrategyLeague], baseline: str) -> HeatMap:
    """Tabulate the estimators by the strategies, in the order of the first strategy."""
    by_key = {f"under {league.strategy}": league for league in leagues}
    shown = [COLUMNS["estimator"]._replace(meaning=f"each has its mean; {_MEANS}")]
    lines: dict[str, dict[str, Any]] = {}
    for key, league in by_key.items():
        meaning = f"{league.aim.noun}, {league.versus}, {league.aim.best} best"
        shown.append(Column(key, league.strategy, _WRITE[league.versus], meaning))
        for total in league.totals:
            line = lines.setdefault(total.estimator, dict.fromkeys(by_key, "absent"))
            line["estimator"] = total.estimator
            line[key] = _mean(total, league.versus)
    return Distances(
        "strategies",
        f"Each strategy's aim against {baseline}, mean over the studies",
        _SHADES,
        signs=signs.KEY,
        place="wide",
        columns=shown,
        rows=list(lines.values()),
        across=ACROSS,
        hottest=HOTTEST,
        rising=[key for key, league in by_key.items() if league.aim.higher_is_better],
        gaps=[key for key, league in by_key.items() if not league.aim.is_relative],
    )
