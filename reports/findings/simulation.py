"""A simulation's answer in plain sentences."""

import math
from collections import Counter

from reports.results.designs import Design, Setting
from reports.text.formats import count, counted, known
from reports.text.sentences import Name, Sentence, Verdict, listing, names, say


def verdict(found: list[Design]) -> Verdict:
    total = sum(len(design.contested("loss")) for design in found)
    if total:
        headline = _most_wins(found, "loss", "came closest to the true covariance matrix")
    elif any(design.ranked(setting, "loss") for design in found for setting in design.settings):
        headline = say("There is nothing to compare: no setting has results for two estimators.")
    else:
        headline = say("No estimator gave a result.")
    portfolio = _most_wins(found, "gmvp_ratio", "gave the portfolio of lowest true variance")
    return Verdict(headline, [portfolio] if portfolio else [], {d.name: _paragraph(d) for d in found})


def _share(wins: int, total: int) -> str:
    if wins == total:
        return {1: "in the one setting compared", 2: "in both settings"}.get(
            total, f"in all {total} settings"
        )
    return f"in {count(wins)} of {count(total)} settings"


def _most_wins(found: list[Design], measure: str, did: str) -> Sentence:
    wins = sum((design.wins(measure) for design in found), Counter[str]())
    if not wins:
        return []
    most, total = max(wins.values()), sum(len(design.contested(measure)) for design in found)
    leaders = _leaders(wins)
    verb = ("each " if len(leaders) > 1 else "") + did + (" most often," if most < total else "")
    return say("{} {} {}.", names(leaders), verb, _share(most, total))


def _paragraph(design: Design) -> list[Sentence]:
    contested = design.contested("loss")
    if not contested:
        return [say("No setting has results for two estimators.")]
    (first, most), *others = design.wins("loss").most_common()
    clauses = [say("{} had the lowest loss {}", Name(first), _share(most, len(contested)))]
    clauses += [say("{} in {}", Name(label), count(number)) for label, number in others]
    portfolio = _most_wins([design], "gmvp_ratio", "gave the least risky portfolio")
    sentences = [say("{}.", listing(clauses)), _by_length(design), _margins(design, contested), portfolio]
    return [sentence for sentence in sentences if sentence]


def _by_length(design: Design) -> Sentence:
    """Who had the lowest loss at each number of periods, if that changes."""
    lengths: dict[tuple[str, ...], list[str]] = {}
    for periods, part in design.by_periods().items():
        if wins := part.wins("loss"):
            lengths.setdefault(tuple(sorted(_leaders(wins))), []).append(count(periods))
    clauses = [say("{} with {} periods", names(who), listing(found)) for who, found in lengths.items()]
    if len(clauses) < 2:
        return []
    return say("The leader changes with the length of the sample: {}.", listing(clauses))


def _leaders(wins: Counter[str]) -> list[str]:
    return [label for label, number in wins.items() if number == max(wins.values())]


def _margins(design: Design, contested: list[Setting]) -> Sentence:
    """Estimators share their draws, so treating their errors as independent is only a guide."""
    pairs = [design.ranked(setting, "loss")[:2] for setting in contested]
    if not all(known(row["se"]) for pair in pairs for row in pair):
        return say("There are too few replications for standard errors, so the order could be chance.")
    close = sum(b["loss"] - a["loss"] <= 2 * math.hypot(a["se"], b["se"]) for a, b in pairs)
    if close:
        return say("In {} the runner-up is within two standard errors.", counted(close, "setting"))
    return say("The runner-up is always more than two standard errors behind.")
