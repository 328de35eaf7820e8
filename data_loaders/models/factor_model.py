"""A factor model from its three tables. It never becomes an N x N matrix."""

from collections.abc import Mapping, Sequence

import numpy as np

from data_loaders import limits, vocabulary
from data_loaders.calendar.periods import Floats, Integers
from data_loaders.companions.matching import positions
from data_loaders.messages import DataError, listed
from data_loaders.models.matrices import Models, Square, read_blocks, refuse_repeats
from data_loaders.models.table import Table, rows_by_date

PARTS = ("exposures", "factor_covariance", "specific")
#: Rounding the digits of a singular matrix can take an eigenvalue this far below zero, beside the largest.
_ROUNDING = 1e-4


def read_factor_model(source: str, parts: Mapping[str, object], assets: Sequence[str]) -> Models:
    if lacking := [part for part in PARTS if part not in parts]:
        raise DataError(f"{source} has no table {lacking[0]}. A factor model needs {', '.join(PARTS)}.")
    exposures, covariance, specific = (Table(parts[part], part) for part in PARTS)
    squares = dict(read_blocks(covariance, "factor"))
    (_, asset), columns = exposures.columns("date", "asset")
    factors, names = (
        [exposures.headings[j] for j in columns],
        shared_assets(source, exposures.names(asset)[0], assets),
    )
    refuse_repeats(exposures.name, factors)
    if odd := sorted(set(factors) ^ {name for square in squares.values() for name in square.names}):
        raise DataError(
            f"{source}: only one of {exposures.name} and {covariance.name} has the factor {listed(odd, 3)}. "
            "Give both the same factors."
        )
    limits.check(source, len(squares) * len(names) * len(factors), limits.MAX_CELLS, "exposures")
    loadings = _spread(exposures, columns, list(squares), names)
    for k, (day, square) in enumerate(squares.items()):
        loadings[k] = _loadings(f"{source}, {day}", loadings[k], square, factors, names)
    variances = _specific_variances(specific, list(squares), names)
    lacks = np.isnan(variances) | np.isnan(loadings[..., 0])
    loadings[lacks], variances[lacks] = np.nan, np.nan
    return Models(source, np.array(list(squares)), names, loadings, variances)


def shared_assets(source: str, names: Sequence[str], assets: Sequence[str]) -> list[str]:
    """Those of the data's assets that the model names."""
    places = positions(names, assets)
    if not (places >= 0).any():
        raise DataError(
            f"{source} names no asset of the data: it has {listed(names, 4)}, and the data has "
            f"{listed(assets, 4)}. Use the same names in both."
        )
    return [assets[j] for j in np.unique(places[places >= 0])]


def _spread(table: Table, columns: list[int], dates: list[np.datetime64], assets: list[str]) -> Floats:
    """Dates x assets x columns."""
    (date, asset), _ = table.columns("date", "asset")
    by_date, (names, codes) = rows_by_date(table.dates(date)), table.names(asset)
    if odd := sorted(set(by_date) ^ set(dates)):
        raise DataError(
            f"Only one of {table.name} and the factors' covariance has the date {listed(odd, 3)}. "
            "Give all three tables the same dates."
        )
    places: Integers = positions(names, assets)[codes]
    values, spread = table.numbers(columns), np.full((len(dates), len(assets), len(columns)), np.nan)
    for k, (day, rows) in enumerate(by_date.items()):
        wanted = rows[places[rows] >= 0]
        refuse_repeats(f"{table.name}, {day},", [assets[j] for j in places[wanted].tolist()])
        spread[k, places[wanted]] = values[wanted]
    return spread


def _specific_variances(table: Table, dates: list[np.datetime64], assets: list[str]) -> Floats:
    keys = [vocabulary.key(heading) for heading in table.headings]
    if (j := vocabulary.first_of(["variance", "sd"], keys)) is None:
        raise DataError(f"{table.name} has no column variance or sd. Head its numbers with one of the two.")
    values = _spread(table, [j], dates, assets)[..., 0]
    for k, i in np.argwhere(values < 0)[:1]:
        raise DataError(f"{table.name}, {dates[k]}: the {keys[j]} of {assets[i]} is negative. Correct it.")
    return values**2 if keys[j] == "sd" else values


def _loadings(where: str, exposures: Floats, square: Square, factors: list[str], assets: list[str]) -> Floats:
    """L with L L' = X F X'. A factor may be absent on a date on which nothing is exposed to it."""
    covariance, places = np.full((len(factors), len(factors)), np.nan), list(map(factors.index, square.names))
    covariance[np.ix_(places, places)] = square.matrix
    known, empty = ~np.isnan(covariance.diagonal()), np.isnan(exposures)
    for _, j in np.argwhere((np.abs(exposures) > 0) & ~known)[:1]:
        raise DataError(f"{where}: the factor {factors[j]} has exposures but no variance. Give it one.")
    listed_assets = ~empty.all(axis=1, keepdims=True)
    for i, j in np.argwhere(empty & known & listed_assets)[:1]:
        raise DataError(f"{where}: {assets[i]} has no exposure to {factors[j]}. Write 0 if it has none.")
    values, vectors = np.linalg.eigh(np.nan_to_num(covariance))
    if values[0] < -_ROUNDING * values[-1]:
        raise DataError(
            f"{where}: the factors' covariance has the eigenvalue {values[0]:.2g}, so some portfolio "
            "would have a negative variance. Correct it, or export it with more digits."
        )
    return np.where(listed_assets, np.nan_to_num(exposures) @ (vectors * np.sqrt(values.clip(0))), np.nan)
