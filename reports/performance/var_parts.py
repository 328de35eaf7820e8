"""A portfolio's results against its value at risk, and the exceptions. A study's page uses them too."""

from dataclasses import replace

import pandas as pd

from reports.findings.phrases import capitalised
from reports.parts.kinds import Line, Lines
from reports.parts.outline import Block, Facts
from reports.parts.pens import BLUE, GREY, RED, Pen
from reports.parts.scales import Axis, days
from reports.performance.track_record import TrackRecord
from reports.results.forecasts import METHODS, level_for
from reports.results.frames import select
from reports.text.formats import counted, day, decimal


def value_at_risk(record: TrackRecord) -> list[Block]:
    """Return a chart for each kind of value at risk and each horizon, and then all their exceptions."""
    series = record.var_series()
    if series is None or series.empty:
        return []
    level = level_for(len(record.portfolio.returns))
    tested = select(series, level=level, tested=True)
    blocks: list[Block] = []
    pairs = []
    for horizon in sorted(tested["horizon"].unique().tolist()):
        for method in METHODS:
            spans = select(tested, method=method, horizon=horizon)
            if spans.empty:
                continue
            chart = spans_against_var(spans, level, record.risk_is_active)
            title = f"{level}% {METHODS[method]} for {counted(horizon, record.unit)}"
            caption = var_caption(horizon, record.unit)
            blocks.append(replace(chart, name=var_name(method, horizon), title=title, caption=caption))
            dates = spans["date"][spans["loss"] > spans["var"]]
            expected = len(spans) * (100 - level) / 100
            pairs.append(exceptions_in_words(method, horizon, record.unit, dates, expected))
    if pairs:
        blocks.append(Facts("exception-dates", f"Exceptions of the {level}% VaR", place="wide", pairs=pairs))
    return blocks


def var_name(method: str, horizon: int) -> str:
    """Return the name by which `plot` knows the figure of one value at risk."""
    return f"var-{method}" if horizon == 1 else f"var-{method}-over-{horizon}"


def var_caption(horizon: int, unit: str) -> str:
    """Say how the figure of a value at risk is read."""
    span = unit if horizon == 1 else f"span of {counted(horizon, unit)}"
    return f"Each bar is the result of one {span}. A dot marks each loss beyond the VaR that was forecast."


def spans_against_var(table: pd.DataFrame, level: int, is_active: bool) -> Lines:
    """Draw lines of the table `var_series`. The value at risk is drawn as a loss, below zero."""
    dates = days(table["date"])
    results = -table["loss"].to_numpy(float)
    limits = -table["var"].to_numpy(float)
    is_exception = results < limits
    marks = Pen(counted(int(is_exception.sum()), "exception"), RED)
    noun = "active return" if is_active else "return"
    lines = [
        Line(marks, dates[is_exception], results[is_exception], form="marks"),
        Line(Pen(f"{level}% VaR", BLUE), dates, limits),
        Line(Pen(noun, GREY), dates, results, form="bars"),
    ]
    axis = Axis(capitalised(noun), percent=True)
    return Lines("var", "", lines=lines, x=Axis(dates=True), y=axis)


def exceptions_in_words(
    method: str, horizon: int, unit: str, dates: pd.Series, expected: float
) -> tuple[str, str]:
    """Return the name of one value at risk, and a sentence with its exceptions and their dates."""
    topic = f"{capitalised(METHODS[method])}, {counted(horizon, unit)}"
    text = f"{counted(len(dates), 'exception')}, where {decimal(1)(expected)} were expected"
    if len(dates):
        text += ": " + ", ".join(map(day, dates))
    return topic, f"{text}."
