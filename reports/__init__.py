"""Plain tables in; HTML, figures, LaTeX, Markdown, Excel and terminal tables out.

`sections` turns the tables into an outline made of `parts`, and `page` and `paper` draw it.
"""

from reports.contents import SimulationReport, StrategiesReport, StudyReport
from reports.errors import ReportError
from reports.paper.excel import write_excel
from reports.plotting import figures, plot, plot_estimate, save_figures
from reports.rendering import (
    notebook_html,
    page_html,
    simulation_html,
    study_html,
    summary_html,
    to_latex,
    to_markdown,
)
from reports.terminal import print_losses, print_ranking
from reports.text import csv_text, plain

__all__ = [
    "ReportError",
    "SimulationReport",
    "StrategiesReport",
    "StudyReport",
    "csv_text",
    "figures",
    "notebook_html",
    "page_html",
    "plain",
    "plot",
    "plot_estimate",
    "print_losses",
    "print_ranking",
    "save_figures",
    "simulation_html",
    "study_html",
    "summary_html",
    "to_latex",
    "to_markdown",
    "write_excel",
]
