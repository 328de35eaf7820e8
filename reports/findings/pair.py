"""Two rows side by side: how far apart they are, and whether one beats the baseline by their own test."""

from reports.results.contents import Row
from reports.results.ranking import Ranking
from reports.text.formats import decimal, gap, known, p_words
from reports.text.sentences import Name, Sentence, names, say
from strategies.aims import ALPHA, NOISY, Aim

TYPICALLY = "in a typical month, "
#: Each `answer`, as what is said of a row.
_STATEMENTS = {
    "yes": "better",
    "no": "worse",
    TYPICALLY + "yes": "better in a typical month",
    TYPICALLY + "no": "worse in a typical month",
    "probably": "probably better",
    "probably not": "probably worse",
    "about equal": "about equal",
    NOISY: "not clearly different",
}


def distance(score: float, other: float, aim: Aim) -> float:
    if not aim.is_relative:
        return score - other
    return score / other - 1 if other > 0 else float("nan")


def written(size: float, aim: Aim) -> str:
    """A distance without its sign."""
    if aim.is_relative:
        return gap(size)
    write, least = decimal(aim.decimals), 10**-aim.decimals
    return f"under {write(least)}" if abs(size) < least / 2 else write(abs(size))


def _signed(size: float, aim: Aim) -> str:
    return f"{written(size, aim)} {'higher' if size > 0 else 'lower'}"


def extent(ends: list[float], aim: Aim) -> str:
    """Such as "from 2% lower to 15% higher"."""
    return f"from {_signed(min(ends), aim)} to {_signed(max(ends), aim)}"


def challengers(ranking: Ranking) -> list[Row]:
    """The rows that were tested against a baseline which the user chose, the best first."""
    return [row for row in ranking.rivals if ranking.baseline_given and known(row.get("p_score"))]


def answer(row: Row, ranking: Ranking) -> str:
    """To "Is this row better than the baseline?"."""
    is_ahead = ranking.aim.sign * row["gap_to_baseline"] < 0
    plainly = "yes" if is_ahead else "no"
    if row["p_score"] <= ALPHA:
        return plainly
    if row.get("p_typical", 1) <= ALPHA and (row["typical_ratio"] < 1) == is_ahead:
        return TYPICALLY + plainly
    if row["p_score"] <= 2 * ALPHA:  # significant on one side, which is how the standings are tested
        return "probably" if is_ahead else "probably not"
    return "about equal" if max(map(abs, _interval(row, ranking))) <= ranking.aim.margin else NOISY


def _interval(row: Row, ranking: Ranking) -> list[float]:
    aim, base = ranking.aim, row["score"] - row["gap_to_baseline"]
    ends = [row[aim.distance + end] for end in ("_low", "_high")]
    return [distance(end * base if aim.is_spread else max(base + end, aim.floor), base, aim) for end in ends]


def question(label: str, baseline: Row) -> Sentence:
    return say("Is {} better than {}?", Name(label), Name(baseline["estimator"]))


def against_baseline(ranking: Ranking) -> list[Sentence]:
    """In full for the best of the challengers, and in a word for the others."""
    if not (ranking.baseline and (rows := challengers(ranking))):
        return []
    (row, *others), aim = rows, ranking.aim
    word, p = answer(row, ranking), p_words(row["p_score"])
    apart = _signed(distance(row["score"], ranking.baseline["score"], aim), aim)
    if word.startswith(TYPICALLY):
        typical = f"{_signed(row['typical_ratio'] - 1, aim)} ({p_words(row['p_typical'])})"
        reason = f"{typical}. Over all dates it is {apart}, which could be chance ({p})"
    elif row["p_score"] <= ALPHA:
        reason = f"{apart} ({p})"
    else:
        reason = f"{apart}, and could truly be {extent(_interval(row, ranking), aim)} ({p})"
    asked = question(row["estimator"], ranking.baseline)
    found = [say(f"{{}} {word.capitalize()}: its {aim.noun} is {reason}.", asked)]
    groups: dict[str, list[str]] = {}
    for other in others:
        groups.setdefault(_STATEMENTS[answer(other, ranking)], []).append(other["estimator"])
    clauses = [
        say("{} {} {}", names(labels), "is" if len(labels) == 1 else "are", words)
        for words, labels in groups.items()
    ]
    if clauses:
        found.append(say("Compared with {}: {}", Name(ranking.baseline["estimator"]), _in_turn(clauses)))
    return found


def _in_turn(clauses: list[Sentence]) -> Sentence:
    return say("; ".join(["{}"] * len(clauses)) + ".", *clauses)


def joined(clauses: list[Sentence]) -> Sentence:
    """One sentence, of clauses that begin with our own words."""
    first, *rest = _in_turn(clauses)
    return [first[0].upper() + first[1:], *rest]
