"""The numbers of a file of positions by date and name, before it is known what unit they are in."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.companions import asset_table, matching, sections
from data_loaders.companions.asset_table import AssetTable
from data_loaders.companions.position_columns import Unit, find_sizing
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid
from data_loaders.layouts import ordering, repeats
from data_loaders.layouts.dispatch import read_grid
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, NoTable, Note, listed
from data_loaders.options import ReadOptions
from data_loaders.panel import Panel
from data_loaders.sources import read_source
from data_loaders.vocabulary import AMOUNTS, TOTAL, WEIGHTS

#: The date of weights that hold throughout.
ALWAYS = pd.Timestamp.min


class Positions(NamedTuple):
    """The file's numbers, which may be decimals, percent or money."""

    source: str
    #: Dates by names, with NaN where there is none.
    table: pd.DataFrame
    #: The heading of the column that they came from, if they shared one.
    heading: str
    unit: Unit
    notes: list[Note]


def read_positions(source: object, like: Panel) -> Positions:
    """Read a row for each position, or a table of dates by assets either way round."""
    source = asset_table.as_frame(source, "weight")
    if asset_table.is_by_date(source):
        return _from_dates_by_assets(read_source(source, ReadOptions(layout="wide")))

    grid, notes = sections.cells_of_positions(source, like)
    _refuse_only_cash(grid, like)
    if asset_table.names_across(grid, like):
        try:
            return _from_dates_by_assets(read_grid(grid, ReadOptions(layout="wide")).noting(*notes))
        except NoTable:  # A row of names above one of weights.
            grid = grid.turn()
    table = asset_table.read_asset_table(grid, notes, like, (*WEIGHTS, *AMOUNTS), with_cash=True)
    if table.has_dates_across():
        return _from_dates_by_assets(read_grid(grid, ReadOptions(layout="rows")).noting(*notes))
    return _from_rows(table, like)


def _refuse_only_cash(grid: Grid, like: Panel) -> None:
    """Refuse a short file that has nothing but cash below its header, before its names are blamed."""
    if grid.height > 10 or asset_table.name_counts(grid, like).any():
        return
    rows = [grid.row(i) for i in range(grid.height)]
    amounts = [row for row in rows if any(cells.is_number(cell) for cell in row)]
    if amounts and all(any(vocabulary.CASH.fullmatch(cell) for cell in row) for row in amounts):
        raise DataError(f"{grid.source} is all cash: it holds no asset. Add them, or leave it out.")


def _from_dates_by_assets(raw: Raw) -> Positions:
    raw = ordering.one_row_a_date(raw)
    table = pd.DataFrame(raw.values, pd.DatetimeIndex(raw.dates), raw.names)
    is_blank = table.isna().all(axis=1).to_numpy()
    if is_blank.any():
        text = f"A date with no weight is skipped: {listed(raw.dates[is_blank], 4)}. For all cash, write 0."
        raw = raw.noting(Note("left out", text))
    unit = Unit.DECIMALS if raw.signed else Unit.UNKNOWN
    return Positions(raw.source, table[~is_blank].fillna(0.0), "", unit, raw.notes)


def _from_rows(table: AssetTable, like: Panel) -> Positions:
    """Read a row for each position, and add up the rows of one name and date."""
    sizing = find_sizing(table)
    columns = list(sizing.columns.values())
    numbers = [table.numbers(j) for j in columns]
    heading = table.label(columns[0])
    unit = Unit.DECIMALS if numbers[0].signed else sizing.unit
    values = np.prod([column.values[:, 0] for column in numbers], axis=0)
    rows = pd.DataFrame({"date": ALWAYS, "name": table.names, "value": values})
    is_total = rows["name"].str.fullmatch(TOTAL)

    date_column = table.date_column()
    notes = [*table.account({"date": date_column, **sizing.columns}), *sizing.notes]
    if date_column is not None:
        dates, date_notes = table.dates([date_column], is_open=lambda text: not text)
        rows["date"] = dates[:, 0]
        notes += date_notes
        is_undated = rows["date"].isna() & rows["value"].notna() & ~is_total
        if is_undated.any():
            raise DataError(f"{table.grid.where(table.rows[is_undated.argmax()])} has no date. Give it one.")
    notes += numbers[0].notes

    blank = rows["name"][rows["value"].isna() & ~is_total].unique().tolist()
    if blank:
        notes.append(Note("left out", f"Not held where {heading} is empty: {listed(blank)}.", warn=True))
    rows = rows.dropna()
    others = [j for j in table.columns if j not in (date_column, *columns)]
    rows, lot_notes = _without_lots(table, rows, others)
    notes += lot_notes
    if unit is not Unit.MONEY:
        _refuse_several_books(table, rows, others)
    notes += _repeat_notes(table, rows, others)

    names = rows["name"].unique()
    matching.check_size(table.grid.source, len(rows), rows["date"].nunique(), len(names), like)
    by_date = rows.groupby(["date", "name"])["value"].sum().unstack()
    return Positions(table.grid.source, by_date[names], heading, unit, notes)


def _without_lots(
    table: AssetTable, rows: pd.DataFrame, others: list[int]
) -> tuple[pd.DataFrame, list[Note]]:
    """Leave out the lots of a position that also has a row marked as their summary."""
    if not rows.duplicated(["date", "name"]).any():
        return rows, []
    for j in others[:40]:
        labels, codes = table.grid.distinct(j, table.rows[rows.index])
        marks = np.array([label.casefold() == "summary" for label in labels])
        is_summary = pd.Series(marks[codes], rows.index)
        has_summary = is_summary.groupby([rows["date"], rows["name"]]).transform("any")
        is_lot = has_summary & ~is_summary
        if is_lot.any():
            text = f"Where {table.label(j)} marks a position's summary, its other rows are not read."
            return rows[~is_lot], [Note("left out", text)]
    return rows, []


def _repeat_notes(table: AssetTable, rows: pd.DataFrame, others: list[int]) -> list[Note]:
    """Warn of names that come twice on a date, and say which of the `others` columns tells them apart."""
    twice = rows["name"][rows.duplicated(["date", "name"])].unique().tolist()
    if not twice:
        return []
    text = f"Named more than once, and added up: {listed(twice)}."
    keys = rows.groupby(["date", "name"]).ngroup().to_numpy()
    j = repeats.telling_column(table.grid, table.rows[rows.index], keys, others)
    if j is not None:
        text += f" Their rows differ in {table.label(j)}."
    return [Note("names", text, warn=True)]


def _refuse_several_books(table: AssetTable, rows: pd.DataFrame, others: list[int]) -> None:
    """Refuse weights that one of the `others` columns splits into several whole portfolios."""
    is_position = ~rows["name"].str.fullmatch(TOTAL)
    rows = rows[is_position]
    for j in others[:40]:
        labels, codes = table.grid.distinct(j, table.rows[rows.index])
        if not 1 < len(labels) <= len(rows) / 2:
            continue
        sums = rows["value"].groupby([rows["date"], codes]).sum()
        are_several = len(sums) > rows["date"].nunique()
        are_whole = max(np.isclose(sums, whole, rtol=0.05).mean() for whole in (1, 100)) > 0.9
        if are_several and are_whole:
            raise DataError(
                f"{table.grid.source} holds a portfolio for each {table.label(j)} ({listed(labels, 4)}). "
                "Keep the rows of one."
            )
