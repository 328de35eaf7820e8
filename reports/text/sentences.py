"""Sentences that keep the estimators' names apart from our words, so that each medium can mark them."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

#: A listing stops at this many items, or from the second on at this many characters.
MOST_LISTED, LONGEST_LISTING = 7, 90


class Name(str):
    """An estimator's label inside a sentence."""


Sentence = list[str]


class Verdict(NamedTuple):
    """The answer in one sentence, what qualifies it, and a paragraph for each size or design."""

    headline: Sentence
    support: list[Sentence]
    paragraphs: dict[object, list[Sentence]]


def say(template: str, *values: str | Sentence) -> Sentence:
    """Fill each {} of `template`, which must be our own text, with one of `values`."""
    first, *rest = template.split("{}")
    parts = [first]
    for value, words in zip(values, rest, strict=True):
        parts += [value, words] if isinstance(value, str) else [*value, words]
    return [part for part in parts if part]


def listing(items: Sequence[str | Sentence]) -> Sentence:
    """a, b and c"""
    if len(items) == 1:
        return say("{}", *items)
    return say(", ".join(["{}"] * (len(items) - 1)) + " and {}", *items)


def some(items: Sequence[str | Sentence]) -> Sentence:
    """A listing that stops where nobody would read on."""
    lengths = accumulate(len("".join(item)) for item in items[:MOST_LISTED])
    most = max(sum(length <= LONGEST_LISTING for length in lengths), 2)
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} others"]
    return listing(items)


def names(labels: Iterable[str]) -> Sentence:
    return some([Name(label) for label in labels])
