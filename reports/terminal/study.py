"""A study in a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reports.findings import forecasts, strategies
from reports.findings.failures import study_failures, unranked
from reports.findings.study import verdict
from reports.results.columns import COLUMNS
from reports.results.contents import USUAL_STRATEGY, StrategiesReport, StudyReport
from reports.results.contests import contests
from reports.results.ranking import BEST, NOISY, UNBEATEN, Ranking, rankings
from reports.terminal.console import (
    FIRST_ROWS,
    MOST_ROWS,
    console_or_default,
    new_table,
    print_verdict,
    prose,
    styled,
)
from reports.text.formats import (
    count,
    counted,
    decimal,
    p_value,
    percent,
)
from reports.text.sentences import Sentence, listing, say

if TYPE_CHECKING:
    from rich.console import Console

    from reports.parts.kinds import HeatMap

STRATEGIES_ACROSS = 3
_MEASURES = {
    "SD": ("SD", percent(2)),
    "AV": ("AV", percent(1)),
    "SR": ("SR", decimal(2)),
    "tracking_error": ("TE", percent(1)),
    "information_ratio": ("IR", decimal(2)),
    "beta": ("Beta", decimal(2)),
    "turnover": ("Turnover", percent(0)),
    "leverage": ("Leverage", decimal(2)),
}
_BESIDE = {"SD": ("AV", "SR"), "SR": ("SD", "AV")}
_ANNUAL = {
    "SD": "SD",
    "AV": "AV (mean)",
    "SR": "SR (Sharpe ratio)",
    "tracking_error": "TE (tracking error)",
    "information_ratio": "IR (information ratio)",
}


def print_ranking(report: StudyReport | StrategiesReport, console: Console | None = None) -> None:
    """Print the ranking at each size with its trouble, then the notes and the verdict."""
    console = console_or_default(console)
    if isinstance(report, StrategiesReport):
        _print_strategies(report, console)
        return
    found = rankings(report)
    console.print(styled(report.title, "bold"))
    _print_rankings(
        found, report, "" if report.strategy == USUAL_STRATEGY else f"{report.strategy}, ", console
    )
    _print_key(found, report.baseline, console)
    print_verdict(verdict(found, report.baseline), "N = {}. ", report.notes, console)


def _print_strategies(report: StrategiesReport, console: Console) -> None:
    """The answer stands under the grid, and again at the end, which is what stays in view."""
    from reports.sections.grid import caption, grids

    first, every = report.strategies[0], contests(report)
    answer = strategies.verdict(every)
    console.print(styled(first.title, "bold"))
    for grid in grids(every):
        console.print(styled(""), styled(counted(grid.size or 0, "asset"), "bold"), sep="\n")
        _print_grid(grid, console)
    console.print(styled(""), styled(caption(every, first="marked *"), "dim"), sep="\n")
    console.print(styled(""), prose([answer.headline], "bold"), sep="\n")
    for own in report.strategies:
        found = [contest.ranking for contest in every if contest.ranking.strategy == own.strategy]
        _print_rankings(found, own, f"{own.strategy}, ", console)
        print_verdict(verdict(found, own.baseline, one_of_several=True), "N = {}. ", [], console)
    _print_key([contest.ranking for contest in every], first.baseline, console)
    print_verdict(answer, "", first.notes, console)


def _print_grid(grid: HeatMap, console: Console) -> None:
    from reports.parts.kinds import written

    _, *columns = grid.columns
    for start in range(0, len(columns), STRATEGIES_ACROSS):
        shown = columns[start : start + STRATEGIES_ACROSS]
        table = new_table(
            ["Estimator", *(column.heading for column in shown)], right=range(1, len(shown) + 1)
        )
        table.add_row(styled(""), *(styled(column.group, "dim") for column in shown))
        for row in grid.rows[:MOST_ROWS]:
            cells = ["* " * grid.is_best(row, c.key) + written(row, c).replace("\xa0", " ") for c in shown]
            table.add_row(*map(styled, [row["estimator"], *cells]))
        console.print(table)
    if len(grid.rows) > MOST_ROWS:
        console.print(styled(f"And {counted(len(grid.rows) - MOST_ROWS, 'more row')} in the report.", "dim"))


def _print_rankings(found: list[Ranking], report: StudyReport, opening: str, console: Console) -> None:
    for ranking in found:
        rows = ranking.ranked or ranking.unranked
        subsets = f", mean of {count(rows[0]['n_subsets'])} subsets" if rows[0]["n_subsets"] > 1 else ""
        console.print(
            styled(""), styled(opening + counted(ranking.size, "asset") + subsets, "bold"), sep="\n"
        )
        if ranking.ranked:
            _print_table(ranking, console)
        if scores := forecasts.scores(ranking, report):
            console.print(prose([forecasts.in_brief(scores)]))
        for sentence in unranked(ranking) + study_failures(ranking):
            console.print(prose([sentence], "yellow"))


def _print_key(found: list[Ranking], baseline: str, console: Console) -> None:
    if any(ranking.ranked for ranking in found):
        console.print()
        console.print(prose(_key(found, baseline), "dim"))


def _print_table(ranking: Ranking, console: Console) -> None:
    aim, rows = ranking.aim, ranking.ranked
    if len(rows) > MOST_ROWS:
        kept = [*rows[:FIRST_ROWS], ranking.baseline, ranking.selected, rows[-1]]
        rows = [row for row in rows if any(row is other for other in kept)]
    measures = {key: _MEASURES[key] for key in _measures(ranking)}
    headers = ["#", "Estimator", aim.heading, "vs base", "p", *(heading for heading, _ in measures.values())]
    table = new_table(headers, right=[0, *range(2, len(headers))])
    for row in rows:
        cells = [
            count(row["rank"]) + ("*" if row["starred"] else "?" if row["standing"] == NOISY else " "),
            row["estimator"],
            aim.write(row["score"]),
            "base" if row is ranking.baseline else COLUMNS[aim.versus].write(row[aim.versus]),
            "best" if row["standing"] == BEST else p_value(row["p_mcs"]),
            *(write(row.get(key)) for key, (_, write) in measures.items()),
        ]
        table.add_row(*map(styled, cells), style="bold" if row is ranking.rivals[0] else None)
    console.print(table)
    if hidden := len(ranking.ranked) - len(rows):
        console.print(styled(f"{counted(hidden, 'more row')} are in summary.csv and the report.", "dim"))


def _measures(ranking: Ranking) -> list[str]:
    """Those that stand beside the aim."""
    beside = _BESIDE.get(ranking.aim.key, ("SD", "SR"))
    if not ranking.has_benchmark:
        return [*beside, "turnover", "leverage"]
    return [
        key
        for key in ("SD", "tracking_error", "information_ratio", "beta", "turnover")
        if key != ranking.aim.key
    ]


def _key(found: list[Ranking], baseline: str) -> list[Sentence]:
    rows, aims = [row for ranking in found for row in ranking.ranked], dict.fromkeys(r.aim for r in found)
    shown = {key for ranking in found for key in (ranking.aim.key, *_measures(ranking))}
    key = [say("{} is the {}.", aim.heading, aim.noun) for aim in aims if aim.key not in _ANNUAL]
    annual = listing([words for name, words in _ANNUAL.items() if name in shown])
    key.append(say("{} are annualised. The base is {}.", annual, baseline))
    if any(row["starred"] for row in rows):
        key.append(say("p tests each row against the best, allowing for all the comparisons."))
        peers = "that cannot be told apart from it" if any(r.standing(UNBEATEN) for r in found) else "as good"
        key.append(say("* marks the best and those {}.", peers))
    if any(row["standing"] == NOISY for row in rows):
        key.append(say("? marks those too noisy to say."))
    return key
