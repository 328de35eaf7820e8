"""A factor model from its three tables. It never becomes an N x N matrix."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar.periods import Floats
from data_loaders.messages import DataError, listed
from data_loaders.models.matrices import Square, read_dated, refuse_repeats
from data_loaders.models.table import Table

#: Rounding the digits of a singular matrix can take an eigenvalue this far below zero, beside the largest.
_ROUNDING = 1e-4


def read_factor_model(
    exposures: Table, covariance: Table, specific: Table
) -> Iterator[tuple[np.datetime64, pd.DataFrame]]:
    """For each date, by asset: the specific variance, then the loadings on factors of unit variance."""
    squares, variances = dict(read_dated(covariance, "factor")), _specific_variances(specific)
    exposed = exposures.by_date(*exposures.columns("date", "asset"))
    for table, dates in ((exposures, exposed), (specific, variances)):
        if odd := sorted(set(dates) ^ set(squares)):
            raise DataError(
                f"Only one of {table.name} and {covariance.name} has the date {listed(odd, 3)}. "
                "Give all three tables the same dates."
            )
    for day, square in squares.items():
        rows = exposed.pop(day).dropna(how="all")
        loadings = pd.DataFrame(_loadings(f"{exposures.name}, {day}", rows, square), rows.index)
        loadings.insert(0, "specific", variances[day])
        yield day, loadings.dropna()


def _specific_variances(table: Table) -> dict[np.datetime64, pd.Series]:
    keys = [vocabulary.key(heading) for heading in table.headings]
    if (j := vocabulary.first_of(["variance", "sd"], keys)) is None:
        raise DataError(f"{table.name} has no column variance or sd. Head its numbers with one of the two.")
    found = table.by_date(table.columns("date", "asset", keys[j])[0][:2], [j])
    for day, rows in found.items():
        for asset in rows.index[rows.iloc[:, 0] < 0][:1]:
            raise DataError(f"{table.name}, {day}: the {keys[j]} of {asset} is negative. Correct it.")
    return {day: rows.iloc[:, 0] ** (2 if keys[j] == "sd" else 1) for day, rows in found.items()}


def _loadings(where: str, exposures: pd.DataFrame, square: Square) -> Floats:
    """L with L L' = X F X'. A factor may be absent on a date on which nothing is exposed to it."""
    refuse_repeats(where, factors := list(exposures.columns))
    if lacking := [name for name in square.names if name not in factors]:
        raise DataError(f"{where} has no column for the factor {listed(lacking, 3)}. Give every factor one.")
    covariance, values = square.of(factors), exposures.to_numpy()
    known = ~np.isnan(covariance.diagonal())
    for _, j in np.argwhere((np.abs(values) > 0) & ~known)[:1]:
        raise DataError(f"{where}: the factor {factors[j]} has exposures but no variance. Give it one.")
    for i, j in np.argwhere(np.isnan(values) & known)[:1]:
        raise DataError(f"{where}: {exposures.index[i]} has no exposure to {factors[j]}. Write 0 for none.")
    sizes, vectors = np.linalg.eigh(np.nan_to_num(covariance))
    if sizes[0] < -_ROUNDING * sizes[-1]:
        raise DataError(
            f"{where}: the factors' covariance has the eigenvalue {sizes[0]:.2g}, so some portfolio "
            "would have a negative variance. Correct it, or export it with more digits."
        )
    return np.nan_to_num(values) @ (vectors * np.sqrt(sizes.clip(0)))
