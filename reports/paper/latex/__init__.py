"""Tables as articles in the field lay them out, for booktabs. Here the one that was asked for is chosen."""

from collections.abc import Sequence

from reports.errors import ReportError
from reports.paper.latex.floats import as_shown, with_preamble
from reports.paper.latex.measures import Layout
from reports.paper.latex.simulation import LOSSES, simulation_floats
from reports.paper.latex.study import TABLES, study_floats
from reports.parts.kinds import Table
from reports.parts.outline import Outline
from reports.results.contents import SimulationReport, StrategiesReport, StudyReport
from reports.results.contests import contests
from reports.sections.strategy_map import strategy_maps

__all__ = ["Layout", "of_outline", "of_simulation", "of_strategies", "of_study"]


def of_study(report: StudyReport, name: str | None, layout: Layout) -> str:
    """Return one of the TABLES of a study under one strategy; by default its performance."""
    return with_preamble(study_floats([report], _chosen(name, TABLES), layout))


def of_strategies(report: StrategiesReport, name: str | None, layout: Layout) -> str:
    """Return a table for each strategy, or the map of estimators by strategies. By default, return both."""
    chosen = _chosen(name, ["strategies", *TABLES])
    if chosen != "strategies":
        return with_preamble(study_floats(report.strategies, chosen, layout))
    floats: list[str] = []
    for table in strategy_maps(contests(report)):
        floats += as_shown(table, report.strategies[0].title)
    if name:
        _refuse_layout(layout, "The table of strategies")
    else:
        floats += study_floats(report.strategies, "performance", layout)
    return with_preamble(floats)


def of_simulation(report: SimulationReport, name: str | None, layout: Layout) -> str:
    """Return a table of one loss for each design; by default of the Frobenius loss."""
    _refuse_layout(layout, "A simulation's table")
    return with_preamble(simulation_floats(report, _chosen(name, list(LOSSES))))


def of_outline(outline: Outline, name: str | None, layout: Layout) -> str:
    """Return the tables of one name as the outline has them; by default its first."""
    _refuse_layout(layout, "This report's table")
    parts = [outline.main, *(card.table for card in outline.cards), *outline.parts()]
    tables = [part for part in dict.fromkeys(parts) if isinstance(part, Table)]
    chosen = _chosen(name, [table.name for table in tables])
    floats: list[str] = []
    for table in tables:
        if table.name == chosen:
            floats += as_shown(table, outline.title)
    return with_preamble(floats)


def _chosen(name: str | None, names: Sequence[str]) -> str:
    if not names:
        raise ReportError("There is no table, because nothing gave a result.")
    if name and name not in names:
        raise ReportError(f"There is no table {name!r}. Choose from: {', '.join(dict.fromkeys(names))}.")
    return name or names[0]


def _refuse_layout(layout: Layout, subject: str) -> None:
    """Refuse what a table with one fixed layout, whose estimators are in rows, cannot do."""
    if layout.measures is not None:
        raise ReportError(f"{subject} has no choice of measures. Leave `measures` out, and name a table.")
    if layout.estimators_in == "columns":
        raise ReportError(f"{subject} has its estimators in rows. Leave `estimators_in` out.")
