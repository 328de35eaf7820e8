"""The forecasts' charts: risk through time, each result against its VaR, and the share of exceptions."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from reports.parts.kinds import Line, Lines, Panels, Strip, Strips
from reports.parts.pens import BLUE, INK, RED, Pen, Pens
from reports.parts.scales import Axis, days
from reports.performance.var_parts import spans_against_var, var_caption, var_name
from reports.results.contents import StudyReport
from reports.results.forecasts import CALIBRATED, METHODS, RAW, Scores, VarTest
from reports.results.frames import select
from reports.text.formats import counted, known, percent

#: The pen of each column of the table `forecasts`.
_SERIES = {
    "realised": Pen("realised", INK),
    "predicted": Pen("predicted", RED, 1),
    "calibrated": Pen("calibrated", BLUE),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class PanelsOnDemand(Panels):
    """A panel for each of some estimators. It is slow to make all, so `only` makes those asked for."""

    subject: str
    makers: Mapping[str, Callable[[], Lines]]

    def estimators(self) -> list[str]:
        return list(self.makers)

    def only(self, labels: Collection[str]) -> Self:
        """Make the panels of these estimators. A single one is named in the figure's title."""
        panels = [make() for label, make in self.makers.items() if label in labels]
        if len(panels) > 1:
            return replace(self, title=self.subject, panels=panels)
        panel = panels[0]
        return replace(self, title=f"{self.subject}: {panel.title}", panels=[replace(panel, title="")])


def predicted_and_realised(found: Scores, report: StudyReport) -> Panels | None:
    """Draw the leader's forecasts and its realised risk through time."""
    if report.forecasts is None:
        return None
    makers: dict[str, Callable[[], Lines]] = {}
    for score in found.of(RAW) + found.of(CALIBRATED):
        makers[score.estimator] = partial(_risk_through_time, score.estimator, found.size, report)
    figure = PanelsOnDemand(
        "forecast",
        "",
        f"Each is a root mean square over the last {counted(report.rolling_periods, found.unit)}.",
        found.size,
        panels=[],
        subject=f"Predicted and realised {found.noun}",
        makers=makers,
    )
    return figure.only([found.leader.label])


def _risk_through_time(label: str, size: int, report: StudyReport) -> Lines:
    assert report.forecasts is not None
    table = select(report.forecasts(), size=size, estimator=label)
    n_subsets = table["subset"].nunique()
    span = report.rolling_periods
    dates = days(table["date"].iloc[: len(table) // n_subsets])
    lines = []
    for column, pen in _SERIES.items():
        squares = table[column].to_numpy(float).reshape(n_subsets, -1) ** 2
        sums = _trailing_sums(np.nan_to_num(squares), span)
        counts = _trailing_sums(np.isfinite(squares), span)
        # A failed fit leaves a period without a forecast, which must not erase a whole span of the line.
        is_usable = (counts > span / 2) & (sums > 0)
        variances = sums / np.where(is_usable, counts, np.nan)
        values = np.sqrt(report.periods_per_year * variances).mean(axis=0)
        if np.isfinite(values).any():
            lines.append(Line(pen, dates[span - 1 :], values, "strong" if column == "realised" else ""))
    axis = Axis("SD a year", log=True, percent=True)
    return Lines("forecast", label, lines=lines, x=Axis(dates=True), y=axis)


def _trailing_sums(values: np.ndarray, span: int) -> np.ndarray:
    """Sum each run of `span` neighbours along the second axis."""
    totals = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
    return totals[:, span:] - totals[:, :-span]


def results_against_var(found: Scores, report: StudyReport) -> list[Panels]:
    """Draw each of the leader's results against its value at risk, in a figure for each kind and horizon."""
    if report.var_series is None:
        return []
    figures: list[Panels] = []
    for test in found.leading_var(*METHODS):
        makers: dict[str, Callable[[], Lines]] = {}
        for other in found.var_of(test.method, test.level, test.horizon):
            makers[other.estimator] = partial(_results, other, found, report.var_series)
        figure = PanelsOnDemand(
            var_name(test.method, test.horizon),
            "",
            var_caption(test.horizon, found.unit),
            found.size,
            panels=[],
            subject=f"{test.level}% {METHODS[test.method]} for {counted(test.horizon, found.unit)}",
            makers=makers,
        )
        figures.append(figure.only([test.estimator]))
    return figures


def _results(test: VarTest, found: Scores, var_series: Callable[[], pd.DataFrame]) -> Lines:
    """Draw the spans that one test counted."""
    table = select(var_series(), size=found.size, estimator=test.estimator)
    table = select(table, method=test.method, level=test.level, horizon=test.horizon, tested=True)
    return replace(spans_against_var(table, test.level, found.is_active), title=test.estimator)


def exceedances(found: Scores, pens: Pens) -> Strips | None:
    """Draw how often each row's value at risk for one period was exceeded."""
    level = found.level
    other = "historical" if found.var_of("historical", level, 1) else "calibrated"
    ticks = {test.estimator: test.rate for test in found.var_of("normal", level, 1)}
    dots = {test.estimator: test.rate for test in found.var_of(other, level, 1)}
    strips = []
    for label in ticks | dots:
        tick = ticks.get(label, math.nan)
        dot = dots.get(label, math.nan)
        rates = {"normal": tick, other: dot}
        text = ", ".join(f"{method} {percent(1)(rate)}" for method, rate in rates.items() if known(rate))
        between = (tick, dot) if known(tick) and known(dot) else ()
        strips.append(
            Strip(pens[label], text, interval=between, dot=dot, values=[tick] if known(tick) else [])
        )
    if not strips:
        return None
    return Strips(
        "exceedances",
        f"How often the {level}% VaR was exceeded",
        f"A right VaR is exceeded {100 - level}% of the time.",
        found.size,
        "folded",
        rows=strips,
        axis=Axis(f"Exceeded: normal VaR (tick), {METHODS[other]} (dot)", percent=True, including=0),
        reference=1 - level / 100,
    )
