"""The rankings of several strategies, with one row for each estimator."""

from collections.abc import Sequence
from typing import NamedTuple

from reports.results.contents import Row, StrategiesReport
from reports.results.ranking import Ranking, rankings
from strategies.aims import WORSE


class Contest(NamedTuple):
    """One strategy at one size. An estimator with several windows or arguments is as good as its best row."""

    ranking: Ranking
    #: By estimator, the best first.
    rows: dict[str, Row]

    @property
    def winners(self) -> list[str]:
        return estimators_of(self.ranking.winners)

    @property
    def unbeaten(self) -> list[str]:
        return estimators_of([row for row in self.ranking.rivals if row["standing"] != WORSE])

    @property
    def is_tested(self) -> bool:
        return bool(self.ranking.confidence_set)


def estimators_of(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(row["name"] for row in rows))


def contests(report: StrategiesReport) -> list[Contest]:
    return [_contest(ranking) for own in report.strategies for ranking in rankings(own)]


def _contest(ranking: Ranking) -> Contest:
    rows: dict[str, Row] = {}
    for row in ranking.ranked + ranking.unranked:
        rows.setdefault(row["name"], row)
    return Contest(ranking, rows)
