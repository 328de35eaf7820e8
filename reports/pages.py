"""The HTML entry points. They import what draws the page when called, so that `import reports` is quick."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reports.contents import SimulationReport, StudyReport

if TYPE_CHECKING:
    from pandas import DataFrame


def study_html(report: StudyReport) -> str:
    """The report of a backtest: one page that needs no other file and no network."""
    return "<!doctype html><meta charset=utf-8>" + summary_html(report.summary)


def simulation_html(report: SimulationReport) -> str:
    """The report of a Monte Carlo study: one page that needs no other file and no network."""
    return "<!doctype html><meta charset=utf-8>" + summary_html(report.losses)


def summary_html(summary: DataFrame) -> str:
    """The ranking as a small table for a notebook."""
    return summary.to_html(index=False)
