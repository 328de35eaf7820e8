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
#: Croatian is left out: it has the names of Polish and Czech, for other months.
_LANGUAGES = "bg ca cs da de el es et fi fr he hu id is it lt lv ms nb nl pl pt ro ru sk sl sr sv tr uk"


def plain(text: str) -> str:
    """Remove accents and invisible marks."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if unicodedata.category(c) not in ("Mn", "Cf"))
    return unicodedata.normalize("NFC", "".join(letters)).replace("\u0131", "i")


def month_of(name: str, any_language: bool) -> int | None:
    """Return the number of the month with this name, which is `plain` and in lower case."""
    month = _common_months().get(name)
    if month is None and any_language:
        return _other_months().get(name)
    return month


@cache
def _common_months() -> dict[str, int]:
    """Return the months by their listed names, whole and cut to three and four letters."""
    months = {}
    for number, names in enumerate(_MONTH_NAMES, 1):
        for name in names.split():
            for spelling in (name[:3], name[:4], name):
                months[spelling] = number
    del months["jui"]  # It starts both juin and juillet.
    return months


@cache
def _other_months() -> dict[str, int]:
    """Return the months by those of Babel's names that mean the same in every language that has them."""
    from babel.dates import get_month_names

    meanings: dict[str, set[int]] = {}
    for language in _LANGUAGES.split():
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for number, name in get_month_names(width, context, language).items():
                    word = plain(name).lower().removeprefix("de ").rstrip(".")
                    meanings.setdefault(word, set()).add(number)
                    if width == "abbreviated":
                        meanings.setdefault(word[:3], set()).add(number)
    return {name: min(numbers) for name, numbers in meanings.items() if len(numbers) == 1}
