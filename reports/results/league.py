"""What the report of a league is made from, and its part for each strategy."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reports.results.contents import Row, distinct, records
from reports.text.formats import known
from strategies.aims import AIMS, UNTESTED, Aim

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class LeagueReport:
    #: study, size, strategy, estimator, aim, status, score, rank, ratio, gap, standing, n_failed, n_repaired
    table: DataFrame
    #: strategy, estimator, aim, ratio, gap, mean_rank, n_rankings, n_ranked, n_first, n_tested, n_noisy,
    #: n_beaten, never_beaten. Within a strategy the best is first.
    summary: DataFrame
    baseline: str
    #: Each study's settings and notes, by its name.
    studies: dict[str, list[tuple[str, str]]]
    command: str
    versions: dict[str, str]


@dataclass(frozen=True)
class StrategyLeague:
    strategy: str
    aim: Aim
    #: The summary's lines, in its order.
    totals: list[Row]
    #: Each ranking's rows by estimator, under a heading: the study, and the size if it has several.
    rankings: dict[str, dict[str, Row]]
    #: Among several: its place, from 1.
    number: int | None = None

    def naming(self, name: str, title: str) -> tuple[str, str]:
        """Those of one of its parts. The name becomes that of a file, so it takes only harmless letters."""
        if self.number is None:
            return name, title
        harmless = re.fullmatch(r"[a-z][a-z0-9_-]{0,40}", self.strategy)
        return f"{name}-{self.strategy if harmless else self.number}", f"{title}, {self.strategy}"

    @property
    def versus(self) -> str:
        """The column for the distance from the baseline. A ratio to a Sharpe ratio would mean nothing."""
        return "ratio" if self.aim.is_relative else "gap"

    @property
    def complete(self) -> list[Row]:
        """Those with a result in every ranking. Only their means can be compared."""
        return [row for row in self.totals if is_complete(row)]

    @property
    def leaders(self) -> list[Row]:
        """The best on average, with those equal to it but for rounding error."""
        rivals = [row for row in self.complete if known(row[self.versus])]
        if len(rivals) < 2:
            return []
        return [r for r in rivals if math.isclose(r[self.versus], rivals[0][self.versus], abs_tol=1e-9)]

    @property
    def untested(self) -> list[str]:
        return [
            heading
            for heading, rows in self.rankings.items()
            if all(row["standing"] == UNTESTED for row in rows.values())
        ]


def is_complete(total: Row) -> bool:
    return total["n_ranked"] == total["n_rankings"] > 0


def by_strategy(table: DataFrame, summary: DataFrame) -> list[StrategyLeague]:
    n_sizes, found = table.groupby("study")["size"].nunique().to_dict(), []
    strategies = distinct(summary, "strategy")
    for number, strategy in enumerate(strategies, 1):
        rankings: dict[str, dict[str, Row]] = {}
        for row in records(table, strategy=strategy):
            heading = row["study"] + f", N = {row['size']}" * (n_sizes[row["study"]] > 1)
            rankings.setdefault(heading, {})[row["estimator"]] = row
        totals = records(summary, strategy=strategy)
        aim = AIMS[totals[0]["aim"]]
        found.append(StrategyLeague(strategy, aim, totals, rankings, number if len(strategies) > 1 else None))
    return found
