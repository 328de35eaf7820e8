"""One portfolio's results against its value at risk, and the dates of the exceptions."""

from dataclasses import replace

from reports.parts.outline import Block, Facts
from reports.performance.track_record import TrackRecord
from reports.results.forecasts import METHODS, level_for
from reports.results.frames import select
from reports.sections.forecasts import charts, exceptions
from reports.text.formats import counted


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
            chart = charts.spans_against_var(spans, level, record.risk_is_active)
            title = f"{level}% {METHODS[method]} for {counted(horizon, record.unit)}"
            caption = charts.var_caption(horizon, record.unit)
            blocks.append(replace(chart, name=charts.var_name(method, horizon), title=title, caption=caption))
            dates = spans["date"][spans["loss"] > spans["var"]]
            expected = len(spans) * (100 - level) / 100
            pairs.append(exceptions.in_words(method, horizon, record.unit, dates, expected))
    if pairs:
        blocks.append(Facts("exception-dates", f"Exceptions of the {level}% VaR", place="wide", pairs=pairs))
    return blocks
