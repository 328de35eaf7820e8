"""A simulation in a terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reports.findings.failures import design_failures
from reports.findings.simulation import verdict
from reports.results.contents import Row, SimulationReport
from reports.results.designs import Design, Setting, designs_of
from reports.terminal.console import (
    console_or_default,
    new_table,
    print_verdict,
    prose,
    styled,
)
from reports.text.formats import MISSING, known, short, significant

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

SIZES_ACROSS = 4


def print_losses(report: SimulationReport, console: Console | None = None) -> None:
    """Print the squared Frobenius loss in every setting, then the notes and the verdict."""
    console, found = console_or_default(console), designs_of(report)
    console.print(styled(report.title, "bold"))
    console.print(styled("Mean squared Frobenius loss (standard error). * marks the lowest.", "dim"))
    for design in found:
        for strength, settings in design.by_strength().items():
            heading = design.name + ("" if strength is None else f", strength {short(strength)}")
            console.print(styled(""), styled(heading, "bold"), sep="\n")
            for start in range(0, len(settings), SIZES_ACROSS):
                console.print(_loss_table(design, settings[start : start + SIZES_ACROSS]))
        for sentence in design_failures(design):
            console.print(prose([sentence], "yellow"))
    print_verdict(verdict(found), "The {} design. ", report.notes, console)


def _loss_table(design: Design, settings: list[Setting]) -> Table:
    table = new_table(["Estimator", *(f"N = {s.size} " for s in settings)], right=range(1, len(settings) + 1))
    lowest = {setting: design.winners(setting, "loss") for setting in settings}
    for label in design.estimators:
        cells = [_loss(design.settings[s].get(label), label in lowest[s]) for s in settings]
        table.add_row(styled(label), *cells)
    return table


def _loss(row: Row | None, lowest: bool) -> Text:
    if row is None or row["status"] != "ok":
        return styled(f"{row['status'] if row else MISSING} ")
    error = f" ({short(float(format(row['se'], '.2g')))})" if known(row["se"]) else ""
    return styled(significant(row["loss"]) + error + ("*" if lowest else " "), "bold" if lowest else "")
