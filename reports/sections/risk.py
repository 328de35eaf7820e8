"""One ranking: its bars and table, and how it varies over subsets and subperiods."""

import numpy as np
import pandas as pd

from reports.columns import Column, columns
from reports.contents import Row, distinct, records, select
from reports.formats import counted, day, decimal, percent
from reports.parts.kinds import Emphasis, HeatMap, Strip, Strips, Table
from reports.parts.outline import Block, Facts
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.ranking import Ranking

PERIODS_ACROSS = 10
_EMPHASIS: dict[bool | None, Emphasis] = {True: "strong", False: "faint", None: ""}


def ranking_bars(ranking: Ranking, pens: Pens) -> Strips | None:
    if not ranking.ranked:
        return None
    rows = [
        Strip(
            pens[row["estimator"]],
            percent(2)(row["SD"]),
            bar=(0, row["SD"]),
            emphasis=_EMPHASIS[row["in_mcs"]],
        )
        for row in ranking.ranked
    ]
    caption, title = "Bars: the standard deviation (SD) a year of each portfolio, out of sample.", "SD a year"
    if ranking.confidence_set:
        title += " (solid: among the best)"
        caption += (
            " Solid bars are among the best: they cannot be told apart from the least risky (95% model "
            "confidence set). A small, steady gap can show where a larger, erratic one does not. p-values "
            "carry Holm's correction."
        )
    return Strips(
        "ranking", "Ranking", caption, ranking.size, rows=rows, axis=Axis(title, percent=True), cut=True
    )


def ranking_table(ranking: Ranking) -> Table | None:
    if not ranking.ranked:
        return None
    tested = "in_mcs" if ranking.confidence_set else ""
    shown = columns(
        f"estimator rank SD to_baseline {tested} AV CE SR max_drawdown vol_ratio turnover leverage"
    )
    winners = {row["estimator"] for row in ranking.winners}

    def mark(row: Row, key: str) -> str:
        return (
            "best" if (key == "SD" and row["estimator"] in winners) or (key == "in_mcs" and row[key]) else ""
        )

    return Table("ranking", "", "", ranking.size, "wide", columns=shown, rows=ranking.ranked, mark=mark)


def subsets(ranking: Ranking, by_subset: pd.DataFrame, pens: Pens) -> list[Block]:
    """The spread over subsets, and in how many each had the lowest SD. Each of those that tie counts it."""
    if len(distinct(here := select(by_subset, size=ranking.size), "subset")) < 2:
        return []
    wide = here.pivot(index="subset", columns="estimator", values="SD")
    wide = wide[[row["estimator"] for row in ranking.ranked if row["estimator"] in wide]]
    won = np.isclose(wide, wide.min(axis=1).to_numpy()[:, None], rtol=1e-9, atol=0).sum(axis=0)
    spreads, wins = [], []
    for label, values, number in zip(wide.columns, wide.to_numpy(float).T, won, strict=True):
        wins.append(Strip(pens[label], f"{number} of {len(wide)}", bar=(0, number)))
        if (values := values[np.isfinite(values)]).size:
            ends = f"{percent(1)(values.min())} to {percent(1)(values.max())}"
            spreads.append(Strip(pens[label], ends, dot=values.mean(), values=values))
    spread = Strips(
        "subsets",
        "SD of each subset",
        "A tick for each subset and a dot at their mean. Subsets share their dates, so this describes and "
        "does not test.",
        ranking.size,
        rows=spreads,
        axis=Axis("SD a year", log=True, percent=True),
    )
    tally = Strips(
        "subsets-won",
        "Subsets won",
        "The number of subsets in which each had the lowest SD. This too is a description and not a test.",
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
    rows = {row["estimator"]: {"estimator": row["estimator"]} for row in ranking.ranked}
    for row in found:
        rows[row["estimator"]][periods[row["period"]].key] = row[measure]
    shown = [*columns("estimator"), *periods.values()]
    return {"columns": shown, "rows": list(rows.values()), "across": PERIODS_ACROSS}
