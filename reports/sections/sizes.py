"""The parts of a study that span its sizes."""

import math
from typing import Any

import numpy as np

from reports.findings.cash import rate_remark
from reports.findings.signal import IMPLIED
from reports.parts.kinds import HeatMap, Line, Lines, Table
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.results.columns import COLUMNS, Column
from reports.results.ranking import Ranking
from reports.results.rows import RankedRow
from reports.sections import aims, signs
from reports.sections.emphasis import emphases, grey_note
from reports.text.formats import count, known

SIZES_ACROSS = 8


def _by_estimator(rankings: list[Ranking], pens: Pens) -> dict[str, dict[int, RankedRow]]:
    """Return each label's row at each size. First come those ranked at most sizes, and of them the best."""
    rows: dict[str, dict[int, RankedRow]] = {label: {} for label in pens}
    places: dict[str, list[int]] = {label: [] for label in pens}
    for ranking in rankings:
        for row in ranking.rows:
            rows[row.label][ranking.size] = row
        for place, row in enumerate(ranking.ranked):
            places[row.label].append(place)
    order = sorted(rows, key=lambda label: (-len(places[label]), sum(places[label])))
    return {label: rows[label] for label in order if rows[label]}


def against_size(rankings: list[Ranking], pens: Pens) -> Lines | None:
    """Draw each row's score against the number of assets, if there are several sizes."""
    sizes = [ranking.size for ranking in rankings]
    aim = rankings[0].aim
    scores = {}
    for label, rows in _by_estimator(rankings, pens).items():
        values = np.array([rows[size].score if size in rows else math.nan for size in sizes], dtype=float)
        if np.isfinite(values).any():
            scores[label] = values
    if len(sizes) < 2 or not scores:
        return None
    looks = emphases(list(scores), pens)
    better = "Higher" if aim.higher_is_better else "Lower"
    caption = f"{better} is better. N is on a log scale.{grey_note(len(looks))}"
    caption += " " + rate_remark([aim.key], rankings[0].has_risk_free)
    return Lines(
        "sizes",
        f"{aims.name(aim)} against N",
        caption.strip(),
        lines=[Line(pens[label], np.array(sizes), scores[label], look) for label, look in looks.items()],
        x=Axis("Assets, N", log=True, stops=sizes),
        y=aims.axis(aim),
        dots=True,
    )


def by_size(rankings: list[Ranking], pens: Pens) -> HeatMap:
    """Tabulate each row's score and standing, with a column for each size."""
    aim = rankings[0].aim
    sizes = {}
    for ranking in rankings:
        key = f"{aim.key} at N={ranking.size}"
        sizes[ranking.size] = Column(key, f"N = {count(ranking.size)}", COLUMNS[aim.key].write)
    lines = []
    for label, rows in _by_estimator(rankings, pens).items():
        line: dict[str, Any] = {"estimator": label, "follows": any(row.follows for row in rows.values())}
        for size, row in rows.items():
            line[sizes[size].key] = signs.marked(row.score, row.standing) if known(row.score) else row.status
        lines.append(line)
    return HeatMap(
        "by-size",
        f"{aims.name(aim)} by size",
        f"The {aim.best} at each size is blue. The deeper the orange, the further from it. {signs.KEY}.",
        columns=[COLUMNS["estimator"], *sizes.values()],
        rows=lines,
        across=SIZES_ACROSS,
        rising=[column.key for column in sizes.values()] if aim.higher_is_better else [],
        signs=signs.KEY,
        remark=rate_remark([aim.key], rankings[0].has_risk_free),
    )


def papers_tables(rankings: list[Ranking], pens: Pens) -> list[Table]:
    """Tabulate the performance and the weights at all sizes, as the paper does."""
    aim = rankings[0].aim
    performance = ["SD", "AV", "CE", "SR"]
    if aim.key == IMPLIED:
        performance.insert(0, "realised_ir")
    if aim.key not in performance:
        performance.insert(0, aim.key)
    return [
        _at_all_sizes("performance", performance, rankings, pens),
        _at_all_sizes("weights", ["w_min", "w_max", "w_sd", "w_mad"], rankings, pens),
    ]


def _at_all_sizes(name: str, keys: list[str], rankings: list[Ranking], pens: Pens) -> Table:
    """Put every size into one table, with the estimators in the order in which the user gave them."""
    order = {label: place for place, label in enumerate(pens)}
    lines = []
    for ranking in rankings:
        lines += [row.cells() for row in sorted(ranking.rows, key=lambda row: order[row.label])]
    return Table(
        name,
        f"{name.capitalize()} at all sizes in one table, as in the paper",
        place="folded",
        columns=[COLUMNS[key] for key in ["estimator", "size", "status", *keys]],
        rows=lines,
        remark=rate_remark(keys, rankings[0].has_risk_free),
    )
