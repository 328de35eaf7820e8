"""What a report adds for the row that follows the best so far: a sentence or two, and one figure."""

from reports.parts.kinds import Strip, Strips
from reports.parts.outline import Section
from reports.parts.pens import Pens
from reports.parts.scales import Axis, days
from reports.results.contents import StudyReport
from reports.results.frames import select
from reports.results.ranking import Ranking
from reports.text.formats import counted, percent
from reports.text.sentences import Name, Sentence, say

MOST_DRAWN = 15
#: A share this close to 0 or 1 is none or all.
_ROUNDING = 1e-6


def overtaking(ranking: Ranking) -> list[Sentence]:
    """Warn that the standings are against the selected row, if that did better than the winner."""
    if not (ranking.overtaken and ranking.is_tested):
        return []
    return [say("The tests compare with {}, which did better still.", Name(ranking.ranked[0].label))]


def share_of_lead(rankings: list[Ranking]) -> list[Sentence]:
    """Say how much of the winners' lead over the baseline the selected row had."""
    shares = []
    for ranking in rankings:
        if ranking.selected and ranking.baseline and not ranking.baseline_won:
            base = ranking.baseline.score
            shares.append((ranking.selected.score - base) / (ranking.rivals[0].score - base))
    if not shares:
        return []
    least = _in_words(min(shares))
    most = _in_words(max(shares))
    kept = least if least == most else f"between {least} and {most}"
    return [
        say("Picking the best row as time went by would have kept {} of the lead over the baseline.", kept)
    ]


def _in_words(share: float) -> str:
    if share <= _ROUNDING:
        return "none"
    if share >= 1 - _ROUNDING:
        return "all"
    return percent(0)(min(max(share, 0.01), 0.99))


def section(ranking: Ranking, report: StudyReport, pens: Pens) -> Section:
    """Show what was selected when. The section is empty in a study that selected nothing."""
    return Section("Picking the best row as time went by", [_picks(ranking, report, pens)])


def _picks(ranking: Ranking, report: StudyReport, pens: Pens) -> Strips | None:
    if report.selections is None:
        return None
    picks = select(report.selections, size=ranking.size)
    if picks.empty:
        return None
    shares = picks.pivot_table("share", "date", "estimator", "sum", fill_value=0)
    dates = days(shares.index)
    means = shares.mean().sort_values(ascending=False, kind="stable")
    is_most_followed = shares.eq(shares.max(axis=1), axis=0)
    strips = []
    for label, share in means.iloc[:MOST_DRAWN].items():
        write = percent(0 if share >= 0.01 else 1)
        strips.append(Strip(pens[label], write(share), values=dates[is_most_followed[label].to_numpy()]))
    caption = "A tick at each rebalancing at which the row was the best so far, and its share of them all."
    if ranking.n_subsets > 1:
        caption += " Each subset selects for itself: the tick is for the row that most followed."
    rest = means.iloc[MOST_DRAWN:]
    if len(rest):
        caption += f" Not drawn: {counted(len(rest), 'row')} with {percent(0)(rest.sum())} in all."
    title = "What was selected when"
    return Strips("selected", title, caption, ranking.size, "wide", rows=strips, axis=Axis(dates=True))
