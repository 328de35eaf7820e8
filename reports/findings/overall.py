"""The answer over all sizes or strategies: who came first where, and whom the tests never beat."""

from collections.abc import Sequence

from reports.findings import against_baseline
from reports.findings.distances import apart, has_ratio
from reports.findings.phrases import capitalised, in_turn, with_typical_month
from reports.results.contests import Contest
from reports.results.ranking import Ranking
from reports.text.formats import count
from reports.text.sentences import Name, Sentence, listing, names, say, some
from strategies.aims import NOISY

MOST_WINNERS = 4
MOST_CHALLENGERS = 3


def headline(contests: list[Contest]) -> Sentence:
    """Give the answer in one sentence."""
    contested = _contested(contests)
    if not any(contest.rivals for contest in contests):
        return say("No estimator gave a result.")
    if not contested:
        return say("There is nothing to compare: no ranking has results for two estimators.")
    everywhere = where(contested, contests)
    always = _in_all([contest.winners for contest in contested])
    if not always:
        return say("No estimator came first {}.", everywhere)
    feat = contests[0].ranking.aim.feat if _is_one_strategy(contests) else "came first"
    place = say(" {}", everywhere) if len(contests) > 1 else []
    return say("{} {}{}.", _who(always), feat, place)


def under(strategy: str, sentence: Sentence) -> Sentence:
    """Put the name of a strategy before a headline."""
    first, *rest = sentence
    if not isinstance(first, Name):
        first = first[0].lower() + first[1:]
    return say("Under {}, {}", strategy, [first, *rest])


def support(contests: list[Contest]) -> list[Sentence]:
    """Qualify the headline of several contests. A single one has its own paragraph for that."""
    contested = _contested(contests)
    if len(contests) < 2 or not contested:
        return []
    found = []
    if not _in_all([contest.winners for contest in contested]):
        found.append(_firsts(contested, contests))
    return [*found, *with_typical_month(_pairs(contested, contests)), *_tests(contested, contests)]


def gains(contests: list[Contest]) -> list[Sentence]:
    """Say how far the winners are ahead of the baseline, over the sizes of one strategy."""
    beaten = []
    scores = []
    for contest in contests:
        ranking = contest.ranking
        if ranking.baseline is not None and not ranking.baseline_won:
            beaten.append(contest)
            scores.append((ranking.rivals[0].score, ranking.baseline.score))
            baseline = Name(ranking.baseline.label)
    if len(contests) < 2 or not beaten:
        return []
    aim = contests[0].ranking.aim
    as_ratios = {has_ratio(best, base, aim) for best, base in scores}
    if len(as_ratios) > 1:  # a share at one size and a difference at another make no range
        return []
    if as_ratios == {True}:
        scores.sort(key=lambda both: abs(both[0] / both[1] - 1))
    else:
        scores.sort(key=lambda both: abs(both[0] - both[1]))
    ends = dict.fromkeys([apart(*scores[0], aim), apart(*scores[-1], aim)])
    side = "above" if aim.higher_is_better else "below"
    place = [] if len(beaten) == len(contests) else say(" {}", where(beaten, contests))
    return [
        say("The {} {} was {} {} that of {}{}.", aim.best, aim.noun, " to ".join(ends), side, baseline, place)
    ]


def where(chosen: list[Contest], contests: list[Contest]) -> Sentence:
    """Name some of the contests, such as "at N = 30" or "under hrp"."""
    sizes: dict[str, list[str]] = {}
    for contest in chosen:
        sizes.setdefault(contest.ranking.strategy, []).append(count(contest.ranking.size))
    n_sizes = len({contest.ranking.size for contest in contests})
    all_sizes = "at both sizes" if n_sizes == 2 else "at every size"
    if _is_one_strategy(contests):
        if n_sizes > 1 and len(chosen) == n_sizes:
            return say(all_sizes)
        return say("at N = {}", listing(*sizes.values()))
    if len(chosen) == len(contests):
        strategies = "both strategies" if len(sizes) == 2 else f"all {len(sizes)} strategies"
        return say("under {}{}", strategies, f" {all_sizes}" if n_sizes > 1 else "")
    places = []
    for strategy, own in sizes.items():
        places.append(strategy if len(own) == n_sizes else f"{strategy} (N = {', '.join(own)})")
    return say("under {}", some(places))


def _contested(contests: list[Contest]) -> list[Contest]:
    return [contest for contest in contests if len(contest.rivals) > 1]


def _in_all(lists: list[list[str]]) -> list[str]:
    return [name for name in lists[0] if all(name in other for other in lists)]


def _is_one_strategy(contests: list[Contest]) -> bool:
    return len({contest.ranking.strategy for contest in contests}) == 1


def _who(labels: Sequence[str]) -> Sentence:
    return say("{} (tied)" if len(labels) > 1 else "{}", names(labels))


def _firsts(contested: list[Contest], contests: list[Contest]) -> Sentence:
    """Say who came first where, beginning with who did so most often."""
    won: dict[tuple[str, ...], list[Contest]] = {}
    for contest in contested:
        won.setdefault(tuple(contest.winners), []).append(contest)
    clauses: list[Sentence] = []
    for winners in sorted(won, key=lambda winners: -len(won[winners])):
        template = "{} {}" if clauses else "{} led {}"
        clauses.append(say(template, _who(winners), where(won[winners], contests)))
    if len(clauses) > MOST_WINNERS:
        clauses = [*clauses[: MOST_WINNERS - 1], say("others elsewhere")]
    return in_turn(clauses)


def _pairs(contested: list[Contest], contests: list[Contest]) -> list[Sentence]:
    """Say where each of the best challengers beats the baseline that the user chose."""
    questions: dict[str, Sentence] = {}
    replies: dict[str, dict[str, list[Contest]]] = {}
    for contest in contested:
        ranking = contest.ranking
        for row in ranking.challengers:
            assert ranking.baseline is not None
            questions.setdefault(row.label, against_baseline.question(row.label, ranking.baseline))
            places = replies.setdefault(row.label, {})
            comparison = against_baseline.comparison_of(row)
            places.setdefault(against_baseline.reply(comparison), []).append(contest)
    found = []
    for label in list(questions)[:MOST_CHALLENGERS]:
        clauses = [say("{} {}", reply, where(chosen, contests)) for reply, chosen in replies[label].items()]
        first, *rest = in_turn(clauses)
        found += [questions[label], [capitalised(first), *rest]]
    return found


def _tests(contested: list[Contest], contests: list[Contest]) -> list[Sentence]:
    tested = [contest for contest in contested if contest.ranking.is_tested]
    untested = [contest for contest in contested if not contest.ranking.is_tested]
    has_pairs = any(contest.ranking.challengers for contest in untested)
    if not tested and has_pairs:
        return [say("Only pairs with the baseline were tested, and not the whole order.")]
    if not tested:
        return [say("The order was not tested, so it could be chance.")]
    found = _never_beaten(tested, contests)
    if untested:
        words = "The order was not tested {}." if has_pairs else "Nothing was tested {}."
        found.append(say(words, where(untested, contests)))
    return found


def _never_beaten(tested: list[Contest], contests: list[Contest]) -> list[Sentence]:
    always = _in_all([contest.unbeaten for contest in tested])
    if not always:
        return [say("Every estimator is significantly worse than a rival at least once.")]
    if all(len(contest.rivals) == len(always) for contest in tested):
        return [say("The tests cannot tell the estimators apart.")]
    if len(always) > 1:
        return [say("Only {} are never significantly worse than a rival.", names(always))]
    if all(contest.unbeaten == contest.winners and _is_decisive(contest.ranking) for contest in tested):
        return [say("The lead of {} over all the others is significant.", names(always))]
    found = [say("Only {} is never significantly worse than a rival.", names(always))]
    noisy = [contest for contest in tested if contest.best_rows[always[0]].standing == NOISY]
    if noisy:
        found.append(say("It may still be far behind {}, where the data are noisy.", where(noisy, contests)))
    return found


def _is_decisive(ranking: Ranking) -> bool:
    """Tell whether the rows that are worse were found so against the winner, allowing for their number."""
    return not ranking.overtaken and not any(row.conclusion.only_head_to_head for row in ranking.rivals)
