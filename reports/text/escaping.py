"""Users' text stays text: in a terminal, a spreadsheet, LaTeX and Markdown."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame

# Control codes, line separators, marks that reverse the direction of text, and halves of surrogate pairs.
_INVISIBLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# The start of a cell that a spreadsheet would run.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@]")
# The name of an argument in a label, as in "saf(n_factors=3)" and "lw [window 60]".
_KEYWORD = re.compile(r"(?<=[(\[ ])(\w+=|window )")
_BETWEEN_HYPHENS = re.compile(r"(?<=-)(?=-)")
_MARKDOWN = re.compile(r"[\\`*_\[\]<>|$&~#]")
_GREEK_LETTERS = "αβγδθκλμνρστφω"
_GREEK_NAMES = "alpha beta gamma delta theta kappa lambda mu nu rho sigma tau phi omega"


def _latex_replacements() -> dict[int, str]:
    """Return what LaTeX needs in place of each character that it would act on, for `str.translate`."""
    replacements = {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r'\texttt{"}',
        "`": r"\textasciigrave{}",
        "\N{NO-BREAK SPACE}": "~",
        "\N{EN DASH}": "--",
        "\N{EM DASH}": "---",
        "\N{PLUS-MINUS SIGN}": r"$\pm$",
    }
    for character in "&%$#_{}":
        replacements[character] = "\\" + character
    # After the end of a table's row, a bare [ or * would be read as an argument of \\.
    for character in "[]*":
        replacements[character] = "{" + character + "}"
    for letter, name in zip(_GREEK_LETTERS, _GREEK_NAMES.split(), strict=True):
        replacements[letter] = f"$\\{name}$"
    return str.maketrans(replacements)


_LATEX = _latex_replacements()
#: Beyond ASCII, what pdflatex sets with no package: Latin letters and common signs.
_SETTABLE = re.compile("[\xa1-\u017e\u0218-\u021b\u2018\u2019\u201c\u201d\u2026\u20ac]")
#: Of those, the ones that only the font encoding T1 has, and the ones that it lacks too.
_ONLY_IN_T1 = "ĄąĘęĮįŲųÐðÞþĐđŊŋ«»"
_IN_NEITHER = "ĦħĸĿŀŉŦŧ"
#: The part of a file's name that comes from a text has at most this many characters.
LONGEST_SLUG = 60


def plain(text: object) -> str:
    r"""Return a text on one line, with its control characters written out, such as \n and \x1b.

    Parameters
    ----------
    text : object
        Anything that may have come from a user's file. It is turned into text with `str`.

    Returns
    -------
    str
        Text that cannot move a terminal's cursor or reverse the direction of what follows it.
    """
    return _INVISIBLE.sub(lambda match: code_point(match.group()), str(text))


def code_point(character: str) -> str:
    """Return a character as Python would escape it in a string."""
    return ascii(character)[1:-1]


def shorten(text: str, width: int) -> str:
    """Cut `text` in the middle, since labels such as saf(n_factors=3) differ at their ends."""
    if len(text) <= width:
        return text
    n_last = (width - 1) // 2
    n_first = width - 1 - n_last
    return f"{text[:n_first]}…{text[-n_last:]}"


def shorten_apart(texts: Iterable[str], width: int) -> dict[str, str]:
    """Return a short form for each text, no two of them alike.

    It is the text without its arguments' names, if that is enough. Otherwise the texts are cut, and if even
    that makes two alike they stay whole.
    """
    whole = {text: text for text in texts}
    unnamed = {text: text if len(text) <= width else _KEYWORD.sub("", text) for text in whole}
    if _are_distinct(unnamed) and all(len(form) <= width for form in unnamed.values()):
        return unnamed
    cut = _cut_apart(whole, width)
    return cut if _are_distinct(cut) else whole


def _are_distinct(forms: dict[str, str]) -> bool:
    return len(set(forms.values())) == len(forms)


def _cut_apart(texts: Iterable[str], width: int) -> dict[str, str]:
    """Cut each text. Those that `shorten` would make alike start a little before they differ."""
    alike: dict[str, list[str]] = {}
    for text in texts:
        alike.setdefault(shorten(text, width), []).append(text)
    forms = {}
    for form, group in alike.items():
        if len(group) == 1:
            forms[group[0]] = form
            continue
        start = max(_first_difference(group) - width // 4, 1)
        for text in group:
            forms[text] = shorten(f"…{text[start:]}", width)
    return forms


def _first_difference(texts: list[str]) -> int:
    """Return the first position at which the texts differ, or 0 if they agree until the shortest ends."""
    for position, characters in enumerate(zip(*texts, strict=False)):
        if len(set(characters)) > 1:
            return position
    return 0


def slugs(texts: Iterable[str]) -> list[str]:
    """Return a name for each text that is safe for a file, and unlike the others."""
    found: list[str] = []
    for text in texts:
        harmless = re.sub(r"[^a-z0-9_]+", "-", text.lower())
        slug = harmless[:LONGEST_SLUG].strip("-") or "unnamed"
        while slug in found:
            slug += "_"
        found.append(slug)
    return found


def latex(text: str) -> str:
    """Return `text` in a form that pdflatex, XeLaTeX and LuaLaTeX all accept, whatever the preamble."""
    if "--" in text:  # Two hyphens would be set as one dash.
        return "{}".join(map(latex, _BETWEEN_HYPHENS.split(text)))
    escaped = unicodedata.normalize("NFC", plain(text)).translate(_LATEX)
    return "".join(map(_settable, escaped))


def _settable(character: str) -> str:
    if character.isascii():
        return character
    if character in _ONLY_IN_T1:
        return rf"{{\fontencoding{{T1}}\selectfont {character}}}"
    if _SETTABLE.match(character) and character not in _IN_NEITHER:
        return character
    # Only the engines that read Unicode have \Uchar. pdflatex shows the code point.
    return rf"{{\ifdefined\Uchar {character}\else[U+{ord(character):04X}]\fi}}"


def markdown(text: str) -> str:
    """Return `text` with a backslash before each character that Markdown would act on."""
    return _MARKDOWN.sub(r"\\\g<0>", plain(text))


def csv_text(frame: DataFrame) -> str:
    """Return a table as CSV, in which text that a spreadsheet would run as a formula has an apostrophe.

    Parameters
    ----------
    frame : DataFrame
        The table. Its index is left out, and its numbers keep all their digits.

    Returns
    -------
    str
        The lines of the file, each ended by a line feed.
    """
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind in "OSU":
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(_inert))
    safe.columns = [_inert(name) for name in frame.columns]
    return safe.to_csv(index=False, lineterminator="\n")


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    """Return plain rows as CSV by the rules of `csv_text`. A cell that is None stays empty."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    for row in rows:
        writer.writerow(map(_inert, row))
    return file.getvalue()


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # Python 3.11 leaves a lone carriage return unquoted, and a spreadsheet starts a new row there.
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _FORMULA.match(text) else text
