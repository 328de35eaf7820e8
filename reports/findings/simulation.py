"""A simulation's answer in plain sentences. To a reader, each `Case` is a setting."""

import math
from collections import Counter

from reports.results.designs import Case, Design
from reports.text.formats import count, counted, known
from reports.text.sentences import Name, Sentence, Verdict, listing, names, say


def verdict(designs: list[Design]) -> Verdict:
    """Give the answer over all designs, and a paragraph for each."""
    portfolio = _most_wins(designs, "gmvp_ratio", "gave the portfolio of lowest true variance")
    paragraphs: dict[object, list[Sentence]] = {design.name: _paragraph(design) for design in designs}
    return Verdict(_headline(designs), [portfolio] if portfolio else [], paragraphs)


def _headline(designs: list[Design]) -> Sentence:
    if any(design.contested("loss") for design in designs):
        return _most_wins(designs, "loss", "came closest to the true covariance matrix")
    if any(known(losses.value("loss")) for design in designs for losses in design.results):
        return say("There is nothing to compare: no setting has results for two estimators.")
    return say("No estimator gave a result.")


def _share(wins: int, total: int) -> str:
    if wins < total:
        return f"in {count(wins)} of {count(total)} settings"
    if total == 1:
        return "in the one setting compared"
    return "in both settings" if total == 2 else f"in all {total} settings"


def _leaders(wins: Counter[str]) -> list[str]:
    most = max(wins.values())
    return [label for label, number in wins.items() if number == most]


def _most_wins(designs: list[Design], measure: str, feat: str) -> Sentence:
    """Say who had the lowest of this loss most often. The sentence is empty if nothing was contested."""
    wins = Counter[str]()
    total = 0
    for design in designs:
        wins += design.wins(measure)
        total += len(design.contested(measure))
    if not wins:
        return []
    leaders = _leaders(wins)
    most = wins[leaders[0]]
    if len(leaders) > 1:
        feat = f"each {feat}"
    if most < total:
        feat = f"{feat} most often,"
    return say("{} {} {}.", names(leaders), feat, _share(most, total))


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
    """Say who had the lowest loss at each number of periods, if that changes."""
    lengths: dict[tuple[str, ...], list[str]] = {}
    for periods, part in design.by_periods().items():
        wins = part.wins("loss")
        if wins:
            leaders = tuple(sorted(_leaders(wins)))
            lengths.setdefault(leaders, []).append(count(periods))
    if len(lengths) < 2:
        return []
    clauses = [say("{} with {} periods", names(who), listing(found)) for who, found in lengths.items()]
    return say("The leader changes with the length of the sample: {}.", listing(clauses))


def _margins(design: Design, contested: list[Case]) -> Sentence:
    """Say how often the lead is small. It is only a guide, as estimators share their draws."""
    n_close = 0
    for case in contested:
        best, second = design.ranked(case, "loss")[:2]
        error = math.hypot(best.value("se"), second.value("se"))
        if not known(error):
            return say("There are too few replications for standard errors, so the order could be chance.")
        if second.value("loss") - best.value("loss") <= 2 * error:
            n_close += 1
    if n_close:
        return say("In {} the runner-up is within two standard errors.", counted(n_close, "setting"))
    return say("The runner-up is always more than two standard errors behind.")
