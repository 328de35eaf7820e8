"""Tables and verdicts for a terminal of 80 columns. Text is folded, never cut, and never read as markup."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from reports import losses, strategies, trust
from reports.columns import COLUMNS
from reports.contents import USUAL_STRATEGY, Row, SimulationReport, StrategiesReport, StudyReport
from reports.formats import (
    MISSING,
    count,
    counted,
    decimal,
    known,
    p_value,
    percent,
    short,
    significant,
)
from reports.ranking import BEST, NOISY, UNBEATEN, Ranking, rankings
from reports.sentences import Name, Sentence, Verdict, listing, say
from reports.text import plain
from reports.trouble import design_trouble, study_trouble, unranked
from reports.verdict import verdict

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from reports.parts.kinds import HeatMap

SIZES_ACROSS, STRATEGIES_ACROSS = 4, 3
#: A longer ranking shows its first rows, the baseline, the selected row and its last row.
MOST_ROWS, FIRST_ROWS = 30, 20
_FIGURES = {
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
    console = _console(console)
    if isinstance(report, StrategiesReport):
        _print_strategies(report, console)
        return
    found = rankings(report)
    console.print(_text(report.title, "bold"))
    _print_rankings(
        found, report, "" if report.strategy == USUAL_STRATEGY else f"{report.strategy}, ", console
    )
    _print_key(found, report.baseline, console)
    _print_verdict(verdict(found, report.baseline), "N = {}. ", report.notes, console)


def _print_strategies(report: StrategiesReport, console: Console) -> None:
    """The answer stands under the grid, and again at the end, which is what stays in view."""
    from reports.sections.grid import caption, grids

    first, contests = report.strategies[0], strategies.contests(report)
    answer = strategies.verdict(contests)
    console.print(_text(first.title, "bold"))
    for grid in grids(contests):
        console.print(_text(""), _text(counted(grid.size or 0, "asset"), "bold"), sep="\n")
        _print_grid(grid, console)
    console.print(_text(""), _text(caption(contests, first="marked *"), "dim"), sep="\n")
    console.print(_text(""), _prose([answer.headline], "bold"), sep="\n")
    for own in report.strategies:
        found = [contest.ranking for contest in contests if contest.ranking.strategy == own.strategy]
        _print_rankings(found, own, f"{own.strategy}, ", console)
        _print_verdict(verdict(found, own.baseline, one_of_several=True), "N = {}. ", [], console)
    _print_key([contest.ranking for contest in contests], first.baseline, console)
    _print_verdict(answer, "", first.notes, console)


def _print_grid(grid: HeatMap, console: Console) -> None:
    from reports.parts.kinds import written

    _, *columns = grid.columns
    for start in range(0, len(columns), STRATEGIES_ACROSS):
        shown = columns[start : start + STRATEGIES_ACROSS]
        table = _table(["Estimator", *(column.heading for column in shown)], right=range(1, len(shown) + 1))
        table.add_row(_text(""), *(_text(column.group, "dim") for column in shown))
        for row in grid.rows[:MOST_ROWS]:
            cells = ["* " * grid.is_best(row, c.key) + written(row, c).replace("\xa0", " ") for c in shown]
            table.add_row(*map(_text, [row["estimator"], *cells]))
        console.print(table)
    if len(grid.rows) > MOST_ROWS:
        console.print(_text(f"And {counted(len(grid.rows) - MOST_ROWS, 'more row')} in the report.", "dim"))


def _print_rankings(found: list[Ranking], report: StudyReport, opening: str, console: Console) -> None:
    for ranking in found:
        rows = ranking.ranked or ranking.unranked
        subsets = f", mean of {count(rows[0]['n_subsets'])} subsets" if rows[0]["n_subsets"] > 1 else ""
        console.print(_text(""), _text(opening + counted(ranking.size, "asset") + subsets, "bold"), sep="\n")
        if ranking.ranked:
            _print_table(ranking, console)
        if scores := trust.scores(ranking, report):
            console.print(_prose([trust.in_brief(scores)]))
        for sentence in unranked(ranking) + study_trouble(ranking):
            console.print(_prose([sentence], "yellow"))


def _print_key(found: list[Ranking], baseline: str, console: Console) -> None:
    if any(ranking.ranked for ranking in found):
        console.print()
        console.print(_prose(_key(found, baseline), "dim"))


def print_losses(report: SimulationReport, console: Console | None = None) -> None:
    """Print the squared Frobenius loss in every setting, then the notes and the verdict."""
    console, found = _console(console), losses.designs(report)
    console.print(_text(report.title, "bold"))
    console.print(_text("Mean squared Frobenius loss (standard error). * marks the lowest.", "dim"))
    for design in found:
        for strength, settings in design.by_strength().items():
            heading = design.name + ("" if strength is None else f", strength {short(strength)}")
            console.print(_text(""), _text(heading, "bold"), sep="\n")
            for start in range(0, len(settings), SIZES_ACROSS):
                console.print(_loss_table(design, settings[start : start + SIZES_ACROSS]))
        for sentence in design_trouble(design):
            console.print(_prose([sentence], "yellow"))
    _print_verdict(losses.verdict(found), "The {} design. ", report.notes, console)


def _print_table(ranking: Ranking, console: Console) -> None:
    aim, rows = ranking.aim, ranking.ranked
    if len(rows) > MOST_ROWS:
        kept = [*rows[:FIRST_ROWS], ranking.baseline, ranking.selected, rows[-1]]
        rows = [row for row in rows if any(row is other for other in kept)]
    figures = {key: _FIGURES[key] for key in _figures(ranking)}
    headers = ["#", "Estimator", aim.heading, "vs base", "p", *(heading for heading, _ in figures.values())]
    table = _table(headers, right=[0, *range(2, len(headers))])
    for row in rows:
        cells = [
            count(row["rank"]) + ("*" if row["starred"] else "?" if row["standing"] == NOISY else " "),
            row["estimator"],
            aim.write(row["score"]),
            "base" if row is ranking.baseline else COLUMNS[aim.versus].write(row[aim.versus]),
            "best" if row["standing"] == BEST else p_value(row["p_mcs"]),
            *(write(row.get(key)) for key, (_, write) in figures.items()),
        ]
        table.add_row(*map(_text, cells), style="bold" if row is ranking.rivals[0] else None)
    console.print(table)
    if hidden := len(ranking.ranked) - len(rows):
        console.print(_text(f"{counted(hidden, 'more row')} are in summary.csv and the report.", "dim"))


def _figures(ranking: Ranking) -> list[str]:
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
    shown = {key for ranking in found for key in (ranking.aim.key, *_figures(ranking))}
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


def _loss_table(design: losses.Design, settings: list[losses.Setting]) -> Table:
    table = _table(["Estimator", *(f"N = {s.size} " for s in settings)], right=range(1, len(settings) + 1))
    lowest = {setting: design.winners(setting, "loss") for setting in settings}
    for label in design.estimators:
        cells = [_loss(design.settings[s].get(label), label in lowest[s]) for s in settings]
        table.add_row(_text(label), *cells)
    return table


def _loss(row: Row | None, lowest: bool) -> Text:
    if row is None or row["status"] != "ok":
        return _text(f"{row['status'] if row else MISSING} ")
    error = f" ({short(float(format(row['se'], '.2g')))})" if known(row["se"]) else ""
    return _text(significant(row["loss"]) + error + ("*" if lowest else " "), "bold" if lowest else "")


def _print_verdict(answer: Verdict, opening: str, notes: list[str], console: Console) -> None:
    if notes:
        console.print()
    for note in notes:
        console.print(_text(f"Note: {note}", "yellow"))
    for key, sentences in answer.paragraphs.items():
        console.print()
        console.print(_text(opening.format(key), "bold") + _prose(sentences))
    if len(answer.paragraphs) != 1:
        console.print()
        console.print(_prose([answer.headline, *answer.support], "bold"))


def _console(console: Console | None) -> Console:
    from rich.console import Console

    if console is None:
        console = Console()
        if not console.is_terminal:  # a file has no edge, so a long name need not be folded
            console.width = max(console.width, 120)
    return console


def _table(headers: Sequence[object], right: Sequence[int]) -> Table:
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        figures = position in right
        table.add_column(
            _text(header), justify="right" if figures else "left", overflow="fold", no_wrap=figures
        )
    return table


def _text(value: object, style: str = "") -> Text:
    from rich.text import Text

    return Text.assemble((plain("" if value is None else value), style))


def _prose(sentences: list[Sentence], style: str = "") -> Text:
    text = _text("")
    for position, sentence in enumerate(sentences):
        for part in [" ", *sentence] if position else sentence:
            words = plain(part).replace("\N{NO-BREAK SPACE}", " ")
            text.append(words, f"{style} bold".strip() if isinstance(part, Name) else style)
    return text
