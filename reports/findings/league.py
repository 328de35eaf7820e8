"""A league's answer in sentences. The means are not tested: only each study's own rankings are."""

from collections.abc import Iterable, Mapping, Sequence

from reports.results.contents import Row
from reports.results.league import StrategyLeague, is_complete
from reports.text.formats import count, counted, decimal, gap, known
from reports.text.sentences import Name, Sentence, Verdict, names, say, some

#: The settings that change what a good estimator is.
_COMPARED = ("Constraints", "Costs")


def verdict(found: list[StrategyLeague], baseline: str) -> Verdict:
    paragraphs: dict[object, list[Sentence]] = {d.strategy: _paragraph(d, baseline) for d in found}
    return Verdict(_headline(found), _support(found) if len(found) > 1 else [], paragraphs)


def _labels(rows: Iterable[Row]) -> tuple[str, ...]:
    return tuple(row["estimator"] for row in rows)


def _won(found: list[StrategyLeague]) -> dict[tuple[str, ...], list[str]]:
    won: dict[tuple[str, ...], list[str]] = {}
    for league in found:
        if league.leaders:
            won.setdefault(_labels(league.leaders), []).append(league.strategy)
    return won


def _headline(found: list[StrategyLeague]) -> Sentence:
    won = _won(found)
    if not won:
        return say("There is no overall winner: too few estimators have a result everywhere.")
    if len(won) > 1:
        return say("No estimator is the best under every strategy.")
    ((labels, strategies),) = won.items()
    if len(found) == 1:
        aim = found[0].aim
        verb = "had" if len(labels) == 1 else "tied for"
        return say(f"{{}} {verb} the {aim.best} {aim.noun} on average over the studies.", names(labels))
    where = "every strategy" if len(strategies) == len(found) else some(strategies)
    return say("{} did best on average under {}.", names(labels), where)


def _support(found: list[StrategyLeague]) -> list[Sentence]:
    shares = [say("{} under {}", names(labels), some(where)) for labels, where in _won(found).items()]
    winners = [say("On average the best is " + "; ".join(["{}"] * len(shares)) + ".", *shares)]
    sets = [_labels(row for row in league.totals if row["never_beaten"]) for league in found]
    always = [label for label in sets[0] if all(label in members for members in sets)]
    unbeaten = [say("Never beaten under any of them: {}.", names(always))] if always else []
    return [*winners, *unbeaten] if len(shares) > 1 else unbeaten


def _paragraph(league: StrategyLeague, baseline: str) -> list[Sentence]:
    return [_winner(league, baseline), *_never_beaten(league), *_absent(league)]


def _winner(league: StrategyLeague, baseline: str) -> Sentence:
    if not league.leaders:
        return say("Too few estimators have a result everywhere to name the best.")
    aim, labels, best = league.aim, _labels(league.leaders), league.leaders[0]
    verb = "had" if len(labels) == 1 else "tied for"
    lead = say(f"{{}} {verb} the {aim.best} {aim.noun} on average", names(labels))
    if all(row["gap"] for row in league.leaders):
        distance = gap(best["ratio"] - 1) if league.versus == "ratio" else decimal(2)(best["gap"])
        lead += say(", {} {} {}", distance, "above" if aim.higher_is_better else "below", Name(baseline))
    first = f"{count(best['n_first'])} of {counted(best['n_rankings'], 'ranking')}"
    return say("{}.", lead) + (say(" It came first in {}.", first) if len(labels) == 1 else [])


def _never_beaten(league: StrategyLeague) -> list[Sentence]:
    untested = league.untested
    if len(untested) == len(league.rankings):
        return [say("Nothing was tested, so the order could be chance.")]
    always = _labels(row for row in league.totals if row["never_beaten"])
    if not always:
        found = [say("No estimator is unbeaten in every test.")]
    elif len(always) == len(league.totals):
        found = [say("The tests cannot tell the estimators apart.")]
    else:
        found = [say("Only {} is never beaten." if len(always) == 1 else "Never beaten: {}.", names(always))]
    partly = [r for r in league.totals if r["n_tested"] and not r["n_beaten"] and not r["never_beaten"]]
    if partly:
        found.append(say("Unbeaten, but not tested everywhere: {}.", names(_labels(partly))))
    return [*found, say("Nothing was tested in {}.", some(untested))] if untested else found


def _absent(league: StrategyLeague) -> list[Sentence]:
    absent = _labels(row for row in league.totals if not is_complete(row))
    return [say("Without a result somewhere, and so without a mean: {}.", names(absent))] if absent else []


def notes(
    found: list[StrategyLeague], baseline: str, studies: Mapping[str, Sequence[tuple[str, str]]]
) -> list[str]:
    rankings = [(heading, rows.values()) for d in found for heading, rows in d.rankings.items()]
    rows = [row for _, rivals in rankings for row in rivals]
    baseless = [heading for heading, rivals in rankings if not any(known(row["gap"]) for row in rivals)]
    swept = [at for d in found for at, rivals in d.rankings.items() if baseline not in rivals]
    troubled = [row["estimator"] for row in rows if row["status"] == "ok" and row["n_failed"]]
    repaired = [row["estimator"] for row in rows if row["status"] == "ok" and row["n_repaired"]]
    differing = [t.lower() for t in _COMPARED if len({dict(about).get(t) for about in studies.values()}) > 1]
    partial = [
        d.strategy
        for d in found
        if len({row["study"] for rivals in d.rankings.values() for row in rivals.values()}) < len(studies)
    ]
    templates = {
        "The baseline has no result in {}, which the means therefore leave out.": baseless,
        "The baseline has several rows in {}. Its first with the longest window is the base.": swept,
        "The studies differ in their {}.": differing,
        "Not every study has {}.": partial,
        "Some fits failed for {}. Each study's report says when and why.": troubled,
        "Some matrices needed repair for {}.": repaired,
    }
    return ["".join(say(text, some([*dict.fromkeys(items)]))) for text, items in templates.items() if items]
