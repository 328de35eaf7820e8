"""Rankings that are compared with each other: those of several sizes, or of several strategies."""

from collections.abc import Sequence
from typing import NamedTuple

from reports.results.contents import Row, StrategiesReport
from reports.results.ranking import Ranking, rankings
from strategies.aims import WORSE


class Contest(NamedTuple):
    """One strategy at one size."""

    ranking: Ranking
    #: What tells the rivals apart. By "name", an estimator with several windows is as good as its best row.
    by: str = "name"

    def labels(self, rows: Sequence[Row]) -> list[str]:
        return list(dict.fromkeys(row[self.by] for row in rows))

    @property
    def rows(self) -> dict[str, Row]:
        """Each rival's best row, the best first."""
        found: dict[str, Row] = {}
        for row in self.ranking.ranked + self.ranking.unranked:
            found.setdefault(row[self.by], row)
        return found

    @property
    def winners(self) -> list[str]:
        return self.labels(self.ranking.winners)

    @property
    def unbeaten(self) -> list[str]:
        return self.labels([row for row in self.ranking.rivals if row["standing"] != WORSE])


def contests(report: StrategiesReport) -> list[Contest]:
    return [Contest(ranking) for own in report.strategies for ranking in rankings(own)]
