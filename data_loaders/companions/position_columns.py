"""Which columns of a broker's table give the size of each position, and whether they can be added up."""

import re
from enum import Enum, auto
from itertools import permutations
from typing import NamedTuple

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar.periods import Floats, Mask
from data_loaders.companions.asset_table import AssetTable
from data_loaders.formats import cells
from data_loaders.messages import DataError, Note, listed
from data_loaders.options import Options
from data_loaders.vocabulary import AMOUNTS, CLOSES, CURRENCIES, QUANTITIES, WEIGHTS

#: Brokers use these headings for a count of shares, and also for money or for a weight.
_MAY_BE_COUNT = ("amount", "balance", "notional", "share", "anteil")
#: Quantity times price over the value. Bonds are quoted in percent, and London's shares in pence.
_QUOTING_SCALES = (1, 100)
_CURRENCY_SIGN = re.compile(r"[A-Z]{0,2}\$|[€£¥₹]|[A-Z]{3}")
_CODE_OF_SIGN = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR"}


class Unit(Enum):
    """What a file says that its positions are measured in."""

    #: The cells had percent signs, and have been divided by 100.
    DECIMALS = auto()
    #: Decimals or percent.
    WEIGHTS = auto()
    MONEY = auto()
    UNKNOWN = auto()


class Sizing(NamedTuple):
    """The columns whose product is each position, by what the account calls them."""

    unit: Unit
    columns: dict[str, int]
    notes: list[Note]


def find_sizing(table: AssetTable) -> Sizing:
    """Prefer a share of the account to a market value, and that to a quantity times a price."""
    numbers = _plain_numbers(table)
    headed_as_weights = table.headed(WEIGHTS, cells.is_number)
    weights = [j for j in headed_as_weights if _value_of_count(table, numbers, j) is None]
    if weights:
        return Sizing(Unit.WEIGHTS, {"weight": weights[0]}, table.choice_notes(weights, WEIGHTS, "weight"))
    headed = table.headed(AMOUNTS, cells.is_number) + headed_as_weights
    if headed:
        return _from_values(table, numbers, headed)

    unexplained = table.unexplained(cells.is_number)
    for j in unexplained:
        if abs(np.nansum(table.numbers(j).values) - 1) < 0.005:
            return Sizing(Unit.WEIGHTS, {"weight": j}, [])

    quantities = table.headed(QUANTITIES, cells.is_number)
    prices = table.headed(CLOSES, cells.is_number)
    if quantities and prices:
        currencies = _signs_in(table, prices[0]) or _listed_currencies(table, prices[0])
        if currencies and not _names_one_currency(table.columns[prices[0]]):
            raise _mixed_currencies(table, prices[0], currencies)
        text = "Each position is its quantity times its price, which assumes one currency and no multipliers."
        columns = {"quantity": quantities[0], "price": prices[0]}
        return Sizing(Unit.MONEY, columns, [Note("values", text, warn=True)])
    if quantities and not unexplained:
        raise DataError(
            f"{table.grid.source}: {table.label(quantities[0])} holds quantities, which are not weights. "
            "Add a column headed weight, market value or price."
        )
    column, notes = table.choose(WEIGHTS, "weight")
    return Sizing(Unit.UNKNOWN, {"weight": column}, notes)


def _from_values(table: AssetTable, numbers: dict[int, Floats], headed: list[int]) -> Sizing:
    """Pick the column of money: not a count of shares that is `headed` like one, and in one currency."""
    candidates = []
    products = []
    notes = []
    for j in headed:
        product = _value_of_count(table, numbers, j)
        if product is None:
            candidates.append(j)
            continue
        text = f"{table.label(j)} is a count: times a price, it gives {table.label(product)}."
        notes.append(Note("values", text))
        products.append(product)
    candidates = candidates or products
    _refuse_possible_count(table, numbers, candidates[0])

    currencies = _signs_in(table, candidates[0]) or _listed_currencies(table, candidates[0])
    if currencies:
        column, currency_notes = _converted_column(table, numbers, candidates, currencies)
        return Sizing(Unit.MONEY, {"value": column}, [*notes, *currency_notes])
    notes += table.choice_notes(candidates, AMOUNTS, "value")
    return Sizing(Unit.MONEY, {"value": candidates[0]}, notes)


def _plain_numbers(table: AssetTable) -> dict[int, Floats]:
    """Return the columns that may hold a quantity, a price or a value, with NaN for any other cell."""
    found = {}
    for j in list(table.columns)[:40]:
        is_percent = table.holds(j, lambda text: "%" in text)
        if table.holds(j, cells.is_number) and not is_percent:
            found[j] = cells.numbers_among(table.grid, table.rows[:500], j, Options())
    return found


def _price_columns(table: AssetTable, numbers: dict[int, Floats]) -> list[int]:
    """Return the columns that may be prices, those that are headed so first."""
    found = table.headed(CLOSES, cells.is_number) + table.unexplained(cells.is_number)
    return [j for j in dict.fromkeys(found) if j in numbers]


def _is_product(quantity: Floats, price: Floats, value: Floats) -> Mask:
    """Say for each row whether the value is the quantity times the price."""
    fits = np.zeros(len(value), dtype=bool)
    for scale in _QUOTING_SCALES:
        fits |= np.isclose(np.abs(quantity * price), scale * np.abs(value), rtol=0.005, atol=0)
    return fits & (value != 0) & (price != 1)


def _value_of_count(table: AssetTable, numbers: dict[int, Floats], j: int) -> int | None:
    """Return the column that is column `j` times a price, if `j` is headed so that it may be a count."""
    if j not in numbers or not vocabulary.headed(_MAY_BE_COUNT, [table.columns[j]]):
        return None
    others = [k for k in numbers if k != j]
    if any(_is_product(numbers[a], numbers[b], numbers[j]).mean() > 0.5 for a, b in permutations(others, 2)):
        return None
    values = table.headed(AMOUNTS, cells.is_number) + table.unexplained(cells.is_number)
    for price in _price_columns(table, numbers):
        for value in values:
            if value in others and price not in (j, value):
                fits = _is_product(numbers[j], numbers[price], numbers[value])
                # A value that was converted from another currency does not fit, so a third of the rows do.
                if fits.sum() >= max(min(2, len(fits) - 1), len(fits) / 3):
                    return value
    return None


def _refuse_possible_count(table: AssetTable, numbers: dict[int, Floats], j: int) -> None:
    """Refuse whole numbers headed "Amount" beside a price, where nothing shows that they are money."""
    prices = [k for k in table.headed(CLOSES, cells.is_number) if k in numbers]
    if j not in numbers or not prices or vocabulary.key(table.columns[j]) not in _MAY_BE_COUNT:
        return
    if table.headed(QUANTITIES, cells.is_number):
        return
    priced = (numbers[prices[0]] > 0) & ~np.isnan(numbers[j])
    amounts = numbers[j][priced]
    if len(amounts) and not (amounts % 1).any():
        raise DataError(
            f"{table.grid.source}: {table.label(j)} may be money, or a count of shares to multiply by "
            f"{table.label(prices[0])}. Head it value or quantity."
        )


def _signs_in(table: AssetTable, j: int) -> list[str]:
    """Return the currencies that are written in a column's own cells, if there are several."""
    texts, _ = table.grid.distinct(j, table.rows)
    signs = {sign for text in texts if cells.is_number(text) for sign in _CURRENCY_SIGN.findall(text)}
    found = {_CODE_OF_SIGN.get(sign, sign) for sign in signs}
    return sorted(found) if len(found) > 1 else []


def _currency_column(table: AssetTable, beside: int) -> int | None:
    """Return the nearest column that names more than one currency."""
    for j in sorted(table.columns, key=lambda j: abs(j - beside)):
        texts, _ = table.grid.distinct(j, table.rows)
        codes = {text.upper() for text in texts if not cells.is_missing(text)}
        known = codes.intersection(CURRENCIES)
        if len(known) > 1 and len(known) >= len(codes) / 2:
            return j
    return None


def _listed_currencies(table: AssetTable, beside: int) -> list[str]:
    """Return the currencies that a column gives the rows, if there are several."""
    j = _currency_column(table, beside)
    if j is None:
        return []
    return sorted({text.upper() for text in table.texts(j)}.intersection(CURRENCIES))


def _names_one_currency(heading: str) -> bool:
    """Say whether a heading is like "Value in EUR", "Value ($)" or "Base value"."""
    words = {word.upper() for word in vocabulary.words_of(heading)}
    return bool(words & {*CURRENCIES, "BASE", "REPORTING"} or re.search("[$€£¥₹]", heading))


def _converted_column(
    table: AssetTable, numbers: dict[int, Floats], candidates: list[int], currencies: list[str]
) -> tuple[int, list[Note]]:
    """Pick, in a table of several currencies, the column whose values have been converted into one."""
    for j in candidates:
        if _names_one_currency(table.columns[j]):
            return j, []
    possible = [j for j in candidates if not _is_local(table, numbers, j)]
    if not possible:
        raise _mixed_currencies(table, candidates[0], currencies)
    text = (
        f"The rows are in several currencies ({listed(currencies)}), and {table.label(possible[0])} is taken "
        "to be converted into one. If it is not, the weights are wrong: convert it first."
    )
    return possible[0], [Note("values", text, warn=True)]


def _is_local(table: AssetTable, numbers: dict[int, Floats], j: int) -> bool:
    """Say whether a column is in each row's own currency: quantity times price then gives it in several."""
    if _signs_in(table, j) or "local" in vocabulary.words_of(table.columns[j]):
        return True
    currency_column = _currency_column(table, j)
    if j not in numbers or currency_column is None:
        return False
    # A price in pence gives a value in pounds.
    codes = [text.upper().replace("GBX", "GBP") for text in table.texts(currency_column)]
    currency = np.array(codes[: len(numbers[j])])
    counts = table.headed((*QUANTITIES, *_MAY_BE_COUNT), cells.is_number)
    for count in counts + table.unexplained(cells.is_number):
        for price in _price_columns(table, numbers):
            if count in numbers and len({count, price, j}) == 3:
                fits = _is_product(numbers[count], numbers[price], numbers[j])
                if len(set(currency[fits])) > 1:
                    return True
    return False


def _mixed_currencies(table: AssetTable, j: int, currencies: list[str]) -> DataError:
    return DataError(
        f"{table.grid.source}: {table.label(j)} is in several currencies ({listed(currencies)}), which "
        "cannot be added up. Give weights, or the values in one currency under a heading such as "
        f"Value in {currencies[0]}."
    )
