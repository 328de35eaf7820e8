"""One conclusion about each row, from tests that need not agree.

A row is tested against its strongest rival, which gives its standing in tests.csv. If the user chose the
baseline, it is also tested against that alone. The two are reconciled here, before a word is written:

- A row that loses the test of a pair is worse, whatever its standing.
- If one of a pair is the best row, the pair's answer is the conclusion about the other.
- A row that is behind such a loser may be close to the best, but is not called as good.
"""

from collections.abc import Sequence

from reports.results.rows import CLOSE, Answer, Comparison, Conclusion, RankedRow
from reports.text.formats import known
from strategies.aims import ALPHA, AS_GOOD, BEST, NOISY, UNTESTED, WORSE, Aim


def conclusions(ranked: Sequence[RankedRow], chosen: RankedRow | None, aim: Aim) -> dict[str, Conclusion]:
    """Return the conclusions by label. `chosen` is the baseline if the user chose it, and otherwise None."""
    found = {row.label: _by_standing(row, ranked, aim) for row in ranked}
    if chosen is None:
        return found
    comparisons = {}
    for row in ranked:
        if row is chosen or row.follows or not known(row.tests.p_score):
            continue
        comparison = _by_pair_test(row, chosen, aim)
        behind = _behind_the_best(row, chosen, ranked[0])
        if behind is not None:
            comparison = _in_line_with(comparison, behind, found[behind.label], is_ahead=behind is chosen)
        comparisons[row.label] = comparison
    for label, comparison in comparisons.items():
        found[label] = found[label]._replace(against_baseline=comparison)
        if comparison.answer.is_firm:
            loser = chosen.label if comparison.answer is Answer.BETTER else label
            found[loser] = _after_losing(found[loser], comparison)
    is_behind_a_loser = False
    for row in ranked:
        conclusion = found[row.label]
        if conclusion.standing == AS_GOOD and is_behind_a_loser:
            found[row.label] = conclusion._replace(standing=CLOSE)
        is_behind_a_loser = is_behind_a_loser or conclusion.only_head_to_head
    return found


def _by_standing(row: RankedRow, ranked: Sequence[RankedRow], aim: Aim) -> Conclusion:
    """Conclude from the test against the strongest rival alone."""
    best = ranked[0]
    tests = row.tests
    # The tests compare with the best row that they could test, so they count only if that is the best.
    if len(ranked) < 2 or not known(best.tests.p_worse) or not known(tests.p_worse):
        return Conclusion(UNTESTED)
    at_most = tests.behind_at_most if tests.behind_at_most <= aim.margin else None
    if tests.standing == WORSE:
        return Conclusion(WORSE, at_most, only_typically=tests.p_worse_overall > ALPHA)
    if row.ties_with(best):
        return Conclusion(BEST)
    if tests.standing == NOISY and at_most is not None:
        return Conclusion(CLOSE, at_most)
    if tests.standing in (BEST, AS_GOOD):
        return Conclusion(AS_GOOD, tests.behind_at_most)
    return Conclusion(tests.standing)


def _by_pair_test(row: RankedRow, baseline: RankedRow, aim: Aim) -> Comparison:
    """Answer from the test of this row against the baseline alone."""
    tests = row.tests
    if row.ties_with(baseline):
        return Comparison(Answer.SAME, tests.p_score)
    is_ahead = aim.sign * row.score < aim.sign * baseline.score
    firm = Answer.BETTER if is_ahead else Answer.WORSE
    interval = _interval(row, baseline, aim)
    at_most = None
    if interval is not None and max(map(abs, interval)) <= aim.margin:
        at_most = max(map(abs, interval))
    if tests.p_score <= ALPHA:
        return Comparison(firm, tests.p_score, at_most=at_most)
    is_typically_ahead = tests.typical_ratio < 1
    if tests.p_typical <= ALPHA and is_typically_ahead == is_ahead:
        return Comparison(firm, tests.p_typical, only_typically=True)
    if at_most is not None:
        return Comparison(Answer.ABOUT_EQUAL, tests.p_score, at_most=at_most)
    if tests.p_score <= 2 * ALPHA:  # significant on one side, which is how the standings are tested
        probable = Answer.PROBABLY_BETTER if is_ahead else Answer.PROBABLY_WORSE
        return Comparison(probable, tests.p_score, interval=interval)
    return Comparison(Answer.UNCLEAR, tests.p_score, interval=interval)


def _interval(row: RankedRow, baseline: RankedRow, aim: Aim) -> tuple[float, float] | None:
    """Return the 95% interval of the row's distance from the baseline, in the unit of the aim's margin."""
    low, high = row.tests.interval(aim.distance)
    if not (known(low) and known(high)):
        return None
    if aim.is_spread:
        return low - 1, high - 1
    base = baseline.score
    low = max(low, aim.floor - base)
    high = max(high, aim.floor - base)
    if not aim.is_relative:
        return low, high
    return (low / base, high / base) if base > 0 else None


def _behind_the_best(row: RankedRow, baseline: RankedRow, best: RankedRow) -> RankedRow | None:
    """Return the other of the two, if exactly one of them is the best."""
    if row.ties_with(best) == baseline.ties_with(best):
        return None
    return baseline if row.ties_with(best) else row


def _in_line_with(own: Comparison, behind: RankedRow, conclusion: Conclusion, is_ahead: bool) -> Comparison:
    """Make the answer for a pair that includes the best row agree with the conclusion about the other."""
    if conclusion.standing == UNTESTED:
        return own
    at_most = conclusion.at_most
    if own.answer.is_firm and not own.only_typically:
        return own._replace(at_most=at_most)
    if conclusion.standing == WORSE:
        if own.answer.is_firm and conclusion.only_typically:
            return own
        firm = Answer.BETTER if is_ahead else Answer.WORSE
        return Comparison(firm, behind.tests.p_worse, conclusion.only_typically, at_most)
    if own.answer.is_firm:
        return own
    if at_most is not None:
        return Comparison(Answer.ABOUT_EQUAL, own.p, at_most=at_most)
    if own.answer is Answer.ABOUT_EQUAL:  # by the narrower interval of the pair, which the standing overrules
        return Comparison(Answer.UNCLEAR, own.p)
    return own


def _after_losing(conclusion: Conclusion, lost: Comparison) -> Conclusion:
    """Return the conclusion about a row that has lost the test of a pair."""
    if conclusion.standing == UNTESTED:
        return conclusion
    if conclusion.standing == WORSE:
        return conclusion._replace(only_typically=conclusion.only_typically and lost.only_typically)
    return conclusion._replace(standing=WORSE, only_typically=lost.only_typically, only_head_to_head=True)
