"""Figures over time at one size: risk, growth, and what the estimators chose."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from reports.contents import select
from reports.figures.palette import Palette
from reports.figures.plots import Line, canvas, frame, line_plot, path
from reports.figures.scales import Scale, date_ticks, days
from reports.formats import short
from reports.markup import tag
from reports.ranking import Ranking

#: The SD of the first few returns is noise, and would set the axis for all the rest.
WARM_UP = 12
MEASURES = {
    "expanding_sd": "Expanding SD",
    "rolling_sd": "Rolling SD",
    "growth": "Growth of 1",
    "drawdown": "Drawdown",
}


class Choice(NamedTuple):
    estimator: Markup
    name: str
    summary: str
    plot: Markup


def leaders(ranking: Ranking) -> list[str]:
    """The three least risky and the baseline."""
    return [row["estimator"] for i, row in enumerate(ranking.ranked) if i < 3 or row is ranking.baseline]


def history_plots(ranking: Ranking, history: pd.DataFrame, palette: Palette) -> dict[str, Markup]:
    here = select(history, size=ranking.size)
    if here.empty:
        return {}
    here = here.assign(day=days(here["date"])).sort_values("day")
    x = Scale.around(here["day"], pad=0)
    groups = dict(iter(here.groupby("estimator", observed=True)))
    plots = {}
    for measure, title in MEASURES.items():
        lines = [
            _line(row["estimator"], groups[row["estimator"]], measure, palette)._replace(
                bold=row is ranking.ranked[0] or row is ranking.baseline
            )
            for row in reversed(ranking.ranked)
            if row["estimator"] in groups
        ]
        values = np.concatenate([line.y for line in lines])
        if np.isfinite(values).any():
            y = Scale.around(values, log=measure != "drawdown", percent=measure != "growth")
            plots[measure] = line_plot(title, lines, x, date_ticks(x), y)
    return plots


def _line(estimator: str, rows: pd.DataFrame, measure: str, palette: Palette) -> Line:
    start = min(WARM_UP - 1, len(rows) // 4) if measure == "expanding_sd" else 0
    values = rows[measure].to_numpy(float)
    return Line(estimator, palette.keys[estimator], rows["day"].to_numpy()[start:], values[start:])


def choice_plots(ranking: Ranking, choices: pd.DataFrame, palette: Palette) -> list[Choice]:
    here = select(choices, size=ranking.size)
    if here.empty:
        return []
    here = here.assign(day=days(here["date"])).sort_values("day", kind="stable")
    here = here[np.isfinite(here["value"].to_numpy(float))]
    x = Scale.around(here["day"], pad=0)
    return [
        _choice(row["estimator"], name, rows, x, palette)
        for row in ranking.ranked
        for name, rows in select(here, estimator=row["estimator"]).groupby(
            "choice", sort=False, observed=True
        )
    ]


def _choice(estimator: str, name: str, rows: pd.DataFrame, x: Scale, palette: Palette) -> Choice:
    values = rows["value"].to_numpy(float)
    low, high = short(values.min()), short(values.max())
    if low == high:
        return Choice(palette.label(estimator), name, f"always {low}", Markup())
    y = Scale.around(values, pad=0.08)
    line = tag("path", d=path(x.share(rows["day"].to_numpy()), y.share(values)))
    drawing = canvas(tag("g", line, class_=palette.keys[estimator]))
    plot = frame(f"{name} of {estimator} over time", date_ticks(x, 5), y.ticks(4), drawing)
    return Choice(palette.label(estimator), name, f"{low} to {high}, median {short(np.median(values))}", plot)
