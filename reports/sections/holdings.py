"""What the portfolios hold at one size, and what they cost to trade and to compute."""

import numpy as np
from markupsafe import Markup

from reports.columns import columns
from reports.figures.palette import Palette
from reports.figures.plots import Point, labelled_points
from reports.figures.scales import Scale
from reports.figures.strips import Strip, interval, span, strips
from reports.formats import duration, known, percent
from reports.ranking import Ranking
from reports.tables import table


def weights_table(ranking: Ranking, palette: Palette) -> Markup:
    shown = columns("estimator w_min w_max w_sd w_mad leverage short_share effective_n")
    return table(f"weights-{ranking.size}", shown, ranking.ranked, palette)


def factor_table(ranking: Ranking, palette: Palette) -> Markup:
    if not any(known(row.get("alpha")) for row in ranking.ranked):
        return Markup()
    shown = columns("estimator alpha beta_Mkt-RF beta_SMB beta_HML")
    return table(f"factors-{ranking.size}", shown, ranking.ranked, palette)


def weight_ranges(ranking: Ranking, palette: Palette) -> Markup:
    rows = [row for row in ranking.ranked if known(row["w_min"]) and known(row["w_max"])]
    if not rows:
        return Markup()
    scale = Scale.around([0, *(row[end] for row in rows for end in ("w_min", "w_max"))], percent=True)
    ranges = [
        Strip(
            row["estimator"],
            span(scale.share(row["w_min"]) - 0.004, scale.share(row["w_max"]) + 0.004, "bar"),
            f"{percent(1)(row['w_min'])} to {percent(1)(row['w_max'])}",
        )
        for row in rows
    ]
    return strips(ranges, palette, scale, reference=0)


def risk_against_turnover(ranking: Ranking, palette: Palette) -> Markup:
    points = [
        Point(
            row["estimator"],
            palette.keys[row["estimator"]],
            row["turnover"],
            row["SD"],
            f"SD {percent(2)(row['SD'])}, turnover {percent(1)(row['turnover'])}",
        )
        for row in ranking.ranked
        if known(row["turnover"])
    ]
    if len(points) < 2:
        return Markup()
    x = Scale.around([point.x for point in points], log=True, percent=True, pad=0.08)
    y = Scale.around([point.y for point in points], log=True, percent=True, pad=0.08)
    return labelled_points("SD against turnover", points, x, y, "Turnover at each rebalancing")


def computing_time(ranking: Ranking, palette: Palette) -> Markup:
    seconds = {
        row["estimator"]: row["seconds_per_fit"] for row in ranking.ranked if row["seconds_per_fit"] > 0
    }
    if not seconds:
        return Markup()
    scale = Scale.around([1000 * value for value in seconds.values()], log=True)
    rows = [
        Strip(label, interval(scale, np.nan, 1000 * value, np.nan), duration(value))
        for label, value in seconds.items()
    ]
    return strips(rows, palette, scale)
