"""The parts of a study that span its sizes, and the data's eigenvalues."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from reports.columns import COLUMNS, Column, columns
from reports.contents import Row
from reports.figures.palette import Palette
from reports.figures.plots import Line, frame, line_plot
from reports.figures.scales import Scale, position, value_ticks
from reports.formats import count, counted, percent, short
from reports.markup import tag
from reports.ranking import Ranking
from reports.tables import heat, table
from reports.trouble import grouped_events

EIGENVALUES_DRAWN = 50


def by_estimator(rankings: list[Ranking], palette: Palette) -> dict[str, dict[int, Row]]:
    """Each estimator's row at each size: first those ranked at most sizes, then by their mean rank."""
    rows: dict[str, dict[int, Row]] = {label: {} for label in palette.keys}
    places: dict[str, list[int]] = {label: [] for label in palette.keys}
    for ranking in rankings:
        for row in ranking.ranked + ranking.unranked:
            rows[row["estimator"]][ranking.size] = row
        for place, row in enumerate(ranking.ranked):
            places[row["estimator"]].append(place)
    return {label: rows[label] for label in sorted(rows, key=lambda e: (-len(places[e]), sum(places[e])))}


def risk_against_size(rankings: list[Ranking], palette: Palette, baseline: str) -> Markup:
    sizes = [ranking.size for ranking in rankings]
    lines: list[Line] = []
    for label, rows in by_estimator(rankings, palette).items():
        risk = np.array([rows[size]["SD"] if size in rows else np.nan for size in sizes], dtype=float)
        if np.isfinite(risk).any():
            lines.append(
                Line(label, palette.keys[label], np.array(sizes), risk, not lines or label == baseline)
            )
    if len(sizes) < 2 or not lines:
        return Markup()
    x = Scale.around(sizes, log=True)
    y = Scale.around([line.y for line in lines], log=True, percent=True)
    labels = [line.label for line in lines]
    plot = line_plot("SD against N", lines[::-1], x, value_ticks(x, sizes), y, dots=True, x_title="Assets, N")
    return plot + palette.legend(labels, [*labels[:3], baseline])


def risk_by_size(rankings: list[Ranking], palette: Palette) -> Markup:
    sizes = {r.size: Column(f"SD at N={r.size}", f"N = {count(r.size)}", percent(2)) for r in rankings}
    rows = [
        {"estimator": label}
        | {sizes[size].key: row["SD"] if row["status"] == "ok" else row["status"] for size, row in at.items()}
        for label, at in by_estimator(rankings, palette).items()
    ]
    figures = list(sizes.values())
    shading = heat(rows, figures, hottest=1.6)
    return table("sd-by-size", [COLUMNS["estimator"], *figures], rows, palette, shading=shading, across=8)


def paper_table(name: str, keys: str, rankings: list[Ranking], palette: Palette) -> Markup:
    """Every size in one table, with the estimators in the order given."""
    order = list(palette.keys)
    rows = [
        row
        for ranking in rankings
        for row in sorted(ranking.ranked + ranking.unranked, key=lambda row: order.index(row["estimator"]))
    ]
    return table(name, columns(f"estimator size status {keys}"), rows, palette)


def events_table(events: pd.DataFrame, palette: Palette) -> Markup:
    shown = columns("estimator size kind events subsets first last cause")
    return table("events", shown, grouped_events(events), palette)


def eigenvalue_plot(eigenvalues: pd.DataFrame) -> Markup:
    if eigenvalues.empty:
        return Markup()
    # With more assets than periods the last eigenvalues are zero but for rounding.
    rows = eigenvalues[eigenvalues["eigenvalue"] > 1e-8].sort_values("rank").head(EIGENVALUES_DRAWN)
    edge = float(eigenvalues["noise_edge"].iloc[0])
    x = Scale.around([0.5, len(rows) + 0.5], pad=0.01)
    y = Scale.around([*rows["eigenvalue"], edge], log=True, pad=0.08)
    level = position(1 - y.share(edge))
    marks = [
        tag("line", x2="100%", y1=level, y2=level, class_="reference"),
        tag("text", f"noise edge, {short(edge)}", x="100%", y=level, dy=-6, class_="edge"),
    ]
    for rank, value in zip(rows["rank"], rows["eigenvalue"], strict=True):
        tip, kind = tag("title", f"{rank}: {short(value)}"), "signal" if value > edge else "noise"
        marks.append(tag("circle", tip, cx=x.at(rank), cy=position(1 - y.share(value)), r=3.5, class_=kind))
    ranks = [1, *range(5, len(rows) + 1, 5)] if len(rows) > 12 else list(range(1, len(rows) + 1))
    ticks = value_ticks(x, [rank for rank in ranks if len(rows) < 30 or rank == 1 or rank % 10 == 0])
    return frame("Eigenvalues by rank", ticks, y.ticks(), *marks, x_title="Rank")


def eigenvalue_words(eigenvalues: pd.DataFrame) -> str:
    if eigenvalues.empty:
        return ""
    values = eigenvalues["eigenvalue"]
    above = int((values > eigenvalues["noise_edge"]).sum())
    return (
        f"{counted(above, 'eigenvalue')} {'lies' if above == 1 else 'lie'} above the noise edge. "
        f"The largest, {short(values.max())}, is {percent(0)(values.max() / values.sum())} of the total."
    )
