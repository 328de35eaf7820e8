"""A study's answer under one strategy, in plain sentences that claim no more than its tests support."""

from reports.findings import strategies
from reports.results.columns import COLUMNS
from reports.results.contents import USUAL_STRATEGY, Row
from reports.results.contests import Contest
from reports.results.ranking import Ranking
from reports.text.formats import count, counted, decimal, gap, known, percent
from reports.text.sentences import Name, Sentence, Verdict, listing, names, say
from strategies.aims import AS_GOOD, BEST, NOISY, UNBEATEN, UNTESTED, WORSE, Aim

NO_BREAK = "\N{NO-BREAK SPACE}"
_MEANINGS = {
    BEST: "Each row is tested against all the others, at the 5% level.",
    AS_GOOD: "As good as the best: not significantly worse, and shown to be close.",
    UNBEATEN: "Unbeaten: not significantly worse.",
    NOISY: "Too noisy to say: not significantly worse, but it may be far behind.",
}


def verdict(rankings: list[Ranking], baseline: str, one_of_several: bool = False) -> Verdict:
    """It names the strategy unless that is the usual one, and the only one."""
    contests = [Contest(ranking, by="estimator") for ranking in rankings]
    headline, support, _ = strategies.verdict(contests)
    if one_of_several or rankings[0].strategy != USUAL_STRATEGY:
        first, *rest = headline
        opening = first if isinstance(first, Name) else first[0].lower() + first[1:]
        headline = say("Under {}, {}", rankings[0].strategy, [opening, *rest])
    paragraphs = {ranking.size: _paragraph(ranking, baseline) for ranking in rankings}
    return Verdict(headline, [*support, *_gains(contests)], {**paragraphs})


def key(rankings: list[Ranking]) -> list[Sentence]:
    """What the standings in these rankings mean."""
    present = {row["standing"] for ranking in rankings for row in ranking.ranked}
    return [say(meaning) for standing, meaning in _MEANINGS.items() if standing in present]


def _named(rows: list[Row]) -> Sentence:
    return names(row["estimator"] for row in rows)


def _distance(score: float, other: float, aim: Aim) -> float:
    if not aim.is_relative:
        return score - other
    return score / other - 1 if other > 0 else float("nan")


def written(distance: float, aim: Aim) -> str:
    """The size of a distance between two scores."""
    if aim.is_relative:
        return gap(distance)
    return "under 0.01" if abs(distance) < 0.005 else decimal(2)(abs(distance))


def _side(distance: float) -> str:
    return "above" if distance > 0 else "below"


def _gains(contests: list[Contest]) -> list[Sentence]:
    """How far the winners are ahead of the baseline, over several sizes."""
    aim = contests[0].ranking.aim
    gains = [
        (_distance(ranking.rivals[0]["score"], ranking.baseline["score"], aim), contest, ranking.baseline)
        for contest in contests
        if (ranking := contest.ranking).baseline and not ranking.baseline_won
    ]
    if len(contests) < 2 or not gains:
        return []
    distances, beaten, baselines = zip(*gains, strict=True)
    span = " to ".join(dict.fromkeys(written(end(distances, key=abs), aim) for end in (min, max)))
    at = [] if len(beaten) == len(contests) else say(" {}", strategies.where(list(beaten), contests))
    words = f"The {aim.best} {aim.noun} was {span} {_side(distances[0])} that of {{}}{{}}."
    return [say(words, _named([baselines[0]]), at)]


def _paragraph(ranking: Ranking, baseline: str) -> list[Sentence]:
    if not ranking.rivals:
        return [say("No estimator gave a result at this size.")]
    if len(ranking.rivals) == 1:
        words = "Only {} has a result, so there is nothing to compare. Its {} is {}."
        found = [say(words, _named(ranking.rivals), ranking.aim.noun, _score(ranking))]
    else:
        found = [_winner(ranking), *_peers(ranking), *strategies.real_time([ranking])]
        if ranking.baseline is None:
            found.append(say("The baseline {} has no result here to compare with.", Name(baseline)))
    return [*found, *_price(ranking), *_doubts(ranking.rivals[0])]


def _score(ranking: Ranking) -> str:
    return COLUMNS[ranking.aim.key].write(ranking.rivals[0]["score"]) + ranking.aim.unit


def _winner(ranking: Ranking) -> Sentence:
    """Beside the baseline or, if that won, beside the next row."""
    aim, winners = ranking.aim, ranking.winners
    words = "{} tied for" if len(winners) > 1 else "The baseline {} had" if ranking.baseline_won else "{} had"
    found = say(f"{words} the {aim.best} {aim.noun}, {_score(ranking)}", _named(winners))
    other = next(iter(ranking.rivals[len(winners) :]), None) if ranking.baseline_won else ranking.baseline
    if other is None or not known(distance := _distance(winners[0]["score"], other["score"], aim)):
        return say("{}.", found)
    relation = f"{written(distance, aim)} {_side(distance)} the {COLUMNS[aim.key].write(other['score'])}"
    return say("{}: {} of {}.", found, relation, _named([other]))


def _peers(ranking: Ranking) -> list[Sentence]:
    if not ranking.is_tested:
        is_short = all(known(row.get("score_low")) for row in ranking.rivals)
        reason = " on so few periods" if is_short else ""
        return [say("The order was not tested{}, so it could be chance.", reason)]
    found = []
    if ranking.overtaken:
        found.append(say("The tests compare with {}, which did better still.", _named(ranking.ranked[:1])))
    if close := ranking.standing(AS_GOOD):
        behind = written(max(row["behind_at_most"] for row in close), ranking.aim)
        verb = "is" if len(close) == 1 else "are"
        found.append(say("{} {} as good: at most {} behind.", _named(close), verb, behind))
    if unbeaten := ranking.standing(UNBEATEN):
        found.append(say("{} cannot be told apart from the best.", _named(unbeaten)))
    if noisy := ranking.standing(NOISY):
        found.append(say("For {} the data are too noisy to say.", _named(noisy)))
    if ranking.standing(WORSE):
        which = " that was tested" if ranking.standing(UNTESTED) else ""
        worse = "riskier" if ranking.aim.key == "SD" else "worse"
        found.append(say("Every other estimator{} is significantly {}.", which, worse))
    nothing = "No other estimator was tested." if ranking.standing(UNTESTED) else "Nothing separates them."
    return found or [say(nothing)]


def _price(ranking: Ranking) -> list[Sentence]:
    """What the best portfolio takes in trading and borrowing."""
    best, baseline = ranking.rivals[0], ranking.baseline
    terms = []
    for name, words, write in [
        ("turnover", "a turnover of {} per rebalancing", percent(0)),
        ("leverage", "a gross leverage of {}", decimal(2)),
    ]:
        if known(best.get(name)):
            term = say(words, write(best[name]))
            if baseline and baseline is not best:
                term += say(" ({}:{}{})", Name(baseline["estimator"]), NO_BREAK, write(baseline[name]))
            terms.append(term)
    return [say("Holding {} means {}.", Name(best["estimator"]), listing(terms))] if terms else []


def _doubts(best: Row) -> list[Sentence]:
    """What the reader must know before trusting the best row."""
    found = []
    if best["n_failed"] > 0:
        found.append(say("{} of its {} failed.", count(best["n_failed"]), counted(best["n_fits"], "fit")))
    if best["n_repaired"] > 0:
        found.append(say("Its matrix needed repair in {}.", counted(best["n_repaired"], "fit")))
    return found
