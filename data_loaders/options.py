"""The options that settle how a source is read."""

import codecs
from dataclasses import dataclass, fields
from typing import Any, Self

from data_loaders.messages import DataError

CHOICES = {
    "values": ("returns", "log-returns", "gross-returns", "prices"),
    "units": ("decimal", "percent"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "layout": ("wide", "long", "rows"),
}
_WORDS = {
    "decimal": {"point": ".", "comma": ","},
    "separator": {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "},
}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a source. `load_returns` describes the options, and None leaves one to the data."""

    values: str | None = None
    units: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    table: str | None = None
    column: str | None = None
    id_column: str | None = None
    layout: str | None = None
    #: What the flags start with, so that a message about a factor file names the flag that acts on it.
    prefix: str = "--"
    #: The headings to prefer, where the values sought are not returns or prices.
    wanted: tuple[str, ...] = ()
    #: The reader, and not the user, has set `values`, so the account must not credit a flag.
    values_assumed: bool = False

    @classmethod
    def checked(cls, given: dict[str, Any], prefix: str = "--") -> Self:
        """Build options from the user's keywords, and refuse any that is unknown or has a wrong value."""
        for name in given:
            if name not in READ_OPTIONS:
                raise DataError(f"{name} is not a reading option. They are: {', '.join(READ_OPTIONS)}.")
        texts: dict[str, Any] = {
            name: _spelled(name, str(value)) for name, value in given.items() if value is not None
        }
        options = cls(**texts, prefix=prefix)
        options._check()
        return options

    def flag(self, name: str) -> str:
        """Return the flag of an option, for a message."""
        return self.prefix + name.replace("_", "-")

    def _check(self) -> None:
        for name, allowed in CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in allowed:
                choices = " or ".join(map(repr, allowed))
                raise DataError(f"{self.flag(name)} must be {choices}, not {value!r}.")
        mark = self.separator
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise DataError(f"{self.flag('separator')} must be one character, or tab or space, not {mark!r}.")
        if self.values == "prices" and self.units == "percent":
            raise DataError(f"Prices have no units: leave out {self.flag('units')} or {self.flag('values')}.")
        if self.encoding is not None and not _is_text_encoding(self.encoding):
            raise DataError(
                f"{self.flag('encoding')} {self.encoding} is not known. Try utf-8, cp1252 or shift_jis."
            )


_INTERNAL = ("prefix", "wanted", "values_assumed")
#: The names of the options that a user can give.
READ_OPTIONS = tuple(field.name for field in fields(ReadOptions) if field.name not in _INTERNAL)


def _spelled(name: str, text: str) -> str:
    text = _WORDS.get(name, {}).get(text.lower(), text)
    return text.lower().replace("_", "-") if name in CHOICES else text


def _is_text_encoding(name: str) -> bool:
    try:
        return bool("a".encode(codecs.lookup(name).name))
    except (LookupError, ValueError):
        return False
