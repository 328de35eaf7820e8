"""Positions as weights: what is held today, or a portfolio through time."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.companions import asset_table, matching
from data_loaders.companions.asset_table import AssetTable
from data_loaders.companions.matching import Companion
from data_loaders.formats import cells
from data_loaders.layouts import ordering
from data_loaders.layouts.dispatch import read_grid
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, NoTable, Note, counted, listed
from data_loaders.options import Options
from data_loaders.panel import Panel, dates_of
from data_loaders.sources import read_source
from data_loaders.vocabulary import AMOUNTS, QUANTITIES, TOTAL, WEIGHTS

#: The date of weights that hold throughout.
ALWAYS = pd.Timestamp.min
_CASH = re.compile(r"(.*[\W_])?cash([\W_].*)?|usd|eur|gbp|chf|jpy|cad|aud|liquidität", re.IGNORECASE)
#: Weights whose sizes add up to more than this many times the capital are not in decimals.
_MOST_LEVERAGE = 10


class Positions(NamedTuple):
    """The file's numbers, before it is known whether they are decimals, percent or money."""

    source: str
    #: Dates by names, with NaN where there is none.
    table: pd.DataFrame
    heading: str
    #: "shares" (the cells had percent signs), "weights", "amounts", or "" if nothing says.
    kind: str
    notes: list[Note]


@matching.explained()
def load_holdings(source: object, like: Panel) -> Companion:
    """Weights by name, on the file's last date. Names that are not in the data are kept."""
    positions = _read(source, like)
    if len(table := positions.table) > 1:
        if table.count().max() == 1:  # No name comes twice, so these are the days on which they were bought.
            positions = positions._replace(table=table.ffill())
        else:
            positions.notes.append(Note("dates", f"Read the last date, {table.index[-1]:%Y-%m-%d}.", True))
        positions = positions._replace(table=positions.table[-1:].dropna(axis=1, how="all"))
    weights, notes = _weights(positions, like, "but held")
    held = weights.iloc[-1].rename("weight").rename_axis("asset")
    return matching.companion(held, positions.source, notes)


@matching.explained()
def load_portfolio(source: object, like: Panel) -> Companion:
    """The file's dates by the panel's assets, with 0 where one is not held. Without dates, one row: `ALWAYS`.

    What the weights leave of 1 is cash.
    """
    positions = _read(source, like)
    weights, notes = _weights(positions, like, "and so counted as cash")
    weights = weights.reindex(columns=like.returns.columns, fill_value=0.0)
    if not weights.to_numpy().any():
        raise DataError(f"{positions.source} gives every asset of the data a weight of 0. Check it.")
    first, end = weights.index[0], dates_of(like)[-1]
    if len(weights) == 1 and first != ALWAYS and first.date() >= end:
        text = f"Its only date, {first:%Y-%m-%d}, is not before the last return, so it is held throughout."
        notes.append(Note("dates", text, True))
        weights.index = pd.DatetimeIndex([ALWAYS])
    elif first != ALWAYS:
        span = f"{counted(len(weights), 'date')}, from {first:%Y-%m-%d} to {weights.index[-1]:%Y-%m-%d}"
        notes.append(Note("dates", f"{span}. Each gives the whole portfolio until the next."))
    return matching.companion(weights.rename_axis("date"), positions.source, notes)


@matching.explained()
def load_weights(source: object, like: Panel, unknown: str) -> Companion:
    """Read the file's dates by its names. Those that the data lacks are kept, and noted as `unknown`."""
    positions = _read(source, like)
    weights, notes = _weights(positions, like, unknown)
    return matching.companion(weights.rename_axis("date"), positions.source, notes)


def _read(source: object, like: Panel) -> Positions:
    source = asset_table.as_frame(source, "weight")
    if asset_table.is_by_date(source):
        return _from_dates_by_assets(read_source(source, Options(layout="wide")))
    grid, notes = asset_table.cells_naming(source, like)
    if asset_table.names_across(grid, like):
        try:
            return _from_dates_by_assets(read_grid(grid, Options(layout="wide")).noting(*notes))
        except NoTable:  # A row of names above one of weights.
            grid = grid.turn()
    table = asset_table.read_asset_table(grid, notes, like, (*WEIGHTS, *AMOUNTS))
    if any(map(date_text.is_plain, table.columns.values())):
        return _from_dates_by_assets(read_grid(grid, Options(layout="rows")).noting(*notes))
    return _from_rows(table)


def _from_dates_by_assets(raw: Raw) -> Positions:
    raw = ordering.one_row_a_date(raw)
    table = pd.DataFrame(raw.values, pd.DatetimeIndex(raw.dates), raw.names).dropna(how="all")
    return Positions(raw.source, table.fillna(0.0), "", "shares" if raw.signed else "", raw.notes)


def _from_rows(table: AssetTable) -> Positions:
    """A share of the account wins over a market value, and that over a quantity times a price."""
    kind, used, notes = _columns(table)
    numbers = [table.numbers(j) for j in used.values()]
    values = np.prod([column.values[:, 0] for column in numbers], axis=0)
    heading, date = table.label(next(iter(used.values()))), table.date_column()
    rows = pd.DataFrame({"date": ALWAYS, "name": table.names, "value": values})
    if date is not None:
        dates, date_notes = table.dates([date], lambda text: not text)
        rows["date"], notes = dates[:, 0], notes + date_notes
        if (undated := rows["date"].isna() & ~rows["name"].str.fullmatch(TOTAL) & ~np.isnan(values)).any():
            raise DataError(f"{table.grid.where(table.rows[undated.argmax()])} has no date. Give it one.")
    notes = [*table.account({"date": date, **used}), *notes, *numbers[0].notes]
    if blank := rows["name"][np.isnan(values) & ~rows["name"].str.fullmatch(TOTAL)].unique().tolist():
        notes.append(Note("left out", f"Not held where {heading} is empty: {listed(blank)}.", True))
    rows = rows.dropna()
    if twice := rows["name"][rows.duplicated(["date", "name"])].unique().tolist():
        notes.append(Note("names", f"Named more than once, and added up: {listed(twice)}.", True))
    by_date = rows.groupby(["date", "name"])["value"].sum().unstack()[rows["name"].unique()]
    return Positions(table.grid.source, by_date, heading, "shares" if numbers[0].signed else kind, notes)


def _columns(table: AssetTable) -> tuple[str, dict[str, int], list[Note]]:
    """The kind of the positions, and the columns whose product they are."""
    for kind, words, noun in ("weights", WEIGHTS, "weight"), ("amounts", AMOUNTS, "value"):
        if table.headed(words, cells.is_number):
            column, notes = table.choose(words, noun)
            return kind, {noun: column}, notes
    quantities, prices = (table.headed(words, cells.is_number) for words in (QUANTITIES, vocabulary.CLOSES))
    for j in table.unexplained(cells.is_number):
        if abs(np.nansum(table.numbers(j).values) - 1) < 0.005:
            return "weights", {"weight": j}, []
    if quantities and prices:
        text = "Each position is its quantity times its price, which assumes one currency and no multipliers."
        return "amounts", {"quantity": quantities[0], "price": prices[0]}, [Note("values", text, True)]
    if quantities and not table.unexplained(cells.is_number):
        raise DataError(
            f"{table.grid.source}: {table.label(quantities[0])} holds quantities, which are not weights. "
            "Add a column headed weight, market value or price."
        )
    column, notes = table.choose(WEIGHTS, "weight")
    return "", {"weight": column}, notes


def _weights(positions: Positions, like: Panel, unknown: str) -> tuple[pd.DataFrame, list[Note]]:
    """As shares of the capital, without totals and cash, and named as the data names them."""
    source, table, notes = positions.source, positions.table.fillna(0.0), positions.notes
    outside = matching.positions(list(table), like.returns) < 0
    totals = outside & np.array([TOTAL.fullmatch(name) for name in table], bool)
    cash = outside & ~totals & np.array([_CASH.fullmatch(name) for name in table], bool)
    if (totals | cash).all():
        raise DataError(f"{source} holds no weight. Give rows of asset,weight.")
    for found, noun in (totals, "a total"), (cash, "cash"):
        if found.any():
            notes.append(
                Note("left out", f"Read as {noun}, and not as an asset: {listed(table.columns[found])}.")
            )
    capital = _capital(positions._replace(table=table.loc[:, ~totals]), notes)
    sums = table.loc[:, ~totals].sum(axis=1) / capital
    low, high = f"{sums.min():.1%}", f"{sums.max():.1%}"
    text = f"The weights add up to {low if low == high else f'between {low} and {high}'}"
    partly = bool((abs(sums - 1) > 0.005).any())
    notes.append(
        Note("values", f"{text}. The difference from 100% is cash." if partly else f"{text}.", partly)
    )
    weights = table.loc[:, ~totals & ~cash].div(capital, axis=0)
    places, named = matching.match(source, list(weights), like, unknown, None)
    names = np.where(places >= 0, like.returns.columns.to_numpy()[places], weights.columns)
    return weights.T.groupby(names, sort=False).sum().T, [*notes, *named]


def _capital(positions: Positions, notes: list[Note]) -> "float | pd.Series":
    """What the numbers are shares of: 1, 100, or each date's total. One unit holds for the whole file."""
    source, table, heading, kind, _ = positions
    nets, sizes = table.sum(axis=1), table.abs().sum(axis=1)
    net, size = nets[sizes > 0].median(), sizes[sizes > 0].median()
    if kind == "shares" or not sizes.any():
        return 1.0
    if kind == "amounts" and size > 3:
        if (nets < sizes / _MOST_LEVERAGE).any():
            raise DataError(
                f"{source}: the long and the short positions nearly cancel, or the short ones are larger, so "
                "their total is not the capital. Add a row named Cash with the rest of it, or give weights."
            )
        notes.append(Note("values", "Each position is divided by the total of all, with any row of cash."))
        return nets.where(sizes > 0, 1.0)
    says_percent = bool(re.search("%|pct|percent", heading, re.IGNORECASE))
    if abs(net - 1) <= 0.05 and (not says_percent or size <= 3):
        return 1.0
    if size <= (3 if says_percent else _MOST_LEVERAGE) and (
        kind or abs(net) <= 3 or table.max(axis=None) < 3
    ):
        return 1.0
    if abs(net - 100) <= 5 or (kind and size <= 100 * _MOST_LEVERAGE):
        text = f"The weights are read as percent, as their sizes add up to {size:g}."
        notes.append(Note("values", text, not says_percent))
        return 100.0
    raise DataError(
        f"{source}: the sizes of the positions add up to {size:,.6g}, so they are not weights. Write "
        "each like 0.05 or 5%. For amounts of money, give rows headed asset,value."
    )
