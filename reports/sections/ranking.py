"""One ranking: its bars and table."""

from dataclasses import replace

from reports.findings import study
from reports.parts.kinds import Emphasis, Strip, Strips, Table
from reports.parts.pens import Pens
from reports.results.columns import COLUMNS
from reports.results.contents import USUAL_STRATEGY, Row
from reports.results.ranking import Ranking
from reports.sections import aims
from strategies.aims import NOISY, WORSE

PERFORMANCE = ["SD", "AV", "CE", "SR", "max_drawdown", "turnover", "leverage"]
_BENCHMARK = ["tracking_error", "information_ratio", "beta"]
_LOOKS: dict[str, Emphasis] = {NOISY: "hollow", WORSE: "faint"}
_KEY: dict[Emphasis, str] = {"strong": "among the best", "hollow": "too noisy to say", "faint": "worse"}
_WORDS = {"strong": "solid", "hollow": "outlined", "faint": "pale"}


def holds_one_portfolio(ranking: Ranking) -> bool:
    """Then the rows differ only in their forecasts, and their SDs and returns say nothing about them."""
    return ranking.aim.key == "qlike"


def _look(row: Row) -> Emphasis:
    return "strong" if row["starred"] else _LOOKS.get(row["standing"], "")


def bars_caption(rankings: list[Ranking]) -> str:
    """One for all sizes, since the page shows their bars side by side."""
    aim, looks = rankings[0].aim, {_look(row) for ranking in rankings for row in ranking.ranked}
    noun = "standard deviation (SD)" if aim.key == "SD" else aim.noun
    words = [f"The bars show each portfolio's {noun}{aim.unit}, out of sample."]
    if holds_one_portfolio(rankings[0]):
        words = [f"Each figure is a {noun}, and its bar shows how far it is above the lowest."]
    if aim.higher_is_better:
        words.append("Higher is better.")
    if meanings := "; ".join(f"{_WORDS[look]}: {meaning}" for look, meaning in _KEY.items() if look in looks):
        words.append(f"{meanings.capitalize()}.")
    return " ".join([*words, *map("".join, study.key(rankings))])


def ranking_bars(ranking: Ranking, caption: str, pens: Pens) -> Strips | None:
    if not ranking.ranked:
        return None
    aim, axis = ranking.aim, replace(aims.axis(ranking.aim), log=False)
    # The level of a forecast loss means nothing.
    origin = ranking.ranked[0]["score"] if holds_one_portfolio(ranking) else 0
    rows = [
        Strip(
            pens[row["estimator"]],
            COLUMNS[aim.key].write(row["score"]),
            bar=(0, row["score"] - origin),
            emphasis=_look(row),
        )
        for row in ranking.ranked
    ]
    return Strips(
        "ranking",
        "Ranking",
        caption,
        ranking.size,
        rows=rows,
        axis=replace(axis, title=f"{axis.title} above the lowest") if origin else axis,
        reference=0 if any(row["score"] < origin for row in ranking.ranked) else None,
        cut=not aim.higher_is_better,
        key={look: meaning for look, meaning in _KEY.items() if any(row.emphasis == look for row in rows)},
    )


def benchmark_table(ranking: Ranking) -> Table | None:
    if not ranking.has_benchmark or holds_one_portfolio(ranking):
        return None
    shown = [COLUMNS[key] for key in ("estimator", *_BENCHMARK)]
    return Table("benchmark", "Against the benchmark", "", ranking.size, columns=shown, rows=ranking.ranked)


def summary_table(ranking: Ranking) -> Table | None:
    """The ranking in the few columns that fit a terminal."""
    if not (table := ranking_table(ranking, whole=True)):
        return None
    aim = ranking.aim
    third = "leverage" if aim.key == "target_miss" else "tracking_error" if ranking.has_benchmark else "SR"
    keys = {"estimator", aim.key, aim.versus, "standing", "SD", third, "turnover"}
    under = "" if ranking.strategy in (USUAL_STRATEGY, study.GIVEN) else f" under {ranking.strategy}"
    return replace(table, title=f"Ranking{under}", columns=[c for c in table.columns if c.key in keys])


def ranking_table(ranking: Ranking, whole: bool = False) -> Table | None:
    """`whole` adds the columns that on the page have a table of their own."""
    if not ranking.ranked:
        return None
    aim, winners = ranking.aim, {row["estimator"] for row in ranking.winners}
    keys = ["estimator", "rank", aim.key, aim.versus, *(["standing"] if ranking.is_tested else [])]
    if not holds_one_portfolio(ranking):
        keys += PERFORMANCE + (_BENCHMARK if whole and ranking.has_benchmark else [])
    shown = {key: COLUMNS[key] for key in keys}
    if ranking.baseline:
        relation = "relative to" if aim.is_relative else "less"
        meaning = f"the {aim.noun} {relation} that of {ranking.baseline['estimator']}"
        shown[aim.versus] = shown[aim.versus]._replace(meaning=meaning)

    def mark(row: Row, key: str) -> str:
        won = key == aim.key and row["estimator"] in winners
        return "best" if won or (key == "standing" and row["starred"]) else ""

    return Table(
        "ranking", "", "", ranking.size, "wide", columns=[*shown.values()], rows=ranking.ranked, mark=mark
    )
