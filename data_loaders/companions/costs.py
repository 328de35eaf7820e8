"""The cost of trading each asset, in basis points of the amount traded."""

from dataclasses import replace

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.calendar.periods import Floats, Integers
from data_loaders.companions import matching
from data_loaders.companions.asset_table import (
    AssetTable,
    as_frame,
    cells_naming,
    is_by_date,
    names_across,
    read_asset_table,
)
from data_loaders.companions.matching import Companion
from data_loaders.companions.series import read_values
from data_loaders.layouts import ordering
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, counted, listed
from data_loaders.panel import Panel
from data_loaders.values import gaps

#: The name that stands for every asset that has no cost of its own or of its group.
OTHERS = "*"
#: The headings of a column of costs. An earlier word wins over a later one.
_HEADINGS = ("bps", "costbps", "bp", "basispoints", "cost", "costs", "tcost", "halfspread", "spread")
#: No market has cost as much as the whole trade.
_MOST_BPS = 10_000


@matching.explained()
def load_costs(source: object, like: Panel, groups: pd.DataFrame | None = None) -> Companion:
    """Read the assets' costs of trading.

    Parameters
    ----------
    source : path, DataFrame, Series or dict
        Rows of asset,bps, which may have dates, or dates by assets. A name may also be a group, or `*` for
        all other assets. An asset's own cost wins over its group's, and that over the one for `*`.
    like : Panel
        The returns, whose assets and dates the costs are fitted to.
    groups : DataFrame, optional
        A column for each classification of the assets, as `load_groups` gives it.

    Returns
    -------
    Companion
        Its values are in basis points: one for each asset, or with dates a table of periods by assets that
        holds the last cost known at each close, and NaN before the first.
    """
    labels = [] if groups is None else groups.stack().dropna().tolist()
    names = list(dict.fromkeys([*like.returns.columns, *labels, OTHERS]))
    known = replace(like, returns=like.returns.reindex(columns=names))
    raw, is_dated = _read(as_frame(source, "bps"), known)
    raw = _in_basis_points(raw)
    places = matching.positions(raw.names, names)
    notes = [*raw.notes, *_name_notes(raw, places, names)]
    by_name = np.full((len(raw.values), len(names)), np.nan)
    by_name[:, places[places >= 0]] = gaps.last_known(raw.values)[:, places >= 0]
    costs = _by_asset(by_name, names, like, groups)
    lacking = like.returns.columns[np.isnan(costs[-1])]
    if len(lacking):
        raise DataError(
            f"{raw.source} gives no cost for {counted(len(lacking), 'asset')}: {listed(lacking)}. "
            f"Add them, or give a cost to the name {OTHERS}, which stands for all others."
        )
    if not is_dated:
        return matching.companion(costs[0], raw.source, notes)
    by_period, date_notes = matching.as_of(Raw(raw.source, raw.dates, list(like.returns), costs), like)
    return matching.companion(by_period, raw.source, [*notes, *date_notes])


def _read(source: object, known: Panel) -> tuple[Raw, bool]:
    """Return the file's numbers as dates by names, and whether those dates are its own."""
    if not is_by_date(source):
        grid, notes = cells_naming(source, known)
        if not names_across(grid, known):
            table = read_asset_table(grid, notes, known, _HEADINGS)
            if table.date_column() is None and not any(map(date_text.is_plain, table.columns.values())):
                return _undated(table), False
    return ordering.one_row_a_date(read_values(source, known, _HEADINGS, "bps")), True


def _undated(table: AssetTable) -> Raw:
    column, notes = table.choose(_HEADINGS, "bps")
    numbers = table.numbers(column)
    notes = [*table.account({"bps": column}), *notes, *numbers.notes]
    no_date = np.array(["NaT"], dtype="datetime64[D]")
    heading = table.columns[column]
    return Raw(
        table.grid.source, no_date, table.names, numbers.values.T, notes, heading, signed=numbers.signed
    )


def _in_basis_points(raw: Raw) -> Raw:
    """Convert percentages, refuse impossible costs, and warn of those that look like fractions."""
    if raw.signed:
        raw = replace(raw, values=raw.values * 1e4).noting(
            Note("values", "Percent is read as 100 basis points.")
        )
    impossible = np.argwhere((raw.values < 0) | (raw.values > _MOST_BPS))
    if len(impossible):
        row, column = impossible[0]
        raise DataError(
            f"{raw.source}: the cost of {raw.names[column]} is {raw.values[row, column]:g}. "
            f"Give basis points from 0 to {_MOST_BPS:,}, such as 10 for 0.1%."
        )
    largest = np.nanmax(raw.values, initial=0.0)
    if 0 < largest < 0.1:
        text = f"The largest cost is {largest:g} basis points. If it is a fraction, multiply by 10,000."
        raw = raw.noting(Note("values", text, True))
    if vocabulary.key(raw.heading) == "spread":
        text = "The whole spread is charged on each trade. If a trade pays half of it, halve the column."
        raw = raw.noting(Note("values", text, True))
    return raw


def _name_notes(raw: Raw, places: Integers, names: list[str]) -> list[Note]:
    """Refuse a name that comes twice, and note those that are unknown or have no cost."""
    repeated = np.flatnonzero(np.bincount(places[places >= 0]) > 1)
    if repeated.size:
        raise DataError(f"{raw.source}: {names[repeated[0]]} has more than one cost. Keep one, or add dates.")
    notes = []
    typed = np.array(raw.names, dtype=object)
    strangers = typed[places < 0]
    if len(strangers):
        text = (
            f"{counted(len(strangers), 'name')} neither in the data nor among the groups of --groups, "
            f"and so not used: {listed(strangers)}."
        )
        notes.append(Note("names", text, True))
    blank = typed[(places >= 0) & np.isnan(raw.values).all(axis=0)]
    if len(blank):
        text = f"Named without a cost, and so given that of its group or of {OTHERS}: {listed(blank)}."
        notes.append(Note("names", text, True))
    return notes


def _by_asset(by_name: Floats, names: list[str], like: Panel, groups: pd.DataFrame | None) -> Floats:
    """Return dates by assets of each asset's own cost, or else its groups', or else the one for `*`."""
    place = {name: j for j, name in enumerate(names)}
    costs = by_name[:, : like.returns.shape[1]]
    for _, labels in pd.DataFrame(groups).items():
        columns = np.array([place.get(label, -1) for label in labels])
        of_group = np.where(columns >= 0, by_name[:, columns], np.nan)
        costs = np.where(np.isnan(costs), of_group, costs)
    return np.where(np.isnan(costs), by_name[:, [place[OTHERS]]], costs)
