"""Who was held: the counts through time, and why the others were left out."""

from collections import Counter

import numpy as np
import pandas as pd

from reports.parts.kinds import Line, Lines, Table
from reports.parts.outline import Section
from reports.parts.pens import BLUE, GREEN, INK, RED, Pen
from reports.parts.scales import Axis, days
from reports.results.columns import Column
from reports.results.contents import Row, StudyReport, records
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
    universe = report.universe
    if universe is None or not any(universe[reason].any() for reason in REASONS if reason in universe):
        return None
    universe = universe.sort_values("date", kind="stable")
    return Section("Who was held", [_counts(universe), _reasons(universe, report.exclusions)], anchor="held")


def _counts(universe: pd.DataFrame) -> Lines:
    sizes = dict(iter(universe.groupby("size")))
    largest = sizes[max(sizes)]
    series = [(pen, largest, key) for key, pen in _COUNTS.items()]
    if largest["members"].equals(largest["in_file"]):
        del series[1]
    for place, (size, rows) in enumerate(reversed(sizes.items())):
        series.append(
            (Pen("held" if len(sizes) == 1 else f"held at N = {size:,}", RED, place % 6), rows, "held")
        )
    lines: list[Line] = []
    for pen, rows, key in series:
        line = Line(pen, days(rows["date"]), rows[key].to_numpy(float), "strong" if key == "held" else "")
        # One line would hide the other.
        if lines and np.array_equal(lines[-1].y, line.y):
            line = line._replace(pen=pen._replace(label=f"{lines.pop().pen.label} = {pen.label}"))
        lines.append(line)
    return Lines(
        "universe",
        "Assets at each rebalancing",
        "An asset is eligible if none of the reasons for leaving it out applies, judged from the past alone.",
        lines=lines,
        x=Axis(dates=True),
        y=Axis("Assets", whole=True, including=0),
    )


def _reasons(universe: pd.DataFrame, exclusions: pd.DataFrame | None) -> Table:
    # Who is eligible does not depend on the size.
    dates = universe.drop_duplicates("date")
    rows = [
        {"reason": words, "mean": dates[reason].mean(), "most": dates[reason].max()}
        | ({} if exclusions is None else _most_affected(records(exclusions, reason=reason)))
        for reason, words in REASONS.items()
        if reason in dates and dates[reason].any()
    ]
    columns = _COLUMNS[:3] if exclusions is None else _COLUMNS
    ordered = sorted(rows, key=lambda row: -row["mean"])
    return Table("exclusions", "Why assets were left out", columns=columns, rows=ordered)


def _most_affected(spells: list[Row]) -> Row:
    times = Counter[str]()
    for spell in spells:
        times[spell["asset"]] += spell["n_rebalancings"]
    named = ", ".join(
        f"{asset}\N{NO-BREAK SPACE}({count(n)})" for asset, n in times.most_common(ASSETS_NAMED)
    )
    others = len(times) - ASSETS_NAMED
    return {"assets": len(times), "named": named + (f" and {count(others)} more" if others > 0 else "")}
