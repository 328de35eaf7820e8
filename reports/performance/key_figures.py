"""The figures of one portfolio, as tiles and as tables with a column for its comparison."""

from collections.abc import Sequence
from typing import NamedTuple

from reports.parts.kinds import Table, Tile, Tiles, Written
from reports.performance.track_record import TrackRecord
from reports.results.columns import Column
from reports.text.formats import Format, decimal, known, percent


class KeyFigure(NamedTuple):
    """How to show one figure of the summary. {unit} in its words stands for the name of a period."""

    heading: str
    write: Format
    meaning: str = ""


_MEASURES = {
    "growth": KeyFigure("Growth of 1", decimal(2)),
    "cagr": KeyFigure("Compound return a year", percent(2)),
    "AV": KeyFigure("Mean return over cash a year", percent(2)),
    "risk_free": KeyFigure("Risk-free rate a year", percent(2)),
    "SR": KeyFigure("Sharpe ratio", decimal(2)),
    "sortino": KeyFigure(
        "Sortino ratio", decimal(2), "the mean return over cash, divided by its downside deviation"
    ),
    "calmar": KeyFigure("Calmar ratio", decimal(2), "the compound return divided by the max drawdown"),
    "information_ratio": KeyFigure(
        "Information ratio",
        decimal(2),
        "the mean return above the benchmark's, divided by the tracking error",
    ),
    "SD": KeyFigure("SD a year", percent(2), "the standard deviation of the returns over cash"),
    "max_drawdown": KeyFigure("Max drawdown", percent(1), "the deepest fall from a peak"),
    "worst_period": KeyFigure("Worst {unit}", percent(2)),
    "best_period": KeyFigure("Best {unit}", percent(2)),
    "positive_share": KeyFigure("Share of {unit}s with a gain", percent(0)),
    "tracking_error": KeyFigure(
        "Tracking error a year", percent(2), "the SD of the return less the benchmark's"
    ),
    "beta": KeyFigure("Beta to the benchmark", decimal(2)),
    "turnover": KeyFigure(
        "Turnover at a rebalancing", percent(1), "purchases plus sales, as a share of capital"
    ),
    "annual_turnover": KeyFigure("Turnover a year", percent(0)),
    "alpha": KeyFigure("Alpha a year", percent(2), "the return that the factors do not explain"),
    "leverage": KeyFigure("Mean gross leverage", decimal(2), "the sum of the absolute weights"),
    "trading_cost": KeyFigure("Trading costs a year", percent(2)),
    "fees": KeyFigure("Borrowing fees a year", percent(2)),
    "cost": KeyFigure("All costs a year", percent(2)),
    "cagr_before_costs": KeyFigure("Compound return before costs", percent(2)),
}
_RETURN = ("growth", "cagr", "AV", "risk_free", "SR", "sortino", "calmar", "information_ratio", "alpha")
_RISK = ("SD", "max_drawdown", "worst_period", "best_period", "positive_share", "tracking_error", "beta")
_MAIN = ("growth", "cagr", "SD", "SR", "sortino", "max_drawdown", "tracking_error", "information_ratio")
_TILES = {
    "cagr": KeyFigure("Return a year", percent(1)),
    "growth": KeyFigure("Growth of 1", decimal(2)),
    "SD": KeyFigure("SD a year", percent(1)),
    "SR": KeyFigure("Sharpe ratio", decimal(2)),
    "sortino": KeyFigure("Sortino ratio", decimal(2)),
    "max_drawdown": KeyFigure("Max drawdown", percent(1)),
}


def tiles(record: TrackRecord) -> Tiles:
    """Give the six figures that a reader looks for first, each with the comparison's below it."""
    found = []
    for key, measure in _TILES.items():
        aside = ""
        if record.comparison is not None:
            aside = f"{record.comparison.name}: {measure.write(record.comparison.figures[key])}"
        found.append(Tile(measure.heading, measure.write(record.summary[key]), aside))
    return Tiles("key-figures", "", place="wide", tiles=found)


def main_table(record: TrackRecord) -> Table:
    """Give the one table of a terminal."""
    return _table("main-figures", "Main figures", [*_MAIN, "cost"], record, explained=False)


def return_table(record: TrackRecord) -> Table:
    return _table("returns", "Return", _RETURN, record)


def risk_table(record: TrackRecord) -> Table:
    return _table("risks", "Risk", _RISK, record)


def trading_table(record: TrackRecord) -> Table:
    """Give the trading, and what it took from the growth."""
    keys = ["leverage", "turnover", "annual_turnover"]
    if record.summary.get("fees", 0) > 0:
        keys += ["trading_cost", "fees"]
    keys.append("cost")
    if "cagr_before_costs" in record.summary:
        keys += ["cagr_before_costs", "cagr"]
    return _table("costs", "Trading and costs", keys, record, compared=False)


def _table(
    name: str,
    title: str,
    keys: Sequence[str],
    record: TrackRecord,
    compared: bool = True,
    explained: bool = True,
) -> Table:
    """Make a line for each of these figures that is known."""
    figures = {"portfolio": record.summary}
    columns = [Column("figure", "Figure"), Column("portfolio", record.portfolio.name, decimal(2))]
    if compared and record.comparison is not None:
        figures["comparison"] = record.comparison.figures
        columns.append(Column("comparison", record.comparison.name, decimal(2)))
    rows = []
    meanings = []
    for key in keys:
        if not known(record.summary.get(key)):
            continue
        measure = _MEASURES[key]
        heading = measure.heading.format(unit=record.unit)
        cells: dict[str, object] = {"figure": heading}
        for column, values in figures.items():
            cells[column] = Written(values[key], measure.write(values[key])) if key in values else ""
        rows.append(cells)
        if measure.meaning and explained:
            meanings.append(f"{heading}: {measure.meaning}.")
    if "SR" in keys and record.risk_free == "none" and explained:
        meanings.append("The risk-free rate is taken to be 0.")
    return Table(name, title, columns=columns, rows=rows, remark=" ".join(meanings))
