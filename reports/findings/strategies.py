"""Estimators under several strategies: whether one wins under all, as far as the tests can say."""

from collections.abc import Iterator

from reports.findings.study import only_unbeaten, real_time
from reports.results.contests import Contest, estimators_of
from reports.text.formats import count
from reports.text.sentences import Sentence, Verdict, names, say, some
from strategies.aims import NOISY

MOST_WINNERS = 5


def verdict(found: list[Contest]) -> Verdict:
    contested = [contest for contest in found if len(estimators_of(contest.ranking.rivals)) > 1]
    if not contested:
        nothing = "There is nothing to compare: no strategy has results for two estimators."
        some_result = any(contest.ranking.ranked for contest in found)
        return Verdict(say(nothing if some_result else "No estimator gave a result."), [], {})
    always = [name for name in contested[0].winners if all(name in c.winners for c in contested)]
    everywhere = _where(contested, found)
    if always:
        headline = say(
            "{} {} first {}.", names(always), "came" if len(always) == 1 else "tied for", everywhere
        )
        support = list(_margins(always, contested, found))
    else:
        headline = say("No one estimator came first {}.", everywhere)
        support = [_firsts(contested, found), *_never_beaten(contested, found)]
    return Verdict(headline, [*support, *real_time([contest.ranking for contest in contested])], {})


def _where(chosen: list[Contest], found: list[Contest]) -> Sentence:
    sizes: dict[str, list[int]] = {}
    for contest in chosen:
        sizes.setdefault(contest.ranking.strategy, []).append(contest.ranking.size)
    n_sizes = len({contest.ranking.size for contest in found})
    if len(chosen) == len(found):
        strategies = "both strategies" if len(sizes) == 2 else f"all {len(sizes)} strategies"
        return say("under {}{}", strategies, {1: "", 2: " at both sizes"}.get(n_sizes, " at every size"))
    places = [
        name + f" ({'every N' if len(at) == n_sizes else 'N = ' + ', '.join(map(count, at))})" * (n_sizes > 1)
        for name, at in sizes.items()
    ]
    return say("under {}", some(places))


def _firsts(contested: list[Contest], found: list[Contest]) -> Sentence:
    won: dict[tuple[str, ...], list[Contest]] = {}
    for contest in contested:
        won.setdefault(tuple(contest.winners), []).append(contest)
    clauses = [
        say("{}{} {}", names(who), " (tied)" * (len(who) > 1) + " led" * (not place), _where(won[who], found))
        for place, who in enumerate(sorted(won, key=lambda who: -len(won[who])))
    ]
    if len(clauses) > MOST_WINNERS:
        clauses[MOST_WINNERS - 1 :] = [say("others elsewhere")]
    return say("; ".join(["{}"] * len(clauses)) + ".", *clauses)


def _margins(winners: list[str], contested: list[Contest], found: list[Contest]) -> Iterator[Sentence]:
    kinds: dict[str, list[Contest]] = {}
    for contest in contested:
        # If the selected row did better, the tests say nothing of the gaps to the winner.
        if not contest.is_tested or contest.ranking.overtaken:
            kinds.setdefault("was not tested", []).append(contest)
        else:
            alone = len(winners) == 1 and contest.unbeaten == winners
            kinds.setdefault("is significant" if alone else "could be chance", []).append(contest)
    if not any(contest.is_tested for contest in contested):
        yield from _never_beaten(contested, found)
        return
    if len(winners) == 1:
        clauses = [say("{} {}", words, _where(where, found)) for words, where in kinds.items()]
        yield say("Its lead over the field " + "; it ".join(["{}"] * len(clauses)) + ".", *clauses)
    if len(winners) > 1 or "could be chance" in kinds:
        yield from _never_beaten(contested, found)


def _never_beaten(contested: list[Contest], found: list[Contest]) -> Iterator[Sentence]:
    if not (tested := [contest for contest in contested if contest.is_tested]):
        yield say("The order was not tested, so it could be chance.")
        return
    always = [name for name in tested[0].unbeaten if all(name in c.unbeaten for c in tested)]
    where = _where(tested, found)
    if not always:
        yield say("Tested strategy by strategy, each is significantly worse than the best somewhere.")
    elif len(always) == 1:
        noisy = [contest for contest in tested if contest.rows[always[0]]["standing"] == NOISY]
        yield from only_unbeaten(always[0], where, _where(noisy, found) if noisy else None)
    else:
        yield say("The tests cannot choose between {}, which are unbeaten {}.", names(always), where)
