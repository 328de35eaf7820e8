"""The data behind a study, and the fits that went wrong on it."""

import pandas as pd

from reports.findings.failures import grouped_events
from reports.parts.kinds import Points, ScatterPoint, Table
from reports.parts.outline import Block, Facts, Section
from reports.parts.pens import BLUE, GREY, Pen
from reports.parts.scales import Axis
from reports.results.columns import columns
from reports.results.contents import StudyReport
from reports.text.formats import count, counted, percent, short
from reports.text.sentences import listing

EIGENVALUES_DRAWN = 50
#: What each kind of event is called in a title, and what it means.
_KINDS = {
    "failed": ("failed fits", "After a failed fit the portfolio keeps its weights."),
    "repaired": ("repaired matrices", "A matrix that is not positive definite is repaired and used."),
    "forced": (
        "forced trades",
        "A forced trade went beyond --max-turnover, to sell an asset that had left or to meet another limit.",
    ),
    "compromise": (
        "compromises",
        "In a compromise the strategy could not follow its definition, and held the closest that it could.",
    ),
}


def events(table: pd.DataFrame, by_strategy: bool) -> Section | None:
    """Return the section on what went wrong, or None if nothing did. `by_strategy` adds a column."""
    if table.empty:
        return None
    shown = columns("estimator strategy size kind events subsets first last cause")
    if not by_strategy:
        table = table.drop(columns="strategy", errors="ignore")
        shown = [column for column in shown if column.key != "strategy"]
    names = []
    meanings = []
    for kind, (name, meaning) in _KINDS.items():
        if (table["kind"] == kind).any():
            names.append(name)
            meanings.append(meaning)
    words = " ".join([*meanings, "The results folder lists them one by one, in events.csv."])
    blocks: list[Block] = [
        words,
        Table("events", "", place="wide", columns=shown, rows=grouped_events(table)),
    ]
    return Section("".join(listing(names)).capitalize(), blocks, f"{count(len(table))} in all", "events")


def the_data(report: StudyReport) -> Section:
    """Return the section on how the data was read, and on how many factors it seems to have."""
    account = Facts("account", "How it was read", pairs=report.account) if report.account else None
    return Section("The data", [account, _eigenvalues(report.eigenvalues)], anchor="data")


def _tick_step(n_points: int) -> int:
    if n_points <= 10:
        return 1
    return 5 if n_points <= 30 else 10


def _eigenvalues(table: pd.DataFrame) -> Points | None:
    if table.empty:
        return None
    values = sorted(table["eigenvalue"].tolist(), reverse=True)
    edge = float(table["noise_edge"].iloc[0])
    points = []
    for rank, value in enumerate(values[:EIGENVALUES_DRAWN], start=1):
        # With more assets than periods the last eigenvalues are zero but for rounding.
        if value > 1e-8:
            pen = Pen(str(rank), BLUE if value > edge else GREY)
            points.append(ScatterPoint(pen, rank, value, short(value)))
    step = _tick_step(len(points))
    above = len([value for value in values if value > edge])
    return Points(
        "eigenvalues",
        "Eigenvalues of the last window",
        "The leading eigenvalues of the correlation matrix, on a log scale. Those of pure noise would stay "
        f"below the dashed line (Marchenko and Pastur). This suggests {counted(above, 'common factor')}. "
        f"The largest, {short(values[0])}, is {percent(0)(values[0] / sum(values))} of the total.",
        points=points,
        x=Axis("Rank", stops=[1, *range(step, len(points) + 1, step)]),
        y=Axis("Eigenvalue", log=True),
        level=(edge, f"noise edge, {short(edge)}"),
    )
