"""Telling the layouts of stored models apart, and keeping the data's assets."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data_loaders import limits, vocabulary
from data_loaders.calendar.periods import Dates, Floats
from data_loaders.companions.matching import explained
from data_loaders.formats import files
from data_loaders.messages import DataError, listed
from data_loaders.models.factor_model import read_factor_model
from data_loaders.models.matrices import Dated, read_dated, read_square, read_stack, refuse_repeats
from data_loaders.models.table import Table, read_dates

_PARTS = ("exposures", "factor_covariance", "specific")
#: The year, the month, and perhaps the day.
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_./]?(0[1-9]|1[0-2])(?:[-_./]?(\d\d))?(?!\d)")


class Models(NamedTuple):
    """An asset that a model lacks has NaN."""

    #: Ascending.
    dates: Dates
    assets: list[str]
    #: Dates x assets x assets; or with `specific`, the loadings on uncorrelated factors of unit variance.
    values: Floats
    #: Dates x assets: the specific variances.
    specific: Floats | None


@explained()
def load_models(source: object, assets: Sequence[str]) -> Models:
    """From a file, a folder, a DataFrame, or a dict of what a folder would hold. Only `assets` are kept."""
    path = Path(source).expanduser() if isinstance(source, str | os.PathLike) and source else None
    if isinstance(source, Mapping):
        return _from_tables("The dict", {str(key): table for key, table in source.items()}, assets)
    if path and path.is_dir():
        names = [member.name for member in files.folder_members(path) if files.is_data(member.name)]
        return _from_tables(path.resolve().name, {name: path / name for name in names}, assets)
    if path and path.suffix.lower() in (".npz", ".mat"):
        return _from_squares(path.name, read_stack(path, assets), assets)
    table = Table(source, assets=assets)
    return _from_squares(table.name, read_dated(table, "asset"), assets)


def _from_tables(source: str, tables: Mapping[str, object], assets: Sequence[str]) -> Models:
    named = [[n for n in tables if vocabulary.key(files.stem(n)) == vocabulary.key(part)] for part in _PARTS]
    if tables and not any(named):
        dated = ((_date_in(source, name), read_square(table, name, assets)) for name, table in tables.items())
        return _from_squares(source, dated, assets)
    for part, names in zip(_PARTS, named, strict=True):
        if len(names) != 1:
            raise DataError(
                f"{source} has {len(names) or 'no'} tables called {part}. Give one each of "
                f"{', '.join(_PARTS)} for a factor model, or else a matrix a date, such as 2016-01-31.csv."
            )
    models = dict(read_factor_model(*(Table(tables[name], name, assets) for [name] in named)))
    shared = _shared(source, (rows.index for rows in models.values()), assets)
    values = np.stack([rows.reindex(shared).to_numpy() for rows in models.values()])
    return Models(np.array(list(models)), shared, values[..., 1:].copy(), values[..., 0].copy())


def _date_in(source: str, name: str) -> np.datetime64:
    """Of several, such as the two ends of a window, the latest."""
    if not (texts := ["-".join(filter(None, found)) for found in _DATE.findall(name)]):
        raise DataError(f"{source}: {name} has no date in its name. Name it like 2016-01-31.csv, or move it.")
    return read_dates([max(texts)], lambda _: f"{source}, {name}")[0]


def _from_squares(source: str, dated: Dated, assets: Sequence[str]) -> Models:
    dates, squares = zip(*sorted(dated, key=lambda pair: pair[0]), strict=True)
    refuse_repeats(source, dates)
    shared = _shared(source, (square.names for square in squares), assets)
    limits.check(source, len(dates) * len(shared) ** 2, limits.MAX_CELLS, "covariances")
    return Models(np.array(dates), shared, np.stack([square.of(shared) for square in squares]), None)


def _shared(source: str, named: Iterable[Iterable[str]], assets: Sequence[str]) -> list[str]:
    """Those of the data's assets that any of the models names."""
    names = {name for some in named for name in some}
    if names.isdisjoint(assets):
        raise DataError(
            f"{source} has no asset of the data: it has {listed(sorted(names), 4) or 'none'}, and the data "
            f"has {listed(assets, 4)}. Use the same names in both."
        )
    return [name for name in assets if name in names]
