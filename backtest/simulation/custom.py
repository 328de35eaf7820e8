"""The user's own true matrix, from a file, an array or a function.

It is drawn in the main process and travels with its batch. So a function need not be sent to the workers, and
stored work is found by the matrices themselves, whatever has happened to the code that made them.
"""

import contextlib
import functools
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from backtest.errors import OptionError
from data_loaders.models.matrices import read_square, symmetric
from data_loaders.models.table import ModelTable
from estimators.core.forms import Array

#: A function that gives the true matrix of one replication, for a number of assets.
Source = Callable[[int, np.random.Generator], Array]


def read_truth(truth: Any) -> tuple[Source, int | None]:
    """Return a source of true matrices, and the number of assets that it has. A function has no number."""
    if callable(truth):
        return functools.partial(_call_and_check, truth), None
    if isinstance(truth, str | os.PathLike):
        where = os.fspath(truth)
        matrix = _checked(where, _read(Path(truth).expanduser()))
    else:
        where = "The truth"
        matrix = _checked(where, truth)

    def subset(size: int, rng: np.random.Generator) -> Array:
        if size > len(matrix):
            raise OptionError(f"{where} has {len(matrix):,} assets, too few for {size:,}. Lower --sizes.")
        chosen = np.sort(rng.choice(len(matrix), size, replace=False))
        return matrix if size == len(matrix) else matrix[np.ix_(chosen, chosen)]

    return subset, len(matrix)


def try_out(source: Source, size: int) -> None:
    """Raise OptionError now if the source fails at this size, or does not follow its seed."""
    first = source(size, np.random.default_rng(0))
    again = source(size, np.random.default_rng(0))
    if not np.array_equal(first, again):
        raise OptionError(
            "The truth function gave two different matrices for one seed, so the simulation could not be "
            "repeated. Draw all its random numbers from the generator that it is given."
        )


def _read(path: Path) -> Array:
    """Read bare numbers, as NumPy and MATLAB write a matrix, or else a table with the assets' names."""
    for delimiter in (",", None):
        with contextlib.suppress(OSError, ValueError, EOFError), warnings.catch_warnings(action="ignore"):
            if path.suffix.lower() == ".npy":
                return np.load(path, allow_pickle=False)
            with path.open(encoding="utf-8-sig") as lines:
                numbers = np.loadtxt(lines, delimiter=delimiter, ndmin=2)
            if numbers.shape[0] == numbers.shape[1] > 1:
                return numbers
    return read_square(ModelTable(path)).matrix


def _call_and_check(function: Source, size: int, rng: np.random.Generator) -> Array:
    try:
        result = function(size, rng)
    except Exception as error:
        raise OptionError(
            f"The truth function failed for {size:,} assets ({type(error).__name__}: {error}). "
            "It must take the number of assets and a NumPy Generator, and return a covariance matrix."
        ) from error
    matrix = _checked("The truth function's result", result)
    if len(matrix) != size:
        raise OptionError(
            f"The truth function gave {len(matrix):,} assets for the size {size:,}. Correct it."
        )
    return matrix


def _checked(where: str, values: Any) -> Array:
    """Return the values as a symmetric, positive definite matrix, or raise OptionError."""
    try:
        matrix = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise OptionError(f"{where} is not an array of numbers. Give a covariance matrix.") from None
    if matrix.ndim != 2 or not matrix.shape[0] == matrix.shape[1] > 1:
        raise OptionError(
            f"{where} has the shape {matrix.shape}. Give a square matrix of two assets or more."
        )
    if not np.isfinite(matrix.diagonal()).all():
        raise OptionError(f"{where} lacks the variance of an asset. Give it, or leave the asset out.")
    matrix = symmetric(where, [f"asset {i + 1}" for i in range(len(matrix))], matrix).matrix
    lowest, highest = np.linalg.eigvalsh(matrix)[[0, -1]]
    if lowest <= 1e-12 * highest:
        raise OptionError(
            f"{where} is not positive definite: its eigenvalues run from {lowest:.3g} to {highest:.3g}. "
            "The losses need its inverse. Shrink it, or leave out assets that are combinations of others."
        )
    return matrix
