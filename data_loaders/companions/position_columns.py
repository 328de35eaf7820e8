"""Which columns of a broker's table give the size of each position, and whether they can be added up."""

from enum import Enum, auto
from itertools import combinations
from typing import NamedTuple

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar.periods import Floats, Mask
from data_loaders.companions import currencies
from data_loaders.companions.asset_table import AssetTable
from data_loaders.formats import cells
from data_loaders.messages import DataError, Note, listed
from data_loaders.options import ReadOptions
from data_loaders.vocabulary import AMOUNTS, CLOSES, QUANTITIES, WEIGHTS

#: Brokers use these headings for a count of shares, and also for money or for a weight.
_MAY_BE_COUNT = ("amount", "balance", "notional", "share", "anteil")
#: Quantity times price over the value. Bonds are quoted in percent, and London's shares in pence.
_QUOTING_SCALES = (1, 100)
#: With a currency in the heading, as in "Total (USD)", these words name money too.
_MONEY_WITH_CURRENCY = (*AMOUNTS, "total", "position", "holding", "holdings", "valor")
#: A value under one of these words is what a bond repays, and not what it is worth.
_FACE_VALUE = frozenset(("face", "par", "nominal"))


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
    headed = _money_columns(table) + headed_as_weights
    if headed:
        return _from_values(table, numbers, headed)

    unexplained = table.unexplained(cells.is_number)
    for j in unexplained:
        if abs(np.nansum(table.numbers(j).values) - 1) < 0.005:
            return Sizing(Unit.WEIGHTS, {"weight": j}, [])

    quantities = table.headed(QUANTITIES, cells.is_number)
    prices = table.headed(CLOSES, cells.is_number)
    if quantities and prices:
        several = currencies.named(currencies.of_rows(table, prices[0]))
        if several and not currencies.says_one(table.columns[prices[0]]):
            raise currencies.mixed(table.grid.source, table.label(prices[0]), several)
        text = "Each position is its quantity times its price, which assumes one currency and no multipliers."
        columns = {"quantity": quantities[0], "price": prices[0]}
        return Sizing(Unit.MONEY, columns, [Note("values", text, warn=True)])
    products = [j for j in unexplained if _is_product_of_others(numbers, j)]
    if products:
        return _from_values(table, numbers, products)
    if quantities and not unexplained:
        raise DataError(
            f"{table.grid.source}: {table.label(quantities[0])} holds quantities, which are not weights. "
            "Add a column headed weight, market value or price."
        )
    column, notes = table.choose(WEIGHTS, "weight")
    return Sizing(Unit.UNKNOWN, {"weight": column}, notes)


def _money_columns(table: AssetTable) -> list[int]:
    """Return the columns that are headed as money, with the likeliest to be the market value first."""
    found = table.headed(AMOUNTS, cells.is_number)
    for j, heading in table.columns.items():
        is_money = (
            currencies.says_one(heading) and currencies.without_currency(heading) in _MONEY_WITH_CURRENCY
        )
        if is_money and j not in found and table.holds(j, cells.is_number):
            found.append(j)

    def doubts(j: int) -> tuple[bool, int, bool]:
        heading = table.columns[j]
        bare = currencies.without_currency(heading)
        says_one = currencies.says_one(heading)
        may_be_count = bare in _MAY_BE_COUNT and not says_one
        is_face_value = not _FACE_VALUE.isdisjoint(vocabulary.words_of(heading))
        rank = AMOUNTS.index(bare) if bare in AMOUNTS else len(AMOUNTS)
        return (may_be_count or is_face_value or currencies.says_own(heading), rank, not says_one)

    return sorted(found, key=doubts)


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
    notes += _check_possible_count(table, numbers, candidates[0])

    several = currencies.named(currencies.of_rows(table, candidates[0]))
    if several:
        column, currency_notes = _converted_column(table, numbers, candidates, several)
        return Sizing(Unit.MONEY, {"value": column}, [*notes, *currency_notes])
    notes += table.choice_notes(candidates, AMOUNTS, "value")
    return Sizing(Unit.MONEY, {"value": candidates[0]}, notes)


def _plain_numbers(table: AssetTable) -> dict[int, Floats]:
    """Return the columns that may hold a quantity, a price or a value, with NaN for any other cell."""
    found = {}
    for j in list(table.columns)[:40]:
        is_percent = table.holds(j, lambda text: "%" in text)
        if table.holds(j, cells.is_number) and not is_percent:
            found[j] = cells.numbers_among(table.grid, table.rows[:500], j, ReadOptions())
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


def _is_product_of_others(numbers: dict[int, Floats], j: int) -> bool:
    """Say whether column `j` is, in most rows, one other column times another."""
    if j not in numbers:
        return False
    others = [k for k in numbers if k != j]
    return any(
        _is_product(numbers[a], numbers[b], numbers[j]).mean() > 0.5 for a, b in combinations(others, 2)
    )


def _value_of_count(table: AssetTable, numbers: dict[int, Floats], j: int) -> int | None:
    """Return the column that is column `j` times a price, if `j` is headed so that it may be a count."""
    if j not in numbers or not vocabulary.headed(_MAY_BE_COUNT, [table.columns[j]]):
        return None
    if _is_product_of_others(numbers, j):
        return None
    values = table.headed((*AMOUNTS, *QUANTITIES), cells.is_number) + table.unexplained(cells.is_number)
    for price in _price_columns(table, numbers):
        for value in values:
            if value in numbers and len({j, price, value}) == 3:
                fits = _is_product(numbers[j], numbers[price], numbers[value])
                # A value that was converted from another currency does not fit, so a third of the rows do.
                if fits.sum() >= max(min(2, len(fits) - 1), len(fits) / 3):
                    return value
    return None


def _check_possible_count(table: AssetTable, numbers: dict[int, Floats], j: int) -> list[Note]:
    """Doubt a column headed "Amount" beside a price, where nothing shows that it is money.

    Numbers with cents get a warning. Whole numbers, and those with more decimals, are refused.
    """
    prices = [k for k in table.headed(CLOSES, cells.is_number) if k in numbers]
    if j not in numbers or not prices or vocabulary.key(table.columns[j]) not in _MAY_BE_COUNT:
        return []
    if table.headed(QUANTITIES, cells.is_number) or _is_product_of_others(numbers, j):
        return []
    priced = (numbers[prices[0]] > 0) & ~np.isnan(numbers[j])
    amounts = numbers[j][priced]
    if not len(amounts):
        return []
    text = (
        f"{table.label(j)} may be money, or a count of shares to multiply by {table.label(prices[0])}. "
        "Head it value or quantity."
    )
    has_cents = (amounts % 1).any() and np.allclose(amounts, amounts.round(2), rtol=0, atol=1e-7)
    if not has_cents:
        raise DataError(f"{table.grid.source}: {text}")
    return [Note("values", f"{text} It was read as money.", warn=True)]


def _converted_column(
    table: AssetTable, numbers: dict[int, Floats], candidates: list[int], several: list[str]
) -> tuple[int, list[Note]]:
    """Pick, in a table of `several` currencies, the column whose values have been converted into one."""
    for j in candidates:
        if currencies.says_one(table.columns[j]):
            return j, []
    possible = [j for j in candidates if not _is_local(table, numbers, j)]
    if not possible:
        raise currencies.mixed(table.grid.source, table.label(candidates[0]), several)
    text = (
        f"The rows are in several currencies ({listed(several)}), and {table.label(possible[0])} is taken "
        "to be converted into one. If it is not, the weights are wrong: convert it first."
    )
    return possible[0], [Note("values", text, warn=True)]


def _is_local(table: AssetTable, numbers: dict[int, Floats], j: int) -> bool:
    """Say whether a column is in each row's own currency: quantity times price then gives it in several."""
    if currencies.in_cells(table, j) or currencies.says_own(table.columns[j]):
        return True
    # A price in pence gives a value in pounds.
    codes = [code.replace("GBX", "GBP") for code in currencies.of_rows(table, j)]
    if j not in numbers or not codes:
        return False
    currency = np.array(codes[: len(numbers[j])])
    counts = table.headed((*QUANTITIES, *_MAY_BE_COUNT), cells.is_number)
    for count in counts + table.unexplained(cells.is_number):
        for price in _price_columns(table, numbers):
            if count in numbers and len({count, price, j}) == 3:
                fits = _is_product(numbers[count], numbers[price], numbers[j])
                if len(currencies.named(currency[fits].tolist())) > 1:
                    return True
    return False
