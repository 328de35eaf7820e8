"""The data behind a study, and the fits that went wrong on it."""

import pandas as pd

from reports.findings.failures import grouped_events
from reports.parts.kinds import Point, Points, Table
from reports.parts.outline import Facts, Section
from reports.parts.pens import BLUE, GREY, Pen
from reports.parts.scales import Axis
from reports.results.columns import columns
from reports.results.contents import StudyReport
from reports.text.formats import count, counted, percent, short
from reports.text.sentences import listing

EIGENVALUES_DRAWN = 50
_DEPARTURES = {
    "forced": (
        "forced trades",
        "A forced trade went beyond the limit on turnover, as the universe or another limit required.",
    ),
    "compromise": (
        "compromises",
        "In a compromise the strategy had to depart from its definition: no failure.",
    ),
}


def events(table: pd.DataFrame, by_strategy: bool) -> Section:
    title = "Failed and repaired fits"
    if table.empty:
        return Section(title, ["No fit failed and no matrix needed repair."], anchor="events")
    rows = grouped_events(table if by_strategy else table.drop(columns="strategy", errors="ignore"))
    words = ["After a failed fit the portfolio keeps its weights."]
    words += ["A matrix that is not positive definite is repaired and used."]
    if others := [kind for kind in _DEPARTURES if any(row["kind"] == kind for row in rows)]:
        title = "".join(listing(["Failed fits", "repairs", *(_DEPARTURES[kind][0] for kind in others)]))
        words += [_DEPARTURES[kind][1] for kind in others]
    words += [f"This table accounts for every such event, {count(len(table))} in all;"]
    words += ["events.csv in the results folder lists them one by one."]
    shown = columns(f"estimator {'strategy' * by_strategy} size kind events subsets first last cause")
    return Section(
        title, [" ".join(words), Table("events", "", place="wide", columns=shown, rows=rows)], anchor="events"
    )


def the_data(report: StudyReport) -> Section:
    account = Facts("account", "How it was read", pairs=report.account) if report.account else None
    return Section("The data", [account, _eigenvalues(report.eigenvalues)], anchor="data")


def _eigenvalues(table: pd.DataFrame) -> Points | None:
    if table.empty:
        return None
    values = sorted(table["eigenvalue"].tolist(), reverse=True)
    edge = float(table["noise_edge"].iloc[0])
    points = [
        Point(Pen(str(rank), BLUE if value > edge else GREY), rank, value, short(value))
        for rank, value in enumerate(values[:EIGENVALUES_DRAWN], start=1)
        # With more assets than periods the last eigenvalues are zero but for rounding.
        if value > 1e-8
    ]
    step = 1 if len(points) <= 10 else 5 if len(points) <= 30 else 10
    above = sum(value > edge for value in values)
    return Points(
        "eigenvalues",
        "Eigenvalues of the last window",
        "The leading eigenvalues of the correlation matrix, on a log scale. Uncorrelated returns would stay "
        f"below the Marchenko-Pastur edge. {counted(above, 'eigenvalue')} {'lies' if above == 1 else 'lie'} "
        f"above it. The largest, {short(values[0])}, is {percent(0)(values[0] / sum(values))} of the total.",
        points=points,
        x=Axis("Rank", stops=[1, *range(step, len(points) + 1, step)]),
        y=Axis("Eigenvalue", log=True),
        level=(edge, f"noise edge, {short(edge)}"),
    )
