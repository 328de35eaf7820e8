"""A league's answer in sentences. The means are not tested: only each study's own rankings are."""

from collections.abc import Iterable, Mapping, Sequence

from reports.findings.phrases import in_turn
from reports.results.league import Placing, StrategyLeague, Total
from reports.text.formats import count, counted, decimal, gap, known
from reports.text.sentences import Name, Sentence, Verdict, names, say, some

#: The settings that change what a good estimator is.
_COMPARED = ("Constraints", "Costs")
_SEVERAL_BASELINES = (
    "The baseline has several rows in {}. Gaps are measured from the first of those with the longest window."
)


def verdict(leagues: list[StrategyLeague], baseline: str) -> Verdict:
    """Give the answer over all strategies, and a paragraph for each."""
    paragraphs: dict[object, list[Sentence]] = {}
    for league in leagues:
        paragraphs[league.strategy] = [_winner(league, baseline), *_never_beaten(league), *_absent(league)]
    support = _support(leagues) if len(leagues) > 1 else []
    return Verdict(_headline(leagues), support, paragraphs)


def _labels(totals: Iterable[Total]) -> tuple[str, ...]:
    return tuple(total.estimator for total in totals)


def _unbeaten(league: StrategyLeague) -> tuple[str, ...]:
    return _labels(total for total in league.totals if total.never_beaten)


def _won(leagues: list[StrategyLeague]) -> dict[tuple[str, ...], list[str]]:
    """Return the strategies under which each set of leaders led."""
    won: dict[tuple[str, ...], list[str]] = {}
    for league in leagues:
        if league.leaders:
            won.setdefault(_labels(league.leaders), []).append(league.strategy)
    return won


def _feat(league: StrategyLeague) -> Sentence:
    labels = _labels(league.leaders)
    verb = "had" if len(labels) == 1 else "tied for"
    return say("{} {} the {} {} on average", names(labels), verb, league.aim.best, league.aim.noun)


def _headline(leagues: list[StrategyLeague]) -> Sentence:
    won = _won(leagues)
    if not won:
        return say("There is no overall winner: too few estimators have a result everywhere.")
    if len(won) > 1:
        return say("No estimator is the best under every strategy.")
    if len(leagues) == 1:
        return say("{} over the studies.", _feat(leagues[0]))
    labels, strategies = won.popitem()
    where = "every strategy" if len(strategies) == len(leagues) else some(strategies)
    return say("{} did best on average under {}.", names(labels), where)


def _support(leagues: list[StrategyLeague]) -> list[Sentence]:
    found = []
    won = _won(leagues)
    if len(won) > 1:
        shares = [say("{} under {}", names(labels), some(where)) for labels, where in won.items()]
        found.append(say("On average the best is {}", in_turn(shares)))
    unbeaten = [_unbeaten(league) for league in leagues]
    always = [label for label in unbeaten[0] if all(label in labels for labels in unbeaten)]
    if always:
        found.append(say("Never beaten under any of them: {}.", names(always)))
    return found


def _winner(league: StrategyLeague, baseline: str) -> Sentence:
    leaders = league.leaders
    if not leaders:
        return say("Too few estimators have a result everywhere to name the best.")
    best = leaders[0]
    lead = _feat(league)
    if all(total.gap != 0 for total in leaders):
        distance = gap(best.ratio - 1) if league.aim.is_relative else decimal(2)(best.gap)
        side = "above" if league.aim.higher_is_better else "below"
        lead += say(", {} {} {}", distance, side, Name(baseline))
    if len(leaders) > 1:
        return say("{}.", lead)
    return say(
        "{}. It came first in {} of {}.", lead, count(best.n_first), counted(best.n_rankings, "ranking")
    )


def _never_beaten(league: StrategyLeague) -> list[Sentence]:
    untested = league.untested
    if len(untested) == len(league.rankings):
        return [say("Nothing was tested, so the order could be chance.")]
    always = _unbeaten(league)
    if not always:
        found = [say("No estimator is unbeaten in every test.")]
    elif len(always) == len(league.totals):
        found = [say("The tests cannot tell the estimators apart.")]
    elif len(always) == 1:
        found = [say("Only {} is never beaten.", names(always))]
    else:
        found = [say("Never beaten: {}.", names(always))]
    partly = []
    for total in league.totals:
        if total.n_tested > 0 and total.n_beaten == 0 and not total.never_beaten:
            partly.append(total.estimator)
    if partly:
        found.append(say("Unbeaten, but not tested everywhere: {}.", names(partly)))
    if untested:
        found.append(say("Nothing was tested in {}.", some(untested)))
    return found


def _absent(league: StrategyLeague) -> list[Sentence]:
    absent = _labels(total for total in league.totals if not total.is_complete)
    return [say("Without a result somewhere, and so without a mean: {}.", names(absent))] if absent else []


def notes(
    leagues: list[StrategyLeague], baseline: str, studies: Mapping[str, Sequence[tuple[str, str]]]
) -> list[str]:
    """Say what makes the studies hard to compare, and what went wrong in them."""
    baseless = []
    swept = []
    partial = []
    placings = []
    for league in leagues:
        own: list[Placing] = []
        for heading, by_label in league.rankings.items():
            own += by_label.values()
            if not any(known(placing.gap) for placing in by_label.values()):
                baseless.append(heading)
            if baseline not in by_label:
                swept.append(heading)
        if len({placing.study for placing in own}) < len(studies):
            partial.append(league.strategy)
        placings += [placing for placing in own if placing.status == "ok"]
    failed = [placing.estimator for placing in placings if placing.n_failed > 0]
    repaired = [placing.estimator for placing in placings if placing.n_repaired > 0]
    templates = {
        "The baseline has no result in {}, which the means therefore leave out.": baseless,
        _SEVERAL_BASELINES: swept,
        "The studies differ in their {}.": _differing(studies),
        "Not every study has {}.": partial,
        "Some fits failed for {}. Each study's report says when and why.": failed,
        "Some matrices needed repair for {}.": repaired,
    }
    found = []
    for template, items in templates.items():
        if items:
            once_each = list(dict.fromkeys(items))
            found.append("".join(say(template, some(once_each))))
    return found


def _differing(studies: Mapping[str, Sequence[tuple[str, str]]]) -> list[str]:
    """Return those of the compared settings in which the studies differ."""
    found = []
    for topic in _COMPARED:
        values = {dict(settings).get(topic) for settings in studies.values()}
        if len(values) > 1:
            found.append(topic.lower())
    return found
