"""The scores of the risk forecasts and the tests of the value at risk, at one size."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from reports.results.contents import StudyReport
from reports.results.frames import records, text_of, typed
from reports.results.ranking import Ranking
from reports.results.rows import CLOSE, RankedRow
from reports.text.formats import known
from strategies.aims import AIMS, ALPHA, NOISY

#: The two forecasts for a row's own portfolio, as the table `risk` calls them.
RAW = "own"
CALIBRATED = "own-calibrated"
#: The portfolios that are common to all rows, and their names in a sentence.
COMMON = {"equal": "equal weights", "random": "random weights"}
#: The kinds of value at risk, and their names in a sentence.
METHODS = {"normal": "normal VaR", "historical": "historical VaR", "calibrated": "calibrated normal VaR"}
#: A forecast whose bias is this close to 1 is right in its level.
TOLERANCE = 0.1
#: With fewer periods, two standard errors of the bias are more than twice the tolerance.
ENOUGH_PERIODS = 50
#: The historical 99% VaR needs 500 periods to start, and 250 more to be judged.
PERIODS_FOR_99 = 750


class ForecastScore(NamedTuple):
    """One row's forecasts for one portfolio over one horizon: a line of risk.csv."""

    estimator: str
    portfolio: str
    horizon: int
    n_periods: int
    #: The realised risk over the forecast.
    bias: float
    qlike: float = math.nan
    mz_intercept: float = math.nan
    mz_slope: float = math.nan
    p_mz: float = math.nan
    log_likelihood: float = math.nan
    #: Only forecasts for the same portfolio are ranked and tested against each other.
    rank: float = math.nan
    standing: str = ""
    p_worse: float = math.nan

    @property
    def is_unbiased(self) -> bool | None:
        """Return None if the sample cannot tell. The bias has the standard error of normal returns."""
        off = abs(self.bias - 1)
        if off <= TOLERANCE:
            return True if self.n_periods >= ENOUGH_PERIODS else None
        return False if off > 2 / math.sqrt(2 * self.n_periods) else None


class VarTest(NamedTuple):
    """The tests of one row's value at risk of one kind, level and horizon: a line of var_backtest.csv."""

    estimator: str
    method: str
    #: In percent, such as 99.
    level: int
    horizon: int
    n_periods: int
    exceptions: float
    p_kupiec: float = math.nan
    p_christoffersen: float = math.nan
    p_es: float = math.nan

    @property
    def rate(self) -> float:
        return self.exceptions / self.n_periods

    @property
    def expected(self) -> float:
        """Return the number of exceptions that a right value at risk would have."""
        return self.n_periods * (100 - self.level) / 100

    @property
    def is_rejected(self) -> bool:
        return any(p < ALPHA for p in (self.p_kupiec, self.p_christoffersen, self.p_es))


@dataclass(frozen=True)
class Scores:
    """All scores and tests of the ranked rows, each list in the order of the ranking."""

    size: int
    risk: list[ForecastScore]
    var: list[VarTest]
    #: The best row that has a forecast of its own, or else a calibrated one.
    leader: RankedRow
    #: What was forecast: "risk" or "tracking error".
    noun: str
    #: What one period is called.
    unit: str

    @property
    def is_active(self) -> bool:
        """Tell whether the forecasts are for the return less the benchmark's."""
        return self.noun != "risk"

    @property
    def horizons(self) -> list[int]:
        return sorted({score.horizon for score in self.risk})

    @property
    def first_score(self) -> ForecastScore:
        """Return the leader's score at the shortest horizon, of the raw forecast if it has one."""
        score = self.leading(RAW) or self.leading(CALIBRATED)
        assert score is not None
        return score

    @property
    def level(self) -> int:
        """Return the level of value at risk that is judged."""
        score = self.first_score
        return level_for(score.n_periods * score.horizon)

    def of(self, portfolio: str, horizon: int | None = None) -> list[ForecastScore]:
        """Return every row's score for one portfolio, by default at the shortest horizon."""
        wanted = (portfolio, horizon or self.horizons[0])
        return [score for score in self.risk if (score.portfolio, score.horizon) == wanted]

    def leading(self, portfolio: str, horizon: int | None = None) -> ForecastScore | None:
        """Return the leader's score among those that `of` gives."""
        for score in self.of(portfolio, horizon):
            if score.estimator == self.leader.label:
                return score
        return None

    def var_of(self, method: str, level: int, horizon: int) -> list[VarTest]:
        """Return every row's tests of one value at risk."""
        wanted = (method, level, horizon)
        return [test for test in self.var if (test.method, test.level, test.horizon) == wanted]

    def leading_var(self, *methods: str, level: int | None = None) -> list[VarTest]:
        """Return the leader's tests of these kinds, the shortest horizon first. By default at `level`."""
        wanted = (self.leader.label, level or self.level)
        own = [test for test in self.var if (test.estimator, test.level) == wanted]
        chosen = [test for test in own if test.method in methods]
        return sorted(chosen, key=lambda test: (test.horizon, methods.index(test.method)))


def level_for(n_periods: int) -> int:
    """Return the highest level of value at risk, in percent, that so many periods can judge."""
    return 99 if n_periods >= PERIODS_FOR_99 else 95


def scores(ranking: Ranking, report: StudyReport) -> Scores | None:
    """Return None if no ranked row made a forecast."""
    if report.risk is None or report.var_backtest is None:
        return None
    lines = _in_order(records(report.risk(), size=ranking.size), ranking)
    shortest = min((line["horizon"] for line in lines), default=1)
    risk = []
    for line in lines:
        if known(line["bias"]):
            risk.append(typed(ForecastScore, line, standing=_standing(line, ranking, shortest)))
    leader = _leader(risk, ranking)
    if leader is None:
        return None
    lines = _in_order(records(report.var_backtest(), size=ranking.size), ranking)
    var = [typed(VarTest, line) for line in lines]
    return Scores(ranking.size, risk, var, leader, risk_noun(ranking, report), report.unit)


def _standing(line: dict[str, Any], ranking: Ranking, shortest_horizon: int) -> str:
    """Return the words for a forecast's standing. If it ranks the rows, they are those of the conclusion."""
    standing = text_of(line.get("standing"))
    ranks_the_rows = (ranking.aim.key, line["portfolio"], line["horizon"]) == ("qlike", RAW, shortest_horizon)
    if standing and ranks_the_rows:
        (row,) = [row for row in ranking.ranked if row.label == line["estimator"]]
        return row.conclusion.words
    if standing == NOISY and line.get("behind_at_most", math.nan) <= AIMS["qlike"].margin:
        return CLOSE
    return standing


def risk_noun(ranking: Ranking, report: StudyReport) -> str:
    """Name the risk that the rows forecast."""
    if ranking.has_benchmark_weights:
        return "tracking error"
    is_active = report.forecasts_are_active
    if is_active is None:
        is_active = ranking.aim.key == "tracking_error"
    return "tracking error" if is_active else "risk"


def _in_order(lines: list[dict[str, Any]], ranking: Ranking) -> list[dict[str, Any]]:
    places = {row.label: place for place, row in enumerate(ranking.ranked)}
    kept = [line for line in lines if line["estimator"] in places]
    return sorted(kept, key=lambda line: places[line["estimator"]])


def _leader(risk: list[ForecastScore], ranking: Ranking) -> RankedRow | None:
    shortest = min((score.horizon for score in risk), default=1)
    for portfolio in (RAW, CALIBRATED):
        labels = {
            score.estimator for score in risk if (score.portfolio, score.horizon) == (portfolio, shortest)
        }
        for row in ranking.rivals:
            if row.label in labels:
                return row
    return None
