"""The figures and tables of a Monte Carlo study."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from reports.columns import COLUMNS, Column
from reports.contents import Row, distinct, select
from reports.figures.palette import Palette
from reports.figures.plots import Line, line_plot
from reports.figures.scales import Scale, value_ticks
from reports.figures.strips import Strip, bars, strips
from reports.formats import count, decimal, known, short, significant
from reports.losses import Design, Setting
from reports.tables import heat, table

SETTINGS_ACROSS = 12
RANKS_FOLLOWED = 5


class Panel(NamedTuple):
    title: str
    plot: Markup


def relative_losses(design: Design, measure: str) -> dict[str, float]:
    """Each loss over the lowest of its setting, as a geometric mean, lowest first.

    Only estimators with a result in every setting: a mean over the easy settings alone would flatter.
    """
    settings = [setting for setting in design.settings if design.ranked(setting, measure)]
    if not settings:
        return {}
    values = np.array([[design.value(s, label, measure) for s in settings] for label in design.estimators])
    logs = np.log(np.maximum(values, np.finfo(float).tiny))
    means = (logs - np.nanmin(logs, axis=0)).mean(axis=1)
    found = [(label, float(np.exp(min(m, 700)))) for label, m in zip(design.estimators, means, strict=True)]
    return dict(sorted((pair for pair in found if known(pair[1])), key=lambda pair: pair[1]))


def loss_bars(design: Design, palette: Palette) -> Markup:
    ratios = relative_losses(design, "loss")
    if not ratios:
        return Markup()
    rows = [
        Strip(label, bar, decimal(2)(ratio))
        for (label, ratio), bar in zip(ratios.items(), bars(list(ratios.values())), strict=True)
    ]
    return strips(rows, palette)


def ordered(design: Design, measure: str) -> list[str]:
    return list(dict.fromkeys([*relative_losses(design, measure), *design.estimators]))


def loss_plots(design: Design, measure: str, palette: Palette) -> list[Panel]:
    panels, labels = [], ordered(design, measure)
    for strength, settings in design.by_strength().items():
        sizes = [setting.size for setting in settings]
        values = np.array(
            [[design.value(setting, label, measure) for setting in settings] for label in labels]
        )
        if len(sizes) > 1 and np.isfinite(values).any():
            lines = [
                Line(label, palette.keys[label], np.array(sizes), row, label == labels[0])
                for label, row in zip(labels, values, strict=True)
            ]
            title = "Loss against N" if strength is None else f"Strength {short(strength)}"
            panels.append(_panel(title, lines[::-1], sizes, "Assets, N", log_x=True, log_y=True))
    return panels


def _panel(
    title: str, lines: list[Line], along: list[int], x_title: str, *, log_x: bool, log_y: bool
) -> Panel:
    x = Scale.around(along, log=log_x)
    y = Scale.around(np.concatenate([line.y for line in lines]), log=log_y)
    return Panel(title, line_plot(title, lines, x, value_ticks(x, along), y, dots=True, x_title=x_title))


def loss_table(design: Design, measure: str, palette: Palette) -> Markup:
    figures = {setting: _column(setting, measure) for setting in design.settings}
    rows: list[Row] = []
    for label in ordered(design, "loss" if measure == "se" else measure):
        found = {setting: at[label] for setting, at in design.settings.items() if label in at}
        cells = {
            figures[s].key: row[measure] if row["status"] == "ok" else row["status"]
            for s, row in found.items()
        }
        rows.append({"estimator": label} | cells)
    shown = list(figures.values())
    shading = None if measure == "se" else heat(rows, shown, hottest=2 if measure == "gmvp_ratio" else 10)
    name = f"{design.name}-{measure}"
    return table(name, [COLUMNS["estimator"], *shown], rows, palette, shading=shading, across=SETTINGS_ACROSS)


def _column(setting: Setting, measure: str) -> Column:
    group = "" if setting.strength is None else f"Strength {short(setting.strength)}"
    key = f"{measure} at N={setting.size}" + (
        "" if setting.strength is None else f" strength={setting.strength}"
    )
    return Column(key, f"N = {count(setting.size)}", significant, group=group)


def eigenvalues_by_size(design: Design, eigenvalues: pd.DataFrame) -> list[Panel]:
    """How each leading eigenvalue grows with N, in a design that has no strengths."""
    here = select(eigenvalues, design=design.name)
    if len(distinct(here, "size")) < 2 or here["strength"].notna().any():
        return []
    leading = here[here["rank"] <= RANKS_FOLLOWED].sort_values("size")
    return [_pair(f"Eigenvalue {rank}", rows, "size", "Assets, N") for rank, rows in leading.groupby("rank")]


def eigenvalues_by_rank(design: Design, eigenvalues: pd.DataFrame) -> list[Panel]:
    """A panel for each size or, in a design with strengths, for each strength at the largest size."""
    here = select(eigenvalues, design=design.name)
    if here.empty:
        return []
    if here["strength"].notna().any():
        here = select(here, size=here["size"].max())
    return [
        _pair(str(Setting(strength if known(strength) else None, size)), rows, "rank", "Rank")
        for (strength, size), rows in here.sort_values("rank").groupby(["strength", "size"], dropna=False)
    ]


def _pair(title: str, rows: pd.DataFrame, along: str, x_title: str) -> Panel:
    # With more assets than periods the last sample eigenvalues are zero but for rounding.
    values = rows[["population", "sample"]].where(lambda table: table > 1e-8)
    lines = [Line(kind, kind, rows[along].to_numpy(), values[kind].to_numpy(float)) for kind in values]
    return _panel(title, lines, rows[along].tolist(), x_title, log_x=False, log_y=along == "rank")
