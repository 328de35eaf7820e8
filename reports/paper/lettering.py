"""Text for matplotlib that is never read as mathematics, in fonts that have its characters."""

import warnings
from collections.abc import Collection, Iterable
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams

from reports.text.escaping import code_point, plain, shorten_apart

#: An estimator's name is cut to this length.
LONGEST_NAME = 48
#: The mean width of a character, in font sizes.
CHARACTER_WIDTH = 0.6
#: A warning lists at most this many characters.
MOST_LISTED = 12
#: Last Resort has a box for every character, and the cm and STIX fonts are for mathematics.
_UNFIT_FONTS = ("Last Resort", "cm", "STIX")


class Lettering:
    """The text of one figure. Pass each string through it before asking for `style`, as it may add a font."""

    def __init__(self, size: float, names: Iterable[str]) -> None:
        self.size = size
        self.short_names = shorten_apart(names, LONGEST_NAME)
        self.families = list(dict.fromkeys([*rcParams["font.family"], "DejaVu Sans"]))
        #: The characters that no font has, in the order in which they came.
        self.missing: dict[str, None] = {}

    def __call__(self, text: str) -> str:
        """Return `text` in characters that can be drawn."""
        return "".join(map(self._drawable, plain(text)))

    def name(self, label: str) -> str:
        """Return an estimator's label, shortened if it is long, in characters that can be drawn."""
        return self(self.short_names.get(label, label))

    def style(self, scale: float = 1, **more: Any) -> dict[str, Any]:
        """Return the options of a text that is `scale` times the figure's font size."""
        return {
            "fontfamily": list(self.families),
            "fontsize": scale * self.size,
            "parse_math": False,
            "usetex": False,
            **more,
        }

    def _drawable(self, character: str) -> str:
        if character.isascii() or any(_family_has(family, character) for family in self.families):
            return character
        family = _family_with(character)
        if family:
            self.families.append(family)
            return character
        # Empty boxes would make different names look the same.
        self.missing[character] = None
        return code_point(character)


def warn_of(missing: Collection[str]) -> None:
    """Warn of the characters that no font has, if there are any."""
    if not missing:
        return
    listed = " ".join(list(missing)[:MOST_LISTED])
    if len(missing) > MOST_LISTED:
        listed += " ..."
    warnings.warn(
        f"No font that matplotlib knows has {listed}, so figures show their code points. Install one that "
        "has, such as Noto Sans CJK, and delete the font list in matplotlib.get_cachedir().",
        stacklevel=4,
    )


def width(texts: Iterable[str], size: float) -> float:
    """Return about how many points the longest of `texts` takes at the font size `size`."""
    return CHARACTER_WIDTH * size * max(map(len, texts), default=0)


def row_text_scale(n_rows: int) -> float:
    """Return the size of a row's text relative to other text. Smaller text lets a hundred rows fit a page."""
    return 1 if n_rows <= 50 else 0.75


def _file_has(file: str, character: str) -> bool:
    try:
        return font_manager.get_font(file).get_char_index(ord(character)) != 0
    except (OSError, RuntimeError):  # The font was removed, or FreeType cannot read it.
        return False


def _family_has(family: str, character: str) -> bool:
    """Return whether the file that matplotlib would choose for a family has the character."""
    file = font_manager.findfont(font_manager.FontProperties(family=[family]))
    return _file_has(file, character)


@cache
def _family_with(character: str) -> str | None:
    """Return the first installed family that has the character, or None."""
    families = set()
    for font in font_manager.fontManager.ttflist:
        is_fit = font.style == "normal" and not font.name.startswith(_UNFIT_FONTS)
        if is_fit and _file_has(font.fname, character):
            families.add(font.name)
    for family in sorted(families):
        if _family_has(family, character):
            return family
    return None
