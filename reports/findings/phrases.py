"""Small pieces of sentences that several findings share."""

from collections.abc import Sequence, Sized

from reports.results.rows import RankedRow
from reports.text.sentences import Name, Sentence, names, say

NO_BREAK = "\N{NO-BREAK SPACE}"
TYPICAL_MONTH = "A typical month counts calm and turbulent times alike, so that no crash decides it."


def named(rows: Sequence[RankedRow]) -> Sentence:
    return names(row.label for row in rows)


def is_or_are(subjects: Sized) -> str:
    return "is" if len(subjects) == 1 else "are"


def beside(row: RankedRow, figure: str) -> Sentence:
    """Give another row's figure in brackets, such as " (1/n: 5%)"."""
    return say(" ({}:{}{})", Name(row.label), NO_BREAK, figure)


def in_turn(clauses: Sequence[Sentence]) -> Sentence:
    """Join clauses with semicolons, and end them with a full stop."""
    return say("; ".join(["{}"] * len(clauses)) + ".", *clauses)


def capitalised(text: str) -> str:
    """Make the first letter a capital, and leave the others as they are."""
    return text[:1].upper() + text[1:]


def with_typical_month(sentences: list[Sentence]) -> list[Sentence]:
    """Return the sentences, followed by what a typical month is if any of them speaks of one."""
    is_mentioned = any("typical month" in piece for sentence in sentences for piece in sentence)
    return [*sentences, say(TYPICAL_MONTH)] if is_mentioned else sentences
