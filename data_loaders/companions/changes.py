"""Membership as it is published: a list of names for each date, or a log of additions and removals."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.calendar.periods import Floats
from data_loaders.companions import matching
from data_loaders.companions.asset_table import AssetTable
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, as_cells, spread
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, listed, quoted
from data_loaders.panel import Panel
from data_loaders.vocabulary import ENDS, STARTS

#: A change has the sign 1 if it adds an asset, and -1 if it removes one.
_SIGNS = {"+": 1, "+1": 1, "1": 1, "A": 1, "-": -1, "-1": -1, "D": -1, "R": -1}
_ACTIONS = {1: "added", -1: "removed", 0: ""}


class _Mention(NamedTuple):
    """One of the names in a row of the file."""

    row: int
    date: str
    name: str
    #: "added", "removed", or "" in a plain list of members.
    action: str


def one_name_a_row(grid: Grid, like: Panel) -> Grid | None:
    """Return rows of date, asset and action, if each row of `grid` has a date and then several names."""
    known = {asset.casefold() for asset in like.returns}
    columns: set[int] = set()
    most_names = 0
    dated_rows = []
    for i in spread(grid.height, 30).tolist():
        date, names = _date_and_names(grid.row(i), known)
        if date:
            assets = [(j, name) for j, name in names if name.casefold() in known]
            columns.update(j for j, _ in assets)
            most_names = max(most_names, len({name for _, name in assets}))
            dated_rows.append(i)

    headings = _headings(grid, min(dated_rows, default=0), known)
    signs = _signs_of_columns(headings, columns)
    if not signs:
        if most_names < 2 or any(_sign(heading) for heading in headings):
            return None
        if len(columns) == 2 and all(headings[j] for j in columns):
            both = " and ".join(headings[j] for j in sorted(columns))
            raise DataError(
                f"{grid.source} names assets under both {both}. "
                "If it is a log of changes, head them added and removed. Otherwise keep one."
            )
    return _as_grid(grid, list(_mentions(grid, known, signs)))


def action_column(table: AssetTable) -> int | None:
    """Return the column that says whether each row adds or removes its asset."""
    headed = table.headed(vocabulary.ACTIONS, _sign)
    for j in table.columns:
        texts = set(table.grid.distinct(j, table.rows)[0])
        if j in headed and (texts <= set(_SIGNS) or any(_sign(text) for text in texts)):
            return j
        if texts in ({"+", "-"}, {"1", "-1"}):
            return j
        if len(texts) < 10 and any(_sign(text) == -1 for text in texts):
            return j
    return None


def members_by_date(table: AssetTable, date: int, action: int | None, like: Panel) -> Raw:
    """Return flags of 0 and 1 from rows of date and asset: all members, or with `action` the changes."""
    dates, date_notes = table.dates([date])
    days, rows = np.unique(dates[:, 0], return_inverse=True)
    columns, names = pd.factorize(np.array(table.names, object))
    matching.check_size(table.grid.source, len(rows), len(days), len(names), like)
    flags = np.zeros((len(days), len(names)))
    if action is None:
        _refuse_unknown_actions(table, date)
        flags[rows, columns] = 1
        text = "Each date lists all the members until the next."
    else:
        np.add.at(flags, (rows, columns), _signs_of_rows(table, action))
        flags = _replayed(flags, table.grid.source, days[0], names)
        text = "It is a log of changes, each of which counts from its date."
    notes = [*table.account({"date": date, "change": action}), *date_notes, Note("layout", text)]
    return Raw(table.grid.source, days, names.tolist(), flags, notes)


def _sign(text: str) -> int:
    """Return 1 for a word such as added, -1 for one such as removed, and else 0."""
    adds = bool(vocabulary.headed(STARTS, [text]))
    removes = bool(vocabulary.headed(ENDS, [text]))
    if adds == removes:
        return 0
    return 1 if adds else -1


def _headings(grid: Grid, first_dated: int, known: set[str]) -> list[str]:
    """Return each column's heading, which may take two rows."""
    above = []
    for i in range(min(first_dated, 10)):
        date, _ = _date_and_names(grid.row(i), known)
        if not date:
            above.append(grid.row(i))
    return [" ".join(row[j] for row in above[-2:]).strip() for j in range(grid.width)]


def _signs_of_columns(headings: list[str], naming: set[int]) -> dict[int, int]:
    """Return the sign of each column that is headed added or removed, if one of them is `naming` assets."""
    signs = {}
    for j, heading in enumerate(headings):
        sign = _sign(heading)
        # A column of removals may name only stocks that the data lack.
        if sign == -1 or (sign == 1 and j in naming):
            signs[j] = sign
    return {} if naming.isdisjoint(signs) else signs


def _date_and_names(row: list[str], known: set[str]) -> tuple[str, list[tuple[int, str]]]:
    """Return the first date, and the names after it with their columns. Any usual mark may separate them."""
    date = ""
    names = []
    for j, cell in enumerate(row):
        is_whole = cell.casefold() in known or (not date and date_text.is_plain(cell))
        pieces = [cell] if is_whole else re.findall(r"[^,;|\[\](){}'\"]+", cell)
        for piece in pieces:
            if date:
                names += [(j, name) for name in _names_in(piece, known)]
            elif date_text.is_plain(piece):
                date = piece
    return date, names


def _names_in(text: str, known: set[str]) -> list[str]:
    """Split text in capitals at its spaces, as a list of tickers. Other text is one name."""
    text = text.strip()
    if text == text.upper() and text.casefold() not in known:
        return text.split()
    return [text]


def _mentions(grid: Grid, known: set[str], signs: dict[int, int]) -> Iterator[_Mention]:
    """Yield every name in the grid. Its sign is that of its column, or else of a word in its row."""
    for i in range(grid.height):
        row = grid.row(i)
        date, names = _date_and_names(row, known)
        if not date and any(cell.casefold() in known for cell in row):
            raise DataError(f"{grid.where(i)} names an asset but has no date before it. Give it one.")
        actions = [text for text in row if len(text) < 20 and text.casefold() not in known and _sign(text)]
        row_sign = _sign(actions[0]) if actions else 0
        for j, name in names:
            if signs and j not in signs:
                continue
            if name.casefold() in known or not (name in actions or cells.is_missing(name)):
                yield _Mention(i, date, name, _ACTIONS[signs.get(j, row_sign)])


def _as_grid(original: Grid, mentions: list[_Mention]) -> Grid:
    """Lay the mentions out under a header, with the row numbers that they had in the file."""
    columns = [
        ["date", *(mention.date for mention in mentions)],
        ["asset", *(mention.name for mention in mentions)],
    ]
    if any(mention.action for mention in mentions):
        columns.append(["action", *(mention.action for mention in mentions)])
    grid = Grid.of_columns(original.source, [[as_cells(column)] for column in columns])
    rows = [0, *(mention.row for mention in mentions)]
    return replace(grid, row_numbers=original.row_numbers[rows])


def _signs_of_rows(table: AssetTable, action: int) -> list[int]:
    texts = table.texts(action)
    signs = {}
    for text in dict.fromkeys(texts):
        signs[text] = _SIGNS.get(text) or _sign(text)
        if not signs[text]:
            raise DataError(
                f"{table.grid.where(table.rows[texts.index(text)])}: the change {quoted(text)} is "
                "not understood. Write added or removed, or delete the row."
            )
    return [signs[text] for text in texts]


def _replayed(changes: Floats, source: str, first_day: np.datetime64, names: np.ndarray) -> Floats:
    """Turn the signs of the changes, dates by names, into flags of membership."""
    first_changes = changes[(changes != 0).argmax(axis=0), np.arange(len(names))]
    never_added = names[first_changes < 0]
    if len(never_added) or np.count_nonzero(changes[0] > 0) < 2:
        example = f" It removes {listed(never_added)}, which it never added." if len(never_added) else ""
        raise DataError(
            f"{source} is a log of changes that does not say who the members were at the start.{example} "
            f"Put every starting member in it as added, on a date before {first_day}."
        )
    latest = pd.DataFrame(np.where(changes == 0, np.nan, changes)).ffill()
    return (latest > 0).to_numpy(float)


def _refuse_unknown_actions(table: AssetTable, date: int) -> None:
    """Refuse a column in which an asset's rows take turns between two words, as they do only in a log."""
    for j in table.columns:
        words, codes = table.grid.distinct(j, table.rows)
        steps = pd.Series(codes).groupby(table.names).diff().dropna()
        if j != date and len(words) == 2 and len(steps) and steps.all():
            raise DataError(
                f"{table.grid.source} looks like a log of changes, but {listed(map(quoted, words))} in "
                f"{table.label(j)} are not understood. Write added and removed, or delete the column."
            )
