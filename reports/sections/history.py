"""Figures over time at one size: risk, growth, and what the estimators chose."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from reports.parts.kinds import Line, Lines, Panels
from reports.parts.outline import Block
from reports.parts.pens import Pens
from reports.parts.scales import Axis, days
from reports.results.contents import StudyReport, select
from reports.results.ranking import Ranking
from reports.sections.emphasis import emphases, grey_note
from reports.text.formats import counted, short

#: The SD of the first few returns is noise, and would set the axis for all the rest.
WARM_UP = 12
SD = Axis("SD a year", log=True, percent=True)


class Course(NamedTuple):
    """A column to draw through time."""

    key: str
    title: str
    caption: str
    axis: Axis


def over_time(ranking: Ranking, report: StudyReport, pens: Pens) -> Iterator[Lines]:
    basis, span = report.growth_basis or "returns net of costs", counted(report.rolling_periods, report.unit)
    wanted = [
        Course("rolling_sd", "Rolling SD", f"The SD a year over the last {span}. Log scale.", SD),
        Course("expanding_sd", "Expanding SD", "The SD a year of all returns so far. Log scale.", SD),
        Course("growth", "Growth of 1", f"Compounded from {basis}.", Axis("Value", log=True)),
        Course("drawdown", "Drawdown", f"The fall from the peak, in {basis}.", Axis("Fall", percent=True)),
    ]
    return courses(wanted, report.history, ranking, pens)


def courses(wanted: list[Course], table: pd.DataFrame, ranking: Ranking, pens: Pens) -> Iterator[Lines]:
    """A figure for each of these columns of `table`, with a line for each ranked row."""
    if (here := select(table, size=ranking.size)).empty:
        return
    dates = days(here["date"])
    rows = _rows_by_date(here["estimator"], dates)
    stress = emphases([row["estimator"] for row in ranking.ranked if row["estimator"] in rows], pens)
    for key, title, caption, axis in wanted:
        values, lines = here[key].to_numpy(float), []
        for label, emphasis in stress.items():
            kept = rows[label][min(WARM_UP - 1, len(rows[label]) // 4) if key == "expanding_sd" else 0 :]
            lines.append(Line(pens[label], dates[kept], values[kept], emphasis))
        if any(np.isfinite(line.y).any() for line in lines):
            name, caption = key.replace("_", "-"), caption + grey_note(len(lines))
            yield Lines(name, title, caption, ranking.size, lines=lines, x=Axis(dates=True), y=axis)


def _rows_by_date(names: pd.Series, dates: np.ndarray) -> dict[str, np.ndarray]:
    """The positions of each name's rows, from the first date on."""
    codes, labels = pd.factorize(names)
    order = np.lexsort([dates, codes])
    return dict(zip(labels, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True))


def choices(ranking: Ranking, table: pd.DataFrame, pens: Pens) -> list[Block]:
    """A panel for each choice that changed, and a sentence for the others."""
    here = select(table, size=ranking.size)
    if here.empty:
        return []
    dates, values, names = days(here["date"]), here["value"].to_numpy(float), here["choice"].to_numpy()
    rows = _rows_by_date(here["estimator"], dates)
    stress = emphases([row["estimator"] for row in ranking.ranked if row["estimator"] in rows], pens)
    shown = [label for label, emphasis in stress.items() if emphasis != "faint"]
    panels, constant = [], []
    for label in shown:
        own = rows[label][np.isfinite(values[rows[label]])]
        for name in dict.fromkeys(names[own]):
            kept = own[names[own] == name]
            low, high = short(values[kept].min()), short(values[kept].max())
            if name == "guarded" and high == low == "0":  # a safeguard that was never needed is no choice
                continue
            if low == high:
                constant.append(f"{label} had {name} = {low} on every date.")
            else:
                course = f"{low} to {high}, median {short(np.median(values[kept]))}"
                line = Line(pens[label], dates[kept], values[kept])
                panels.append(
                    Lines(name, f"{label}: {name}", course, lines=[line], x=Axis(dates=True), y=Axis())
                )
    caption = "The settings that each estimator chose for itself, from its window."
    if len(shown) < len(stress):
        caption += f" Only the best {len(shown)} are drawn."
    figure = Panels(
        "choices", "Tuning at each rebalancing", caption, ranking.size, "wide", panels=panels, small=True
    )
    return [figure if panels else None, " ".join(constant)]
