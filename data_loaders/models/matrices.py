"""Whole matrices: from a square table, from one table for all dates, or from a stack of arrays."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from data_loaders.calendar.periods import Dates, Floats, Integers
from data_loaders.formats import cells, files
from data_loaders.messages import DataError, listed
from data_loaders.models.table import Table, as_name, read_dates, rows_by_date

#: MATLAB's number for 1970-01-01.
_MATLAB_EPOCH = 719_529


class Square(NamedTuple):
    """Symmetric. A name without a variance has NaN throughout."""

    names: list[str]
    matrix: Floats


class Models(NamedTuple):
    source: str
    #: Ascending.
    dates: Dates
    assets: list[str]
    #: Dates x assets x assets; or with `specific`, the loadings on uncorrelated factors of unit variance.
    values: Floats
    #: Dates x assets: the specific variances. In both arrays, an asset that a model lacks has NaN.
    specific: Floats | None = None


def read_square(source: object, name: str = "") -> Square:
    """With names on top, and perhaps at the left."""
    table = Table(source, name)
    names, size = [heading for heading in table.headings if heading], len(table.rows)
    width = max(size, *(j + 1 for j, heading in enumerate(table.headings) if heading))
    if len(names) not in (size, size + 1) or width > len(table.headings):
        raise DataError(
            f"{table.name} has {size:,} rows under {len(names):,} headings, so it is no square table. "
            "Give a row and a column for each asset, with the assets' names on top."
        )
    names, (labels, codes) = names[-size:], table.names(0)
    if len(table.headings) == size or (width == size and all(map(cells.is_number, filter(None, labels)))):
        return symmetric(table.name, names, table.numbers(list(range(size))))
    rows = _order(table.name, [labels[code] for code in codes], names)
    return symmetric(table.name, names, table.numbers(list(range(1, size + 1)))[rows])


def read_pairs(table: Table) -> Iterator[tuple[np.datetime64, Square]]:
    """Rows of date, asset, other, covariance."""
    (date, asset, other, value), _ = table.columns("date", "asset", "other", "covariance")
    (left, left_codes), (right, right_codes) = table.names(asset), table.names(other)
    names, merged = np.unique([*left, *right], return_inverse=True)
    values = table.numbers([value])[:, 0]
    for day, rows in rows_by_date(table.dates(date)).items():
        pairs = np.stack([merged[left_codes[rows]], merged[len(left) + right_codes[rows]]])
        present = np.bincount(pairs.ravel(), minlength=len(names)) > 0
        size, (i, j) = int(present.sum()), (present.cumsum() - 1)[pairs]
        if (twice := np.bincount(i * size + j)[i * size + j] > 1).any():
            pair = " and ".join(names[pairs[:, twice.argmax()]])
            raise DataError(f"{table.name} gives {pair} twice on {day}. Keep one matrix for each date.")
        matrix = np.full((size, size), np.nan)
        matrix[i, j] = values[rows]
        yield day, symmetric(f"{table.name}, {day}", names[present].tolist(), matrix)


def read_blocks(table: Table, noun: str) -> Iterator[tuple[np.datetime64, Square]]:
    """Square tables one below the other, with the date and the row's name in front."""
    (date, label), columns = table.columns("date", noun)
    (labels, codes), values = table.names(label), table.numbers(columns)
    for day, rows in rows_by_date(table.dates(date)).items():
        where, down = f"{table.name}, {day}", [labels[code] for code in codes[rows]]
        # A column that is empty on a date needs no row then.
        used = np.isin([table.headings[j] for j in columns], down) | ~np.isnan(values[rows]).all(axis=0)
        names = [table.headings[j] for j in np.compress(used, columns)]
        yield day, symmetric(where, names, values[rows[_order(where, down, names)]][:, used])


def read_stack(path: Path) -> Iterator[tuple[np.datetime64, Square]]:
    """A .npz or .mat file. The dates may run along the first axis or the last."""
    arrays = _arrays(path)
    stacks = [a for key, a in arrays.items() if key not in ("dates", "assets") and a.ndim > 1 and a.size > 1]
    stacks = [stack for stack in stacks if stack.dtype.kind in "fiu"]
    if not {"dates", "assets"} <= arrays.keys() or len(stacks) != 1:
        raise DataError(
            f"{path.name} holds {listed(arrays) or 'nothing'}. "
            "Save dates, assets, and one array of numbers with a matrix for each date."
        )
    names, days = _texts(path.name, arrays["assets"]), arrays["dates"]
    if days.dtype.kind in "fiu" and ((days > 600_000) & (days < 800_000)).all():
        days = (days.astype(np.int64) - _MATLAB_EPOCH).astype("datetime64[D]")
    stack = np.atleast_3d(stacks[0]).astype(float, copy=False)
    shape = (days.size, len(names), len(names))
    readings = [found for found in (stack, np.moveaxis(stack, -1, 0)) if found.shape == shape and found.size]
    if not readings:
        raise DataError(
            f"{path.name} has {days.size:,} dates and {len(names):,} assets, but an array of shape "
            f"{stacks[0].shape}. Save a matrix of the assets for each date."
        )
    stack = min(readings, key=lambda found: np.nansum(np.abs(found[-1] - found[-1].T)))
    dates = read_dates(_texts(path.name, days), lambda k: f"{path.name}, date {k + 1}")
    for day, matrix in zip(dates, stack, strict=True):
        yield day, symmetric(f"{path.name}, {day}", names, matrix)


def symmetric(where: str, names: list[str], matrix: Floats) -> Square:
    """Either triangle stands in for the other. What else no covariance matrix can hold is refused."""
    refuse_repeats(where, names)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    variances = matrix.diagonal()
    if (variances < 0).any():
        name = names[(variances < 0).argmax()]
        raise DataError(f"{where}: the variance of {name} is negative. Correct it, or leave it empty.")
    scale = np.sqrt(np.outer(variances, variances))
    for i, j in np.argwhere(~np.isfinite(matrix) & ~np.isnan(scale))[:1]:
        raise DataError(
            f"{where} has no covariance of {names[i]} and {names[j]}. Give every pair, zeros too."
        )
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > 1e-5 * scale)[:1]:
        raise DataError(
            f"{where}: the matrix is not symmetric. {names[i]} and {names[j]} have both {matrix[i, j]:g} and "
            f"{matrix[j, i]:g}. Correct it, or give one triangle and leave the other empty."
        )
    return Square(names, np.where(np.isnan(scale), np.nan, (matrix + matrix.T) / 2))


def refuse_repeats(where: str, names: Sequence[object]) -> None:
    if len(set(names)) < len(names):
        twice = [name for name, count in Counter(names).items() if count > 1]
        raise DataError(f"{where} gives {listed(twice, 3)} twice. Keep one of each.")


def _order(where: str, down: list[str], across: list[str]) -> Integers:
    """The row of each column's name."""
    refuse_repeats(where, down)
    if odd := sorted(set(down) ^ set(across)):
        raise DataError(f"{where} has only a row or only a column for {listed(odd, 3)}. Give both.")
    row_of = {name: i for i, name in enumerate(down)}
    return np.array([row_of[name] for name in across])


def _arrays(path: Path) -> dict[str, Any]:
    data = files.read_bytes(path)
    try:
        if path.suffix.lower() == ".mat":
            from scipy.io import loadmat

            found = loadmat(io.BytesIO(data), simplify_cells=True)
            return {key: np.asarray(value) for key, value in found.items() if not key.startswith("__")}
        files.zip_members(path.name, data)  # refuses an archive that is damaged or too large
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            return {key: np.asarray(archive[key]) for key in archive.files}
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
        raise DataError(
            f"{source} holds MATLAB objects. Save names with cellstr(), and dates with datenum()."
        )
    values = values.astype("datetime64[D]") if values.dtype.kind == "M" else values
    return [as_name(text.removesuffix(".0")) for text in values.ravel().astype(str)]
