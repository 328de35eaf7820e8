"""The words for a portfolio that follows a signal or a benchmark: what it promised, and what it gave."""

from reports.results.ranking import Ranking
from reports.text.formats import decimal, known, percent
from reports.text.sentences import Name, Sentence, say

IMPLIED = "implied_ir"
#: A smaller risk a year is rounding error.
_NO_RISK = 1e-6


def explanation(rankings: list[Ranking]) -> list[Sentence]:
    """Explain the implied information ratio, if it is the aim of any of these rankings."""
    if not any(ranking.aim.key == IMPLIED for ranking in rankings):
        return []
    words = "The implied ratio is the one a portfolio would have had after costs, if the signal were right."
    return [say(words)]


def realised_ratio(ranking: Ranking, place: Sentence | None = None) -> list[Sentence]:
    """Give the winner's realised information ratio with its interval, if the implied one ranks it.

    `place` names the size or the strategy, such as "at N = 30".
    """
    best = ranking.rivals[0]
    realised = best.figure("realised_ir")
    if ranking.aim.key != IMPLIED or not known(realised):
        return []
    write = decimal(2)
    who = say("{} {}", Name(best.label), place) if place else Name(best.label)
    opening = say("The realised information ratio of {} was {}", who, write(realised))
    low, high = best.tests.interval("information_ratio")
    if not (known(low) and known(high)):
        return [say("{}.", opening)]
    return [say("{}, with a 95% interval from {} to {}.", opening, write(low), write(high))]


def risk_column(ranking: Ranking) -> str:
    """Return the column of the summary that is shown beside the predicted risk."""
    return "tracking_error" if ranking.has_benchmark_weights else "realised_risk"


def promised_risk(ranking: Ranking, noun: str) -> list[Sentence]:
    """Set the realised risk beside the predicted, for the best row that made a prediction."""
    write = percent(2)
    realised = risk_column(ranking)
    for row in ranking.rivals:
        predicted = row.figure("predicted_risk")
        if ranking.has_benchmark_weights and max(predicted, row.figure("realised_risk")) < _NO_RISK:
            words = (
                "{} simply held the benchmark, which takes no estimator. To make it choose, give it fewer "
                "assets (--sizes) or a limit that the benchmark breaks."
            )
            return [say(words, Name(row.label))]
        if known(predicted):
            words = "The {} of {} was {} a year, where it had predicted {}."
            return [say(words, noun, Name(row.label), write(row.figure(realised)), write(predicted))]
    return []
