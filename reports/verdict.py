"""A study's answer in plain sentences, claiming no more than its tests support.

Every claim and every p-value comes from one test, that against the best, so that none contradicts another.
"""

from reports.contents import Row
from reports.formats import count, counted, decimal, gap, known, p_value, percent
from reports.ranking import AS_GOOD, BEST, NOISY, UNBEATEN, UNTESTED, WORSE, Aim, Ranking
from reports.sentences import Name, Sentence, Verdict, listing, names, say

NO_BREAK = "\N{NO-BREAK SPACE}"


def verdict(rankings: list[Ranking], baseline: str) -> Verdict:
    contested = [ranking for ranking in rankings if len(ranking.ranked) > 1]
    several = len(rankings) > 1 and bool(contested)
    return Verdict(
        _headline(rankings, contested),
        _gains(contested, len(rankings)) + _never_beaten(contested, len(rankings)) if several else [],
        {ranking.size: _paragraph(ranking, baseline) for ranking in rankings},
    )


def key(rankings: list[Ranking]) -> list[Sentence]:
    """What the standings in these rankings mean."""
    present = {row["standing"] for ranking in rankings for row in ranking.ranked}
    meanings = {
        BEST: "Each row is tested against the best at 95%, allowing for the best being picked from many.",
        AS_GOOD: "As good as the best: not significantly worse, and shown to be close.",
        UNBEATEN: "Unbeaten: not significantly worse.",
        NOISY: "Too noisy to say: not significantly worse, but it may be far behind.",
    }
    return [say(meaning) for standing, meaning in meanings.items() if standing in present]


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
    aim = contested[0].aim
    if len(won) > 1:
        shares = [say("{} {}", _tie(labels), _at(where, len(rankings))) for labels, where in won.items()]
        who = "least risky estimator" if aim.key == "SD" else f"estimator with {_prize(aim)}"
        return say(f"The {who} depends on the size: " + "; ".join(["{}"] * len(shares)) + ".", *shares)
    (labels,) = won
    where = _at(contested, len(rankings))
    if len(labels) > 1:
        return say("{} tied for {} {}.", names(labels), _prize(aim), where)
    if contested[0].baseline_won:
        better = f"had a {'higher' if aim.higher_is_better else 'lower'} {aim.noun}"
        better = "was less risky" if aim.key == "SD" else better
        return say("No estimator {} than the baseline {} {}.", better, names(labels), where)
    return say("{} gave {} {}.", names(labels), _prize(aim), where)


def _prize(aim: Aim) -> str:
    return "the least risky portfolio" if aim.key == "SD" else f"the {aim.best} {aim.noun}"


def _distance(row: Row, aim: Aim) -> float:
    """How far a row is from the baseline, either way."""
    return abs(row[aim.versus] - (aim.versus == "to_baseline"))


def _written(distance: float, aim: Aim) -> str:
    if aim.versus == "to_baseline":
        return gap(distance)
    return "under 0.01" if distance < 0.005 else decimal(2)(distance)


def _side(aim: Aim, ahead: bool) -> str:
    return "above" if aim.higher_is_better == ahead else "below"


def _tie(labels: tuple[str, ...]) -> Sentence:
    return say("{} (tied)" if len(labels) > 1 else "{}", names(labels))


def _gains(contested: list[Ranking], n_sizes: int) -> list[Sentence]:
    """How far the winners are ahead of the baseline, over the sizes."""
    aim = contested[0].aim
    beaten = [r for r in contested if known(r.ranked[0][aim.versus]) and not r.baseline_won]
    if not beaten or beaten[0].baseline is None:
        return []
    gains = sorted(_distance(ranking.ranked[0], aim) for ranking in beaten)
    span = " to ".join(dict.fromkeys([_written(gains[0], aim), _written(gains[-1], aim)]))
    baseline = Name(beaten[0].baseline["estimator"])
    where = [] if len(beaten) == n_sizes else say(" {}", _at(beaten, n_sizes))
    lead = say(
        "The {} {} was {} {} that of {}{}", aim.best, aim.noun, span, _side(aim, True), baseline, where
    )
    real = [r for r in beaten if r.baseline and r.baseline["standing"] == WORSE]
    unsure = [r for r in beaten if r.baseline and r.baseline["in_mcs"]]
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
        return [say("No estimator is unbeaten in the tests at all of these sizes.")]
    where = _at(contested, n_sizes)
    if len(always) == 1:
        return [say("Only {} is unbeaten in the tests {}.", names(always), where)]
    if all(len(ranking.ranked) == len(always) for ranking in contested):
        return [say("The tests cannot tell the estimators apart {}.", where)]
    return [say("The tests cannot choose between {}, which are unbeaten {}.", names(always), where)]


def _paragraph(ranking: Ranking, baseline: str) -> list[Sentence]:
    if not ranking.ranked:
        return [say("No estimator gave a result at this size.")]
    best = ranking.ranked[0]
    if len(ranking.ranked) == 1:
        template = "Only {} has a result, so there is nothing to compare. Its {} is {}."
        found = [say(template, Name(best["estimator"]), ranking.aim.noun, _score(ranking))]
    else:
        found = [_winner(ranking) + _against_baseline(ranking, baseline), *_peers(ranking)]
    return [*found, *_price(ranking), *_doubts(best)]


def _score(ranking: Ranking) -> str:
    return ranking.aim.write(ranking.ranked[0]["score"]) + ranking.aim.unit


def _winner(ranking: Ranking) -> Sentence:
    template = "The baseline {} had" if ranking.baseline_won else "{} had"
    template = "{} tied for" if len(ranking.winners) > 1 else template
    who, aim = names(_labels(ranking.winners)), ranking.aim
    return say(template + " the {} {}, {}.", who, aim.best, aim.noun, _score(ranking))


def _against_baseline(ranking: Ranking, baseline: str) -> Sentence:
    """What follows the sentence on the winner, from its space on."""
    if ranking.baseline is None:
        return say(" The baseline {} has no result here to compare with.", Name(baseline))
    others = ranking.ranked[len(ranking.winners) :] if ranking.baseline_won else ranking.ranked
    if not others or not known(others[0][ranking.aim.versus]):
        return []
    row, aim = others[0], ranking.aim
    distance = f"{_written(_distance(row, aim), aim)} {_side(aim, not ranking.baseline_won)}"
    if ranking.baseline_won:
        return say(" The next, {}, was {} it{}.", Name(row["estimator"]), distance, _chance(row))
    return say(" That is {} {}{}.", distance, Name(baseline), _chance(ranking.baseline))


def _chance(loser: Row) -> str:
    if loser["standing"] == UNTESTED:
        return ""
    written = p_value(loser["p_mcs"])
    value = f"p < {written[1:]}" if written.startswith("<") else f"p = {written}"
    words = "a significant gap" if loser["standing"] == WORSE else "which could be chance"
    return f", {words} ({value.replace(' ', NO_BREAK)})"


def _peers(ranking: Ranking) -> list[Sentence]:
    if not ranking.confidence_set:
        short = all(known(row.get("score_low")) for row in ranking.ranked)
        return [say("The order was not tested{}, so it could be chance.", " on so few periods" * short)]
    it, found = "it" if len(ranking.winners) == 1 else "them", []
    if close := ranking.standing(AS_GOOD):
        behind = _written(max(row["behind_at_most"] for row in close), ranking.aim)
        found.append(say("{} as good: at worst {} behind.", _who_is(close), behind))
    if unbeaten := ranking.standing(UNBEATEN):
        found.append(say("{} cannot be told apart from {}.", names(_labels(unbeaten)), it))
    if noisy := ranking.standing(NOISY):
        found.append(say("For {} the evidence is too noisy to say.", names(_labels(noisy))))
    if ranking.standing(WORSE):
        which = " that was tested" if ranking.standing(UNTESTED) else ""
        worse = "riskier" if ranking.aim.key == "SD" else "worse"
        found.append(say("Every other estimator{} is significantly {}.", which, worse))
    return found or [
        say("No other estimator was tested." if ranking.standing(UNTESTED) else "Nothing separates them.")
    ]


def _who_is(rows: list[Row]) -> Sentence:
    return say("{} is" if len(rows) == 1 else "{} are", names(_labels(rows)))


def _price(ranking: Ranking) -> list[Sentence]:
    """What the best portfolio takes in trading and borrowing."""
    best, baseline = ranking.ranked[0], ranking.baseline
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
