"""A study's answer in plain sentences, claiming no more than its tests support."""

from reports.contents import Row
from reports.formats import count, counted, decimal, gap, known, p_value, percent
from reports.ranking import LEVEL, Ranking
from reports.sentences import Name, Sentence, Verdict, listing, names, say


def verdict(rankings: list[Ranking], baseline: str) -> Verdict:
    contested = [ranking for ranking in rankings if len(ranking.ranked) > 1]
    several = len(rankings) > 1 and bool(contested)
    return Verdict(
        _headline(rankings, contested),
        _gains(contested, len(rankings)) + _never_beaten(contested, len(rankings)) if several else [],
        {ranking.size: _paragraph(ranking, baseline) for ranking in rankings},
    )


def _labels(rows: list[Row]) -> list[str]:
    return [row["estimator"] for row in rows]


def _at(rankings: list[Ranking], n_sizes: int) -> Sentence:
    if len(rankings) == n_sizes > 1:
        return say("at both sizes" if n_sizes == 2 else "at every size")
    return say("at N = {}", listing([count(ranking.size) for ranking in rankings]))


def _headline(rankings: list[Ranking], contested: list[Ranking]) -> Sentence:
    if not any(ranking.ranked for ranking in rankings):
        return say("No estimator gave a result.")
    if not contested:
        return say("There is nothing to compare: no size has results for two estimators.")
    won: dict[tuple[str, ...], list[Ranking]] = {}
    for ranking in contested:
        won.setdefault(tuple(_labels(ranking.winners)), []).append(ranking)
    if len(won) > 1:
        shares = [say("{} {}", _tie(labels), _at(where, len(rankings))) for labels, where in won.items()]
        template = "The least risky estimator depends on the size: " + "; ".join(["{}"] * len(shares)) + "."
        return say(template, *shares)
    (labels,) = won
    where = _at(contested, len(rankings))
    if len(labels) > 1:
        return say("{} tied for the least risky portfolio {}.", names(labels), where)
    if contested[0].baseline_won:
        return say("No estimator was less risky than the baseline {} {}.", names(labels), where)
    return say("{} gave the least risky portfolio {}.", names(labels), where)


def _tie(labels: tuple[str, ...]) -> Sentence:
    return say("{} (tied)" if len(labels) > 1 else "{}", names(labels))


def _gains(contested: list[Ranking], n_sizes: int) -> list[Sentence]:
    """How far the winners are below the baseline, over the sizes."""
    beaten = [r for r in contested if known(r.ranked[0]["to_baseline"]) and not r.baseline_won]
    if not beaten or beaten[0].baseline is None:
        return []
    gains = sorted(1 - ranking.ranked[0]["to_baseline"] for ranking in beaten)
    span = " to ".join(dict.fromkeys([gap(gains[0]), gap(gains[-1])]))
    baseline = Name(beaten[0].baseline["estimator"])
    where = [] if len(beaten) == n_sizes else say(" {}", _at(beaten, n_sizes))
    lead = say("The lowest SD was {} below that of {}{}", span, baseline, where)
    real = [ranking for ranking in beaten if ranking.ranked[0]["p_variance"] < LEVEL]
    unsure = [ranking for ranking in beaten if ranking.ranked[0]["p_variance"] >= LEVEL]
    if len(real) == len(beaten):
        return [say("{}, a statistically significant gap.", lead)]
    if len(unsure) == len(beaten):
        return [say("{}, which could be chance.", lead)]
    clauses = [
        say(words, _at(sizes, n_sizes))
        for words, sizes in [("is statistically significant {}", real), ("could be chance {}", unsure)]
        if sizes
    ]
    return [say("{}.", lead), say("That gap {}.", listing(clauses)) if clauses else say("It was not tested.")]


def _never_beaten(contested: list[Ranking], n_sizes: int) -> list[Sentence]:
    sets = [ranking.confidence_set for ranking in contested]
    if len(sets) < 2 or not all(sets):
        return []
    always = [label for label in sets[0] if all(label in members for members in sets)]
    if not always:
        return [say("No estimator is among the best at all of these sizes.")]
    where = _at(contested, n_sizes)
    if len(always) == 1:
        return [say("Only {} is among the best {}.", names(always), where)]
    if all(len(ranking.ranked) == len(always) for ranking in contested):
        return [say("The tests cannot tell the estimators apart {}.", where)]
    return [say("The tests cannot choose between {}, which are among the best {}.", names(always), where)]


def _paragraph(ranking: Ranking, baseline: str) -> list[Sentence]:
    if not ranking.ranked:
        return [say("No estimator gave a result at this size.")]
    best = ranking.ranked[0]
    if len(ranking.ranked) == 1:
        template = "Only {} has a result, an SD of {} a year, so there is nothing to compare."
        found = [say(template, Name(best["estimator"]), percent(2)(best["SD"]))]
    else:
        found = [_lowest(ranking) + _against_baseline(ranking, baseline), _peers(ranking)]
    return [*found, *_price(ranking), *_doubts(best)]


def _lowest(ranking: Ranking) -> Sentence:
    winners = ranking.winners
    who, sd = names(_labels(winners)), percent(2)(winners[0]["SD"])
    if len(winners) > 1:
        return say("{} tied for the lowest SD, {} a year.", who, sd)
    if ranking.baseline_won:
        return say("The baseline {} had the lowest SD, {} a year.", who, sd)
    return say("{} had the lowest SD, {} a year.", who, sd)


def _against_baseline(ranking: Ranking, baseline: str) -> Sentence:
    """What follows the sentence on the lowest SD, from its space on."""
    if ranking.baseline is None:
        return say(" The baseline {} has no result here to compare with.", Name(baseline))
    others = ranking.ranked[len(ranking.winners) :] if ranking.baseline_won else ranking.ranked
    if not others or not known(others[0]["to_baseline"]):
        return []
    row = others[0]
    distance = gap(row["to_baseline"] - 1)
    if ranking.baseline_won:
        return say(" The next, {}, was {} above it{}.", Name(row["estimator"]), distance, _chance(row))
    return say(" That is {} below {}{}.", distance, Name(baseline), _chance(row))


def _chance(row: Row) -> str:
    p = row["p_variance"]
    if not known(p):
        return ""
    value = ("p < 0.001" if p < 0.001 else f"p = {p_value(p)}").replace(" ", "\N{NO-BREAK SPACE}")
    return f", a significant gap ({value})" if p < LEVEL else f", which could be chance ({value})"


def _peers(ranking: Ranking) -> Sentence:
    members, winners = ranking.confidence_set, _labels(ranking.winners)
    if not members:
        return say("The order was not tested, so it could be chance.")
    if not set(winners) & set(members):
        return say("The test on variances favours {} instead, so the lead is not firm.", names(members))
    peers = [label for label in members if label not in winners]
    it = "it" if len(winners) == 1 else "them"
    if len(members) == len(ranking.ranked):
        return say("No other estimator can be told apart from {}." if peers else "Nothing separates {}.", it)
    if peers:
        return say("{} cannot be told apart from {}.", names(peers), it)
    if any(row["in_mcs"] is None for row in ranking.ranked):
        return say("Every other estimator that was tested is significantly riskier.")
    return say("Every other estimator is significantly riskier.")


def _price(ranking: Ranking) -> list[Sentence]:
    """What the least risky portfolio takes in trading and borrowing."""
    best, baseline = ranking.ranked[0], ranking.baseline
    terms = []
    for key, words, write in [
        ("turnover", "a turnover of {} per rebalancing", percent(0)),
        ("leverage", "a gross leverage of {}", decimal(2)),
    ]:
        if known(best.get(key)):
            term = say(words, write(best[key]))
            if baseline and baseline is not best:
                term += say(" ({}:\N{NO-BREAK SPACE}{})", Name(baseline["estimator"]), write(baseline[key]))
            terms.append(term)
    return [say("Holding {} means {}.", Name(best["estimator"]), listing(terms))] if terms else []


def _doubts(best: Row) -> list[Sentence]:
    """What the reader must know before trusting the least risky row."""
    found = []
    if best["n_failed"] > 0:
        found.append(say("{} of its {} failed.", count(best["n_failed"]), counted(best["n_fits"], "fit")))
    if best["n_repaired"] > 0:
        found.append(say("Its matrix needed repair in {}.", counted(best["n_repaired"], "fit")))
    if best["min_assets"] < best["size"]:
        found.append(say("On some dates it held only {}.", counted(best["min_assets"], "asset")))
    return found
