"""The leader's exceptions one by one, and its Basel zones. The CSV files have those of all rows."""

from typing import Any

import pandas as pd

from reports.findings.phrases import capitalised
from reports.parts.kinds import Table
from reports.parts.outline import Facts
from reports.performance.var_parts import exceptions_in_words
from reports.results.columns import Column
from reports.results.contents import StudyReport
from reports.results.forecasts import METHODS, Scores
from reports.results.frames import select
from reports.text.formats import count, day, percent


def _leaders_exceptions(found: Scores, level: int, report: StudyReport) -> pd.DataFrame | None:
    if report.var_exceptions is None:
        return None
    return select(report.var_exceptions(), size=found.size, estimator=found.leader.label, level=level)


def dates(found: Scores, level: int, report: StudyReport) -> Facts | None:
    """Count the exceptions of each kind of value at risk and each horizon, and list all their dates."""
    exceptions = _leaders_exceptions(found, level, report)
    tests = found.leading_var(*METHODS, level=level)
    if exceptions is None or not tests:
        return None
    pairs = []
    for test in tests:
        own = select(exceptions, method=test.method, horizon=test.horizon)
        pairs.append(exceptions_in_words(test.method, test.horizon, found.unit, own["date"], test.expected))
    has_spans = any(test.horizon > 1 for test in tests)
    return Facts(
        f"exception-dates-{level}",
        f"Exceptions of the {level}% VaR of {found.leader.label}",
        f"A span is dated by its last {found.unit}." if has_spans else "",
        found.size,
        "wide" if level == found.level else "folded",
        pairs=pairs,
    )


def losses(found: Scores, report: StudyReport) -> Table | None:
    """Tabulate every exception at the level that is judged, the latest first."""
    exceptions = _leaders_exceptions(found, found.level, report)
    if exceptions is None or exceptions.empty:
        return None
    latest_first = exceptions.sort_values("date", ascending=False, kind="stable")
    shown = [
        Column("date", "Date", day),
        Column("method", "Kind of VaR"),
        Column("horizon", "Horizon", count),
        Column("loss", "Loss", percent(2)),
        Column("var", "VaR", percent(2)),
        Column("es", "Expected shortfall", percent(2)),
    ]
    return Table(
        "var-exceptions",
        f"The size of each exception of {found.leader.label}",
        f"All losses beyond its {found.level}% VaR. var_exceptions.csv has those of all rows.",
        found.size,
        "folded",
        columns=shown,
        rows=latest_first[[column.key for column in shown]].to_dict("records"),
    )


def basel_zones(found: Scores, report: StudyReport) -> Table | None:
    """Tabulate the number of exceptions and the zone of each 250 days, the latest first."""
    if report.basel is None:
        return None
    methods = ("normal", "historical")
    years: dict[str, dict[str, Any]] = {}
    for year in select(report.basel(), size=found.size, estimator=found.leader.label).itertuples():
        line = years.setdefault(day(year.end), {"end": year.end, **dict.fromkeys(methods, "")})
        line[year.method] = f"{year.exceptions}, {year.zone}"
    if not years:
        return None
    shown = [Column(method, capitalised(METHODS[method])) for method in methods]
    return Table(
        "basel",
        f"Basel zones of {found.leader.label}",
        "Exceptions of the 99% VaR in 250 days: up to 4 is green, and from 10 red. basel.csv has more.",
        found.size,
        "folded",
        columns=[Column("end", "250 days to", day), *shown],
        rows=[years[end] for end in sorted(years, reverse=True)],
    )
