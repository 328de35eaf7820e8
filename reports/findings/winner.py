"""What is said of the winner of one ranking: its lead, its trading, and the doubts about it."""

from reports.findings.distances import above_or_below, written_apart, written_score
from reports.findings.phrases import named
from reports.results.ranking import Ranking
from reports.results.rows import RankedRow
from reports.text.formats import count, counted, decimal, gap, known, percent
from reports.text.sentences import Name, Sentence, listing, say

MOST_DATES = 3
#: What a portfolio takes: the column, the words and the format.
_TRADING = (
    ("turnover", "a turnover of {} per rebalancing", percent(0)),
    ("cost", "costs of {} a year", percent(2)),
    ("leverage", "a gross leverage of {}", decimal(2)),
)


def alone(ranking: Ranking) -> Sentence:
    """Describe a ranking in which only one rival has a result."""
    words = "Only {} has a result, so there is nothing to compare. Its {} is {}."
    return say(words, named(ranking.rivals), ranking.aim.noun, _best_score(ranking))


def yardstick(ranking: Ranking) -> RankedRow | None:
    """Return the row to set the winner beside: the baseline or, if that won, the next row."""
    if not ranking.baseline_won:
        return ranking.baseline
    behind = ranking.rivals[len(ranking.winners) :]
    return behind[0] if behind else None


def lead(ranking: Ranking) -> Sentence:
    """Name the winner, with its score and its lead."""
    aim = ranking.aim
    winners = ranking.winners
    if len(winners) > 1:
        subject = say("{} tied for", named(winners))
    elif ranking.baseline_won:
        subject = say("The baseline {} had", named(winners))
    else:
        subject = say("{} had", named(winners))
    feat = say("{} the {} {}", subject, aim.best, aim.noun)
    other = yardstick(ranking)
    if other is None:
        return say("{}, {}.", feat, _best_score(ranking))
    own, others = written_apart(winners[0].score, other.score, aim)
    distance = above_or_below(winners[0].score, other.score, aim)
    return say("{}, {}{}: {} the {} of {}.", feat, own, aim.unit, distance, others, Name(other.label))


def _best_score(ranking: Ranking) -> str:
    return written_score(ranking.rivals[0].score, ranking.aim) + ranking.aim.unit


def typical_winner(ranking: Ranking) -> list[Sentence]:
    """Name the best row of a typical month, if a few dates cost it the lead."""
    leaders = [row for row in ranking.rivals if row.tests.costly_dates]
    if not leaders or ranking.baseline is None:
        return []
    leader = leaders[0]
    best = ranking.ranked[0]
    dates = list(leader.tests.costly_dates)
    if len(dates) > MOST_DATES:
        n_others = len(dates) - MOST_DATES + 1
        dates = [*dates[: MOST_DATES - 1], f"{n_others} other dates"]
    distance = gap(leader.tests.typical_ratio / best.tests.typical_ratio - 1)
    words = "In a typical month {} had the lowest {}, {} below {}. It lost that lead on {}."
    return [say(words, Name(leader.label), ranking.aim.noun, distance, Name(best.label), listing(dates))]


def trading(ranking: Ranking) -> list[Sentence]:
    """Say what the best portfolio takes in trading and borrowing, and then what the baseline takes."""
    best = ranking.rivals[0]
    baseline = ranking.baseline
    terms = []
    baseline_figures = []
    for column, words, write in _TRADING:
        figure = best.figure(column)
        if not known(figure) or (column == "cost" and figure == 0):
            continue
        terms.append(say(words, write(figure)))
        if baseline is not None:
            baseline_figures.append(write(baseline.figure(column)))
    if not terms:
        return []
    own = say("Holding {} means {}.", Name(best.label), listing(terms))
    if baseline is None or baseline is best:
        return [own]
    subject = "it is" if len(terms) == 1 else "they are"
    return [say("{} For {} {} {}.", own, Name(baseline.label), subject, listing(baseline_figures))]


def doubts(ranking: Ranking) -> list[Sentence]:
    """Say what the reader must know before trusting the best row."""
    counts = ranking.rivals[0].counts
    found = []
    if counts.n_failed > 0:
        found.append(say("{} of its {} failed.", count(counts.n_failed), counted(counts.n_fits, "fit")))
    if counts.n_repaired > 0:
        found.append(say("Its matrix needed repair in {}.", counted(counts.n_repaired, "fit")))
    return found
