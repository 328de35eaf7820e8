"""How a ranking is told when every row holds the same, given portfolio, and only their forecasts differ."""

from reports.findings.cash import rate_remark
from reports.findings.forecasts import short_answer
from reports.parts.outline import Block, Facts, Section
from reports.parts.pens import Pens
from reports.results.columns import COLUMNS
from reports.results.contents import StudyReport
from reports.results.ranking import Ranking
from reports.sections import portfolios
from reports.sections.forecasts import section as forecasts
from reports.sections.modes.plain import Mode, folded
from reports.text.formats import known
from reports.text.sentences import Sentence

#: The label of the strategy that holds the given portfolio.
STRATEGY = "given"


class GivenPortfolioMode(Mode):
    """The rows' SDs and returns say nothing about them, so the report is a validation of their forecasts."""

    @staticmethod
    def applies(ranking: Ranking, report: StudyReport) -> bool:
        return ranking.aim.key == "qlike"

    def in_practice(self) -> list[Sentence]:
        """Say whether the best forecast can be trusted, since it may still be a poor one."""
        return short_answer(self.forecast_scores) if self.forecast_scores else []

    def columns(self) -> list[str]:
        return []

    def brief_columns(self) -> list[str]:
        return []

    def benchmark_columns(self) -> list[str]:
        return []

    def details(self) -> list[Block]:
        return forecasts.validation(self.forecast_scores, self.report)

    def sections(self, pens: Pens) -> list[Section | None]:
        """Return the validation first, and nothing that compares the rows' portfolios."""
        background = folded(self.evidence(pens), self._portfolio(), *self.workings(pens))
        return [self.forecasts(pens), *self.tried(pens), *background]

    def _portfolio(self) -> Section:
        """Describe the one portfolio that every row holds."""
        row = self.ranking.ranked[0]
        keys = portfolios.performance_keys(self.ranking)
        keys += ["w_min", "w_max", "effective_n", *portfolios.BENCHMARK, "alpha"]
        pairs = []
        for key in keys:
            column = COLUMNS[key]
            if known(row.figure(key)):
                pairs.append((column.heading, f"{column.write(row.figure(key))} ({column.meaning})"))
        remark = rate_remark(keys, self.ranking.has_risk_free)
        return Section("The portfolio", [Facts("portfolio", "", place="wide", pairs=pairs), remark])
