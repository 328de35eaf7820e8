"""Plain tables in; HTML, figures, LaTeX, Markdown, Excel and terminal tables out.

`results` ranks the rows and `findings` puts them into words. `sections` arranges both as an outline made of
`parts`, which `page`, `paper` and `terminal` draw.
"""

from reports.errors import ReportError
from reports.paper.excel import write_excel
from reports.plotting import figures, plot, plot_estimate, save_figures
from reports.rendering import (
    notebook_html,
    page_html,
    print_losses,
    print_ranking,
    simulation_html,
    study_html,
    summary_html,
    to_latex,
    to_markdown,
)
from reports.results.contents import SimulationReport, StrategiesReport, StudyReport
from reports.text.escaping import csv_text, plain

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
