"""The one way to make HTML. It escapes whatever it did not make itself."""

import re
from collections.abc import Iterable
from functools import cache
from html import escape
from pathlib import Path

from reports.text.escaping import plain
from reports.text.sentences import Name, Sentence

_UNBROKEN = re.compile(r"(--[a-z][a-z-]{1,24})")


class Html(str):
    """Markup. Joined to other text with +, it is text again."""

    __slots__ = ()


def _safe(value: object) -> str:
    return value if type(value) is Html else escape(plain(value))


def join(parts: Iterable[object]) -> Html:
    return Html("".join(map(_safe, parts)))


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """An element. In attributes `class_` is class, `data_key` is data-key, and None is left out."""
    written = [
        f' {_attribute(key)}="{_safe(value)}"' for key, value in attributes.items() if value is not None
    ]
    return Html(f"<{name}{''.join(written)}>{''.join(map(_safe, children))}</{name}>")


@cache
def _attribute(key: str) -> str:
    return key.rstrip("_").replace("_", "-")


def classes(*names: object) -> str | None:
    """Those of `names` that are not empty or false, for a class attribute."""
    return " ".join(str(name) for name in names if name) or None


def prose(*sentences: Sentence) -> Html:
    return Html(" ".join(join(map(_marked, sentence)) for sentence in sentences))


def words(text: str) -> Html:
    """Text in which no line ends inside a flag or inside N = 30."""
    pieces = _UNBROKEN.split(text.replace("N = ", "N\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"))
    return join(tag("span", piece, class_="short") if i % 2 else piece for i, piece in enumerate(pieces))


def _marked(part: str) -> str:
    if not isinstance(part, Name):
        return words(part)
    # A short name such as lw-nl is never broken at its hyphen.
    return tag("b", part, class_="name short" if len(part) <= 16 else "name")


def position(share: float) -> Html:
    return Html(f"{100 * share:.4g}%")


@cache
def assets(*names: str) -> Html:
    folder = Path(__file__).with_name("assets")
    return Html("".join((folder / name).read_text(encoding="utf-8") for name in names))
