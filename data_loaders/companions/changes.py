"""Membership as it is published: a list of names for each date, or a log of additions and removals."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar import date_text
from data_loaders.companions.asset_table import AssetTable
from data_loaders.formats import cells
from data_loaders.formats.grid import Grid, as_cells, spread
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, listed, quoted
from data_loaders.panel import Panel
from data_loaders.vocabulary import ENDS, STARTS

_SIGNS = {"+": 1, "+1": 1, "1": 1, "A": 1, "-": -1, "-1": -1, "D": -1, "R": -1}
_WORDS = {1: "added", -1: "removed", 0: ""}


def one_name_a_row(grid: Grid, like: Panel) -> Grid | None:
    """Rows of date,asset,action, if each row of `grid` has a date and then names several assets."""
    known = set(map(str.casefold, like.returns))
    sample = [(i, *_date_and_names(grid.row(i), known)) for i in spread(grid.height, 30).tolist()]
    named = [
        {(j, name) for j, name in names if name.casefold() in known} for _, date, names in sample if date
    ]
    columns = {j for row in named for j, _ in row}
    first = next((i for i, date, _ in sample if date), 0)
    above = [grid.row(i) for i in range(min(first, 10)) if not _date_and_names(grid.row(i), known)[0]]
    headings = {j: " ".join(row[j] for row in above[-2:]).strip() for j in range(grid.width)}
    # A column of removals may name only stocks that the data lack.
    signs = {j: sign for j, text in headings.items() if (sign := _sign(text)) and (j in columns or sign < 0)}
    signs = signs if columns & set(signs) else {}
    if not signs and (
        not any(len({name for _, name in row}) > 1 for row in named) or any(map(_sign, headings.values()))
    ):
        return None
    if not signs and len(columns) == 2 and all(headings[j] for j in columns):
        raise DataError(
            f"{grid.source} names assets under both {' and '.join(headings[j] for j in sorted(columns))}. "
            "If it is a log of changes, head them added and removed. Otherwise keep one."
        )
    rows, *texts = zip((0, "date", "asset", "action"), *_records(grid, known, signs), strict=True)
    tidy = Grid.of_columns(grid.source, [[as_cells(column)] for column in texts[: 2 + any(texts[2][1:])]])
    return replace(tidy, row_numbers=grid.row_numbers[list(rows)])


def action_column(table: AssetTable) -> int | None:
    """The column that says whether each row adds or removes its asset."""
    headed = table.headed(vocabulary.ACTIONS, _sign)
    for j in table.columns:
        texts = set(table.grid.distinct(j, table.rows)[0])
        if j in headed and (texts <= set(_SIGNS) or any(map(_sign, texts))):
            return j
        if len(texts) < 10 and (-1 in map(_sign, texts) or texts in ({"+", "-"}, {"1", "-1"})):
            return j
    return None


def members_by_date(table: AssetTable, date: int, action: int | None) -> Raw:
    """Flags of 0 and 1 from rows of date,asset: all members on each date, or with `action` the changes."""
    dates, notes = table.dates([date])
    days, rows = np.unique(dates[:, 0], return_inverse=True)
    columns, names = pd.factorize(np.array(table.names, object))
    flags = np.zeros((len(days), len(names)))
    if action is None:
        _refuse_unknown_actions(table, date)
        flags[rows, columns] = 1
        text = "Each date lists all the members until the next."
    else:
        np.add.at(flags, (rows, columns), _signs(table, action))
        flags = _replayed(flags, table.grid.source, days[0], names)
        text = "It is a log of changes, each of which counts from its date."
    notes = [*table.account({"date": date, "change": action}), *notes, Note("layout", text)]
    return Raw(table.grid.source, days, names.tolist(), flags, notes)


def _sign(text: str) -> int:
    """1 for a word such as added, -1 for one such as removed, and else 0."""
    return bool(vocabulary.headed(STARTS, [text])) - bool(vocabulary.headed(ENDS, [text]))


def _date_and_names(row: list[str], known: set[str]) -> tuple[str, list[tuple[int, str]]]:
    """The first date, and the names after it with their columns. Any usual mark may separate them."""
    date, names = "", []
    for j, cell in enumerate(row):
        whole = cell.casefold() in known or (not date and date_text.is_plain(cell))
        for piece in [cell] if whole else re.findall(r"[^,;|\[\](){}'\"]+", cell):
            words = piece.split()
            spaced = piece.strip().casefold() not in known and piece == piece.upper()
            if date:
                names += [(j, name) for name in (words if spaced else [piece.strip()]) if name]
            elif date_text.is_plain(piece):
                date = piece
    return date, names


def _records(grid: Grid, known: set[str], signs: dict[int, int]) -> Iterator[tuple[int, str, str, str]]:
    for i in range(grid.height):
        date, names = _date_and_names(row := grid.row(i), known)
        if not date and not known.isdisjoint(map(str.casefold, row)):
            raise DataError(f"{grid.where(i)} names an asset but has no date before it. Give it one.")
        said = {text: _sign(text) for text in row if len(text) < 20 and text.casefold() not in known}
        sign = next(filter(None, said.values()), 0)
        for j, name in names:
            is_name = name.casefold() in known or not (said.get(name) or cells.is_missing(name))
            if is_name and (j in signs or not signs):
                yield i, date, name, _WORDS[signs.get(j, sign)]


def _signs(table: AssetTable, action: int) -> list[int]:
    texts = table.texts(action)
    signs = {text: _SIGNS.get(text) or _sign(text) for text in dict.fromkeys(texts)}
    if unclear := [text for text, sign in signs.items() if not sign]:
        raise DataError(
            f"{table.grid.where(table.rows[texts.index(unclear[0])])}: the change {quoted(unclear[0])} is "
            "not understood. Write added or removed, or delete the row."
        )
    return [signs[text] for text in texts]


def _replayed(changes: np.ndarray, source: str, first_day: np.datetime64, names: np.ndarray) -> np.ndarray:
    firsts = changes[(changes != 0).argmax(axis=0), np.arange(len(names))]
    if (firsts < 0).any() or np.count_nonzero(changes[0] > 0) < 2:
        example = (
            f" It removes {listed(names[firsts < 0])}, which it never added." if (firsts < 0).any() else ""
        )
        raise DataError(
            f"{source} is a log of changes that does not say who the members were at the start.{example} "
            f"Put every starting member in it as added, on a date before {first_day}."
        )
    return (pd.DataFrame(np.where(changes == 0, np.nan, changes)).ffill() > 0).to_numpy(float)


def _refuse_unknown_actions(table: AssetTable, date: int) -> None:
    """In a log, and in no list of members, an asset's rows take turns between two words."""
    for j in table.columns:
        words, codes = table.grid.distinct(j, table.rows)
        steps = pd.Series(codes).groupby(table.names).diff().dropna()
        if j != date and len(words) == 2 and len(steps) and steps.all():
            raise DataError(
                f"{table.grid.source} looks like a log of changes, but {listed(map(quoted, words))} in "
                f"{table.label(j)} are not understood. Write added and removed, or delete the column."
            )
