"""Risk at one size: the ranking, how sure it is, and how it varies over subsets and subperiods."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from reports.columns import Column, columns
from reports.contents import Row, distinct, records, select
from reports.figures.palette import Palette
from reports.figures.scales import Scale
from reports.figures.strips import Strip, bars, interval, rug, strips
from reports.formats import Format, counted, day, decimal, known, percent
from reports.ranking import LEVEL, Ranking
from reports.tables import heat, table

PERIODS_ACROSS = 10


def ranking_bars(ranking: Ranking, palette: Palette) -> Markup:
    if not ranking.ranked:
        return Markup()
    emphasis = {True: "strong", False: "faint", None: ""}
    rows = [
        Strip(row["estimator"], bar, percent(2)(row["SD"]), emphasis[row["in_mcs"]])
        for row, bar in zip(ranking.ranked, bars([row["SD"] for row in ranking.ranked]), strict=True)
    ]
    return strips(rows, palette)


def ranking_table(ranking: Ranking, palette: Palette) -> Markup:
    tested = "in_mcs" if ranking.confidence_set else ""
    shown = columns(
        f"estimator rank SD to_baseline {tested} AV CE SR max_drawdown vol_ratio turnover leverage"
    )

    def shading(row: Row, column: Column) -> dict[str, str]:
        lowest = column.key == "SD" and row["SD"] == ranking.ranked[0]["SD"]
        return {"class_": "lowest"} if lowest or (column.key == "in_mcs" and row["in_mcs"]) else {}

    return table(f"ranking-{ranking.size}", shown, ranking.ranked, palette, shading=shading)


def sd_intervals(ranking: Ranking, palette: Palette) -> Markup:
    return _intervals(ranking, palette, "SD", percent(1), None)


def ratio_intervals(ranking: Ranking, palette: Palette) -> Markup:
    return _intervals(ranking, palette, "SD_ratio", decimal(2), 1.0) if len(ranking.ranked) > 1 else Markup()


def _intervals(
    ranking: Ranking, palette: Palette, key: str, write: Format, reference: float | None
) -> Markup:
    ends = [[row.get(key + end, np.nan) for end in ("_low", "", "_high")] for row in ranking.ranked]
    if not any(known(low) for low, _, _ in ends):
        return Markup()
    scale = Scale.around([*np.ravel(ends), reference or np.nan], log=True, percent=reference is None)
    rows = []
    for row, (low, middle, high) in zip(ranking.ranked, ends, strict=True):
        figure = f"{write(low)} to {write(high)}" if known(low) else write(middle)
        marks = interval(scale, low, middle, high)
        rows.append(
            Strip(row["estimator"], marks, "baseline" if reference and row is ranking.baseline else figure)
        )
    return strips(rows, palette, scale, reference)


def tests_table(ranking: Ranking, palette: Palette, *, holm: bool) -> Markup:
    if len(ranking.ranked) < 2 or not any("p_mcs" in row for row in ranking.ranked):
        return Markup()
    keys = "estimator SD_ratio p_variance_hac{0} p_variance_boot{0} SR_diff p_sharpe_hac{0} p_sharpe_boot{0}"
    shown = columns(keys.format("_holm") + " p_mcs" if holm else keys.format(""))

    def shading(row: Row, column: Column) -> dict[str, str]:
        rejected = column.key.startswith("p_") and row.get(column.key, np.nan) < LEVEL
        return {"class_": "significant"} if rejected else {}

    name = f"tests-{'holm-' if holm else ''}{ranking.size}"
    return table(name, shown, ranking.ranked, palette, shading=shading)


def subset_spread(ranking: Ranking, by_subset: pd.DataFrame, palette: Palette) -> Markup:
    here = select(by_subset, size=ranking.size)
    if len(distinct(here, "subset")) < 2:
        return Markup()
    here = here[np.isfinite(here["SD"])]
    scale = Scale.around(here["SD"], log=True, percent=True)
    rows = []
    for row in ranking.ranked:
        values = select(here, estimator=row["estimator"])["SD"].to_numpy()
        if values.size:
            figure = f"{percent(1)(values.min())} to {percent(1)(values.max())}"
            rows.append(Strip(row["estimator"], rug(scale, values), figure))
    return strips(rows, palette, scale)


def subset_wins(ranking: Ranking, by_subset: pd.DataFrame, palette: Palette) -> Markup:
    """In how many subsets each estimator had the lowest SD. Each of those that tie counts it."""
    here = select(by_subset, size=ranking.size)
    n_subsets = len(distinct(here, "subset"))
    if n_subsets < 2 or len(ranking.ranked) < 2:
        return Markup()
    lowest = here.groupby("subset")["SD"].transform("min")
    wins = here["estimator"][np.isclose(here["SD"], lowest, rtol=1e-9, atol=0)].value_counts()
    counts = [int(wins.get(row["estimator"], 0)) for row in ranking.ranked]
    rows = [
        Strip(row["estimator"], bar, f"{number} of {n_subsets}")
        for row, number, bar in zip(ranking.ranked, counts, bars(counts, cut=False), strict=True)
    ]
    return strips(rows, palette)


def subperiod_map(ranking: Ranking, subperiods: pd.DataFrame, palette: Palette, measure: str) -> Markup:
    found = records(subperiods, size=ranking.size)
    if not found:
        return Markup()
    write = percent(1) if measure == "SD" else decimal(2)
    # The prefix keeps a period's name from being taken for another column's.
    periods = {row["period"]: Column(f"{measure} {row['period']}", row["period"], write) for row in found}
    rows = {row["estimator"]: {"estimator": row["estimator"]} for row in ranking.ranked}
    for row in found:
        rows[row["estimator"]][periods[row["period"]].key] = row[measure]
    body, figures = list(rows.values()), list(periods.values())
    shading = heat(body, figures, hottest=1.6) if measure == "SD" else None
    name = f"subperiods-{measure}-{ranking.size}"
    return table(
        name, [*columns("estimator"), *figures], body, palette, shading=shading, across=PERIODS_ACROSS
    )


def subperiod_dates(ranking: Ranking, subperiods: pd.DataFrame) -> list[tuple[str, str]]:
    return list(
        {
            row["period"]: f"{day(row['start'])} to {day(row['end'])}, {counted(row['n_periods'], 'period')}"
            for row in records(subperiods, size=ranking.size)
        }.items()
    )
