"""Rankings that are compared with each other: those of several sizes, or of several strategies."""

from collections.abc import Sequence
from typing import NamedTuple

from reports.results.contents import StrategiesReport
from reports.results.ranking import Ranking, rankings
from reports.results.rows import RankedRow
from strategies.aims import WORSE


class Contest(NamedTuple):
    """One strategy at one size, seen as a contest between rivals that other contests have too."""

    ranking: Ranking
    #: Whether each row is a rival. Otherwise an estimator with several rows is as good as its best.
    by_row: bool = False

    def rival(self, row: RankedRow) -> str:
        return row.label if self.by_row else row.name

    def rivals_of(self, rows: Sequence[RankedRow]) -> list[str]:
        return list(dict.fromkeys(map(self.rival, rows)))

    @property
    def best_rows(self) -> dict[str, RankedRow]:
        """Return each rival's best row, the best first."""
        found: dict[str, RankedRow] = {}
        for row in self.ranking.rows:
            found.setdefault(self.rival(row), row)
        return found

    @property
    def rivals(self) -> list[str]:
        return self.rivals_of(self.ranking.rivals)

    @property
    def winners(self) -> list[str]:
        return self.rivals_of(self.ranking.winners)

    @property
    def unbeaten(self) -> list[str]:
        return self.rivals_of([row for row in self.ranking.rivals if row.standing != WORSE])


def contests(report: StrategiesReport) -> list[Contest]:
    """Return a contest for each strategy and size."""
    return [Contest(ranking) for own in report.strategies for ranking in rankings(own)]
