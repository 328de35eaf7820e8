"""A study's answer under one strategy, in plain sentences that claim no more than its tests support."""

import math

from reports.findings import strategies
from reports.findings.pair import against_baseline, distance, extent, written
from reports.results.columns import COLUMNS
from reports.results.contents import USUAL_STRATEGY, Row
from reports.results.contests import Contest
from reports.results.ranking import Ranking
from reports.text.formats import count, counted, decimal, gap, known, percent
from reports.text.sentences import Name, Sentence, Verdict, listing, names, say
from strategies.aims import AS_GOOD, BEST, NOISY, UNBEATEN, UNTESTED, WORSE, Aim

GIVEN = "given"
MOST_DATES = MOST_NAMED = 3
#: Beyond this multiple of the data, a figure would be false precision.
MOST_DATA = 20
NO_BREAK = "\N{NO-BREAK SPACE}"
_MEANINGS = {
    BEST: "Each row is tested against all the others, at the 5% level.",
    AS_GOOD: "As good as the best: not significantly worse, and shown to be close.",
    UNBEATEN: "Unbeaten: not significantly worse.",
    NOISY: "Too noisy to say: not significantly worse, but it may be far behind.",
}


def verdict(rankings: list[Ranking], baseline: str, one_of_several: bool = False) -> Verdict:
    """It names the strategy unless that is the only one, and the usual one or a given portfolio."""
    contests = [Contest(ranking, by="estimator") for ranking in rankings]
    headline, support, _ = strategies.verdict(contests)
    if one_of_several or rankings[0].strategy not in (USUAL_STRATEGY, GIVEN):
        first, *rest = headline
        opening = first if isinstance(first, Name) else first[0].lower() + first[1:]
        headline = say("Under {}, {}", rankings[0].strategy, [opening, *rest])
    paragraphs: dict[object, list[Sentence]] = {
        ranking.size: _paragraph(ranking, baseline) for ranking in rankings
    }
    return Verdict(headline, [*support, *_gains(contests)], paragraphs)


def key(rankings: list[Ranking]) -> list[Sentence]:
    """What the standings in these rankings mean."""
    present = {row["standing"] for ranking in rankings for row in ranking.ranked}
    return [say(meaning) for standing, meaning in _MEANINGS.items() if standing in present]


def _named(rows: list[Row]) -> Sentence:
    return names(row["estimator"] for row in rows)


def _side(apart: float) -> str:
    return "above" if apart > 0 else "below"


def _gains(contests: list[Contest]) -> list[Sentence]:
    """How far the winners are ahead of the baseline, over several sizes."""
    aim = contests[0].ranking.aim
    gains = [
        (distance(ranking.rivals[0]["score"], ranking.baseline["score"], aim), contest, ranking.baseline)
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
        found = [_winner(ranking), *against_baseline(ranking), *_peers(ranking), *_typical(ranking)]
        found += strategies.real_time([ranking])
        if ranking.baseline is None:
            found.append(say("The baseline {} has no result here to compare with.", Name(baseline)))
    return [*found, *_price(ranking), *_doubts(ranking.rivals[0])]


def _score(ranking: Ranking) -> str:
    return COLUMNS[ranking.aim.key].write(ranking.rivals[0]["score"]) + ranking.aim.unit


def _winner(ranking: Ranking) -> Sentence:
    """Beside the baseline or, if that won, beside the next row."""
    aim, winners = ranking.aim, ranking.winners
    other = next(iter(ranking.rivals[len(winners) :]), None) if ranking.baseline_won else ranking.baseline
    if ranking.target:
        return _closest(ranking, ranking.target, other)
    words = "{} tied for" if len(winners) > 1 else "The baseline {} had" if ranking.baseline_won else "{} had"
    found = say(f"{words} the {aim.best} {aim.noun}, {_score(ranking)}", _named(winners))
    if other is None or not known(apart := distance(winners[0]["score"], other["score"], aim)):
        return say("{}.", found)
    relation = f"{written(apart, aim)} {_side(apart)} the {COLUMNS[aim.key].write(other['score'])}"
    return say("{}: {} of {}.", found, relation, _named([other]))


def _closest(ranking: Ranking, target: float, other: Row | None) -> Sentence:
    """A miss is a typical log ratio, which an allocator reads more easily as a band around the target."""
    miss, write = ranking.rivals[0]["score"], COLUMNS[ranking.aim.key].write
    low, high = (percent(1)(target * math.exp(side * miss)) for side in (-1, 1))
    beside = say(" ({}:{}{})", _named([other]), NO_BREAK, write(other["score"])) if other else []
    words = (
        f"{{}} kept closest to the target of {100 * target:g}% a year. Its SD in a {ranking.span} was "
        f"typically between {low} and {high}, a miss of {write(miss)}{{}}."
    )
    return say(words, _named(ranking.winners), beside)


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
        found.append(_undecided(noisy, ranking.aim))
    if ranking.standing(WORSE):
        which = " that was tested" if ranking.standing(UNTESTED) else ""
        worse = "riskier" if ranking.aim.key == "SD" else "worse"
        if found and len(behind_rows := ranking.standing(WORSE)) <= MOST_NAMED:
            verb = "is" if len(behind_rows) == 1 else "are"
            found.append(say("Only {} {} significantly {}.", _named(behind_rows), verb, worse))
        else:
            found.append(say("Every other estimator{} is significantly {}.", which, worse))
    nothing = "No other estimator was tested." if ranking.standing(UNTESTED) else "Nothing separates them."
    return found or [say(nothing)]


def _undecided(rows: list[Row], aim: Aim) -> Sentence:
    """Earlier releases kept neither the range nor the data needed."""
    found = say("For {} the data are too noisy to say", _named(rows))
    ends = [
        aim.sign * row.get(end, math.nan) for row in rows for end in ("behind_at_least", "behind_at_most")
    ]
    if not all(map(known, ends)):
        return say("{}.", found)
    whose = "its" if len(rows) == 1 else "their"
    found = say(f"{{}}: {whose} true {aim.noun} could be {extent(ends, aim)} than the winner's.", found)
    nearest = min(rows, key=lambda row: row["data_needed"])
    which = [] if len(rows) == 1 else say(" for {}", _named([nearest]))
    return say("{} Settling it{} would take {} as much data.", found, which, _times(nearest["data_needed"]))


def _times(multiple: float) -> str:
    if not multiple < MOST_DATA:
        return f"over {MOST_DATA} times"
    if 1.95 <= multiple < 2.5:
        return "about twice"
    return f"about {max(multiple, 1.1):.{1 if multiple < 1.95 else 0}f} times"


def _typical(ranking: Ranking) -> list[Sentence]:
    """Where a few dates turn the order round."""
    leader = next((row for row in ranking.rivals if isinstance(row.get("costly_dates"), str)), None)
    if leader is None or not ranking.baseline:
        return []
    winner, dates = ranking.ranked[0], leader["costly_dates"].split()
    if len(dates) > MOST_DATES:
        dates[MOST_DATES - 1 :] = [f"{len(dates) - MOST_DATES + 1} other dates"]
    words = "In a typical month {} had the lowest {}, {} below {}. It lost that lead on {}."
    lead = gap(leader["typical_ratio"] / winner["typical_ratio"] - 1)
    return [say(words, _named([leader]), ranking.aim.noun, lead, _named([winner]), listing(dates))]


def _price(ranking: Ranking) -> list[Sentence]:
    """What the best portfolio takes in trading and borrowing."""
    if ranking.strategy == GIVEN:  # all rows hold the same portfolio
        return []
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
