"""A sweep at one size: the aim against each swept value, and against the turnover that it takes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reports.findings.distances import written_score
from reports.parts.kinds import Line, Lines
from reports.parts.outline import Block
from reports.parts.pens import Pens, palette
from reports.parts.scales import Axis
from reports.results.contents import StudyReport, Swept
from reports.results.ranking import Ranking
from reports.results.rows import RankedRow
from reports.sections import aims
from reports.sections.emphasis import MOST_COLOURED, emphases, grey_note
from reports.text.escaping import slugs
from reports.text.formats import known

#: Values that span more than this ratio stand on a log scale.
WIDE = 6
#: The parameters of strategies that weigh the aim against trading.
_TRADING = ("trade_penalty", "payback")


def figures(ranking: Ranking, report: StudyReport, pens: Pens) -> list[Block]:
    """Return the figures of each sweep in which rows with different values were ranked."""
    rows = {row.label: row for row in ranking.ranked}
    sweeps: dict[str, list[Swept]] = {}
    for point in report.swept:
        sweeps.setdefault(f"{point.owner} {point.parameter}".strip(), []).append(point)
    found: list[Block] = []
    for slug, points in zip(slugs(sweeps), sweeps.values(), strict=True):
        values = {repr(point.value) for point in points if point.label in rows}
        if len(values) < 2:
            continue
        if points[0].parameter in _TRADING:
            found.append(_against_turnover(points, rows, ranking, pens))
        found.append(_against_value(f"sweep-{slug}", points, rows, ranking, pens))
    return found


def _best_points(points: list[Swept], ranking: Ranking) -> dict[str, Swept]:
    """Return the best point of each line, by the line's name. The best line is first."""
    by_label = {point.label: point for point in points}
    best: dict[str, Swept] = {}
    for row in ranking.ranked:
        if row.label in by_label:
            point = by_label[row.label]
            best.setdefault(point.line, point)
    return best


def _line_pens(best: dict[str, Swept], pens: Pens) -> Pens:
    """Make each line look like its best row, with which the page also switches it on and off."""
    own = {line: pens[point.label]._replace(label=line) for line, point in best.items()}
    if len(pens) <= MOST_COLOURED:
        return own
    # Among so many rows, the best rows of two lines can share a colour.
    return {line: pen._replace(key=own[line].key) for line, pen in palette(best).items()}


def _against_value(
    name: str, points: list[Swept], rows: dict[str, RankedRow], ranking: Ranking, pens: Pens
) -> Lines:
    aim = ranking.aim
    first = points[0]
    subject = f"{first.parameter} of {first.owner}" if first.owner else "the window"
    axis_title = first.parameter if first.owner else "Window, in periods"
    axis, places = _axis(axis_title, [point.value for point in points])
    scores: dict[str, dict[float, float]] = {point.line: {} for point in points}
    for point, place in zip(points, places, strict=True):
        scores[point.line][place] = rows[point.label].score if point.label in rows else math.nan
    best = _best_points(points, ranking)
    line_pens = _line_pens(best, pens)
    lines = []
    for line, emphasis in emphases(list(best), line_pens).items():
        across, up = np.array(sorted(scores[line].items()), dtype=float).T
        lines.append(Line(line_pens[line], across, up, emphasis))
    winner, *_ = best.values()
    caption = f"Along a line all else is the same. The {aim.best} is at {winner.value}, in hindsight."
    caption += _baseline_words(points, ranking) + grey_note(len(lines))
    title = f"{aims.name(aim)} against {subject}"
    return Lines(name, title, caption, ranking.size, lines=lines, x=axis, y=aims.axis(aim), dots=True)


def _against_turnover(points: list[Swept], rows: dict[str, RankedRow], ranking: Ranking, pens: Pens) -> Lines:
    """Draw a line for each estimator through its turnover and score at each value of the parameter."""
    aim = ranking.aim
    parameter = points[0].parameter
    best = _best_points(points, ranking)
    line_pens = _line_pens(best, pens)
    lines = []
    for line, emphasis in emphases(list(best), line_pens).items():
        own = [point for point in points if point.line == line and point.label in rows]
        own.sort(key=lambda point: rows[point.label].figure("turnover"))
        turnovers = np.array([rows[point.label].figure("turnover") for point in own])
        scores = np.array([rows[point.label].score for point in own])
        tips = [f"{parameter}={point.value}" for point in own]
        lines.append(Line(line_pens[line], turnovers, scores, emphasis, tips=tips))
    caption = (
        f"Each line is one estimator, with a dot for each {parameter}. At equal turnover, the "
        f"{'higher' if aim.higher_is_better else 'lower'} line is the better."
    )
    return Lines(
        "risk-against-turnover",
        f"{aims.name(aim)} against turnover",
        caption + _baseline_words(points, ranking) + grey_note(len(lines)),
        ranking.size,
        lines=lines,
        x=Axis("Turnover at each rebalancing", percent=True, including=0),
        y=aims.axis(aim),
        dots=True,
    )


def _baseline_words(points: list[Swept], ranking: Ranking) -> str:
    """Give the baseline's score, if the figure does not show it."""
    baseline = ranking.baseline
    if baseline is None or any(point.label == baseline.label for point in points):
        return ""
    return f" The baseline has {written_score(baseline.score, ranking.aim)}."


def _axis(title: str, values: list[Any]) -> tuple[Axis, Sequence[float]]:
    """Return an axis, and each value's place on it. Values that are no numbers stand evenly, as given."""
    if all(known(value) and not isinstance(value, bool) for value in values):
        stops = sorted(set(values))
        is_wide = stops[0] > 0 and stops[-1] > WIDE * stops[0]
        return Axis(title, log=is_wide, stops=stops), values
    names = list(dict.fromkeys(map(str, values)))
    places = [names.index(str(value)) for value in values]
    return Axis(title, stops=range(len(names)), names=names), places
