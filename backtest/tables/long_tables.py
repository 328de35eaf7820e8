"""Tables with many lines for each row and subset, built from arrays without a loop over the lines."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from backtest.tables.collection import Result
from estimators.core.forms import Array

#: They complete a row's key, and stand after the columns that the first release had.
LATER_KEYS = ["strategy", "window"]


class Piece(NamedTuple):
    """The lines that one row has on one subset."""

    result: Result
    subset: int
    #: Arrays of one length, one for each column that is not a key.
    columns: tuple[Array, ...]


def texts_at(texts: Any, positions: Array) -> pd.Index:
    """Return the text at each position. This is far quicker than making a column from millions of strings."""
    return pd.Index(texts, dtype=str).take(positions)


def long_table(
    pieces: Sequence[tuple[Result, int, tuple[Array, ...]]], types: Mapping[str, Any]
) -> pd.DataFrame:
    """Stack the pieces under their keys. `types` names their columns in order, and gives each one's dtype."""
    keys = [result.key for result, _, _ in pieces]
    subsets = np.array([subset for _, subset, _ in pieces], dtype=int)
    arrays = [columns for _, _, columns in pieces]
    lengths = np.array([len(columns[0]) for columns in arrays], dtype=int)
    piece_of_line = np.repeat(np.arange(len(pieces)), lengths)

    def numbers(name: str) -> Array:
        return np.array([key[name] for key in keys], dtype=int)[piece_of_line]

    def texts(name: str) -> pd.Index:
        return texts_at([key[name] for key in keys], piece_of_line)

    table = {"size": numbers("size"), "subset": subsets[piece_of_line], "estimator": texts("estimator")}
    for position, (name, dtype) in enumerate(types.items()):
        own = [columns[position] for columns in arrays]
        table[name] = np.concatenate([np.empty(0, dtype), *own])
    table["strategy"] = texts("strategy")
    table["window"] = numbers("window")
    return pd.DataFrame(table, copy=False)
