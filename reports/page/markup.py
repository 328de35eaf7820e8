"""The one way to make HTML. It escapes whatever it did not make itself."""

import re
from collections.abc import Iterable
from functools import cache
from html import escape
from pathlib import Path

from reports.text.escaping import plain
from reports.text.sentences import Name, Sentence

#: A flag or a date.
_UNBROKEN = re.compile(r"(--[a-z][a-z-]{1,24}|\d{4}-\d\d-\d\d)")
#: A name of up to this many characters, such as lw-nl, is not broken at a hyphen or a space.
SHORT_NAME = 26


class Html(str):
    """Text that is markup already, and so is not escaped. Joined to other text with +, it is text again."""

    __slots__ = ()


#: What stands for an element that is left out.
NOTHING = Html()


def _safe(value: object) -> str:
    if type(value) is Html:
        return value
    return escape(plain(value))


def join(parts: Iterable[object]) -> Html:
    """Return the parts one after another, with those that are text escaped."""
    return Html("".join(map(_safe, parts)))


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """Return an element. The attribute `class_` is class, `data_key` is data-key, and None is left out."""
    opening = name
    for key, value in attributes.items():
        if value is not None:
            opening += f' {_attribute(key)}="{_safe(value)}"'
    return Html(f"<{opening}>{join(children)}</{name}>")


@cache
def _attribute(key: str) -> str:
    return key.rstrip("_").replace("_", "-")


def paragraph(text: str, kind: str | None = None) -> Html:
    """Return a paragraph of the class `kind`, or nothing if there is no text."""
    if not text:
        return NOTHING
    return tag("p", text, class_=kind)


def classes(*names: str, **conditions: bool) -> str | None:
    """Return a class attribute with the `names` that are not empty, and the `conditions` that are true."""
    chosen = [name for name in names if name]
    chosen += [name for name, holds in conditions.items() if holds]
    return " ".join(chosen) or None


def prose(*sentences: Sentence) -> Html:
    """Return sentences as running text, with the estimators' names in bold."""
    return Html(" ".join(join(map(_marked, sentence)) for sentence in sentences))


def _marked(piece: str) -> Html:
    if isinstance(piece, Name):
        return tag("b", piece, class_=classes("name", short=len(piece) <= SHORT_NAME))
    return words(piece)


def words(text: str) -> Html:
    """Return text in which no line can end inside a flag, a date or "N = 30"."""
    return unbroken(text.replace("N = ", "N\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"))


def unbroken(text: str) -> Html:
    """Return the very same characters, marked so that no line can end inside a flag or a date."""
    pieces = _UNBROKEN.split(text)
    # The flags and dates are every second piece.
    pieces[1::2] = [tag("span", piece, class_="short") for piece in pieces[1::2]]
    return join(pieces)


def position(share: float) -> Html:
    """Return a share of a width or a height as a percentage."""
    return Html(f"{100 * share:.4g}%")


@cache
def assets(*names: str) -> Html:
    """Return the text of some style sheets or scripts, one after another."""
    folder = Path(__file__).with_name("assets")
    return Html("".join((folder / name).read_text(encoding="utf-8") for name in names))
