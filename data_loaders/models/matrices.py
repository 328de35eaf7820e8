"""Whole matrices from tables: a square table, rows of pairs, or squares one below the other."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_loaders.calendar.periods import Floats, Integers
from data_loaders.formats import cells
from data_loaders.messages import DataError, listed
from data_loaders.models.labels import refuse_repeats
from data_loaders.models.table import ModelTable


class Square(NamedTuple):
    """A symmetric matrix with its names. A name without a variance has NaN throughout."""

    names: list[str]
    matrix: Floats


DatedSquares = Iterator[tuple[np.datetime64, Square]]


def read_matrices(table: ModelTable, noun: str) -> DatedSquares:
    """Yield each date's matrix from a table of any layout. `noun` is "asset" or "factor"."""
    words = table.word_columns()
    numeric = [j for j in table.undated_columns() if j not in words]
    for first, second in combinations(words, 2):
        if numeric and table.sample(first) & table.sample(second):
            headed = [j for j in numeric if "cov" in table.keys[j]]
            yield from _read_pairs(table, noun, [first, second, (headed or numeric)[0]])
            return
    naming = table.column_naming(table.headings, words)
    has_further_text = naming is not None and len(words) > 1
    if table.date_column is None and not has_further_text and not _could_be_pairs(table):
        square = read_square(table)
        yield table.named_date(), square
        return
    [label_column], others = table.columns(noun)
    if naming is not None:
        label_column = naming
        others = numeric
    labels = table.labels(label_column)
    headings = [table.headings[j] for j in others]
    if set(labels.categories).isdisjoint(headings):
        # The names are codes, or the table is faulty.
        pair_columns, _ = table.columns(noun, "other", "covariance")
        yield from _read_pairs(table, noun, pair_columns)
        return
    numbers = table.numbers(others)
    for day, rows in table.rows_by_date().items():
        table.refuse_repeated_rows(day, labels[rows])
        yield day, _aligned(f"{table.name}, {day}", list(labels[rows]), headings, numbers[rows])


def _could_be_pairs(table: ModelTable) -> bool:
    """Tell whether a table without dates has two columns of the same names, as rows of pairs do."""
    columns = table.undated_columns()
    if len(columns) < 3 or set(table.headings).intersection(table.assets):
        return False
    first = table.sample(columns[0])
    if first.intersection(table.headings):
        return False
    shared = first & table.sample(columns[1])
    # The first two columns of a square without row names share a covariance.
    return any(text in table.assets or not cells.is_number(text) for text in shared)


def read_square(table: ModelTable) -> Square:
    """Read a table that has the names on top, and perhaps at the left."""
    names = [heading for heading in table.headings if heading]
    size = len(table.rows)
    headed_by_numbers = any(cells.is_number(name) and "." in name for name in names)
    if len(names) not in (size, size + 1) or headed_by_numbers:
        raise DataError(
            f"{table.name} is no square table: it has {size:,} rows under {listed(names, 3)}. "
            "Give a row and a column for each asset, with the assets' names on top."
        )
    names = names[-size:]
    if len(table.headings) == size:
        return symmetric(table.name, names, table.numbers(list(range(size))))
    return _aligned(table.name, list(table.labels(0)), names, table.numbers(list(range(1, size + 1))))


def _read_pairs(table: ModelTable, noun: str, columns: list[int]) -> DatedSquares:
    """Read rows whose three `columns` give two names and their covariance."""
    first_column, second_column, value_column = columns
    first = table.labels(first_column)
    second = table.labels(second_column)
    if set(first.categories).isdisjoint(second.categories):
        raise DataError(f"{table.name} has no variances. Give rows of date,{noun},other,covariance.")
    names = first.categories.union(second.categories)
    first = first.set_categories(names)
    second = second.set_categories(names)
    values = table.numbers([value_column])[:, 0]
    for day, rows in table.rows_by_date().items():
        table.refuse_repeated_rows(day, first[rows], second[rows])
        given = rows[~np.isnan(values[rows])]
        pairs = np.stack([first.codes[given], second.codes[given]])
        yield day, _from_pairs(f"{table.name}, {day}", names, pairs, values[given])


def _from_pairs(where: str, all_names: pd.Index, pairs: Integers, values: Floats) -> Square:
    """Build one date's matrix. Each column of `pairs` holds two positions in `all_names`."""
    used, places = np.unique(pairs, return_inverse=True)
    down, across = places.reshape(pairs.shape)
    names = list(all_names[used])
    size = len(names)
    # This comes before the matrix is made, since a few rows can name very many assets.
    if len(values) < size * (size + 1) // 2:
        raise _missing_pair(where, names, down, across)
    matrix = np.full((size, size), np.nan)
    matrix[down, across] = values
    return symmetric(where, names, matrix)


def _missing_pair(where: str, names: list[str], down: Integers, across: Integers) -> DataError:
    """Name a pair that is absent from rows which are too few for a triangle."""
    everyone = np.arange(len(names))
    without_variance = np.setdiff1d(everyone, down[down == across])
    if without_variance.size:
        return _no_variance(where, names[without_variance[0]])
    distinct = np.unique(np.sort([down, across], axis=0), axis=1)
    i = int(np.bincount(distinct.ravel()).argmin())
    partners = np.concatenate([across[down == i], down[across == i]])
    j = int(np.setdiff1d(everyone, partners)[0])
    return _no_covariance(where, names[min(i, j)], names[max(i, j)])


def _aligned(where: str, down: list[str], across: list[str], numbers: Floats) -> Square:
    """Put the rows into the order of the columns. A name that only one of them has must be empty."""
    refuse_repeats(where, down)
    refuse_repeats(where, across)
    row_of = {name: i for i, name in enumerate(down)}
    column_of = {name: j for j, name in enumerate(across)}
    filled = ~np.isnan(numbers)
    for names, other_side, has_numbers in (
        (across, row_of, filled.any(axis=0)),
        (down, column_of, filled.any(axis=1)),
    ):
        for k in np.flatnonzero(has_numbers):
            if names[k] not in other_side:
                raise _no_variance(where, names[k])
    names = [name for name in across if name in row_of]
    rows = [row_of[name] for name in names]
    columns = [column_of[name] for name in names]
    return symmetric(where, names, numbers[np.ix_(rows, columns)])


def symmetric(where: str, names: Sequence[str], matrix: Floats) -> Square:
    """Let either triangle stand in for the other, and refuse what no covariance matrix can hold."""
    refuse_repeats(where, names)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    variances = matrix.diagonal()
    is_absent = np.isnan(matrix).all(axis=0)
    bad_variances = np.flatnonzero(~(variances >= 0) & ~is_absent)
    if bad_variances.size:
        raise _no_variance(where, names[bad_variances[0]])
    scale = np.sqrt(np.outer(variances, variances))
    gaps = np.argwhere(~np.isfinite(matrix) & ~np.isnan(scale))
    if gaps.size:
        i, j = gaps[0]
        raise _no_covariance(where, names[i], names[j])
    unequal = np.argwhere(np.abs(matrix - matrix.T) > 1e-5 * scale)
    if unequal.size:
        i, j = unequal[0]
        raise DataError(
            f"{where}: the matrix is not symmetric. {names[i]} and {names[j]} have both {matrix[i, j]:g} and "
            f"{matrix[j, i]:g}. Correct it, or give one triangle and leave the other empty."
        )
    return Square(list(names), (matrix + matrix.T) / 2)


def _no_variance(where: str, name: str) -> DataError:
    return DataError(f"{where}: the variance of {name} is missing or negative. Correct it.")


def _no_covariance(where: str, name: str, other: str) -> DataError:
    return DataError(f"{where} has no covariance of {name} and {other}. Give every pair, even 0.")
