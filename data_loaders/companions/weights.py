"""Positions as weights: what is held today, or a portfolio through time."""

import re

import numpy as np
import pandas as pd

from data_loaders.companions import matching
from data_loaders.companions.matching import Companion
from data_loaders.companions.position_columns import Unit
from data_loaders.companions.positions import ALWAYS, Positions, read_positions
from data_loaders.messages import DataError, Note, counted, listed
from data_loaders.panel import Panel, first_rows
from data_loaders.vocabulary import CASH, TOTAL

__all__ = ["ALWAYS", "load_holdings", "load_portfolio", "load_weights"]

#: A position in one of these currencies is cash.
_CASH_CODES = ("USD", "EUR", "GBP", "CHF", "JPY", "CAD", "AUD")
#: Weights whose sizes add up to more than this many times the capital are not in decimals.
_MOST_LEVERAGE = 10
#: Numbers whose sizes add up to no more than this are decimals, whatever their heading says.
_SURELY_DECIMALS = 3


@matching.explained()
def load_holdings(source: object, like: Panel) -> Companion:
    """Read what is held today.

    Parameters
    ----------
    source : path, DataFrame, Series or dict
        Weights in decimals or percent, or a broker's positions. Of several dates, the last is read.
    like : Panel
        The returns, whose names the file's are matched with.

    Returns
    -------
    Companion
        Its values are a Series of shares of the capital, by name. Names that the data lacks are kept.
    """
    positions = _latest(read_positions(source, like))
    weights, notes = _weights(positions, like, "but held")
    held = weights.iloc[-1].rename("weight").rename_axis("asset")
    return matching.companion(held, positions.source, notes)


@matching.explained()
def load_portfolio(source: object, like: Panel) -> Companion:
    """Read a portfolio through time. What its weights leave of 1 is cash.

    Parameters
    ----------
    source : path, DataFrame, Series or dict
        As for `load_holdings`, or rows of date, asset and weight, or a table of dates by assets.
    like : Panel
        The returns, whose names the file's are matched with.

    Returns
    -------
    Companion
        Its values are a DataFrame of shares of the capital: the file's dates by the panel's assets, with 0
        where one is not held. A file without dates gives one row, dated `ALWAYS`.
    """
    positions = read_positions(source, like)
    weights, notes = _weights(positions, like, "and so counted as cash")
    n_entries = int(np.count_nonzero(weights))
    matching.check_size(positions.source, n_entries, len(weights), like.returns.shape[1], like)
    weights = weights.reindex(columns=like.returns.columns, fill_value=0.0)
    if not weights.to_numpy().any():
        raise DataError(
            f"{positions.source} is all cash: it gives every asset of the data a weight of 0. Check it."
        )

    first = weights.index[0]
    if first == ALWAYS:
        return matching.companion(weights.rename_axis("date"), positions.source, notes)
    first_row = first_rows(weights.index.to_numpy(), like)[0]
    last_row = len(like.returns) - 1
    if len(weights) == 1 and first_row >= last_row:
        text = f"Its only date, {first:%Y-%m-%d}, is not before the last return, so it is held throughout."
        # Today's portfolio is as good as undated, but a later one shows that the returns are stale.
        notes.append(Note("undated" if first_row == last_row else "dates", text, warn=True))
        weights.index = pd.DatetimeIndex([ALWAYS])
    else:
        span = f"{counted(len(weights), 'date')}, from {first:%Y-%m-%d} to {weights.index[-1]:%Y-%m-%d}"
        notes.append(Note("dates", f"{span}. Each gives the whole portfolio until the next."))
    return matching.companion(weights.rename_axis("date"), positions.source, notes)


@matching.explained()
def load_weights(source: object, like: Panel, unknown: str) -> Companion:
    """Read the file's dates by its names. Those that the data lacks are kept, and noted as `unknown`."""
    positions = read_positions(source, like)
    weights, notes = _weights(positions, like, unknown)
    return matching.companion(weights.rename_axis("date"), positions.source, notes)


def _latest(positions: Positions) -> Positions:
    """Keep only what is held on the last date."""
    table = positions.table
    if len(table) <= 1:
        return positions
    notes = list(positions.notes)
    if table.count().max() == 1:  # No name comes twice, so these are the days on which they were bought.
        table = table.ffill()
    else:
        notes.append(Note("dates", f"Read the last date, {table.index[-1]:%Y-%m-%d}.", warn=True))
    return positions._replace(table=table[-1:].dropna(axis=1, how="all"), notes=notes)


def _weights(positions: Positions, like: Panel, unknown: str) -> tuple[pd.DataFrame, list[Note]]:
    """Return shares of the capital, without totals and cash, and named as the data names them."""
    table = positions.table.fillna(0.0)
    is_outside = matching.positions(list(table), like.returns) < 0
    is_total = is_outside & np.array([TOTAL.fullmatch(name) for name in table], bool)
    is_cash = is_outside & ~is_total & np.array([_is_cash(name) for name in table], bool)
    if (is_total | is_cash).all():
        if is_cash.any():
            raise DataError(f"{positions.source} is all cash: it holds no asset. Add them, or leave it out.")
        raise DataError(f"{positions.source} holds no weight. Give rows of asset,weight.")

    notes = list(positions.notes)
    for found, noun in ((is_total, "a total"), (is_cash, "cash")):
        if found.any():
            text = f"Read as {noun}, and not as an asset: {listed(table.columns[found])}."
            notes.append(Note("left out", text))
    with_cash = table.loc[:, ~is_total]
    capital, unit_notes = _capital(positions._replace(table=with_cash))
    notes += [*unit_notes, _sum_note(with_cash.sum(axis=1) / capital)]

    weights = table.loc[:, ~is_total & ~is_cash].div(capital, axis=0)
    # In a portfolio, another spelling of an asset is that asset, even where both stand on one date.
    places, name_notes = matching.match(
        positions.source, list(weights), like, unknown, None, coexist=lambda name, other: False
    )
    names = np.where(places >= 0, like.returns.columns.to_numpy()[places], weights.columns)
    n_lines = (weights != 0).T.groupby(names, sort=False).sum()
    twice = n_lines.index[n_lines.max(axis=1) > 1]
    if len(twice):
        text = f"Spelled in two ways on one date, and added up: {listed(twice)}."
        name_notes.append(Note("names", text, warn=True))
    return weights.T.groupby(names, sort=False).sum().T, [*notes, *name_notes]


def _is_cash(name: str) -> bool:
    return bool(CASH.fullmatch(name)) or name.upper() in _CASH_CODES


def _sum_note(sums: pd.Series) -> Note:
    """Say what the weights of each date add up to, with a warning unless that is 100%."""
    low = f"{sums.min():z.1%}"
    high = f"{sums.max():z.1%}"
    total = low if low == high else f"between {low} and {high}"
    if (abs(sums - 1) > 0.005).any():
        return Note("sum", f"The weights add up to {total}. The difference from 100% is cash.", warn=True)
    return Note("sum", f"The weights add up to {total}.")


def _capital(positions: Positions) -> tuple["float | pd.Series", list[Note]]:
    """Return what the numbers are shares of: 1, 100, or each date's total. A file has one unit."""
    table = positions.table
    nets = table.sum(axis=1)
    sizes = table.abs().sum(axis=1)
    if positions.unit is Unit.DECIMALS or not sizes.any():
        return 1.0, []
    net = nets[sizes > 0].median()
    size = sizes[sizes > 0].median()

    if positions.unit is Unit.MONEY and size > _SURELY_DECIMALS:
        if (nets < sizes / _MOST_LEVERAGE).any():
            raise DataError(
                f"{positions.source}: the long and the short positions nearly cancel, or the short ones are "
                "larger, so their total is not the capital. Add a row named Cash with the rest of it, or "
                "give weights."
            )
        note = Note("values", "Each position is divided by the total of all, with any row of cash.")
        return nets.where(sizes > 0, 1.0), [note]

    says_percent = bool(re.search("%|pct|percent", positions.heading, re.IGNORECASE))
    is_headed = positions.unit is not Unit.UNKNOWN
    if size <= _SURELY_DECIMALS:
        return 1.0, []
    if not says_percent:
        may_be_weights = is_headed or abs(net) <= _SURELY_DECIMALS or table.max(axis=None) < _SURELY_DECIMALS
        if abs(net - 1) <= 0.05 or (size <= _MOST_LEVERAGE and may_be_weights):
            return 1.0, []
    if abs(net - 100) <= 5 or (is_headed and size <= 100 * _MOST_LEVERAGE):
        text = f"The weights are read as percent, as their sizes add up to {size:g}."
        return 100.0, [Note("values", text, warn=not says_percent)]
    raise DataError(
        f"{positions.source}: the sizes of the positions add up to {size:,.6g}, so they are not weights. "
        "Write each like 0.05 or 5%. For amounts of money, give rows headed asset,value."
    )
