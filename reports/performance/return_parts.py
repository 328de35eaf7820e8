"""The charts and tables of one portfolio's returns: growth, drawdowns, the calendar, and its risk."""

import numpy as np
import pandas as pd

from reports.parts.kinds import Line, Lines, SignedMap, Table
from reports.parts.pens import BLUE, GREEN, GREY, INK, RED, Pen
from reports.parts.scales import Axis, days
from reports.performance.track_record import ReturnRecord, TrackRecord
from reports.performance.wording import forecast_accuracy
from reports.results.columns import Column
from reports.text.formats import count, counted, day, percent

_DATES = Axis(dates=True)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def _pen(record: TrackRecord, returns: ReturnRecord) -> Pen:
    return Pen(returns.name, BLUE if returns is record.portfolio else GREY)


def _through_time(pen: Pen, values: pd.Series) -> Line:
    return Line(pen, days(values.index), values.to_numpy(float))


def growth_chart(record: TrackRecord) -> Lines:
    """Draw what an investment of 1 became."""
    lines = [_through_time(_pen(record, returns), returns.growth) for returns in record.records]
    lines[0] = lines[0]._replace(emphasis="strong")
    caption = f"Compounded from {record.basis}"
    caption += ", net of costs." if record.has_costs else "."
    if record.comparison is not None and not record.comparison_is_benchmark:
        caption += f" {record.comparison.name} is the study's baseline"
        caption += ", and pays costs too." if record.has_costs else "."
    axis = Axis("Value", log=True)
    return Lines(
        "growth",
        "Growth of 1",
        caption,
        place="wide",
        lines=lines,
        x=_DATES,
        y=axis,
        reference=1,
        thinned=False,
    )


def drawdown_chart(record: TrackRecord) -> Lines:
    """Draw the fall from the peak so far. The comparison's line lies on top of the portfolio's area."""
    lines = [_through_time(_pen(record, record.portfolio), record.portfolio.drawdown)._replace(form="area")]
    if record.comparison is not None:
        lines.insert(0, _through_time(_pen(record, record.comparison), record.comparison.drawdown))
    caption = "How far the value stood below its highest so far."
    axis = Axis("Fall", percent=True, including=0)
    return Lines("drawdown", "Fall from the peak", caption, lines=lines, x=_DATES, y=axis)


def drawdown_table(record: TrackRecord) -> Table | None:
    """List the deepest falls with their dates, and what the comparison did in each."""
    spells = record.portfolio.drawdowns
    if spells.empty:
        return None
    length = "Trading days" if record.unit == "day" else f"{record.unit.capitalize()}s"
    columns = [
        Column("peak", "Peak", day),
        Column("trough", "Trough", day),
        Column("recovery", "Recovered", day),
        Column("n_periods", length, count, "from the peak to the recovery, or to the end"),
        Column("fall", "Fall", percent(1)),
    ]
    if record.comparison is not None:
        meaning = "its return from the same peak to the same trough"
        columns.append(Column("comparison", record.comparison.name, percent(1), meaning))
    rows = []
    for spell in spells.itertuples():
        cells = {
            "peak": "the start" if pd.isna(spell.peak) else day(spell.peak),
            "trough": day(spell.trough),
            "recovery": "not yet" if pd.isna(spell.recovery) else day(spell.recovery),
            "n_periods": spell.n_periods,
            "fall": -spell.depth,
        }
        if record.comparison is not None:
            cells["comparison"] = _return_between(record.comparison.growth, spell.peak, spell.trough)
        rows.append(cells)
    caption = f"Of {record.subject}, the deepest first."
    return Table("drawdowns", "Deepest falls", caption, columns=columns, rows=rows)


def _return_between(growth: pd.Series, first: pd.Timestamp, last: pd.Timestamp) -> float:
    opening = 1.0 if pd.isna(first) else growth[first]
    return growth[last] / opening - 1 if opening > 0 else np.nan


def _year_names(record: TrackRecord) -> list[str]:
    years = record.portfolio.by_year.index
    return [f"{year}*" if year in record.partial_years else str(year) for year in years]


def _partial_note(record: TrackRecord) -> str:
    return " A star marks a part of a year." if record.partial_years else ""


def years_chart(record: TrackRecord) -> Lines:
    """Draw each calendar year's return as a bar, beside the comparison's."""
    names = _year_names(record)
    places = np.arange(len(names), dtype=float)
    bars = []
    for returns in record.records:
        bars.append(Line(_pen(record, returns), places, returns.by_year.to_numpy(float), form="bars"))
    caption = ""
    if record.comparison is not None:
        n_ahead = int((record.portfolio.by_year > record.comparison.by_year).sum())
        caption = f"In {n_ahead or 'none'} of {counted(len(names), 'year')}, {record.subject} was ahead."
    return Lines(
        "years",
        "Return by year",
        (caption + _partial_note(record)).strip(),
        place="wide",
        lines=bars,
        x=Axis(stops=places.tolist(), names=names),
        y=Axis("Return", percent=True, including=0),
    )


def calendar_table(record: TrackRecord) -> SignedMap:
    """Give a line for each year, with its months if the data has them, and the comparison's year."""
    by_month = record.portfolio.by_month
    months = () if by_month is None else _MONTHS
    columns = [Column("name", "Year"), *(Column(month, month, percent(1)) for month in months)]
    columns.append(Column("year", "Whole year", percent(1)))
    if record.comparison is not None:
        columns.append(Column("comparison", record.comparison.name, percent(1)))
    rows: list[dict[str, object]] = []
    for name, (year, earned) in zip(_year_names(record), record.portfolio.by_year.items(), strict=True):
        cells = {"name": name, "year": earned}
        if by_month is not None:
            cells |= dict(zip(_MONTHS, by_month.loc[year], strict=True))
        if record.comparison is not None:
            cells["comparison"] = record.comparison.by_year[year]
        rows.insert(0, cells)  # a long table is cropped, and the latest years matter most
    title = "Return of each year" if by_month is None else "Return by month"
    caption = f"Of {record.subject}, compounded from {record.basis}.{_partial_note(record)}"
    return SignedMap(
        "months", title, caption, place="wide", columns=columns, rows=rows, apart=("year", "comparison")
    )


def risk_chart(record: TrackRecord) -> Lines | None:
    """Draw the risk that was predicted for the portfolio against the risk that came."""
    if record.rolling_risk is None or record.rolling_risk.empty:
        return None
    pens = {
        "realised": Pen("realised", INK),
        "predicted": Pen("predicted", RED),
        "calibrated": Pen("predicted, and calibrated to its earlier errors", GREEN, dash=1),
    }
    lines = [_through_time(pen, record.rolling_risk[column]) for column, pen in pens.items()]
    quantity = "Tracking error" if record.risk_is_active else "SD"
    span = counted(record.risk_periods, record.unit)
    caption = f"Before costs. The forecasts are averaged over the same {span}. {forecast_accuracy(record)}"
    axis = Axis(f"{quantity} a year", percent=True, including=0)
    return Lines(
        "risk", f"{quantity} over the last {span}", caption, place="wide", lines=lines, x=_DATES, y=axis
    )
