"""What the readers tell the user: refusals, and notes for the account."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

PARTIAL = "partial period"


class DataError(ValueError):
    """The data, or an option for reading it, was refused.

    Parameters
    ----------
    message : str
        The cause and the remedy. Control characters in it are spelled out.
    """

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


class NoTable(DataError):
    """There is no dated table here at all, so another sheet or file may be tried."""


class Note(NamedTuple):
    """One line of the account of how a source was read."""

    topic: str
    text: str
    #: Whether it can change a study's result, and so is always printed.
    warn: bool = False
    #: The one period that it concerns, if any: the note goes when that period is cut off.
    date: np.datetime64 | None = None


def printable(text: str) -> str:
    """Spell out control characters, so that a cell cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(cell: object, limit: int = 60) -> str:
    """Put a cell's text in quotation marks, cut to `limit` characters."""
    text = str(cell)
    return f'"{text}"' if len(text) <= limit else f'"{text[:limit]}..."'


def listed(items: Iterable[object], limit: int = 6) -> str:
    """Join the first `limit` items with commas, and count the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - limit:,} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + rest


def counted(count: int | np.integer, noun: str) -> str:
    """Write a count with its noun, such as "1 date" or "1,200 dates"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
