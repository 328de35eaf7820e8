"""The HTML entry points. They import what draws the page when called, so that `import reports` is quick."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reports import losses, trouble
from reports.columns import columns
from reports.contents import SimulationReport, StudyReport, distinct, records
from reports.ranking import rankings
from reports.verdict import verdict

if TYPE_CHECKING:
    from pandas import DataFrame


def study_html(report: StudyReport) -> str:
    """The report of a backtest: one page that needs no other file and no network."""
    from reports.figures.palette import Palette
    from reports.markup import render
    from reports.sections import history, holdings, overview, risk

    found = rankings(report)
    return render(
        "study.html",
        report=report,
        rankings=found,
        verdict=verdict(found, report.baseline),
        palette=Palette(distinct(report.summary, "estimator"), report.baseline),
        history=history,
        holdings=holdings,
        overview=overview,
        risk=risk,
        trouble=trouble,
    )


def simulation_html(report: SimulationReport) -> str:
    """The report of a Monte Carlo study: one page that needs no other file and no network."""
    from reports.figures.palette import Palette
    from reports.markup import render
    from reports.sections import simulation

    found = losses.designs(report)
    return render(
        "simulation.html",
        report=report,
        designs=found,
        verdict=losses.verdict(found),
        palette=Palette(distinct(report.losses, "estimator")),
        simulation=simulation,
        trouble=trouble,
    )


def summary_html(summary: DataFrame) -> str:
    """The ranking as a small table for a notebook."""
    from reports.tables import bare_table

    rows = records(summary.sort_values(["size", "rank"], kind="stable"))
    shown = columns("size rank estimator SD AV CE SR turnover leverage")
    if any(row["status"] != "ok" for row in rows):
        rows = [row | {"note": "" if row["status"] == "ok" else trouble.reason(row)} for row in rows]
        shown += columns("note")
    return str(bare_table(shown, rows))
