"""A sweep at one size: the aim against each swept value, and what was selected when."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reports.parts.kinds import Line, Lines, Strip, Strips
from reports.parts.pens import Pens, palette
from reports.parts.scales import Axis, days
from reports.results.columns import COLUMNS
from reports.results.contents import Row, StudyReport, Swept, select
from reports.results.ranking import Ranking
from reports.sections import aims
from reports.sections.emphasis import MOST_COLOURED, emphases, grey_note
from reports.text.escaping import slugs
from reports.text.formats import counted, known, percent

#: Values that span more than this ratio stand on a log scale.
WIDE = 6
MOST_SELECTED = 15


def against_values(ranking: Ranking, report: StudyReport, pens: Pens) -> Iterator[Lines]:
    rows = {row["estimator"]: row for row in ranking.ranked}
    sweeps: dict[str, list[Swept]] = {}
    for point in report.swept:
        sweeps.setdefault(f"{point.owner} {point.parameter}".strip(), []).append(point)
    for name, points in zip(slugs(sweeps), sweeps.values(), strict=True):
        if len({repr(point.value) for point in points if point.label in rows}) > 1:
            yield _sweep(f"sweep-{name}", points, rows, ranking, pens)


def _sweep(name: str, points: list[Swept], rows: dict[str, Row], ranking: Ranking, pens: Pens) -> Lines:
    aim, first = ranking.aim, points[0]
    subject = f"{first.parameter} of {first.owner}" if first.owner else "the window"
    axis, places = _axis(first.parameter if first.owner else "Window, in periods", [p.value for p in points])
    courses: dict[str, dict[float, float]] = {point.line: {} for point in points}
    for point, place in zip(points, places, strict=True):
        courses[point.line][place] = rows[point.label]["score"] if point.label in rows else math.nan
    by_label, leaders = {point.label: point for point in points}, dict[str, Swept]()
    for label in filter(by_label.__contains__, rows):
        leaders.setdefault(by_label[label].line, by_label[label])
    # A line looks like its best row, and is switched with it. Among many, two such rows can share a colour.
    looks = {line: pens[point.label]._replace(label=line) for line, point in leaders.items()}
    if len(pens) > MOST_COLOURED:
        looks = {line: pen._replace(key=looks[line].key) for line, pen in palette(leaders).items()}
    lines = []
    for line, emphasis in emphases(list(leaders), looks).items():
        across, up = np.array(sorted(courses[line].items()), dtype=float).T
        lines.append(Line(looks[line], across, up, emphasis))
    best = next(iter(leaders.values()))
    caption = f"Along a line all else is the same. The {aim.best} is at {best.value}, in hindsight."
    if ranking.baseline and ranking.baseline["estimator"] not in by_label:
        caption += f" The baseline has {COLUMNS[aim.key].write(ranking.baseline['score'])}."
    title, caption = f"{aims.name(aim)} against {subject}", caption + grey_note(len(lines))
    return Lines(name, title, caption, ranking.size, lines=lines, x=axis, y=aims.axis(aim), dots=True)


def _axis(title: str, values: list) -> tuple[Axis, list[float]]:
    """And each value's place on it. Values that are no numbers stand evenly, in the order given."""
    if all(known(value) and not isinstance(value, bool) for value in values):
        stops = sorted(set(values))
        return Axis(title, log=0 < WIDE * stops[0] < stops[-1], stops=stops), values
    names = list(dict.fromkeys(map(str, values)))
    return Axis(title, stops=range(len(names)), names=names), [names.index(str(value)) for value in values]


def selections(ranking: Ranking, report: StudyReport, pens: Pens) -> Strips | None:
    if report.selections is None or (here := select(report.selections, size=ranking.size)).empty:
        return None
    shares = here.pivot_table("share", "date", "estimator", "sum", fill_value=0)
    dates, means = days(shares.index), shares.mean().sort_values(ascending=False, kind="stable")
    most = shares.eq(shares.max(axis=1), axis=0)
    rows = [
        Strip(pens[label], percent(0 if share >= 0.01 else 1)(share), values=dates[most[label].to_numpy()])
        for label, share in means.iloc[:MOST_SELECTED].items()
    ]
    caption = "A tick at each rebalancing at which the row was the best so far, and its share of them all."
    if ranking.ranked[0]["n_subsets"] > 1:
        caption += " Each subset selects for itself: the tick is for the row that most followed."
    figure = Strips(
        "selected", "What was selected when", caption, ranking.size, "wide", rows=rows, axis=Axis(dates=True)
    )
    if len(rest := means.iloc[MOST_SELECTED:]):
        return replace(
            figure,
            caption=f"{caption} Not drawn: {counted(len(rest), 'row')} with {percent(0)(rest.sum())} in all.",
        )
    return figure
