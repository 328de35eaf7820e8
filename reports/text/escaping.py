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
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@]")
_KEYWORD = re.compile(r"(?<=[(\[ ])(\w+=|window )")
_MARKDOWN = re.compile(r"[\\`*_\[\]<>|$&~#]")
_GREEK = "alpha beta gamma delta theta kappa lambda mu nu rho sigma tau phi omega"
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    # After the end of a table row, a bare [ or * would be read as an argument of \\.
    | {character: f"{{{character}}}" for character in "[]*"}
    | {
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
    | {letter: f"$\\{name}$" for letter, name in zip("αβγδθκλμνρστφω", _GREEK.split(), strict=True)}
)
#: Beyond ASCII, what pdflatex sets with no package: Latin letters and common signs.
_SETTABLE = re.compile("[\xa1-\u017e\u0218-\u021b\u2018\u2019\u201c\u201d\u2026\u20ac]")
#: Of those, the ones that only the font encoding T1 has, and the ones that it lacks too.
_ONLY_IN_T1, _IN_NEITHER = "ĄąĘęĮįŲųÐðÞþĐđŊŋ«»", "ĦħĸĿŀŉŦŧ"


def plain(text: object) -> str:
    r"""`text` on one line, with control characters written out as \n or \x1b."""
    return _INVISIBLE.sub(lambda match: ascii(match.group())[1:-1], str(text))


def shorten(text: str, width: int) -> str:
    """`text` cut in the middle, because labels such as saf(n_factors=3) differ at their ends."""
    if len(text) <= width:
        return text
    tail = (width - 1) // 2
    return f"{text[: width - 1 - tail]}…{text[-tail:]}"


def shorten_apart(texts: Iterable[str], width: int) -> dict[str, str]:
    """The short form of each: without its arguments' names, if that is enough.

    Those that `shorten` would make alike keep the place where they differ.
    """
    brief = {text: text if len(text) <= width else _KEYWORD.sub("", text) for text in texts}
    if len(set(brief.values())) == len(brief) and all(len(form) <= width for form in brief.values()):
        return brief
    alike: dict[str, list[str]] = {}
    for text in brief:
        alike.setdefault(shorten(text, width), []).append(text)
    short: dict[str, str] = {}
    for form, group in alike.items():
        differ = (i for i, letters in enumerate(zip(*group, strict=False)) if len(set(letters)) > 1)
        start = max(next(differ, 0) - width // 4, 1)
        short |= {text: form if len(group) == 1 else shorten(f"…{text[start:]}", width) for text in group}
    return short if len(set(short.values())) == len(short) else {text: text for text in short}


def slugs(texts: Iterable[str]) -> list[str]:
    """For each a name that is safe for a file, and unlike the others."""
    found: list[str] = []
    for text in texts:
        slug = re.sub(r"[^a-z0-9_]+", "-", text.lower())[:60].strip("-") or "unnamed"
        while slug in found:
            slug += "_"
        found.append(slug)
    return found


def latex(text: str) -> str:
    """Text that pdflatex, XeLaTeX and LuaLaTeX all accept, whatever the preamble."""
    if "--" in text:  # two hyphens would be set as one dash
        return "-{}".join(map(latex, text.split("-")))
    escaped = unicodedata.normalize("NFC", plain(text)).translate(_LATEX)
    return "".join(character if character.isascii() else _settable(character) for character in escaped)


def _settable(character: str) -> str:
    if character in _ONLY_IN_T1:
        return rf"{{\fontencoding{{T1}}\selectfont {character}}}"
    if _SETTABLE.match(character) and character not in _IN_NEITHER:
        return character
    # Only the engines that read Unicode have \Uchar. pdflatex shows the code point.
    return rf"{{\ifdefined\Uchar {character}\else[U+{ord(character):04X}]\fi}}"


def markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", plain(text))


def csv_text(frame: DataFrame) -> str:
    """CSV at full precision, without the index. Text that a spreadsheet would run gets an apostrophe."""
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind in "OSU":
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(_inert))
    safe.columns = [_inert(name) for name in frame.columns]
    return safe.to_csv(index=False, lineterminator="\n")


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    """The same for plain rows, in which None is missing."""
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return file.getvalue()


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # Python 3.11 leaves a lone carriage return unquoted, and a spreadsheet starts a new row there.
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _FORMULA.match(text) else text
