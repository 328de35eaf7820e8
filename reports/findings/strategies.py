"""The answer over several sizes or strategies: who came first where, and whom the tests never beat."""

from collections.abc import Iterator, Sequence

from reports.findings import pair
from reports.results.contests import Contest
from reports.results.ranking import Ranking
from reports.text.formats import count, percent
from reports.text.sentences import Sentence, Verdict, listing, names, say, some
from strategies.aims import NOISY

MOST_WINNERS, MOST_CHALLENGERS = 4, 3


def verdict(found: list[Contest]) -> Verdict:
    contested = [contest for contest in found if len(contest.labels(contest.ranking.rivals)) > 1]
    if not any(contest.ranking.rivals for contest in found):
        return Verdict(say("No estimator gave a result."), [], {})
    if not contested:
        return Verdict(say("There is nothing to compare: no ranking has results for two estimators."), [], {})
    always = [name for name in contested[0].winners if all(name in c.winners for c in contested)]
    everywhere = where(contested, found)
    if always:
        feat = found[0].ranking.aim.feat if _one_strategy(found) else "came first"
        place = say(" {}", everywhere) if len(found) > 1 else []
        headline, support = say("{} {}{}.", _who(always), feat, place), []
    else:
        headline, support = say("No estimator came first {}.", everywhere), [_firsts(contested, found)]
    if len(found) > 1:
        support += [*_pairs(contested, found), *_tests(contested, found)]
        support += real_time([contest.ranking for contest in contested])
    return Verdict(headline, support, {})


def _one_strategy(found: list[Contest]) -> bool:
    return len({contest.ranking.strategy for contest in found}) == 1


def _who(labels: Sequence[str]) -> Sentence:
    return say("{} (tied)" if len(labels) > 1 else "{}", names(labels))


def where(chosen: list[Contest], found: list[Contest]) -> Sentence:
    """Such as "at N = 30" or "under hrp"."""
    sizes: dict[str, list[str]] = {}
    for contest in chosen:
        sizes.setdefault(contest.ranking.strategy, []).append(count(contest.ranking.size))
    n_sizes = len({contest.ranking.size for contest in found})
    if _one_strategy(found):
        if len(chosen) == n_sizes > 1:
            return say("at both sizes" if n_sizes == 2 else "at every size")
        return say("at N = {}", listing(*sizes.values()))
    if len(chosen) == len(found):
        strategies = "both strategies" if len(sizes) == 2 else f"all {len(sizes)} strategies"
        return say("under {}{}", strategies, {1: "", 2: " at both sizes"}.get(n_sizes, " at every size"))
    places = [name if len(at) == n_sizes else f"{name} (N = {', '.join(at)})" for name, at in sizes.items()]
    return say("under {}", some(places))


def _firsts(contested: list[Contest], found: list[Contest]) -> Sentence:
    won: dict[tuple[str, ...], list[Contest]] = {}
    for contest in contested:
        won.setdefault(tuple(contest.winners), []).append(contest)
    clauses = [
        say("{} {}" if place else "{} led {}", _who(who), where(won[who], found))
        for place, who in enumerate(sorted(won, key=lambda who: -len(won[who])))
    ]
    if len(clauses) > MOST_WINNERS:
        clauses[MOST_WINNERS - 1 :] = [say("others elsewhere")]
    return say("; ".join(["{}"] * len(clauses)) + ".", *clauses)


def _pairs(contested: list[Contest], found: list[Contest]) -> Iterator[Sentence]:
    """Where each of the best challengers beats the baseline that the user chose."""
    answers: dict[str, dict[str, list[Contest]]] = {}
    for contest in contested:
        for row in pair.challengers(contest.ranking):
            word = pair.answer(row, contest.ranking)
            answers.setdefault(row["estimator"], {}).setdefault(word, []).append(contest)
    baseline = next((c.ranking.baseline for c in contested if c.ranking.baseline), {})
    for label, places in list(answers.items())[:MOST_CHALLENGERS]:
        yield pair.question(label, baseline)
        yield pair.joined([say("{} {}", word, where(chosen, found)) for word, chosen in places.items()])


def _tests(contested: list[Contest], found: list[Contest]) -> Iterator[Sentence]:
    if not (tested := [contest for contest in contested if contest.ranking.is_tested]):
        yield say("The order was not tested, so it could be chance.")
        return
    always = [name for name in tested[0].unbeaten if all(name in c.unbeaten for c in tested)]
    if not always:
        yield say("Every estimator is significantly worse than a rival at least once.")
    elif all(len(contest.labels(contest.ranking.rivals)) == len(always) for contest in tested):
        yield say("The tests cannot tell the estimators apart.")
    elif len(always) > 1:
        yield say("Only {} are never significantly worse than a rival.", names(always))
    elif all(contest.unbeaten == contest.winners and not contest.ranking.overtaken for contest in tested):
        yield say("The lead of {} over all the others is significant.", names(always))
    else:
        yield say("Only {} is never significantly worse than a rival.", names(always))
        if noisy := [contest for contest in tested if contest.rows[always[0]]["standing"] == NOISY]:
            yield say("It may still be far behind {}, where the data are noisy.", where(noisy, found))
    if untested := [contest for contest in contested if not contest.ranking.is_tested]:
        yield say("Nothing was tested {}.", where(untested, found))


def real_time(rankings: list[Ranking]) -> list[Sentence]:
    """How much of the winners' lead over the baseline the selected row had."""
    kept = sorted(
        ranking.selected["gap_to_baseline"] / ranking.rivals[0]["gap_to_baseline"]
        for ranking in rankings
        if ranking.selected and ranking.baseline and not ranking.baseline_won
    )
    if not kept:
        return []
    ends = list(dict.fromkeys([_share(kept[0]), _share(kept[-1])]))
    words = "Picking the best row as time went by would have kept {} of the lead over the baseline."
    return [say(words, ends[0] if len(ends) == 1 else f"between {ends[0]} and {ends[1]}")]


def _share(kept: float) -> str:
    if 1e-6 < kept < 1 - 1e-6:
        return percent(0)(min(max(kept, 0.01), 0.99))
    return "none" if kept < 0.5 else "all"
