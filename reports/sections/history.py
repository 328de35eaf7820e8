"""Figures over time at one size: risk, growth, and what the estimators chose."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from reports.parts.kinds import Emphasis, Line, Lines, Panels
from reports.parts.outline import Block
from reports.parts.pens import GREY, Pen, Pens
from reports.parts.scales import Axis, days
from reports.results.contents import StudyReport
from reports.results.frames import select
from reports.results.ranking import Ranking
from reports.sections.emphasis import emphases, grey_note
from reports.text.formats import counted, short

SD = Axis("SD a year", log=True, percent=True)


class Course(NamedTuple):
    """A column to draw through time."""

    key: str
    title: str
    caption: str
    axis: Axis
    #: How many of the first dates are left out, up to a quarter of them all.
    warm_up: int = 0


def over_time(ranking: Ranking, report: StudyReport, pens: Pens) -> list[Lines]:
    """Draw the risk, the growth and the drawdown of each row."""
    basis = report.growth_basis or "returns, net of costs"
    if not ranking.has_costs:
        basis = basis.removesuffix(", net of costs")
    span = counted(report.rolling_periods, report.unit)
    growth = f"Compounded from {basis}. On this log scale, equal steps are equal returns."
    drawdown = f"The fall from the peak, in {basis}."
    if ranking.n_subsets > 1:
        growth += " Each line is the mean of the subsets' values."
        drawdown += " Each line is the mean of the subsets' own drawdowns, so one subset can fall further."
    wanted = [
        Course("rolling_sd", "Rolling SD", f"The SD a year over the last {span}.", SD),
        # The SD of the first few returns is noise, and would set the axis for all the rest.
        Course("expanding_sd", "Expanding SD", "The SD a year of all returns so far.", SD, warm_up=11),
        Course("growth", "Growth of 1", growth, Axis("Value", log=True)),
        Course("drawdown", "Drawdown", drawdown, Axis("Fall", percent=True)),
    ]
    figures = courses(wanted, report.history, ranking, pens)
    return [_with_benchmark(figure, report.benchmark_history) for figure in figures]


def _with_benchmark(figure: Lines, history: pd.DataFrame | None) -> Lines:
    """Add the benchmark's line, if its history has the column that the figure is named after."""
    if history is None or figure.name not in history:
        return figure
    line = Line(Pen("benchmark", GREY, 1), days(history["date"]), history[figure.name].to_numpy(float))
    return replace(figure, lines=[*figure.lines, line])


def courses(wanted: list[Course], table: pd.DataFrame, ranking: Ranking, pens: Pens) -> list[Lines]:
    """Draw a figure for each of these columns of `table`, with a line for each ranked row."""
    here = select(table, size=ranking.size)
    if here.empty:
        return []
    dates = days(here["date"])
    positions = _positions_by_date(here["estimator"], dates)
    looks = _looks(ranking, positions, pens)
    figures = []
    for course in wanted:
        values = here[course.key].to_numpy(float)
        lines = []
        for label, emphasis in looks.items():
            own = positions[label]
            kept = own[min(course.warm_up, len(own) // 4) :]
            lines.append(Line(pens[label], dates[kept], values[kept], emphasis))
        if not any(np.isfinite(line.y).any() for line in lines):
            continue
        figure = Lines(
            course.key.replace("_", "-"),
            course.title,
            course.caption + grey_note(len(lines)),
            ranking.size,
            lines=lines,
            x=Axis(dates=True),
            y=course.axis,
        )
        figures.append(figure)
    return figures


def _positions_by_date(labels: pd.Series, dates: np.ndarray) -> dict[str, np.ndarray]:
    """Return the positions of each label's lines in a table, from the first date on."""
    codes, distinct_labels = pd.factorize(labels)
    order = np.lexsort([dates, codes])
    ends = np.cumsum(np.bincount(codes))
    return dict(zip(distinct_labels, np.split(order, ends[:-1]), strict=True))


def _looks(ranking: Ranking, positions: dict[str, np.ndarray], pens: Pens) -> dict[str, Emphasis]:
    """Return the emphasis of each ranked row that is in a table, the best first."""
    return emphases([row.label for row in ranking.ranked if row.label in positions], pens)


def choices(ranking: Ranking, table: pd.DataFrame, pens: Pens) -> list[Block]:
    """Return a panel for each choice that changed, and a sentence for the others."""
    here = select(table, size=ranking.size)
    if here.empty:
        return []
    dates = days(here["date"])
    values = here["value"].to_numpy(float)
    names = here["choice"].to_numpy()
    positions = _positions_by_date(here["estimator"], dates)
    looks = _looks(ranking, positions, pens)
    shown = [label for label, emphasis in looks.items() if emphasis != "faint"]
    panels = []
    constant = []
    for label in shown:
        own = positions[label]
        own = own[np.isfinite(values[own])]
        for name in dict.fromkeys(names[own]):
            kept = own[names[own] == name]
            if name == "guarded" and not values[kept].any():
                continue  # a safeguard that was never needed is no choice
            low = short(values[kept].min())
            high = short(values[kept].max())
            if low == high:
                constant.append(f"{label} had {name} = {low} on every date.")
                continue
            span = f"{low} to {high}, median {short(np.median(values[kept]))}"
            line = Line(pens[label], dates[kept], values[kept])
            panels.append(Lines(name, f"{label}: {name}", span, lines=[line], x=Axis(dates=True), y=Axis()))
    caption = "The settings that each estimator chose for itself, from its window."
    if len(shown) < len(looks):
        caption += f" Only the best {len(shown)} are drawn."
    title = "Tuning at each rebalancing"
    figure = Panels("choices", title, caption, ranking.size, "wide", panels=panels, small=True)
    return [figure if panels else None, " ".join(constant)]
