"""Text for matplotlib that is never read as mathematics, in fonts that have its characters."""

import warnings
from collections.abc import Collection, Iterable
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams

from reports.text.escaping import plain, shorten_apart

#: An estimator's name is cut to this length.
LONGEST_NAME = 48
#: The mean width of a character, in font sizes.
CHARACTER_WIDTH = 0.6


class Lettering:
    """The text of one figure. Pass each string through it before asking for `style`."""

    def __init__(self, size: float, names: Iterable[str]) -> None:
        self.size = size
        self.short = shorten_apart(names, LONGEST_NAME)
        self.families = list(dict.fromkeys([*rcParams["font.family"], "DejaVu Sans"]))
        self.missing: dict[str, None] = {}

    def __call__(self, text: str) -> str:
        return "".join(c if c.isascii() else self._drawable(c) for c in plain(text))

    def name(self, label: str) -> str:
        return self(self.short.get(label, label))

    def style(self, scale: float = 1, **more: Any) -> dict[str, Any]:
        font = {"fontfamily": list(self.families), "fontsize": scale * self.size}
        return font | {"parse_math": False, "usetex": False} | more

    def _drawable(self, character: str) -> str:
        if any(_has(font_manager.findfont(_font(family)), character) for family in self.families):
            return character
        if family := _family_with(character):
            self.families.append(family)
            return character
        # Empty boxes would make different names look the same.
        self.missing[character] = None
        return ascii(character)[1:-1]


def warn_of(missing: Collection[str]) -> None:
    if missing:
        some = " ".join(list(missing)[:12]) + (" ..." if len(missing) > 12 else "")
        warnings.warn(
            f"No font that matplotlib knows has {some}, so figures show their code points. Install one that "
            "has, such as Noto Sans CJK, and delete the font list in matplotlib.get_cachedir().",
            stacklevel=4,
        )


def width(texts: Iterable[str], size: float) -> float:
    """About how many points the longest of `texts` takes."""
    return CHARACTER_WIDTH * size * max(map(len, texts), default=0)


def _font(family: str) -> font_manager.FontProperties:
    return font_manager.FontProperties(family=[family])


def _has(file: str, character: str) -> bool:
    try:
        return bool(font_manager.get_font(file).get_char_index(ord(character)))
    except (OSError, RuntimeError):  # a font that was removed, or that FreeType cannot read
        return False


@cache
def _family_with(character: str) -> str | None:
    # Last Resort has a box for every character, and the cm and STIX fonts are for mathematics.
    fonts = [
        f for f in font_manager.fontManager.ttflist if not f.name.startswith(("Last Resort", "cm", "STIX"))
    ]
    names = sorted({font.name for font in fonts if font.style == "normal" and _has(font.fname, character)})
    return next((name for name in names if _has(font_manager.findfont(_font(name)), character)), None)
