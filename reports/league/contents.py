"""What the report of a league is made from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from reports.league.division import divisions
from reports.league.outline import outline

if TYPE_CHECKING:
    from pandas import DataFrame

    from reports.parts.outline import Outline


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

    def outline(self) -> Outline:
        found = divisions(self.table, self.summary)
        return outline(found, self.baseline, self.studies, self.command, self.versions)
