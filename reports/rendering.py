"""A report as text: HTML, LaTeX, Markdown and a terminal. Late imports keep `import reports` quick."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from reports.findings.failures import reason
from reports.results.columns import columns
from reports.results.contents import SimulationReport, StrategiesReport, StudyReport
from reports.results.frames import records
from reports.results.league import LeagueReport

if TYPE_CHECKING:
    from pandas import DataFrame
    from rich.console import Console

    from reports.parts.outline import Outline

#: The tables from which an outline can be made.
Report = StudyReport | StrategiesReport | SimulationReport | LeagueReport


def outline(report: Report | Outline) -> Outline:
    """Return what a report says, in order. An outline that was made elsewhere is returned as it is."""
    from reports.sections import league, simulation, study

    match report:
        case StudyReport():
            return study.outline(report)
        case StrategiesReport():
            return study.overview(report)
        case SimulationReport():
            return simulation.outline(report)
        case LeagueReport():
            return league.outline(report)
    return report


def page_html(report: Report | Outline) -> str:
    """Return a report as one page that needs no other file and no network.

    `study_html` and `simulation_html` are other names of this function.

    Parameters
    ----------
    report : StudyReport, StrategiesReport or SimulationReport
        The tables of a study or a simulation.

    Returns
    -------
    str
        A whole HTML document, to be saved as UTF-8.
    """
    from reports.page.document import document

    return document(outline(report))


study_html = page_html
simulation_html = page_html


def print_report(report: Report | Outline, console: Console | None = None, *, verbose: bool = False) -> None:
    """Print a report's main table, its warnings and its verdict.

    `print_ranking` and `print_losses` are other names of this function.

    Parameters
    ----------
    report : StudyReport, StrategiesReport or SimulationReport
        The tables of a study or a simulation.
    console : rich.console.Console, optional
        Where to print. By default it is standard output.
    verbose : bool, default False
        Whether to print every table of the page first.
    """
    from reports.terminal.console import default_console
    from reports.terminal.document import print_outline

    print_outline(outline(report), console or default_console(), verbose)


print_ranking = print_report
print_losses = print_report


def notebook_html(report: Report | Outline) -> str:
    """Return the verdict, the notes, the main figure and the ranked tables, to stand inside another page.

    Parameters
    ----------
    report : StudyReport, StrategiesReport or SimulationReport
        The tables of a study or a simulation.

    Returns
    -------
    str
        One HTML element that has no script, and whose styles reach nothing outside it.
    """
    from reports.page.notebook import fragment

    return fragment(outline(report))


def summary_html(summary: DataFrame) -> str:
    """Return a study's summary alone as a small ranked table.

    Parameters
    ----------
    summary : DataFrame
        The summary of a study, with a row for each size and estimator.

    Returns
    -------
    str
        An HTML table that relies on no style sheet. A row without a result has a note that says why.
    """
    from reports.page.notebook import bare_table

    rows = records(summary.sort_values(["size", "rank"], kind="stable"))
    shown = columns("size rank estimator SD AV CE SR turnover leverage")
    if (summary["status"] != "ok").any():
        shown += columns("note")
        for row in rows:
            row["note"] = "" if row["status"] == "ok" else reason(row)
    return bare_table(shown, rows)


def to_markdown(report: Report | Outline) -> str:
    """Return the verdict, the notes and the ranked tables in Markdown.

    Parameters
    ----------
    report : StudyReport, StrategiesReport or SimulationReport
        The tables of a study or a simulation.

    Returns
    -------
    str
        A document with pipe tables, as GitHub and pandoc read them.
    """
    from reports.paper.markdown import document

    return document(outline(report))


def to_latex(
    report: Report | Outline,
    table: str | None = None,
    *,
    measures: Sequence[str] | None = None,
    estimators_in: Literal["rows", "columns"] | None = None,
) -> str:
    """Return a table for a paper, as LaTeX floats for the packages booktabs and graphicx.

    Parameters
    ----------
    report : StudyReport, StrategiesReport or SimulationReport
        The tables of a study or a simulation.
    table : str, optional
        For a study, ``"performance"`` (the default), ``"weights"`` or ``"subperiods"``, and with several
        strategies also ``"strategies"``. For a simulation, a loss: ``"frobenius"`` (the default),
        ``"spectral"``, ``"weighted"``, ``"inverse"`` or ``"portfolio"``. For any other report, the name of
        one of its tables; by default the first.
    measures : sequence of str, optional
        The columns of a study's summary to show, such as ``["SD", "AV", "CE", "SR"]``. By default the
        performance has the aim, SD, AV, SR and turnover, and the subperiods have the aim alone.
    estimators_in : {"rows", "columns"}, optional
        Where a study's estimators stand. By default they are in columns, if they fit.

    Returns
    -------
    str
        One float, or several if the table is too long for a page.

    Raises
    ------
    ReportError
        If the report has no such table or measure. The message lists those that it has.
    """
    from reports.paper import latex

    layout = latex.Layout(measures, estimators_in)
    match report:
        case StudyReport():
            return latex.of_study(report, table, layout)
        case StrategiesReport():
            return latex.of_strategies(report, table, layout)
        case SimulationReport():
            return latex.of_simulation(report, table, layout)
    return latex.of_outline(outline(report), table, layout)
