"""Is a row better than the baseline that the user chose? The words for each row's `Comparison`."""

from reports.findings.distances import bound, extent, higher_or_lower
from reports.findings.phrases import capitalised, in_turn, is_or_are, named
from reports.results.ranking import Ranking
from reports.results.rows import Answer, Comparison, RankedRow
from reports.text.formats import gap, p_words
from reports.text.sentences import Name, Sentence, say
from strategies.aims import NOISY, WORSE, Aim

#: Each answer as a reply to the question, and as a statement about the row.
_REPLIES = {
    Answer.BETTER: "yes",
    Answer.WORSE: "no",
    Answer.PROBABLY_BETTER: "probably",
    Answer.PROBABLY_WORSE: "probably not",
    Answer.ABOUT_EQUAL: "about equal",
    Answer.SAME: "no, the same",
    Answer.UNCLEAR: NOISY,
}
_STATEMENTS = {
    Answer.BETTER: "better",
    Answer.WORSE: "worse",
    Answer.PROBABLY_BETTER: "probably better",
    Answer.PROBABLY_WORSE: "probably worse",
    Answer.ABOUT_EQUAL: "about equal",
    Answer.SAME: "the same",
    Answer.UNCLEAR: "not clearly different",
}


def comparison_of(row: RankedRow) -> Comparison:
    """Return the comparison of one of a ranking's challengers."""
    assert row.conclusion.against_baseline is not None
    return row.conclusion.against_baseline


def question(label: str, baseline: RankedRow) -> Sentence:
    return say("Is {} better than {}?", Name(label), Name(baseline.label))


def reply(comparison: Comparison) -> str:
    """Reply to the question in a few words, such as "probably not"."""
    words = _REPLIES[comparison.answer]
    return f"in a typical month, {words}" if comparison.only_typically else words


def answers(ranking: Ranking) -> list[Sentence]:
    """Ask "Is A better than B?" of the best challenger. "Compared with B: ..." then names `_others`."""
    if ranking.baseline is None or not ranking.challengers:
        return []
    first = ranking.challengers[0]
    answer = _answer(first, ranking.baseline, ranking.aim)
    found = [say("{} {}", question(first.label, ranking.baseline), answer)]
    groups: dict[str, list[RankedRow]] = {}
    for row in _others(ranking):
        comparison = comparison_of(row)
        words = _STATEMENTS[comparison.answer]
        if comparison.only_typically:
            words += " in a typical month"
        groups.setdefault(words, []).append(row)
    clauses = [say("{} {} {}", named(rows), is_or_are(rows), words) for words, rows in groups.items()]
    if clauses:
        found.append(say("Compared with {}: {}", Name(ranking.baseline.label), in_turn(clauses)))
    return found


def spoken_for(ranking: Ranking) -> list[RankedRow]:
    """Return the rows that `against_best` leaves out, since `answers` has already said how they stand.

    If the baseline is the best row, that is only the first challenger. Otherwise it is each challenger that
    is worse than the baseline. It is also the baseline itself, if the question set the best row against it,
    or if only such a test of a pair shows it to be worse.
    """
    baseline = ranking.baseline
    if baseline is None or not ranking.challengers:
        return []
    best = ranking.ranked[0]
    first = ranking.challengers[0]
    if baseline.ties_with(best):
        return [first]
    # To be worse than the baseline is to be worse than the best.
    found = [row for row in ranking.challengers if comparison_of(row).answer is Answer.WORSE]
    if first.ties_with(best) or baseline.conclusion.only_head_to_head:
        found.append(baseline)
    return found


def _others(ranking: Ranking) -> list[RankedRow]:
    """Return the challengers, after the first, that "Compared with B: ..." names.

    There are none if the baseline is the best row and the standings were tested. Otherwise a challenger is
    named if it is significantly better or worse than the baseline. With a weaker answer it is named only if
    that agrees with the standings: both or neither of the two are worse than the best, and a row that is
    "probably worse" is not one that the standings spare.
    """
    baseline = ranking.baseline
    if baseline is None or (ranking.is_tested and baseline.ties_with(ranking.ranked[0])):
        return []  # their standings say how they compare with the best
    found = []
    for row in ranking.challengers[1:]:
        answer = comparison_of(row).answer
        if answer is Answer.PROBABLY_WORSE and ranking.is_tested and row.standing != WORSE:
            continue  # a mere hint would read as a denial of its standing
        # If only one of the two is worse than the best, it would mislead to say that they are alike.
        stand_alike = (row.standing == WORSE) == (baseline.standing == WORSE)
        if answer.is_firm or stand_alike:
            found.append(row)
    return found


def _answer(row: RankedRow, baseline: RankedRow, aim: Aim) -> str:
    comparison = comparison_of(row)
    if comparison.answer is Answer.SAME:
        return f"No: the two have the same {aim.noun}."
    words = capitalised(reply(comparison))
    if (
        comparison.answer is Answer.BETTER
        and comparison.at_most is not None
        and not comparison.only_typically
    ):
        words += ", but by little"
    opening = f"{words}: its {aim.noun} is"
    overall = higher_or_lower(row.score, baseline.score, aim)
    p = p_words(comparison.p)
    if comparison.only_typically:
        ratio = row.tests.typical_ratio
        typical = f"{gap(ratio - 1)} {'higher' if ratio > 1 else 'lower'}"
        return f"{opening} {typical} ({p}). Over all dates it is {overall}, which could be chance."
    if comparison.at_most is not None:
        return f"{opening} {overall} ({p}), and the true gap is at most {bound(comparison.at_most, aim)}."
    if comparison.answer.is_firm:
        return f"{opening} {overall} ({p})."
    if comparison.interval is None:
        return f"{opening} {overall}, which could be chance ({p})."
    return f"{opening} {overall}, and could truly be {extent(comparison.interval, aim)} ({p})."
