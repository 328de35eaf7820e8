"""The parts of a study that span its sizes."""

import math

import numpy as np

from reports.parts.kinds import HeatMap, Line, Lines, Table
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.results.columns import COLUMNS, Column, columns
from reports.results.contents import Row
from reports.results.ranking import Ranking
from reports.sections import aims, signs
from reports.sections.emphasis import emphases, grey_note
from reports.text.formats import count, known


def _by_estimator(rankings: list[Ranking], pens: Pens) -> dict[str, dict[int, Row]]:
    """Each estimator's row at each size: first those ranked at most sizes, then by their mean rank."""
    rows: dict[str, dict[int, Row]] = {label: {} for label in pens}
    places: dict[str, list[int]] = {label: [] for label in pens}
    for ranking in rankings:
        for row in ranking.ranked + ranking.unranked:
            rows[row["estimator"]][ranking.size] = row
        for place, row in enumerate(ranking.ranked):
            places[row["estimator"]].append(place)
    return {
        label: rows[label]
        for label in sorted(rows, key=lambda e: (-len(places[e]), sum(places[e])))
        if rows[label]
    }


def against_size(rankings: list[Ranking], pens: Pens) -> Lines | None:
    sizes, aim = [ranking.size for ranking in rankings], rankings[0].aim
    values = {
        label: np.array([rows[size]["score"] if size in rows else math.nan for size in sizes], dtype=float)
        for label, rows in _by_estimator(rankings, pens).items()
    }
    stress = emphases([label for label in values if np.isfinite(values[label]).any()], pens)
    if len(sizes) < 2 or not stress:
        return None
    scales = "Log scales." if aims.axis(aim).log else "N is on a log scale."
    return Lines(
        "sizes",
        f"{aims.name(aim)} against N",
        f"{'Higher' if aim.higher_is_better else 'Lower'} is better. {scales}" + grey_note(len(stress)),
        lines=[
            Line(pens[label], np.array(sizes), values[label], emphasis) for label, emphasis in stress.items()
        ],
        x=Axis("Assets, N", log=True, stops=sizes),
        y=aims.axis(aim),
        dots=True,
    )


def by_size(rankings: list[Ranking], pens: Pens) -> HeatMap:
    aim = rankings[0].aim
    sizes = {
        r.size: Column(f"{aim.key} at N={r.size}", f"N = {count(r.size)}", COLUMNS[aim.key].write)
        for r in rankings
    }
    rows = [
        {"estimator": label, "follows": any(row["follows"] for row in at.values())}
        | {sizes[size].key: _cell(row) for size, row in at.items()}
        for label, at in _by_estimator(rankings, pens).items()
    ]
    caption = f"The {aim.best} at each size is blue. The deeper the orange, the further from it. {signs.KEY}."
    shown = [COLUMNS["estimator"], *sizes.values()]
    rising = [column.key for column in shown] if aim.higher_is_better else []
    return HeatMap(
        "by-size",
        f"{aims.name(aim)} by size",
        caption,
        columns=shown,
        rows=rows,
        across=8,
        rising=rising,
        signs=signs.KEY,
    )


def _cell(row: Row) -> float | str:
    return signs.marked(row["score"], row["standing"]) if known(row["score"]) else row["status"]


def at_all_sizes(name: str, keys: str, rankings: list[Ranking], pens: Pens) -> Table:
    """Every size in one table, with the estimators in the order given."""
    order = {label: place for place, label in enumerate(pens)}
    rows = [
        row
        for ranking in rankings
        for row in sorted(ranking.ranked + ranking.unranked, key=lambda row: order[row["estimator"]])
    ]
    title = f"{name.capitalize()} at all sizes in one table, as in the paper"
    return Table(name, title, place="folded", columns=columns(f"estimator size status {keys}"), rows=rows)
