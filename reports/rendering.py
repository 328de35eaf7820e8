"""A report as text: HTML, LaTeX, Markdown and a terminal. Late imports keep `import reports` quick."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reports.findings.failures import reason
from reports.results.columns import columns
from reports.results.contents import SimulationReport, StrategiesReport, StudyReport, records
from reports.results.league import LeagueReport

if TYPE_CHECKING:
    from pandas import DataFrame
    from rich.console import Console

    from reports.parts.outline import Outline


Report = StudyReport | StrategiesReport | SimulationReport | LeagueReport


def outline(report: Report) -> Outline:
    from reports.sections import league, simulation, study

    if isinstance(report, StudyReport):
        return study.outline(report)
    if isinstance(report, StrategiesReport):
        return study.overview(report)
    return simulation.outline(report) if isinstance(report, SimulationReport) else league.outline(report)


def page_html(report: Report) -> str:
    """One page that needs no other file and no network."""
    from reports.page.document import document

    return document(outline(report))


study_html = simulation_html = page_html


def print_report(report: Report, console: Console | None = None, *, verbose: bool = False) -> None:
    """Print one table, the warnings and the verdict. `verbose` puts every table of the page before them."""
    from reports.terminal.console import default_console
    from reports.terminal.document import print_outline

    print_outline(outline(report), console or default_console(), verbose)


print_ranking = print_losses = print_report


def notebook_html(report: Report) -> str:
    """The verdict, the notes, the main figure and the ranked tables, to stand inside another page."""
    from reports.page.notebook import fragment

    return fragment(outline(report))


def summary_html(summary: DataFrame) -> str:
    """A study's summary alone as a small ranked table."""
    from reports.page.notebook import bare_table

    rows = records(summary.sort_values(["size", "rank"], kind="stable"))
    shown = columns("size rank estimator SD AV CE SR turnover leverage")
    if any(row["status"] != "ok" for row in rows):
        rows = [row | {"note": "" if row["status"] == "ok" else reason(row)} for row in rows]
        shown += columns("note")
    return bare_table(shown, rows)


def to_markdown(report: Report) -> str:
    """The verdict, the notes and the ranked tables."""
    from reports.paper.markdown import document

    return document(outline(report))


def to_latex(report: Report, table: str | None = None) -> str:
    """A study's "performance" or "weights", or one loss of a simulation, such as "frobenius", as floats.

    Of a league, any table of its outline; by default the first.
    """
    from reports.paper.latex import outlined_table, tables

    if isinstance(report, StudyReport | StrategiesReport | SimulationReport):
        return tables(report, table)
    return outlined_table(outline(report), table)
