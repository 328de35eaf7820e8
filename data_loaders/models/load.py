"""Telling the layouts of stored models apart, and matching their assets to the data's."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from data_loaders import limits, vocabulary
from data_loaders.companions.matching import explained, positions
from data_loaders.formats import files
from data_loaders.messages import DataError
from data_loaders.models import matrices
from data_loaders.models.factor_model import PARTS, read_factor_model, shared_assets
from data_loaders.models.matrices import Models, Square, refuse_repeats
from data_loaders.models.table import Table, read_dates

#: The year, the month, and perhaps the day.
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_./]?(0[1-9]|1[0-2])(?:[-_./]?(\d\d))?(?!\d)")


@explained()
def load_models(source: object, assets: Sequence[str]) -> Models:
    """From a file, a folder, a DataFrame, or a dict that holds what a folder would. Only `assets` are kept."""
    if isinstance(source, Mapping):
        return _from_tables("The dict", {str(key): table for key, table in source.items()}, assets)
    path = Path(source).expanduser() if isinstance(source, str | os.PathLike) and source else None
    if path and path.is_dir():
        names = [member.name for member in files.folder_members(path) if files.is_data(member.name)]
        return _from_tables(path.resolve().name, {name: path / name for name in names}, assets)
    if path and path.suffix.lower() in (".npz", ".mat"):
        return _stacked(path.name, matrices.read_stack(path), assets)
    table = Table(source)
    (_, asset), others = table.columns("date", "asset")
    if set(table.names(asset)[0]) & {table.headings[j] for j in others}:
        return _stacked(table.name, matrices.read_blocks(table, "asset"), assets)
    return _stacked(table.name, matrices.read_pairs(table), assets)


def _from_tables(source: str, tables: Mapping[str, object], assets: Sequence[str]) -> Models:
    part_of = {vocabulary.key(part): part for part in PARTS}
    parts = [
        (part_of[key], t)
        for name, t in tables.items()
        if (key := vocabulary.key(files.stem(name))) in part_of
    ]
    if parts:
        refuse_repeats(source, [part for part, _ in parts])
        return read_factor_model(source, dict(parts), assets)
    if not tables:
        raise DataError(f"{source} holds no table. Give one for each date, such as 2016-01-31.csv.")
    dated = ((_date_in(source, name), matrices.read_square(table, name)) for name, table in tables.items())
    return _stacked(source, dated, assets)


def _date_in(source: str, name: str) -> np.datetime64:
    """Of several, such as the two ends of a window, the latest."""
    if not (texts := ["-".join(filter(None, found)) for found in _DATE.findall(name)]):
        raise DataError(
            f"{source}: {name} has no date in its name. Name it like 2016-01-31.csv, or move it away. "
            f"The tables of a factor model are called {', '.join(PARTS)}."
        )
    return read_dates([max(texts)], lambda _: f"{source}, {name}")[0]


def _stacked(source: str, dated: Iterable[tuple[np.datetime64, Square]], assets: Sequence[str]) -> Models:
    squares = sorted(dated, key=lambda pair: pair[0])
    dates = [date for date, _ in squares]
    refuse_repeats(source, dates)
    names = list(dict.fromkeys(name for _, square in squares for name in square.names))
    shared = shared_assets(source, names, assets)
    place_of = dict(zip(names, positions(names, shared), strict=True))
    limits.check(source, len(dates) * len(shared) ** 2, limits.MAX_CELLS, "covariances")
    values = np.full((len(dates), len(shared), len(shared)), np.nan)
    for k, (date, square) in enumerate(squares):
        places = np.array([place_of[name] for name in square.names])
        kept = places >= 0
        refuse_repeats(f"{source}, {date},", [shared[j] for j in places[kept]])
        values[k][np.ix_(places[kept], places[kept])] = square.matrix[np.ix_(kept, kept)]
    return Models(source, np.array(dates), shared, values)
