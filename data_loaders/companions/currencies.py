"""Which currency each row of a broker's table is in. Amounts in several currencies cannot be added up."""

import re

import numpy as np

from data_loaders import vocabulary
from data_loaders.companions.asset_table import AssetTable
from data_loaders.formats import cells
from data_loaders.messages import DataError, listed
from data_loaders.vocabulary import CURRENCIES

_SIGN = re.compile(r"[A-Z]{0,2}\$|[€£¥₹]|[A-Z]{3}")
_CODE_OF_SIGN = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", "GBp": "GBX"}
#: Under these headings, any text names a currency.
_HEADINGS = ("currency", "currencycode", "ccy", "cur", "curr", "währung", "devise", "valuta", "moneda")
#: A heading with one of these words says that its amounts are all in one currency.
_ONE_CURRENCY = frozenset((*(code.lower() for code in CURRENCIES), "base", "reporting"))
_OWN_CURRENCY = frozenset(("local", "locale", "lokal", "lokale", "lc", "native"))


def of_rows(table: AssetTable, beside: int) -> list[str]:
    """Return the currency of each row, or "" where none is given. Without two currencies, return no rows.

    They are sought in the cells of the column `beside`, then in the nearest other columns, and then on
    lines of their own.
    """
    found = in_cells(table, beside)
    for j in sorted(table.columns, key=lambda j: abs(j - beside))[:40]:
        found = found or _in_column(table, j)
    return found or _on_own_lines(table)


def in_cells(table: AssetTable, j: int) -> list[str]:
    """Return the currency that is written with each number of a column, if there are several."""
    texts, codes = table.grid.distinct(j, table.rows)
    signs = []
    for text in texts:
        sign = _SIGN.search(text)
        signs.append(_code(sign[0]) if sign and cells.is_number(text) else "")
    if len(named(signs)) < 2:
        return []
    return [signs[code] for code in codes]


def named(currencies: list[str]) -> list[str]:
    """Return the different currencies of the rows."""
    return sorted(set(currencies) - {""})


def in_title(title: str) -> set[str]:
    """Return the currencies that a title such as "Holdings in USD" names."""
    return set(re.findall(r"\w+", title)).intersection(CURRENCIES)


def says_one(heading: str) -> bool:
    """Say whether a heading is like "Value in EUR", "Value ($)" or "Base value"."""
    return bool(_ONE_CURRENCY.intersection(vocabulary.words_of(heading)) or re.search("[$€£¥₹]", heading))


def says_own(heading: str) -> bool:
    """Say whether a heading is like "Local value"."""
    return bool(_OWN_CURRENCY.intersection(vocabulary.words_of(heading)))


def without_currency(heading: str) -> str:
    """Return the key of a heading less its words on the currency, so that "Value in EUR" gives "value"."""
    ignored = {*_ONE_CURRENCY, *_OWN_CURRENCY, *_HEADINGS, "in", "en"}
    return "".join(word for word in vocabulary.words_of(heading) if word not in ignored)


def mixed(source: str, what: str, currencies: list[str]) -> DataError:
    """Return the refusal of amounts in several currencies."""
    return DataError(
        f"{source}: {what} is in several currencies ({listed(currencies)}), which cannot be added up. "
        "Give weights, or the values in one currency under a heading such as Value in EUR."
    )


def _code(text: str) -> str:
    return _CODE_OF_SIGN.get(text, text.upper())


def _in_column(table: AssetTable, j: int) -> list[str]:
    """Return the currencies of a column that names them, or of one whose prices have their signs."""
    if vocabulary.headed(vocabulary.CLOSES, [table.columns[j]]):
        return in_cells(table, j)
    texts, codes = table.grid.distinct(j, table.rows)
    labels = ["" if cells.is_missing(text) else _code(text) for text in texts]
    different = named(labels)
    n_known = len(set(different).intersection(CURRENCIES))
    is_headed = vocabulary.key(table.columns[j]) in _HEADINGS and len(different) > 1
    if is_headed or n_known >= max(2, len(different) / 2):
        return [labels[code] for code in codes]
    return []


def _on_own_lines(table: AssetTable) -> list[str]:
    """Give each row the currency of the last line above it that holds nothing but a currency."""
    grid = table.grid
    n_filled = grid.filled(range(grid.height), range(min(grid.width, 40))).sum(axis=1)
    found = np.full(grid.height, "", object)
    for i in np.flatnonzero(n_filled == 1)[:200]:
        text = "".join(grid.row(i))
        if text in CURRENCIES:
            found[i:] = text
    codes: list[str] = found[table.rows].tolist()
    return codes if len(named(codes)) > 1 else []
