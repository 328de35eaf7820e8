"""Checksums of what a study read. They depend on the values alone, and not on the files that held them."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from backtest.lineup.lineup import Lineup
from backtest.market.inputs import Inputs
from estimators.core.forms import Array

#: So many numbers are copied at a time, since stored models can fill the memory.
_AT_ONCE = 1_000_000


def tables_read(inputs: Inputs) -> dict[str, Any]:
    """Return the returns and all that was joined to them, each under the name that a message gives it."""
    found: dict[str, Any] = {"returns": inputs.panel.returns}
    if inputs.factors is not None:
        found["factors"] = inputs.factors.returns
    for name in inputs.companions:
        found[name.replace("_", " ")] = inputs.joined(name)
    return found


def checksums(inputs: Inputs, lineup: Lineup) -> dict[str, str]:
    """Return a checksum for each table that was read, and for each stored model."""
    found = tables_read(inputs)
    for contender in lineup.contenders:
        if contender.is_stored and contender.spec is not None:  # models from Python are saved in other units
            models = contender.method
            numbers = (models.values, models.specific)
            found[f"the models of {contender.label}"] = (models.dates, list(models.assets), numbers)
    return {name: _checksum(value) for name, value in found.items()}


def plugin_checksums(paths: tuple[str, ...]) -> dict[str, str]:
    """Return a checksum for each plugin file. The kind of its line endings does not count."""
    found = {}
    for path in paths:
        file = Path(path).expanduser()
        found[f"the plugin {file.name}"] = _checksum(file.read_bytes().splitlines())
    return found


def are_alike(one: Any, other: Any) -> bool:
    """Tell whether two inputs hold the same names and dates, and the same numbers to rounding."""
    ones = list(_pieces(one))
    others = list(_pieces(other))
    if len(ones) != len(others):
        return False
    for piece, its_twin in zip(ones, others, strict=True):
        if isinstance(piece, str) or isinstance(its_twin, str):
            is_alike = isinstance(piece, str) and isinstance(its_twin, str) and piece == its_twin
        else:
            is_alike = piece.shape == its_twin.shape and np.allclose(
                piece, its_twin, rtol=1e-12, atol=1e-14, equal_nan=True
            )
        if not is_alike:
            return False
    return True


def _checksum(value: Any) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(value):
        if isinstance(piece, str):
            digest.update(piece.encode(errors="replace"))
        else:
            for start in range(0, piece.size, _AT_ONCE):
                numbers = piece.flat[start : start + _AT_ONCE] + 0.0  # zero has two patterns of bits
                numbers[np.isnan(numbers)] = np.inf  # and NaN has many
                digest.update(numbers.data)
        digest.update(b"\0")
    return digest.hexdigest()


def _pieces(value: Any) -> Iterator[str | Array]:
    """Take a value apart into texts and arrays of floats, which no library's version changes."""
    if isinstance(value, pd.DataFrame):
        yield from _pieces([value.index.to_numpy(), value.columns.to_numpy(), value.to_numpy()])
    elif isinstance(value, pd.Series):
        yield from _pieces([value.index.to_numpy(), value.to_numpy()])
    elif dataclasses.is_dataclass(value):
        yield from _pieces([getattr(value, field.name) for field in dataclasses.fields(value)])
    elif isinstance(value, Mapping):
        yield from _pieces(list(value.items()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _pieces(item)
    elif not isinstance(value, np.ndarray):
        yield str(value)
    elif value.dtype.kind in "biuf":
        yield value.astype(float, copy=False)
    elif value.dtype.kind == "M":
        yield value.astype("datetime64[D]").astype(float)
    else:
        yield "\0".join(map(str, value.ravel()))
