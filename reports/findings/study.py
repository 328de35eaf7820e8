"""A study's answer in plain sentences, claiming no more than its tests support.

Every claim and every p-value comes from one test, that against the best, so that none contradicts another.
"""

from reports.results.columns import COLUMNS
from reports.results.contents import USUAL_STRATEGY, Row
from reports.results.ranking import Ranking
from reports.text.formats import count, counted, decimal, gap, known, p_words, percent
from reports.text.sentences import Name, Sentence, Verdict, listing, names, say
from strategies.aims import AS_GOOD, BEST, NOISY, UNBEATEN, UNTESTED, WORSE, Aim

NO_BREAK = "\N{NO-BREAK SPACE}"


def verdict(rankings: list[Ranking], baseline: str, one_of_several: bool = False) -> Verdict:
    """It names the strategy unless that is the usual one, and the only one."""
    contested = [ranking for ranking in rankings if len(ranking.rivals) > 1]
    n_sizes = len(rankings)
    several = n_sizes > 1 and bool(contested)
    headline, strategy = _headline(rankings, contested), rankings[0].strategy
    return Verdict(
        headline if strategy == USUAL_STRATEGY and not one_of_several else _under(strategy, headline),
        [*_gains(contested, n_sizes), *_never_beaten(contested, n_sizes), *real_time(contested)]
        if several
        else [],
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


def _under(strategy: str, sentence: Sentence) -> Sentence:
    first, *rest = sentence
    return say(
        "Under {}, {}", strategy, [first if isinstance(first, Name) else first[0].lower() + first[1:], *rest]
    )


def _labels(rows: list[Row]) -> list[str]:
    return [row["estimator"] for row in rows]


def _at(rankings: list[Ranking], n_sizes: int) -> Sentence:
    if len(rankings) == n_sizes > 1:
        return say("at both sizes" if n_sizes == 2 else "at every size")
    return say("at N = {}", listing([count(ranking.size) for ranking in rankings]))


def _headline(rankings: list[Ranking], contested: list[Ranking]) -> Sentence:
    if not any(ranking.rivals for ranking in rankings):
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
    return abs(row[aim.versus] - aim.is_relative)


def _written(distance: float, aim: Aim) -> str:
    if aim.is_relative:
        return gap(distance)
    return "under 0.01" if distance < 0.005 else decimal(2)(distance)


def _side(aim: Aim, ahead: bool) -> str:
    return "above" if aim.higher_is_better == ahead else "below"


def _tie(labels: tuple[str, ...]) -> Sentence:
    return say("{} (tied)" if len(labels) > 1 else "{}", names(labels))


def _gains(contested: list[Ranking], n_sizes: int) -> list[Sentence]:
    """How far the winners are ahead of the baseline, over the sizes."""
    aim = contested[0].aim
    beaten = [r for r in contested if known(r.rivals[0][aim.versus]) and not r.baseline_won]
    if not beaten or beaten[0].baseline is None:
        return []
    gains = sorted(_distance(ranking.rivals[0], aim) for ranking in beaten)
    span = " to ".join(dict.fromkeys([_written(gains[0], aim), _written(gains[-1], aim)]))
    baseline = Name(beaten[0].baseline["estimator"])
    where = [] if len(beaten) == n_sizes else say(" {}", _at(beaten, n_sizes))
    lead = say(
        "The {} {} was {} {} that of {}{}", aim.best, aim.noun, span, _side(aim, True), baseline, where
    )
    tested = [r for r in beaten if not r.overtaken]
    real = [r for r in tested if r.baseline and r.baseline["standing"] == WORSE]
    unsure = [r for r in tested if r.baseline and r.baseline["in_mcs"]]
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


def only_unbeaten(label: str, where: Sentence | str, where_noisy: Sentence | str | None) -> list[Sentence]:
    found = [say("Only {} is unbeaten in the tests {}.", Name(label), where)]
    if where_noisy:
        found.append(say("It may still be far behind {}, where the evidence is noisy.", where_noisy))
    return found


def _never_beaten(contested: list[Ranking], n_sizes: int) -> list[Sentence]:
    sets = [ranking.confidence_set for ranking in contested]
    if len(sets) < 2 or not all(sets):
        return []
    always = [label for label in sets[0] if all(label in members for members in sets)]
    if not always:
        return [say("No estimator is unbeaten in the tests at all of these sizes.")]
    where = _at(contested, n_sizes)
    if len(always) == 1:
        noisy = [ranking for ranking in contested if always[0] in _labels(ranking.standing(NOISY))]
        return only_unbeaten(always[0], where, _at(noisy, n_sizes) if noisy else None)
    if all(len(ranking.rivals) == len(always) for ranking in contested):
        return [say("The tests cannot tell the estimators apart {}.", where)]
    return [say("The tests cannot choose between {}, which are unbeaten {}.", names(always), where)]


def _paragraph(ranking: Ranking, baseline: str) -> list[Sentence]:
    if not ranking.rivals:
        return [say("No estimator gave a result at this size.")]
    best = ranking.rivals[0]
    if len(ranking.rivals) == 1:
        template = "Only {} has a result, so there is nothing to compare. Its {} is {}."
        found = [say(template, Name(best["estimator"]), ranking.aim.noun, _score(ranking))]
    else:
        found = [
            _winner(ranking) + _against_baseline(ranking, baseline),
            *_peers(ranking),
            *selection(ranking),
        ]
    return [*found, *_price(ranking), *_caveats(best)]


def _score(ranking: Ranking) -> str:
    return COLUMNS[ranking.aim.key].write(ranking.rivals[0]["score"]) + ranking.aim.unit


def _winner(ranking: Ranking) -> Sentence:
    template = "The baseline {} had" if ranking.baseline_won else "{} had"
    template = "{} tied for" if len(ranking.winners) > 1 else template
    who, aim = names(_labels(ranking.winners)), ranking.aim
    return say(template + " the {} {}, {}.", who, aim.best, aim.noun, _score(ranking))


def _against_baseline(ranking: Ranking, baseline: str) -> Sentence:
    """What follows the sentence on the winner, from its space on."""
    if ranking.baseline is None:
        return say(" The baseline {} has no result here to compare with.", Name(baseline))
    others = ranking.rivals[len(ranking.winners) :] if ranking.baseline_won else ranking.rivals
    if not others or not known(others[0][ranking.aim.versus]):
        return []
    row, aim = others[0], ranking.aim
    distance = f"{_written(_distance(row, aim), aim)} {_side(aim, not ranking.baseline_won)}"
    chance = "" if ranking.overtaken else _chance(row if ranking.baseline_won else ranking.baseline)
    if ranking.baseline_won:
        return say(" The next, {}, was {} it{}.", Name(row["estimator"]), distance, chance)
    return say(" That is {} {}{}.", distance, Name(baseline), chance)


def _chance(loser: Row) -> str:
    if loser["standing"] == UNTESTED:
        return ""
    words = "a significant gap" if loser["standing"] == WORSE else "which could be chance"
    return f", {words} ({p_words(loser['p_mcs'])})"


def _peers(ranking: Ranking) -> list[Sentence]:
    if not any(row["in_mcs"] for row in ranking.ranked):
        short = all(known(row.get("score_low")) for row in ranking.rivals)
        return [say("The order was not tested{}, so it could be chance.", " on so few periods" * short)]
    it, found = "it" if len(ranking.winners) == 1 else "them", []
    if ranking.overtaken:
        found.append(
            say("The tests compare with {}, which did better still.", Name(ranking.ranked[0]["estimator"]))
        )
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


def _kept(ranking: Ranking) -> float | None:
    """The share of the winner's lead over the baseline that the selected row had, from 0 to 1."""
    if not ranking.selected or not ranking.baseline or ranking.baseline_won:
        return None
    return min(max(ranking.selected["gap_to_baseline"] / ranking.rivals[0]["gap_to_baseline"], 0), 1)


def _share(kept: float) -> str:
    return {0.0: "none", 1.0: "all"}.get(round(kept, 6)) or percent(0)(min(max(kept, 0.01), 0.99))


def real_time(rankings: list[Ranking]) -> list[Sentence]:
    """Over several sizes or strategies."""
    if not (kept := sorted(share for ranking in rankings if (share := _kept(ranking)) is not None)):
        return []
    ends = list(dict.fromkeys([_share(kept[0]), _share(kept[-1])]))
    span = ends[0] if len(ends) == 1 else f"between {ends[0]} and {ends[1]}"
    return [
        say("Following the best so far, in real time, kept {} of the winners' lead over the baseline.", span)
    ]


def selection(ranking: Ranking) -> list[Sentence]:
    if (row := ranking.selected) is None:
        return []
    aim, best = ranking.aim, ranking.rivals[0]["score"]
    distance = abs(row["score"] - best) / (best if aim.is_relative and best else 1)
    relation = (
        f"{_written(distance, aim)} {_side(aim, ranking.overtaken)}" if distance > 1e-9 else "the same as"
    )
    words = "Following the best so far ({}) gave {}, {} the best in hindsight{}."
    chance = "" if ranking.overtaken or distance <= 1e-9 else _chance(row)
    found = say(words, Name(row["estimator"]), COLUMNS[aim.key].write(row["score"]), relation, chance)
    if (kept := _kept(ranking)) is not None:
        found += say(" So {} of the lead over the baseline could be had in real time.", _share(kept))
    return [found]


def _who_is(rows: list[Row]) -> Sentence:
    return say("{} is" if len(rows) == 1 else "{} are", names(_labels(rows)))


def _price(ranking: Ranking) -> list[Sentence]:
    """What the best portfolio takes in trading and borrowing."""
    best, baseline = ranking.rivals[0], ranking.baseline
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


def _caveats(best: Row) -> list[Sentence]:
    """What the reader must know before trusting the best row."""
    found = []
    if best["n_failed"] > 0:
        found.append(say("{} of its {} failed.", count(best["n_failed"]), counted(best["n_fits"], "fit")))
    if best["n_repaired"] > 0:
        found.append(say("Its matrix needed repair in {}.", counted(best["n_repaired"], "fit")))
    return found
