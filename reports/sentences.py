"""Sentences that keep the estimators' names apart from our words, so that each medium can mark them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

MOST_LISTED = 7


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
    if len(items) > MOST_LISTED + 1:
        items = [*items[:MOST_LISTED], f"{len(items) - MOST_LISTED:,} others"]
    return listing(items)


def names(labels: Iterable[str]) -> Sentence:
    return some([Name(label) for label in labels])
