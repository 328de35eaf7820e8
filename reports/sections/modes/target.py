"""How a ranking is told under a volatility target: how close each row kept to it, and what that took."""

import math
from dataclasses import replace

import numpy as np

from reports.findings import winner
from reports.findings.distances import written_score
from reports.findings.phrases import beside, named
from reports.parts.kinds import Line, Table
from reports.parts.outline import Block, Section
from reports.parts.pens import GREY, Pen, Pens
from reports.parts.scales import Axis
from reports.results.columns import columns
from reports.results.contents import StudyReport
from reports.results.ranking import Ranking
from reports.sections.history import SD, Course, courses
from reports.sections.modes.plain import Mode, folded
from reports.text.formats import counted, known, percent, short
from reports.text.sentences import Name, Sentence, listing, say

#: With more periods a year the miss is measured by the quarter, and otherwise by the year.
_FEW_PERIODS = 24
#: The miss is to one side if the SD over all dates is off by more than this share of it.
_ONE_SIDED = 0.7
#: For each limit that scaling can break: the summary's column for what was really held, and its words.
_HELD = {
    "max_weight": ("held_max_weight", "held up to {} of capital in one asset"),
    "min_weight": ("held_min_weight", "held as little as {} of capital in one asset"),
    "max_turnover": ("held_max_turnover", "traded up to {} of capital at a rebalancing"),
}


class VolatilityTargetMode(Mode):
    """Each portfolio is scaled to the target, and the rest is lent or borrowed."""

    @staticmethod
    def applies(ranking: Ranking, report: StudyReport) -> bool:
        return bool(report.target_vol)

    @property
    def target(self) -> float:
        assert self.report.target_vol is not None
        return self.report.target_vol

    def winner(self) -> Sentence:
        """Tell the miss, which is a typical log ratio, as a band around the target."""
        ranking = self.ranking
        if ranking.aim.key != "target_miss":
            return super().winner()
        best = ranking.rivals[0]
        span = "quarter" if self.report.periods_per_year > _FEW_PERIODS else "year"
        sd = best.figure("SD")
        # A band on both sides would mislead about a portfolio that stayed on one side.
        if abs(math.log(sd / self.target)) > _ONE_SIDED * best.score:
            side = "below" if sd < self.target else "above"
            course = f"Its SD was {side} it, at {percent(1)(sd)} over all dates. In a typical {span} that was"
        else:
            low = percent(1)(self.target * math.exp(-best.score))
            high = percent(1)(self.target * math.exp(best.score))
            course = f"Its SD in a {span} was typically between {low} and {high},"
        miss = say("a miss of {}", written_score(best.score, ranking.aim))
        other = winner.yardstick(ranking)
        if other is not None:
            miss += beside(other, written_score(other.score, ranking.aim))
        words = "{} kept closest to the target of {} a year. {} {}."
        return say(words, named(ranking.winners), f"{100 * self.target:g}%", course, miss)

    def in_practice(self) -> list[Sentence]:
        """Add what kept the winner from the target, and what it really held."""
        held_back = [*self._held_back_by_the_cap(), *self._changed_by_the_limits()]
        return [*held_back, *super().in_practice(), *self._really_held()]

    def _held_back_by_the_cap(self) -> list[Sentence]:
        """Say how often the cap on leverage held the winner back, and which others it mostly did."""
        best, *others = self.ranking.rivals
        cap = short(self.report.limits.get("max_leverage", best.figure("held_max_leverage")))
        words = "The cap of {} on leverage (--max-leverage) kept {} below the target at {} rebalancings."
        capped = best.figure("capped_share")
        mostly_capped = [row for row in others if row.figure("capped_share") > 0.5]
        found = []
        if capped > 0:
            found.append(say(words, cap, Name(best.label), _share_of(capped)))
        if not mostly_capped:
            return found
        if found:
            return [*found, say("It also held back {} on most dates.", named(mostly_capped))]
        return [say(words, cap, named(mostly_capped), "most")]

    def _changed_by_the_limits(self) -> list[Sentence]:
        """Say how often the limits changed the winner's portfolio after its scaling."""
        best = self.ranking.rivals[0]
        limited = best.figure("limited_share")
        if limited > 0:
            words = "The limits changed the scaled portfolio of {} at {} rebalancings."
            return [say(words, Name(best.label), _share_of(limited))]
        return []

    def _really_held(self) -> list[Sentence]:
        """Say that the limits bind before the scaling, and give the extremes after it."""
        limits = [limit for limit in _HELD if limit in self.report.limits]
        if not limits or self.report.limits_after_scaling:
            return []
        best = self.ranking.rivals[0]
        facts = []
        for limit in limits:
            column, words = _HELD[limit]
            if known(best.figure(column)):
                facts.append(say(words, percent(1)(best.figure(column))))
        after = say(" After it, {} {}.", Name(best.label), listing(facts)) if facts else []
        words = (
            "The limits bind before the scaling.{} To bind them on what is held, add --limits-after-scaling."
        )
        return [say(words, after)]

    def brief_columns(self) -> list[str]:
        """Show the leverage, unless the rows are ranked by an aim that needs other columns beside it."""
        if self.ranking.aim.key != "target_miss":
            return super().brief_columns()
        return ["SD", "turnover", "leverage"]

    def sections(self, pens: Pens) -> list[Section | None]:
        """Return the section on the target first."""
        blocks = self._against_target(pens)
        rest = folded(self.over_time(pens), *self.background(pens))
        return [Section("Against the target", blocks), *self.tried(pens), *rest]

    def _against_target(self, pens: Pens) -> list[Block]:
        report = self.report
        risk = Course(
            "rolling_sd",
            f"Realised SD against the target of {short(100 * self.target)}%",
            f"The SD a year over the last {counted(report.rolling_periods, report.unit)}.",
            replace(SD, including=self.target),
        )
        leverage = Course(
            "leverage",
            "Gross leverage",
            "The sum of the absolute weights at each rebalancing. At 1 the positions equal the capital.",
            Axis("Gross leverage", including=0),
        )
        found: list[Block] = []
        for figure in courses([risk], report.history, self.ranking, pens):
            dates, _ = figure.scales()
            ends = np.array([dates.low, dates.high])
            level = Line(Pen("target", GREY, 1), ends, np.full(2, self.target), "strong")
            found.append(replace(figure, name="target", lines=[level, *figure.lines]))
        if report.leverage is not None:
            found += courses([leverage], report.leverage(), self.ranking, pens)
        return [*found, self._held_table()]

    def _held_table(self) -> Block:
        """Tabulate the extremes of what each row held."""
        if not self.ranking.has("held_max_leverage"):
            return None
        keys = (
            "held_min_weight held_max_weight held_max_turnover held_max_leverage capped_share limited_share"
        )
        return Table(
            "held",
            "What was held after the scaling",
            "The extremes over all rebalancings, as shares of capital.",
            self.ranking.size,
            "wide",
            columns=columns(f"estimator {keys}"),
            rows=self.ranking.cells(),
        )


def _share_of(share: float) -> str:
    """Write a share so that it can stand before "rebalancings", and never reads as none or as all."""
    if share == 1:
        return "all"
    return f"{percent(0)(min(max(share, 0.01), 0.99))} of the"
