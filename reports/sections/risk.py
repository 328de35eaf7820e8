"""One ranking: its bars and table, and how it varies over subsets and subperiods."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reports import verdict
from reports.columns import COLUMNS, Column, columns
from reports.contents import Row, distinct, records, select
from reports.formats import counted, day, decimal, percent
from reports.parts.kinds import Emphasis, HeatMap, Strip, Strips, Table
from reports.parts.outline import Block, Facts
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.ranking import AIMS, NOISY, WORSE, Ranking
from reports.sections import aims

PERIODS_ACROSS = 10
_BENCHMARK = ["tracking_error", "information_ratio", "beta"]
_LOOKS: dict[str, Emphasis] = {NOISY: "hollow", WORSE: "faint"}
_KEY: dict[Emphasis, str] = {"strong": "among the best", "hollow": "too noisy to say", "faint": "worse"}
_WORDS = {"strong": "solid", "hollow": "outlined", "faint": "pale"}


def _look(row: Row) -> Emphasis:
    return "strong" if row["starred"] else _LOOKS.get(row["standing"], "")


def bars_caption(rankings: list[Ranking]) -> str:
    """One for all sizes, since the page shows their bars side by side."""
    aim, looks = rankings[0].aim, {_look(row) for ranking in rankings for row in ranking.ranked}
    noun = "standard deviation (SD)" if aim.key == "SD" else aim.noun
    words = [
        f"Bars: each portfolio's {noun}{aim.unit}, out of sample."
        + " Higher is better." * aim.higher_is_better
    ]
    if meanings := "; ".join(f"{_WORDS[look]}: {meaning}" for look, meaning in _KEY.items() if look in looks):
        words.append(f"{meanings.capitalize()}.")
    return " ".join([*words, *map("".join, verdict.key(rankings))])


def ranking_bars(ranking: Ranking, caption: str, pens: Pens) -> Strips | None:
    if not ranking.ranked:
        return None
    aim = ranking.aim
    rows = [
        Strip(pens[row["estimator"]], aim.write(row["score"]), bar=(0, row["score"]), emphasis=_look(row))
        for row in ranking.ranked
    ]
    return Strips(
        "ranking",
        "Ranking",
        caption,
        ranking.size,
        rows=rows,
        axis=replace(aims.axis(aim), log=False),
        reference=0 if any(row["score"] < 0 for row in ranking.ranked) else None,
        cut=not aim.higher_is_better,
        key={look: meaning for look, meaning in _KEY.items() if any(row.emphasis == look for row in rows)},
    )


def benchmark_table(ranking: Ranking) -> Table | None:
    if not ranking.has_benchmark:
        return None
    shown = [COLUMNS[key] for key in ("estimator", *_BENCHMARK)]
    return Table("benchmark", "Against the benchmark", "", ranking.size, columns=shown, rows=ranking.ranked)


def ranking_table(ranking: Ranking, whole: bool = False) -> Table | None:
    """`whole` adds the columns that on the page have a table of their own."""
    if not ranking.ranked:
        return None
    aim, winners = ranking.aim, {row["estimator"] for row in ranking.winners}
    keys = ["estimator", "rank", aim.key, aim.versus, *["standing"] * bool(ranking.confidence_set)]
    keys += ["SD", "AV", "CE", "SR", "max_drawdown", "vol_ratio", "turnover", "leverage"]
    keys += _BENCHMARK * (whole and ranking.has_benchmark)
    shown = [COLUMNS[key] for key in dict.fromkeys(keys)]

    def mark(row: Row, key: str) -> str:
        won = key == aim.key and row["estimator"] in winners
        return "best" if won or (key == "standing" and row["starred"]) else ""

    return Table("ranking", "", "", ranking.size, "wide", columns=shown, rows=ranking.ranked, mark=mark)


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
