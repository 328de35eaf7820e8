"""How a ranking varies over subsets and subperiods."""

import numpy as np
import pandas as pd

from reports.parts.kinds import HeatMap, Strip, Strips, Table
from reports.parts.outline import Block, Facts
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.results.columns import Column, columns
from reports.results.contents import Row, distinct, records, select
from reports.results.ranking import Ranking
from reports.sections import aims
from reports.text.formats import counted, day, decimal, percent
from strategies.aims import AIMS

PERIODS_ACROSS = 10


def subsets(ranking: Ranking, by_subset: pd.DataFrame, pens: Pens) -> list[Block]:
    """The spread over subsets, and in how many each was the best. Each of those that tie counts it."""
    if len(distinct(here := select(by_subset, size=ranking.size), "subset")) < 2:
        return []
    aim = ranking.aim if ranking.aim.key in here else AIMS["SD"]
    wide = here.pivot(index="subset", columns="estimator", values=aim.key)
    wide = wide[[row["estimator"] for row in ranking.ranked if row["estimator"] in wide]]
    rivals = wide.filter([row["estimator"] for row in ranking.rivals])
    best = rivals.max(axis=1) if aim.higher_is_better else rivals.min(axis=1)
    won = np.isclose(wide, best.to_numpy()[:, None], rtol=1e-9, atol=0).sum(axis=0)
    spreads, wins = [], []
    for label, values, number in zip(wide.columns, wide.to_numpy(float).T, won, strict=True):
        if label in rivals:
            wins.append(Strip(pens[label], f"{number} of {len(wide)}", bar=(0, number)))
        if (values := values[np.isfinite(values)]).size:
            ends = " to ".join(map(aims.brief(aim), [values.min(), values.max()]))
            spreads.append(Strip(pens[label], ends, dot=values.mean(), values=values))
    spread = Strips(
        "subsets",
        f"{aims.name(aim)} of each subset",
        "A tick for each subset and a dot at their mean. Subsets share their dates, so this describes and "
        "does not test.",
        ranking.size,
        rows=spreads,
        axis=aims.axis(aim),
    )
    tally = Strips(
        "subsets-won",
        "Subsets won",
        f"The number of subsets in which each had the {aim.best} {aim.noun}. This too is no test.",
        ranking.size,
        rows=wins,
        axis=Axis("Subsets", whole=True),
    )
    return [spread if spreads else None, tally if len(wins) > 1 else None]


def subperiods(ranking: Ranking, table: pd.DataFrame) -> list[Block]:
    labels = {row["estimator"] for row in ranking.ranked}
    found = [row for row in records(table, size=ranking.size) if row["estimator"] in labels]
    if not found:
        return []
    spans = {row["period"]: row for row in found}
    dates = [
        (name, f"{day(row['start'])} to {day(row['end'])}, {counted(row['n_periods'], 'period')}")
        for name, row in spans.items()
    ]
    caption = "The lowest in each period is blue. The deeper the orange, the further above it."
    risk, sharpe = _by_period(ranking, found, "SD"), _by_period(ranking, found, "SR")
    return [
        HeatMap("subperiods", "SD by subperiod", caption, ranking.size, "wide", **risk),
        Table("subperiods-sharpe", "Sharpe ratio by subperiod", "", ranking.size, "folded", **sharpe),
        Facts("subperiod-dates", "The dates of each subperiod", place="folded", pairs=dates),
    ]


def _by_period(ranking: Ranking, found: list[Row], measure: str) -> dict:
    write = percent(1) if measure == "SD" else decimal(2)
    # The prefix keeps a period's name from being taken for another column's.
    periods = {row["period"]: Column(f"{measure} {row['period']}", row["period"], write) for row in found}
    rows = {row["estimator"]: {key: row[key] for key in ("estimator", "follows")} for row in ranking.ranked}
    for row in found:
        rows[row["estimator"]][periods[row["period"]].key] = row[measure]
    shown = [*columns("estimator"), *periods.values()]
    return {"columns": shown, "rows": list(rows.values()), "across": PERIODS_ACROSS}
