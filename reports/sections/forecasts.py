"""Can the risk forecast be trusted? Its tables are read only when this section is wanted."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from reports.findings import forecasts
from reports.findings.forecasts import CALIBRATED, RAW, Scores
from reports.parts.kinds import Line, Lines, Panels, Strip, Strips, Table
from reports.parts.outline import Block, Later, Prose, Section
from reports.parts.pens import BLUE, INK, RED, Pen, Pens
from reports.parts.scales import Axis, days
from reports.results.columns import COLUMNS, Column
from reports.results.contents import Row, StudyReport, select
from reports.results.ranking import ALPHA, Ranking
from reports.text.formats import count, decimal, known, p_value, percent

_PORTFOLIOS = {RAW: "Raw", CALIBRATED: "Calibrated", "equal": "Equal weights", "random": "Random portfolios"}
_SERIES = {
    "realised": Pen("realised", INK),
    "predicted": Pen("predicted", RED, 1),
    "calibrated": Pen("calibrated", BLUE),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Courses(Panels):
    """A panel for each of some estimators, out of many whose panels are made on demand."""

    subject: str
    makers: Mapping[str, Callable[[], Lines]]

    def estimators(self) -> list[str]:
        return list(self.makers)

    def only(self, labels: Collection[str]) -> Self:
        panels = [make() for label, make in self.makers.items() if label in labels]
        if len(panels) > 1:
            return replace(self, title=self.subject, panels=panels)
        return replace(
            self, title=f"{self.subject}: {panels[0].title}", panels=[replace(panels[0], title="")]
        )


def section(ranking: Ranking, report: StudyReport, pens: Pens, subtitle: str) -> Later | None:
    def make() -> Section:
        found = forecasts.scores(ranking, report)
        blocks = _blocks(found, ranking, report, pens) if found else []
        return Section("Can the risk forecast be trusted?", blocks, subtitle)

    return Later(("forecast", "exceedances"), make) if report.risk and ranking.ranked else None


def _blocks(found: Scores, ranking: Ranking, report: StudyReport, pens: Pens) -> list[Block]:
    labels = [row["estimator"] for row in ranking.ranked]
    rows = [
        {"estimator": label}
        | {
            f"{key} {name}": value
            for name in found.of
            for key, value in found.of[name].get(label, {}).items()
        }
        for label in labels
    ]
    rows = [row for row in rows if len(row) > 1]
    return [
        Prose(forecasts.answer(found)),
        _scores(rows, ranking.size),
        _through_time(found, ranking.size, report),
        _exceedances(found, rows, ranking.size, pens),
        _value_at_risk(rows, ranking.size),
        _the_rest(rows, ranking.size),
    ]


def _table(
    name: str, title: str, caption: str, size: int, wanted: Sequence[Column], rows: list[Row]
) -> Table:
    """Without the columns that are empty."""
    shown = [c for c in wanted if any(known(v := row.get(c.key)) or isinstance(v, str) for row in rows)]
    blanks = {column.key: "" for column in shown if column.is_text}
    rows = [row | {key: "" for key in blanks if not isinstance(row.get(key), str)} for row in rows]
    columns = [COLUMNS["estimator"], *shown]
    return Table(name, title, caption, size, "wide", columns=columns, rows=rows, mark=_mark)


def _of(column: Column, portfolio: str) -> Column:
    return column._replace(key=f"{column.key} {portfolio}", group=_PORTFOLIOS[portfolio])


def _mark(row: Row, key: str) -> str:
    figure, _, portfolio = key.partition(" ")
    if figure == "qlike" and row.get(f"rank {portfolio}") == 1:
        return "best"
    return "significant" if figure.startswith("p_") and known(row.get(key)) and row[key] < ALPHA else ""


def _scores(rows: list[Row], size: int) -> Table:
    shown = [
        Column(f"bias {name}", _PORTFOLIOS[name], decimal(2), group="Bias") for name in (RAW, CALIBRATED)
    ]
    for name in forecasts.COMMON:
        kinds = [
            Column("qlike", "QLIKE", decimal(3)),
            Column("rank", "Rank", count),
            Column("standing", "Standing"),
        ]
        shown += [_of(column, name) for column in kinds]
    caption = (
        "Bias: realised over predicted SD on the row's own portfolio; 1 is right, and above it risk was "
        "underestimated. Calibrated: corrected by the row's own earlier errors."
    )
    if any("qlike equal" in row for row in rows):
        caption += " QLIKE compares the estimators on the same portfolios; lower is better."
    return _table("forecast-scores", "", caption, size, shown, rows)


def _value_at_risk(rows: list[Row], size: int) -> Table:
    kinds = {"exceed": "Exceeded", "p_kupiec": "p, rate", "p_christoffersen": "p, runs"}
    shown = [
        Column(
            f"{key}_{level} {name}",
            heading,
            percent(1) if key == "exceed" else p_value,
            group=f"{_PORTFOLIOS[name]}, {level}%",
        )
        for name in (RAW, CALIBRATED)
        for level in (95, 99)
        for key, heading in kinds.items()
    ]
    caption = (
        "The share of periods with a loss beyond the normal VaR. Kupiec's test asks whether that rate is "
        "right, and Christoffersen's whether exceedances come in runs. Rejections are bold."
    )
    return _table("value-at-risk", "Value at risk", caption, size, shown, rows)


def _the_rest(rows: list[Row], size: int) -> Table:
    own = [
        Column("qlike", "QLIKE", decimal(3)),
        Column("mz_intercept", "Intercept", decimal(4)),
        Column("mz_slope", "Slope", decimal(2)),
        Column("p_mz", "p", p_value),
    ]
    common = [Column("bias", "Bias", decimal(2)), Column("p_mcs", "p against the best", p_value)]
    shown = [
        _of(column, name) for name in _PORTFOLIOS for column in (common if name in forecasts.COMMON else own)
    ]
    shown.append(Column("log_likelihood equal", "Log-likelihood", decimal(2)))
    caption = (
        "Intercept (a variance a year), slope and p are of the Mincer-Zarnowitz regression of squared "
        "returns on the forecast: 0 and 1 are right. The log-likelihood is of all assets. risk.csv has more."
    )
    return replace(_table("forecast-tests", "Further scores", caption, size, shown, rows), place="folded")


def _through_time(found: Scores, size: int, report: StudyReport) -> Courses:
    labels = {**found.of[RAW], **found.of[CALIBRATED]}
    return Courses(
        "forecast",
        "",
        f"Each is a root mean square over the last {report.rolling_periods} periods. Log scale.",
        size,
        panels=[],
        subject=f"Predicted and realised {found.noun}",
        makers={label: partial(_course, label, size, report) for label in labels},
    ).only([found.leader])


def _course(label: str, size: int, report: StudyReport) -> Lines:
    assert report.forecasts is not None
    table = select(report.forecasts(), size=size, estimator=label)
    n_subsets, span, lines = table["subset"].nunique(), report.rolling_periods, []
    dates = days(table["date"].iloc[: len(table) // n_subsets])
    for key, pen in _SERIES.items():
        squares = table[key].to_numpy(float).reshape(n_subsets, -1) ** 2
        # A failed fit leaves a period without a forecast, which must not erase a whole span of the line.
        sums, counts = (_trailing(part, span) for part in (np.nan_to_num(squares), np.isfinite(squares)))
        variances = sums / np.where((2 * counts > span) & (sums > 0), counts, np.nan)
        if np.isfinite(values := np.sqrt(report.periods_per_year * variances).mean(axis=0)).any():
            lines.append(Line(pen, dates[span - 1 :], values, "strong" if key == "realised" else ""))
    axis = Axis("SD a year", log=True, percent=True)
    return Lines("forecast", label, lines=lines, x=Axis(dates=True), y=axis)


def _trailing(values: np.ndarray, span: int) -> np.ndarray:
    totals = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
    return totals[:, span:] - totals[:, :-span]


def _exceedances(found: Scores, rows: list[Row], size: int, pens: Pens) -> Strips:
    level, strips = found.level, []
    for row in rows:
        raw, calibrated = (row.get(f"exceed_{level} {name}", math.nan) for name in (RAW, CALIBRATED))
        both = tuple(filter(known, (raw, calibrated)))
        text, ticks = " to ".join(map(percent(1), both)), [raw] * known(raw)
        strips.append(Strip(pens[row["estimator"]], text, (), both * (len(both) - 1), calibrated, ticks))
    marks = "raw (tick), calibrated (dot)" if found.of[RAW] else "calibrated"
    return Strips(
        "exceedances",
        f"Exceedances of the {level}% VaR",
        f"The share of periods beyond it: {marks}. A right forecast has {100 - level}%.",
        size,
        rows=strips,
        axis=Axis(f"Periods beyond it: {marks}", percent=True, including=0),
        reference=1 - level / 100,
    )
