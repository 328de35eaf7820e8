"""The names of the months. The commonest are listed, since loading Babel's takes a while."""

import unicodedata
from functools import cache

_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari janner",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz maerz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:size]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for size in (3, 4, None)
    if name[:size] != "jui"
}
#: Croatian is left out: it has the names of Polish and Czech, for other months.
_LANGUAGES = "bg ca cs da de el es et fi fr he hu id is it lt lv ms nb nl pl pt ro ru sk sl sr sv tr uk"


def plain(text: str) -> str:
    """Without accents and invisible marks."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if unicodedata.category(c) not in ("Mn", "Cf"))
    return unicodedata.normalize("NFC", "".join(letters)).replace("\u0131", "i")


def month_of(name: str, any_language: bool) -> int | None:
    """`name` is `plain`, in lower case."""
    return _MONTHS.get(name) or (_other_months().get(name) if any_language else None)


@cache
def _other_months() -> dict[str, int]:
    """Those that mean the same month in every language that has them."""
    from babel.dates import get_month_names

    found: dict[str, set[int]] = {}
    for language in _LANGUAGES.split():
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    word = plain(name).lower().removeprefix("de ").rstrip(".")
                    for spelling in (word, word[:3]) if width == "abbreviated" else (word,):
                        found.setdefault(spelling, set()).add(number)
    return {name: min(numbers) for name, numbers in found.items() if len(numbers) == 1}
