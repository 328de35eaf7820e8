"""Levels of interest rates. They are positive and smooth like prices, but their changes are no returns.

Numbers alone cannot tell a yield of 4.1 from a price of 4.1, so the names must say it and the numbers agree.
"""

import re

import numpy as np

from data_loaders import vocabulary
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, listed
from data_loaders.options import ReadOptions
from data_loaders.values.kinds import Columns, memory

#: In percent, hardly any rate is typically higher.
_HIGHEST = 25
_RATE = re.compile(
    r"(?<!high )(?<!dividend )\b(?:yields?|ylds?|ytm)\b|(?<!exchange )(?<!fx )(?<!floating )\brates?\b"
    r"|\binterest\b|zins|\btaux\b|ibor\b|收益率|利率|利回り"
    r"|\b(?:sofr|sonia|eonia|estr|effr|obfr|saron|selic|ois|fed ?funds|cmt)\b"
    # The codes of FRED, Yahoo and Bloomberg.
    r"|^(?:dgs|gs|dtb|dfii|usgg|gdbr|gukg|gjgb|ussw) \d|^tb \d ms|^(?:dff|tnx|irx|fvx|tyx)$"
    r"|^(?:irltlt|irstci|riflg\w*|mortgage|t \d+ y(?:ie)?) \d|^gt \d+ govt$|\d+ [my]t rr$|^baml.* ey$"
)
#: Words that only name a maturity or a market, as those of bond funds and of firms such as 3M also do.
_HINT = re.compile(
    r"\b\d+ (?:w|wk|m|mo|months?|y|yr|years?|j)\b|\b(?:[my]|ust|bund|gilt|jgb|oat|btp|sveny) \d+$"
    r"|\b(?:t ?bill|swap|repo|overnight|prime|mortgage|deposit|tasas?|tass[oi]|taxas?|tbl|lty|d?[ab]aa)\b"
)
_TITLE = re.compile(r"(?<!high )\byields?\b|\binterest\b|zins|\btaux\b|\b(?:swap|treasury|policy) rates\b")


def check_levels(raw: Raw, columns: Columns, options: ReadOptions) -> list[Note]:
    """Refuse a table that is mostly interest rates, and return a warning of any that may be among prices."""
    if options.values not in (None, "prices"):
        return []
    low = np.flatnonzero(columns.size < _HIGHEST)[:500].tolist()
    is_headed = bool(_RATE.search(_spaced(raw.heading)))
    words = {j: _spaced(raw.names[j]) for j in low}
    named = [j for j in low if is_headed or _RATE.search(words[j])]
    hinted = [j for j in low if _HINT.search(words[j]) or "%" in raw.names[j]]
    is_titled = bool(_TITLE.search(_spaced(f"{raw.source} {raw.titles}")))
    if len(low) == len(raw.names) and (is_titled or _are_maturities(raw.names)):
        hinted = low
    elif len(hinted) < min(2, len(raw.names)):
        hinted = []
    suspects = [j for j in sorted({*named, *hinted}) if _is_level(raw, j)]
    if not suspects:
        return []

    names = listed(raw.names[j] for j in suspects)
    remedy = "A change in a rate is no return: give the prices or returns of the bonds"
    is_said_to_be_prices = options.values or vocabulary.kind_of(vocabulary.key(raw.heading)) == "prices"
    # No price is negative, so a negative level needs only a hint.
    sure = [j for j in suspects if j in named or columns.negative[suspects].any()]
    if len(sure) > len(raw.names) / 2 and not is_said_to_be_prices:
        raise DataError(
            f"{raw.source} seems to hold interest rates or yields: {names}. {remedy}. If they are prices or "
            f"returns already, give {options.flag('values')} prices or returns."
        )
    text = f"Read as prices, but they may be interest rates or yields: {names}. {remedy}."
    return [Note("values", text, warn=True)]


def _are_maturities(names: list[str]) -> bool:
    """Say whether the names are bare numbers that rise unevenly, as 1, 2, 5, 10 and 30 years do."""
    if len(names) < 3 or not all(name.isdecimal() and int(name) <= 360 for name in names):
        return False
    steps = np.diff([int(name) for name in names])
    return bool(steps.min() > 0 and steps[-1] > steps[0])


def _spaced(name: str) -> str:
    """Write Yield10Y as "yield 10 y"."""
    return " ".join(re.findall(r"\d+|[^\W\d]+", " ".join(vocabulary.words_of(name))))


def _is_level(raw: Raw, j: int) -> bool:
    """Say whether each value of a column stays close to the one before, as returns do not."""
    ratio = memory(raw.values[:, [j]], fewest=8)
    return ratio is not None and ratio < 0.8
