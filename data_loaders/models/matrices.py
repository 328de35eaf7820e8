"""Whole matrices: from a square table, from one table for all dates, or from a stack of arrays."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from data_loaders.calendar.periods import Floats
from data_loaders.formats import cells, files
from data_loaders.messages import DataError, listed
from data_loaders.models.table import Table, read_dates, spelled

#: MATLAB's number for 1970-01-01.
_MATLAB_EPOCH = 719_529


class Square(NamedTuple):
    """Symmetric. A name without a variance has NaN throughout."""

    names: list[str]
    matrix: Floats

    def of(self, names: Sequence[str]) -> Floats:
        """In that order, with NaN for a name that it lacks."""
        return pd.DataFrame(self.matrix, self.names, self.names).reindex(names, columns=names).to_numpy()


Dated = Iterator[tuple[np.datetime64, Square]]


def read_square(source: object, name: str = "", assets: Sequence[str] = ()) -> Square:
    """With names on top, and perhaps at the left."""
    table = Table(source, name, assets)
    names, size = list(filter(None, table.headings)), len(table.rows)
    if len(names) not in (size, size + 1) or any(cells.is_number(text) and "." in text for text in names):
        raise DataError(
            f"{table.name} is no square table: it has {size:,} rows under {listed(names, 3)}. "
            "Give a row and a column for each asset, with the assets' names on top."
        )
    names, labels = names[-size:], list(table.names(0))
    if len(table.headings) == size:
        return symmetric(table.name, names, table.numbers(list(range(size))))
    return _aligned(table.name, pd.DataFrame(table.numbers(list(range(1, size + 1))), labels, names))


def read_dated(table: Table, noun: str) -> Dated:
    """Rows of date, `noun`, other and covariance; or rows of date and `noun`, then a column for each."""
    keys, columns = table.columns("date", noun)
    in_pairs = not set(table.names(keys[1]).categories) & {table.headings[j] for j in columns}
    if in_pairs:
        (*keys, value), _ = table.columns("date", noun, "other", "covariance")
        if not set(table.names(keys[1]).categories) & set(table.names(keys[2]).categories):
            raise DataError(f"{table.name} has no variances. Give rows of date,{noun},other,covariance.")
        columns = [value]
    for day, rows in table.by_date(keys, columns).items():
        yield day, _aligned(f"{table.name}, {day}", rows.iloc[:, 0].unstack() if in_pairs else rows)


def read_stack(path: Path, assets: Sequence[str]) -> Dated:
    """A .npz or .mat file. The dates may run along the first axis or the last."""
    arrays = _arrays(path)
    stacks = [a for key, a in arrays.items() if key not in ("dates", "assets") and a.ndim > 1 and a.size > 1]
    if not {"dates", "assets"} <= arrays.keys() or len(stacks) != 1 or stacks[0].dtype.kind not in "fiu":
        raise DataError(
            f"{path.name} holds {listed(arrays) or 'nothing'}. "
            "Save dates, assets, and one array of numbers with a matrix for each date."
        )
    names, days = spelled(_texts(path.name, arrays["assets"]), assets), arrays["dates"]
    if days.dtype.kind in "fiu" and ((days > 600_000) & (days < 800_000)).all():
        days = (days.astype(np.int64) - _MATLAB_EPOCH).astype("datetime64[D]")
    stack, shape = np.atleast_3d(stacks[0]).astype(float, copy=False), (days.size, len(names), len(names))
    readings = [found for found in (stack, np.moveaxis(stack, -1, 0)) if found.shape == shape and found.size]
    if not readings:
        raise DataError(
            f"{path.name} has {days.size:,} dates and {len(names):,} assets, but an array of shape "
            f"{stacks[0].shape}. Save one of shape {shape}."
        )
    # With as many dates as assets, only symmetry tells the axes apart.
    stack = min(readings, key=lambda found: np.nansum(np.abs(found[-1] - found[-1].T)))
    dates = read_dates(_texts(path.name, days), lambda k: f"{path.name}, date {k + 1}")
    for day, matrix in zip(dates, stack, strict=True):
        yield day, symmetric(f"{path.name}, {day}", names, matrix)


def symmetric(where: str, names: list[str], matrix: Floats) -> Square:
    """Either triangle stands in for the other. What else no covariance matrix can hold is refused."""
    refuse_repeats(where, names)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    variances = matrix.diagonal()
    for i in np.flatnonzero(~(variances >= 0) & ~np.isnan(matrix).all(axis=0))[:1]:
        raise DataError(f"{where}: the variance of {names[i]} is missing or negative. Correct it.")
    scale = np.sqrt(np.outer(variances, variances))
    for i, j in np.argwhere(~np.isfinite(matrix) & ~np.isnan(scale))[:1]:
        raise DataError(f"{where} has no covariance of {names[i]} and {names[j]}. Give every pair, even 0.")
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > 1e-5 * scale)[:1]:
        raise DataError(
            f"{where}: the matrix is not symmetric. {names[i]} and {names[j]} have both {matrix[i, j]:g} and "
            f"{matrix[j, i]:g}. Correct it, or give one triangle and leave the other empty."
        )
    return Square(names, (matrix + matrix.T) / 2)


def refuse_repeats(where: str, names: Sequence[object]) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise DataError(f"{where} gives {listed(twice, 3)} twice. Keep one of each.")


def _aligned(where: str, frame: pd.DataFrame) -> Square:
    """The rows and the columns may be in different orders."""
    down, across = list(frame.index), list(frame.columns)
    refuse_repeats(where, down)
    refuse_repeats(where, across)
    names = list(dict.fromkeys(across + down))
    matrix = pd.DataFrame(frame.to_numpy(), down, across).reindex(names, columns=names)
    return symmetric(where, names, matrix.to_numpy())


def _arrays(path: Path) -> dict[str, Any]:
    data = files.read_bytes(path)
    try:
        if path.suffix.lower() == ".mat":
            from scipy.io import loadmat

            found = loadmat(io.BytesIO(data), simplify_cells=True)
            return {key: np.asarray(value) for key, value in found.items() if not key.startswith("__")}
        files.zip_members(path.name, data)  # refuses an archive that is damaged or too large
        return {key: np.asarray(a) for key, a in np.load(io.BytesIO(data), allow_pickle=False).items()}
    except DataError:
        raise
    except NotImplementedError:
        raise DataError(f"{path.name} is in MATLAB's format 7.3. Save it with the option -v7.") from None
    except Exception as error:  # damage shows as any of a dozen errors
        if "allow_pickle" in str(error):
            raise DataError(
                f"{path.name} holds pickled objects, which can run code and are not read. "
                "Save names and dates as text: np.array(names, dtype=str)."
            ) from None
        raise DataError(f"{path.name} is damaged or cut short ({str(error)[:80]}). Save it again.") from error


def _texts(source: str, values: Any) -> list[str]:
    if values.dtype.kind == "V":
        raise DataError(f"{source} holds MATLAB objects. Save names with cellstr() and dates with datenum().")
    values = values.astype("datetime64[D]") if values.dtype.kind == "M" else values
    return [text.strip().removesuffix(".0") for text in values.ravel().astype(str)]
