"""Can the risk forecast be trusted?"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from reports.findings import forecasts
from reports.findings.forecasts import CALIBRATED, COMMON, METHODS, RAW, Scores
from reports.parts.kinds import Line, Lines, Panels, Strip, Strips, Table
from reports.parts.outline import Block, Prose, Section
from reports.parts.pens import BLUE, INK, RED, Pen, Pens
from reports.parts.scales import Axis, days
from reports.results.columns import COLUMNS, Column
from reports.results.contents import Row, StudyReport, records, select
from reports.results.ranking import Ranking
from reports.text.formats import count, counted, day, decimal, known, p_value, percent

_PORTFOLIOS = {RAW: "Raw", CALIBRATED: "Calibrated", "equal": "Equal weights", "random": "Random portfolios"}
_SERIES = {
    "realised": Pen("realised", INK),
    "predicted": Pen("predicted", RED, 1),
    "calibrated": Pen("calibrated", BLUE),
}
_BIAS, _QLIKE = Column("bias", "Bias", decimal(2)), Column("qlike", "QLIKE", decimal(3))
_STANDING = [_QLIKE, Column("rank", "Rank", count), Column("standing", "Standing")]
_VAR = [
    Column("rate", "Exceeded", percent(1)),
    Column("n_periods", "Out of", count),
    Column("p_kupiec", "Number (p)", p_value),
    Column("p_christoffersen", "Clusters (p)", p_value),
    Column("p_es", "Shortfall (p)", p_value),
]
_LATEST_EXCEPTIONS = 25
#: Under an upper heading: the lines by estimator, and the columns to take from them.
Group = tuple[str, Mapping[str, Row], Sequence[Column]]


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


def section(ranking: Ranking, report: StudyReport, pens: Pens, subtitle: str) -> Section | None:
    if not (found := forecasts.scores(ranking, report)):
        return None
    size, spans = ranking.size, dict.fromkeys(key[:2] for key in found.var)
    blocks: list[Block] = [
        Prose(forecasts.answer(found)),
        *(_scores(found, horizon, size) for horizon in found.horizons),
        *(_value_at_risk(found, h, level, size) for h, level in spans if level == found.level),
        _through_time(found, size, report),
        _exceedances(found, size, pens),
        *_records(found, size, report),
        *(_value_at_risk(found, h, level, size) for h, level in spans if level != found.level),
        _the_rest(found, size),
    ]
    return Section("Can the risk forecast be trusted?", blocks, subtitle)


def _table(name: str, title: str, caption: str, size: int, groups: Sequence[Group]) -> Table:
    """A row for each estimator, without the columns that are empty."""
    rows: dict[str, Row] = {}
    columns, marks = [COLUMNS["estimator"]], {}
    for group, lines, wanted in groups:
        for column in wanted:
            key, cells = (
                f"{column.key} {group}",
                {label: line.get(column.key) for label, line in lines.items()},
            )
            cells = {label: cell for label, cell in cells.items() if known(cell) or isinstance(cell, str)}
            if cells:
                columns.append(column._replace(key=key, group=group))
            for label, cell in cells.items():
                rows.setdefault(label, {"estimator": label})[key] = cell
                marks[label, key] = _mark(lines[label], column.key)
    blanks = {column.key: "" for column in columns if column.is_text}
    return Table(
        *(name, title, caption, size, "wide"),
        columns=columns,
        rows=[blanks | row for row in rows.values()],
        mark=lambda row, key: marks.get((row["estimator"], key), ""),
    )


def _mark(line: Row, key: str) -> str:
    if key == "qlike":
        return "best" if line["rank"] == 1 else ""
    if key == "bias":
        return "significant" if forecasts.bias_holds(line) is False else ""
    return "significant" if key.startswith("p_") and forecasts.is_rejected(line, key) else ""


def _scores(found: Scores, horizon: int, size: int) -> Table:
    caption = (
        "Bias is the portfolio's realised risk over its forecast: 1 is right, and above 1 the risk was "
        "understated. A clear miss is marked. The calibrated forecast learns from the earlier errors."
    )
    is_given = known(found.leading(RAW, horizon).get("rank"))
    own = [_BIAS, *_STANDING] if is_given else [_BIAS]
    groups: list[Group] = [(_PORTFOLIOS[name], found.of(name, horizon), own) for name in (RAW, CALIBRATED)]
    if not is_given:
        groups += [(_PORTFOLIOS[name], found.of(name, horizon), _STANDING) for name in COMMON]
    if found.of("equal", horizon):
        caption += " QLIKE compares forecasts of the same portfolio, and lower is better."
    title = f"Forecasts for {counted(horizon, found.unit)}"
    if horizon == found.horizons[0]:
        return _table("forecast-scores", title, caption, size, groups)
    return _table(f"forecast-scores-over-{horizon}", title, "", size, groups)


def _value_at_risk(found: Scores, horizon: int, level: int, size: int) -> Table:
    groups = [(_heading(method), found.var.get((horizon, level, method), {}), _VAR) for method in METHODS]
    title = f"{level}% value at risk (VaR) for {counted(horizon, found.unit)}"
    if (horizon, level) != (1, found.level):
        return replace(_table(f"var-{level}-over-{horizon}", title, "", size, groups), place="folded")
    caption = (
        f"A right VaR is exceeded {100 - level}% of the time. The tests are of the number of exceptions "
        "(Kupiec), of their coming in clusters (Christoffersen) and of the expected shortfall (Acerbi and "
        "Székely). Rejections are marked. The normal VaR is from the raw forecast. The historical one is "
        "from the calibrated forecast and the portfolio's own past, so it starts later."
    )
    if found.best["n_subsets"] > 1 and found.leading_var("historical"):
        caption += " Both are tested on the first subset."
    return _table("value-at-risk", title, caption, size, groups)


def _heading(method: str) -> str:
    return METHODS[method][0].upper() + METHODS[method][1:]


def _records(found: Scores, size: int, report: StudyReport) -> Iterator[Table]:
    """The leader's Basel zones and latest exceptions. The CSV files have those of all rows."""
    years: dict[str, Row] = {}
    for year in records(report.basel(), size=size, estimator=found.leader) if report.basel else ():
        cell = {year["method"]: f"{year['exceptions']}, {year['zone']}"}
        years.setdefault(day(year["end"]), {"end": year["end"], "normal": "", "historical": ""}).update(cell)
    if years:
        yield Table(
            *("basel", f"Basel zones of {found.leader}"),
            "Exceptions of the 99% VaR in 250 days: up to 4 is green, and from 10 red. basel.csv has more.",
            *(size, "folded"),
            columns=[
                Column("end", "250 days to", day),
                *(Column(m, _heading(m)) for m in ("normal", "historical")),
            ],
            rows=[years[end] for end in sorted(years, reverse=True)],
        )
    wanted = {"size": size, "estimator": found.leader, "level": found.level, "horizon": 1}
    wanted["method"] = method = "historical" if found.leading_var("historical") else "normal"
    if report.var_exceptions and (rows := records(report.var_exceptions(), **wanted)):
        figures = {"loss": "Loss", "var": "VaR", "es": "Expected shortfall"}
        yield Table(
            *("var-exceptions", f"Latest exceptions of {found.leader}"),
            f"Losses beyond its {found.level}% {METHODS[method]}. var_exceptions.csv has all, for all rows.",
            *(size, "folded"),
            columns=[
                Column("date", "Date", day),
                *(Column(k, text, percent(2)) for k, text in figures.items()),
            ],
            rows=rows[::-1][:_LATEST_EXCEPTIONS],
        )


def _the_rest(found: Scores, size: int) -> Table:
    own = [
        _QLIKE,
        Column("mz_intercept", "Intercept", decimal(4)),
        Column("mz_slope", "Slope", decimal(2)),
        Column("p_mz", "p", p_value),
    ]
    test = "p_worse" if "p_worse" in (found.leading(RAW) or found.leading(CALIBRATED)) else "p_mcs"
    common = [_BIAS, Column(test, "p against the best", p_value)]
    groups: list[Group] = [
        (heading, found.of(name), common if name in COMMON else own) for name, heading in _PORTFOLIOS.items()
    ]
    groups.append(("All assets", found.of("equal"), [Column("log_likelihood", "Log-likelihood", decimal(2))]))
    caption = (
        "The intercept (a variance a year), slope and p come from regressing squared returns on the forecast "
        "(Mincer and Zarnowitz). A right forecast has 0 and 1. risk.csv has more."
    )
    return replace(_table("forecast-tests", "Further scores", caption, size, groups), place="folded")


def _through_time(found: Scores, size: int, report: StudyReport) -> Courses:
    labels = found.of(RAW) | found.of(CALIBRATED)
    return Courses(
        "forecast",
        "",
        f"Each is a root mean square over the last {counted(report.rolling_periods, found.unit)}. Log scale.",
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


def _exceedances(found: Scores, size: int, pens: Pens) -> Strips | None:
    level, strips = found.level, []
    other = "historical" if (1, level, "historical") in found.var else "calibrated"
    ticks, dots = (found.var.get((1, level, method), {}) for method in ("normal", other))
    if not (ticks or dots):
        return None
    for label in ticks | dots:
        tick, dot = (lines.get(label, {}).get("rate", math.nan) for lines in (ticks, dots))
        text = ", ".join(f"{m} {percent(1)(x)}" for m, x in {"normal": tick, other: dot}.items() if known(x))
        span = (tick, dot) if known(tick + dot) else ()
        strips.append(Strip(pens[label], text, (), span, dot, [tick] if known(tick) else []))
    return Strips(
        "exceedances",
        f"How often the {level}% VaR was exceeded",
        f"A right VaR is exceeded {100 - level}% of the time.",
        *(size, "folded"),
        rows=strips,
        axis=Axis(f"Exceeded: normal VaR (tick), {METHODS[other]} (dot)", percent=True, including=0),
        reference=1 - level / 100,
    )
