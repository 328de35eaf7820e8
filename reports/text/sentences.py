"""Sentences that keep the estimators' names apart from our words, so that each medium can mark them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

#: A shortened listing has at least FEWEST_LISTED items. It stops at MOST_LISTED, or at so many characters.
FEWEST_LISTED = 2
MOST_LISTED = 7
MOST_CHARACTERS = 90


class Name(str):
    """An estimator's label inside a sentence."""


#: The pieces of a sentence, of which some are Names. Joined with nothing between them, they give its text.
Sentence = list[str]


class Verdict(NamedTuple):
    """The answer in one sentence, what qualifies it, and a paragraph for each size or design."""

    headline: Sentence
    support: list[Sentence]
    paragraphs: dict[object, list[Sentence]]


def say(template: str, *values: str | Sentence) -> Sentence:
    """Fill each {} of `template`, which must be our own text, with one of `values`."""
    first, *following = template.split("{}")
    pieces = [first]
    for value, words in zip(values, following, strict=True):
        if isinstance(value, str):
            pieces.append(value)
        else:
            pieces.extend(value)
        pieces.append(words)
    return [piece for piece in pieces if piece]


def listing(items: Sequence[str | Sentence]) -> Sentence:
    """Return all the items, as in "a, b and c"."""
    if len(items) == 1:
        return say("{}", *items)
    all_but_last = ", ".join(["{}"] * (len(items) - 1))
    return say(all_but_last + " and {}", *items)


def some(items: Sequence[str | Sentence]) -> Sentence:
    """Return a listing that stops where nobody would read on, as in "a, b and 12 others"."""
    n_listed = 0
    n_characters = 0
    for item in items[:MOST_LISTED]:
        n_characters += len("".join(item))
        if n_characters <= MOST_CHARACTERS:
            n_listed += 1
    n_listed = max(n_listed, FEWEST_LISTED)
    n_others = len(items) - n_listed
    if n_others <= 1:  # Naming the last is no longer than counting it.
        return listing(items)
    return listing([*items[:n_listed], f"{n_others:,} others"])


def names(labels: Iterable[str]) -> Sentence:
    """Return a listing of estimators, shortened if it is long."""
    return some([Name(label) for label in labels])
