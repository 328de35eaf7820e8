"""How a ranking varies over subsets and subperiods."""

from typing import Any

import numpy as np
import pandas as pd

from reports.findings.cash import rate_remark
from reports.parts.kinds import HeatMap, Strip, Strips, Table
from reports.parts.outline import Block, Facts
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.results.columns import COLUMNS, Column
from reports.results.frames import distinct, select
from reports.results.ranking import Ranking
from reports.sections import aims
from reports.text.formats import counted, day
from strategies.aims import AIMS, TIE, Aim

PERIODS_ACROSS = 10


def _aim_in(table: pd.DataFrame, ranking: Ranking) -> Aim:
    """Return the ranking's aim if the table has figures for it, and otherwise the SD."""
    key = ranking.aim.key
    return ranking.aim if key in table and table[key].notna().any() else AIMS["SD"]


def subsets(ranking: Ranking, by_subset: pd.DataFrame, pens: Pens) -> list[Block]:
    """Draw the spread over the subsets, and count those that each row won."""
    here = select(by_subset, size=ranking.size)
    if len(distinct(here, "subset")) < 2:
        return []
    aim = _aim_in(here, ranking)
    scores = here.pivot(index="subset", columns="estimator", values=aim.key).astype(float)
    ranked = scores.filter([row.label for row in ranking.ranked])
    rivals = scores.filter([row.label for row in ranking.rivals])
    return [_spread(ranked, aim, ranking.size, pens), _wins(rivals, aim, ranking.size, pens)]


def _spread(scores: pd.DataFrame, aim: Aim, size: int, pens: Pens) -> Strips | None:
    write = aims.brief(aim)
    strips = []
    for label, column in scores.items():
        values = column.to_numpy()
        values = values[np.isfinite(values)]
        if values.size:
            ends = f"{write(values.min())} to {write(values.max())}"
            strips.append(Strip(pens[label], ends, dot=values.mean(), values=values))
    if not strips:
        return None
    caption = (
        "A tick for each subset and a dot at their mean. Subsets share their dates, so this describes and "
        "does not test."
    )
    title = f"{aims.name(aim)} of each subset"
    return Strips("subsets", title, caption, size, rows=strips, axis=aims.axis(aim))


def _wins(scores: pd.DataFrame, aim: Aim, size: int, pens: Pens) -> Strips | None:
    """Count the subsets that each rival won. Each of those that tie counts the subset."""
    if len(scores.columns) < 2:
        return None
    best = scores.max(axis=1) if aim.higher_is_better else scores.min(axis=1)
    strips = []
    for label, column in scores.items():
        n_won = int(np.isclose(column, best, rtol=TIE, atol=0).sum())
        strips.append(Strip(pens[label], f"{n_won} of {len(scores)}", bar=(0, n_won)))
    caption = f"The number of subsets in which each had the {aim.best} {aim.noun}. This too is no test."
    return Strips("subsets-won", "Subsets won", caption, size, rows=strips, axis=Axis("Subsets", whole=True))


def subperiods(ranking: Ranking, table: pd.DataFrame) -> list[Block]:
    """Tabulate the aim in each subperiod, shaded from the best. The SD and the Sharpe ratio follow."""
    here = select(table, size=ranking.size)
    if not here.empty:
        here = here[here["estimator"].isin([row.label for row in ranking.ranked])]
    if here.empty:
        return []
    aim = _aim_in(here, ranking)
    blocks: list[Block] = [_shaded(ranking, here, aim)]
    for key, name in {"SD": "subperiods-sd", "SR": "subperiods-sharpe"}.items():
        if key != aim.key:
            blocks.append(_folded(ranking, here, AIMS[key], name))
    dates = []
    for period in here.drop_duplicates("period").itertuples():
        span = f"{day(period.start)} to {day(period.end)}, {counted(period.n_periods, 'period')}"
        dates.append((period.period, span))
    return [*blocks, Facts("subperiod-dates", "The dates of each subperiod", place="folded", pairs=dates)]


def _shaded(ranking: Ranking, table: pd.DataFrame, aim: Aim) -> HeatMap:
    shown, lines = _by_period(ranking, table, aim)
    caption = f"The {aim.best} in each period is blue. The deeper the orange, the further from it."
    if aim is not ranking.aim:
        caption += f" This is not what ranks the rows: the {ranking.aim.noun} is not known by subperiod."
    return HeatMap(
        "subperiods",
        f"{aims.name(aim)} by subperiod",
        caption,
        ranking.size,
        "wide",
        columns=shown,
        rows=lines,
        across=PERIODS_ACROSS,
        rising=[column.key for column in shown] if aim.higher_is_better else [],
        remark=rate_remark([aim.key], ranking.has_risk_free),
    )


def _folded(ranking: Ranking, table: pd.DataFrame, aim: Aim, name: str) -> Table:
    shown, lines = _by_period(ranking, table, aim)
    return Table(
        name,
        f"{aims.name(aim)} by subperiod",
        size=ranking.size,
        place="folded",
        columns=shown,
        rows=lines,
        across=PERIODS_ACROSS,
        remark=rate_remark([aim.key], ranking.has_risk_free),
    )


def _by_period(ranking: Ranking, table: pd.DataFrame, aim: Aim) -> tuple[list[Column], list[dict[str, Any]]]:
    """Return a column for each period, and a line for each ranked row."""
    periods = {}
    for period in distinct(table, "period"):
        # The prefix keeps a period's name from being taken for another column's.
        periods[period] = Column(f"{aim.key} {period}", period, aims.brief(aim))
    lines: dict[str, dict[str, Any]] = {}
    for row in ranking.ranked:
        lines[row.label] = {"estimator": row.label, "follows": row.follows}
    for label, period, value in zip(table["estimator"], table["period"], table[aim.key], strict=True):
        lines[label][periods[period].key] = value
    return [COLUMNS["estimator"], *periods.values()], list(lines.values())
