"""What the report of a league is made from, and its part for each strategy."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from reports.results.frames import distinct, records, typed
from reports.text.formats import known
from strategies.aims import AIMS, TIE, UNTESTED, Aim

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class LeagueReport:
    """The tables of a league."""

    #: study, size, strategy, aim, and the fields of `Placing`.
    table: DataFrame
    #: strategy, aim, and the fields of `Total`. Within a strategy the best is first.
    summary: DataFrame
    baseline: str
    #: Each study's settings and notes, by its name.
    studies: dict[str, list[tuple[str, str]]]
    command: str
    versions: dict[str, str]
    #: False if any study's Sharpe ratios take the risk-free rate as zero, because none was given.
    has_risk_free: bool = True


class Placing(NamedTuple):
    """How one row did in one ranking, which is one study at one size."""

    study: str
    estimator: str
    status: str
    score: float
    rank: float
    #: Its score over the baseline's, and less the baseline's.
    ratio: float
    gap: float
    standing: str
    n_failed: int
    n_repaired: int


class Total(NamedTuple):
    """How one row did over all rankings of one strategy."""

    estimator: str
    #: Means over the studies.
    ratio: float
    gap: float
    mean_rank: float
    #: The number of rankings in all, and of those in which the row was ranked, first, and so on.
    n_rankings: int
    n_ranked: int
    n_first: int
    n_tested: int
    n_noisy: int
    n_beaten: int
    never_beaten: bool

    @property
    def is_complete(self) -> bool:
        """Tell whether it has a result in every ranking. Only such rows have means that can be compared."""
        return self.n_ranked > 0 and self.n_ranked == self.n_rankings


@dataclass(frozen=True)
class StrategyLeague:
    """The part of a league that concerns one strategy."""

    strategy: str
    aim: Aim
    #: The best is first.
    totals: list[Total]
    #: Each ranking's rows by estimator, under a heading: the study, and the size if it has several.
    rankings: dict[str, dict[str, Placing]]
    #: Its place among several strategies, from 1.
    number: int | None = None

    def naming(self, name: str, title: str) -> tuple[str, str]:
        """Return the name and the title of one of its parts. The name is safe as that of a file."""
        if self.number is None:
            return name, title
        is_harmless = re.fullmatch(r"[a-z][a-z0-9_-]{0,40}", self.strategy)
        suffix = self.strategy if is_harmless else self.number
        return f"{name}-{suffix}", f"{title}, {self.strategy}"

    @property
    def versus(self) -> str:
        """Name the kind of distance from the baseline. A ratio to a Sharpe ratio would mean nothing."""
        return "ratio" if self.aim.is_relative else "gap"

    def distance(self, row: Placing | Total) -> float:
        """Return the row's distance from the baseline, of the kind that `versus` names."""
        return row.ratio if self.aim.is_relative else row.gap

    @property
    def complete(self) -> list[Total]:
        return [total for total in self.totals if total.is_complete]

    @property
    def leaders(self) -> list[Total]:
        """Return the best on average, with those equal to it but for rounding error."""
        rivals = [total for total in self.complete if known(self.distance(total))]
        if len(rivals) < 2:
            return []
        best = self.distance(rivals[0])
        return [total for total in rivals if math.isclose(self.distance(total), best, abs_tol=TIE)]

    @property
    def untested(self) -> list[str]:
        """Return the headings of the rankings in which nothing was tested."""
        found = []
        for heading, placings in self.rankings.items():
            if all(placing.standing == UNTESTED for placing in placings.values()):
                found.append(heading)
        return found


def by_strategy(table: DataFrame, summary: DataFrame) -> list[StrategyLeague]:
    """Split the tables of a `LeagueReport` by strategy."""
    n_sizes = table.groupby("study")["size"].nunique().to_dict()
    strategies = distinct(summary, "strategy")
    found = []
    for number, strategy in enumerate(strategies, start=1):
        rankings: dict[str, dict[str, Placing]] = {}
        for line in records(table, strategy=strategy):
            heading = line["study"]
            if n_sizes[line["study"]] > 1:
                heading += f", N = {line['size']}"
            placings = rankings.setdefault(heading, {})
            placings[line["estimator"]] = typed(Placing, line)
        lines = records(summary, strategy=strategy)
        totals = [typed(Total, line) for line in lines]
        place = number if len(strategies) > 1 else None
        found.append(StrategyLeague(strategy, AIMS[lines[0]["aim"]], totals, rankings, place))
    return found
