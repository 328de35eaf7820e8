"""Tables and verdicts for a terminal of 80 columns. Text is folded, never cut, and never read as markup."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from reports import losses
from reports.contents import Row, SimulationReport, StudyReport
from reports.formats import (
    MISSING,
    change,
    count,
    counted,
    decimal,
    known,
    p_value,
    percent,
    short,
    significant,
)
from reports.ranking import Ranking, rankings
from reports.sentences import Name, Sentence, Verdict, say
from reports.text import plain
from reports.trouble import design_trouble, reason, study_trouble
from reports.verdict import verdict

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

SIZES_ACROSS = 4


def print_ranking(report: StudyReport, console: Console | None = None) -> None:
    """Print the ranking at each size with its trouble, then the notes and the verdict."""
    console, found = _console(console), rankings(report)
    console.print(_text(report.title, "bold"))
    for ranking in found:
        rows = ranking.ranked or ranking.unranked
        subsets = f", mean of {count(rows[0]['n_subsets'])} subsets" if rows[0]["n_subsets"] > 1 else ""
        console.print(_text(""), _text(counted(ranking.size, "asset") + subsets, "bold"), sep="\n")
        if ranking.ranked:
            console.print(_ranking_table(ranking))
        unranked = [say("{} {}", Name(row["estimator"]), reason(row)) for row in ranking.unranked]
        for sentence in unranked + study_trouble(ranking):
            console.print(_prose([sentence], "yellow"))
    if any(ranking.ranked for ranking in found):
        console.print()
        console.print(_prose(_key(found, report.baseline), "dim"))
    _print_verdict(verdict(found, report.baseline), "N = {}. ", report.notes, console)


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


def _ranking_table(ranking: Ranking) -> Table:
    headers = ["#", "Estimator", "SD", "vs base", "p", "AV", "SR", "Turnover", "Leverage"]
    table = _table(headers, right=[0, *range(2, len(headers))])
    for row in ranking.ranked:
        cells = [
            count(row["rank"]) + ("*" if row["in_mcs"] else " "),
            row["estimator"],
            percent(2)(row["SD"]),
            "base" if row is ranking.baseline else change(row["to_baseline"]),
            p_value(row["p_variance"]),
            percent(1)(row["AV"]),
            decimal(2)(row["SR"]),
            percent(0)(row["turnover"]),
            decimal(2)(row["leverage"]),
        ]
        table.add_row(*map(_text, cells), style="bold" if row is ranking.ranked[0] else None)
    return table


def _key(found: list[Ranking], baseline: str) -> list[Sentence]:
    key = [say("SD, AV (mean) and SR (Sharpe ratio) are annualised. The base is {}.", baseline)]
    if any(known(row["p_variance"]) for ranking in found for row in ranking.ranked):
        key.append(say("p tests for equal variance with it, with Holm's correction."))
    if any(ranking.confidence_set for ranking in found):
        key.append(say("* marks the best: those that cannot be told apart from the least risky."))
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
    if len(answer.paragraphs) > 1:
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
