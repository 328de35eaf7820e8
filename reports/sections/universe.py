"""Who was held: the counts through time, and why the others were left out."""

from typing import Any

import numpy as np
import pandas as pd

from reports.parts.kinds import Line, Lines, Table
from reports.parts.outline import Section
from reports.parts.pens import BLUE, DASHES, GREEN, INK, RED, Pen
from reports.parts.scales import Axis, days
from reports.results.columns import Column
from reports.results.contents import StudyReport
from reports.results.frames import select
from reports.text.formats import count, decimal

ASSETS_NAMED = 4
REASONS = {
    "not_member": "Not a member",
    "not_listed": "Not listed",
    "too_young": "Too young",
    "stale": "Stale price",
    "too_many_missing": "Too many gaps",
    "constant": "Constant returns",
    "no_cap": "No market value",
    "not_largest": "Not among the largest",
    "not_in_model": "Not in a stored model",
}
_COUNTS = {
    "in_file": Pen("in the file", INK, 2),
    "members": Pen("members", GREEN, 1),
    "eligible": Pen("eligible", BLUE),
}
_COLUMNS = [
    Column("reason", "Reason"),
    Column("mean", "Mean", decimal(2), "the assets left out at a rebalancing"),
    Column("most", "At most", count),
    Column("assets", "Assets", count, "those ever left out for this reason"),
    Column("named", "Most affected (rebalancings)"),
]


def who_was_held(report: StudyReport) -> Section | None:
    """Return the section on the assets, or None if none was ever left out."""
    if report.universe is None:
        return None
    universe = report.universe.sort_values("date", kind="stable")
    reasons = [reason for reason in universe.filter(list(REASONS)) if universe[reason].any()]
    if not reasons:
        return None
    blocks = [_counts(universe), _reasons(universe, reasons, report.exclusions)]
    return Section("Who was held", blocks, anchor="held")


def _counts(universe: pd.DataFrame) -> Lines:
    """Draw how many assets were in the file, were members, were eligible, and were held at each size."""
    sizes = sorted(universe["size"].unique(), reverse=True)
    largest = select(universe, size=sizes[0])
    lines = []
    for column, pen in _COUNTS.items():
        if column != "members" or not largest["members"].equals(largest["in_file"]):
            lines.append(Line(pen, days(largest["date"]), largest[column].to_numpy(float)))
    for place, size in enumerate(sizes):
        own = select(universe, size=size)
        label = "held" if len(sizes) == 1 else f"held at N = {size:,}"
        pen = Pen(label, RED, place % len(DASHES))
        lines.append(Line(pen, days(own["date"]), own["held"].to_numpy(float), "strong"))
    return Lines(
        "universe",
        "Assets at each rebalancing",
        "An asset is eligible if none of the reasons for leaving it out applies, judged from the past alone.",
        lines=_merged(lines),
        x=Axis(dates=True),
        y=Axis("Assets", whole=True, including=0),
    )


def _merged(lines: list[Line]) -> list[Line]:
    """Make one line of neighbours that are equal, since one would hide the other."""
    merged: list[Line] = []
    for line in lines:
        if merged and np.array_equal(merged[-1].y, line.y):
            hidden = merged.pop()
            line = line._replace(pen=line.pen._replace(label=f"{hidden.pen.label} = {line.pen.label}"))
        merged.append(line)
    return merged


def _reasons(universe: pd.DataFrame, reasons: list[str], exclusions: pd.DataFrame | None) -> Table:
    # Who is eligible does not depend on the size.
    by_date = universe.drop_duplicates("date")
    lines = []
    for reason in reasons:
        line = {"reason": REASONS[reason], "mean": by_date[reason].mean(), "most": by_date[reason].max()}
        if exclusions is not None:
            line |= _most_affected(select(exclusions, reason=reason))
        lines.append(line)
    lines.sort(key=lambda line: -line["mean"])
    shown = [column for column in _COLUMNS if column.key in lines[0]]
    return Table("exclusions", "Why assets were left out", columns=shown, rows=lines)


def _most_affected(spells: pd.DataFrame) -> dict[str, Any]:
    """Count the assets that had such spells, and name those that missed most rebalancings."""
    missed = spells.groupby("asset", sort=False, observed=True)["n_rebalancings"].sum()
    most = missed.sort_values(ascending=False, kind="stable").head(ASSETS_NAMED)
    named = ", ".join(f"{asset}\N{NO-BREAK SPACE}({count(times)})" for asset, times in most.items())
    if len(missed) > len(most):
        named += f" and {count(len(missed) - len(most))} more"
    return {"assets": len(missed), "named": named}
