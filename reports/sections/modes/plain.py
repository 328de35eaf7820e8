"""How a ranking is told when each row holds the portfolio that its strategy chose."""

from dataclasses import dataclass
from functools import cached_property

from reports.findings import against_baseline, against_best, cash, signal, winner
from reports.findings.phrases import with_typical_month
from reports.parts.outline import Block, Section
from reports.parts.pens import Pens
from reports.results.contents import StudyReport
from reports.results.forecasts import Scores, risk_noun, scores
from reports.results.ranking import Ranking
from reports.sections import breakdown, evidence, history, portfolios, sweeps
from reports.sections.forecasts import exceptions
from reports.sections.forecasts import section as forecasts
from reports.sections.modes import selection
from reports.text.sentences import Name, Sentence, say


@dataclass(frozen=True, eq=False)
class Mode:
    """The words, the columns and the sections of one ranking. Other modes override what they change."""

    ranking: Ranking
    report: StudyReport

    @cached_property
    def forecast_scores(self) -> Scores | None:
        return scores(self.ranking, self.report)

    def paragraph(self) -> list[Sentence]:
        """Give the answer at this size: who won, how sure that is, and what it means in practice."""
        ranking = self.ranking
        if not ranking.rivals:
            return [say("No estimator gave a result at this size.")]
        if len(ranking.rivals) == 1:
            found = [winner.alone(ranking), *signal.explanation([ranking])]
        else:
            found = [self.winner(), *signal.explanation([ranking]), *self._comparisons()]
        found += signal.realised_ratio(ranking)
        found += self.in_practice()
        found += winner.doubts(ranking)
        remark = cash.rate_remark([ranking.aim.key], ranking.has_risk_free)
        return [*found, say(remark)] if remark else found

    def _comparisons(self) -> list[Sentence]:
        ranking = self.ranking
        found = against_baseline.answers(ranking)
        found += selection.overtaking(ranking)
        found += against_best.standings(ranking)
        found += winner.typical_winner(ranking)
        found += selection.share_of_lead([ranking])
        if ranking.baseline is None:
            found.append(
                say("The baseline {} has no result here to compare with.", Name(self.report.baseline))
            )
        return with_typical_month(found)

    def winner(self) -> Sentence:
        """Name the winner, with its score."""
        return winner.lead(self.ranking)

    def in_practice(self) -> list[Sentence]:
        """Say what it would mean to use the winner."""
        noun = risk_noun(self.ranking, self.report)
        return [*signal.promised_risk(self.ranking, noun), *winner.trading(self.ranking)]

    def columns(self) -> list[str]:
        """Return the keys of the figures that the ranking's table shows after the standing."""
        keys = portfolios.performance_keys(self.ranking)
        if self.ranking.aim.key == signal.IMPLIED:
            # What was realised stands beside an implied ratio, so that it is never read alone.
            realised = ["realised_ir", "predicted_risk", signal.risk_column(self.ranking)]
            return [*realised, "SD", "AV", "max_drawdown", *keys[keys.index("turnover") :]]
        return keys

    def brief_columns(self) -> list[str]:
        """Return the same for a terminal, which has room for three."""
        if self.ranking.aim.key == signal.IMPLIED:
            return ["realised_ir", signal.risk_column(self.ranking), "turnover"]
        return ["SD", "tracking_error" if self.ranking.has("tracking_error") else "SR", "turnover"]

    def benchmark_columns(self) -> list[str]:
        """Return the keys of the figures against the benchmark, if there is one."""
        if not self.ranking.has("tracking_error"):
            return []
        if self.ranking.has_benchmark_weights and self.ranking.aim.key != signal.IMPLIED:
            return [*portfolios.BENCHMARK, "predicted_risk"]
        return portfolios.BENCHMARK

    def details(self) -> list[Block]:
        """Return what Markdown adds to the ranking: the exceptions, or with horizons the whole validation."""
        found = self.forecast_scores
        if found is not None and list(self.report.horizons) == [1]:
            return [exceptions.dates(found, found.level, self.report)]
        return forecasts.validation(found, self.report)

    def sections(self, pens: Pens) -> list[Section | None]:
        """Return the sections after the ranking. What the study asked for is first, and is open."""
        return [*self.tried(pens), self.over_time(pens), *folded(*self.background(pens))]

    def tried(self, pens: Pens) -> list[Section]:
        """Return the sections on a sweep and on the selected row. They are empty without those."""
        values = sweeps.figures(self.ranking, self.report, pens)
        return [
            Section("The values that were tried", values),
            selection.section(self.ranking, self.report, pens),
        ]

    def over_time(self, pens: Pens) -> Section:
        return Section("Over time", history.over_time(self.ranking, self.report, pens))

    def evidence(self, pens: Pens) -> Section:
        """Return the section on how sure the ranking is."""
        blocks = evidence.intervals(self.ranking, self.report.baseline, pens)
        blocks += evidence.tests(self.ranking, self.report.baseline)
        blocks += breakdown.subsets(self.ranking, self.report.by_subset, pens)
        return Section("Is the difference real?", blocks)

    def forecasts(self, pens: Pens) -> Section | None:
        return forecasts.section(self.forecast_scores, self.report, pens)

    def workings(self, pens: Pens) -> list[Section]:
        """Return the sections on what the estimators chose and how long they took."""
        choices = history.choices(self.ranking, self.report.choices, pens)
        time = portfolios.computing_time(self.ranking, pens)
        return [Section("What the estimators chose", choices), Section("Computing time", [time])]

    def background(self, pens: Pens) -> list[Section | None]:
        """Return the sections that are a click away."""
        return [
            self.evidence(pens),
            Section("Subperiods", breakdown.subperiods(self.ranking, self.report.subperiods)),
            self.forecasts(pens),
            Section("Weights and trading", portfolios.holdings(self.ranking, pens)),
            *self.workings(pens),
        ]


def folded(*sections: Section | None) -> list[Section | None]:
    """Close each section until its title is clicked."""
    return [section._replace(folded=True) for section in sections if section]
