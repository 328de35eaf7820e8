"""How the other rows stand against the best. Each row is named once, in the sentence for its conclusion."""

from reports.findings import against_baseline
from reports.findings.distances import bound
from reports.findings.phrases import is_or_are, named
from reports.results.ranking import Ranking
from reports.results.rows import BY_LITTLE, CLOSE, HEAD_TO_HEAD, TYPICALLY, RankedRow
from reports.text.formats import known
from reports.text.sentences import Name, Sentence, say
from strategies.aims import AS_GOOD, BEST, NOISY, UNBEATEN, UNTESTED, WORSE, Aim

#: More rows than this that are worse are "every other estimator".
MOST_NAMED = 3
#: Beyond this multiple of the data, a figure would be false precision.
MOST_DATA = 20
_MEANINGS = {
    BEST: "Each row is tested against all the others, at the 5% level.",
    AS_GOOD: "As good as the best: not significantly worse, and shown to be close.",
    CLOSE: "Close to the best: shown to be close, but ranked below a row that is significantly worse.",
    UNBEATEN: "Unbeaten: not significantly worse.",
    NOISY: "Too noisy to say: not significantly worse, but it may be far behind.",
    HEAD_TO_HEAD: "Worse head to head: it lost a test with the baseline that ignores the number of rows.",
    TYPICALLY: "Worse in a typical month: over all dates its gap could be chance.",
}


def key(rankings: list[Ranking]) -> list[str]:
    """Explain the standings that occur in these rankings."""
    present = {row.conclusion.words for ranking in rankings for row in ranking.ranked}
    return [meaning for words, meaning in _MEANINGS.items() if words in present]


def standings(ranking: Ranking) -> list[Sentence]:
    """State the conclusion about each rival, unless it is the best or the answer for a pair has done so."""
    if not ranking.is_tested:
        return [_untested(ranking)]
    spoken_for = against_baseline.spoken_for(ranking)
    groups: dict[str, list[RankedRow]] = {}
    for row in ranking.rivals:
        if row not in spoken_for:
            groups.setdefault(row.conclusion.words, []).append(row)
    found = []
    for words in (AS_GOOD, CLOSE, UNBEATEN, NOISY, HEAD_TO_HEAD):
        if words in groups:
            found.append(_statement(words, groups[words], ranking))
    kinds_of_worse = [words for words in (BY_LITTLE, TYPICALLY, WORSE) if words in groups]
    worse = [row for words in kinds_of_worse for row in groups[words]]
    is_only_sentence = kinds_of_worse == [WORSE] and not found and not ranking.challengers
    if is_only_sentence or len(worse) > MOST_NAMED:
        found.append(_all_others(worse, ranking))
    else:
        found += [_statement(words, groups[words], ranking) for words in kinds_of_worse]
    if found:
        return found
    if UNTESTED in groups:
        return [say("No other estimator was tested.")]
    return [] if spoken_for else [say("Nothing separates them.")]


def _untested(ranking: Ranking) -> Sentence:
    has_intervals = all(known(row.tests.figure("score_low")) for row in ranking.rivals)
    reason = " on so few periods" if has_intervals else ""
    if ranking.challengers:
        return say("Only pairs with the baseline were tested{}, and not the whole order.", reason)
    return say("The order was not tested{}, so it could be chance.", reason)


def _worse(ranking: Ranking) -> str:
    """Return the word for worse. After a comparison with another row, it says worse than what."""
    word = "riskier" if ranking.aim.key == "SD" else "worse"
    return f"{word} than the best" if ranking.challengers and not ranking.baseline_won else word


def _statement(words: str, rows: list[RankedRow], ranking: Ranking) -> Sentence:
    """State one conclusion of the rows that share it."""
    subject = say("{} {}", named(rows), is_or_are(rows))
    best = Name(ranking.ranked[0].label)
    if words == AS_GOOD:
        return say("{} as good as {}: at most {} behind.", subject, best, _bound(rows, ranking.aim))
    if words == CLOSE:
        return say("{} close to {}: at most {} behind.", subject, best, _bound(rows, ranking.aim))
    if words == UNBEATEN:
        return say("{} cannot be told apart from the best.", named(rows))
    if words == NOISY:
        return say("{} may be as good as {}; the data cannot tell.{}", named(rows), best, _settling(rows))
    if words == HEAD_TO_HEAD:
        when = ", at least in a typical month" if any(row.conclusion.only_typically for row in rows) else ""
        return say("{} lost to the baseline head to head{}.", named(rows), when)
    if words == BY_LITTLE:
        at_most = _bound(rows, ranking.aim)
        return say("{} significantly {}, but by little: at most {}.", subject, _worse(ranking), at_most)
    if words == TYPICALLY:
        template = "{} significantly {} in a typical month; over all dates that could be chance."
        return say(template, subject, _worse(ranking))
    all_worse = [row for row in ranking.rivals if row.standing == WORSE]
    return say("{}{} significantly {}.", "Only " if rows == all_worse else "", subject, _worse(ranking))


def _bound(rows: list[RankedRow], aim: Aim) -> str:
    return bound(max(row.conclusion.at_most or 0 for row in rows), aim)


def _all_others(rows: list[RankedRow], ranking: Ranking) -> Sentence:
    """Call all the remaining rows worse, without naming them. The table tells their kinds apart."""
    some_untested = any(row.standing == UNTESTED for row in ranking.rivals)
    which = " that was tested" if some_untested else ""
    n_typical = len([row for row in rows if row.conclusion.only_typically])
    if n_typical == len(rows):
        proviso = ", though only in a typical month"
    elif n_typical > 0:
        proviso = f", though {n_typical} of them only in a typical month"
    elif all(row.conclusion.at_most is not None for row in rows):
        proviso = f", but by little: at most {_bound(rows, ranking.aim)}"
    else:
        proviso = ""
    return say("Every other estimator{} is significantly {}{}.", which, _worse(ranking), proviso)


def _settling(rows: list[RankedRow]) -> Sentence:
    """Say how much data would give a standing to the undecided row that needs the least."""
    # The results folders of earlier releases lack this figure.
    measured = [row for row in rows if row.tests.data_needed > 0]
    if not measured:
        return []
    nearest = min(measured, key=lambda row: row.tests.data_needed)
    words = " To show that {} is either worse or close would take {} as much data."
    return say(words, named([nearest]), _times(nearest.tests.data_needed))


def _times(multiple: float) -> str:
    if multiple >= MOST_DATA:
        return f"over {MOST_DATA} times"
    if multiple >= 2.5:
        return f"about {multiple:.0f} times"
    if multiple >= 1.95:
        return "about twice"
    return f"about {max(multiple, 1.1):.1f} times"
