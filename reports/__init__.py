"""Plain tables in; HTML, figures and terminal tables out."""

from reports.contents import SimulationReport, StudyReport
from reports.pages import simulation_html, study_html, summary_html
from reports.terminal import print_losses, print_ranking
from reports.text import csv_text, plain

__all__ = [
    "SimulationReport",
    "StudyReport",
    "csv_text",
    "plain",
    "print_losses",
    "print_ranking",
    "simulation_html",
    "study_html",
    "summary_html",
]
