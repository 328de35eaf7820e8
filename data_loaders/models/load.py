"""Telling the layouts of stored models apart, and keeping the data's assets."""

import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_loaders import limits
from data_loaders.calendar.periods import Dates, Floats
from data_loaders.companions.matching import explained
from data_loaders.formats import files
from data_loaders.messages import DataError, listed
from data_loaders.models.arrays import read_stack
from data_loaders.models.factor_model import FactorModel, read_factor_models
from data_loaders.models.labels import has_date, refuse_repeats
from data_loaders.models.matrices import DatedSquares, read_matrices
from data_loaders.models.parts import PARTS, find_parts
from data_loaders.models.table import ModelTable


class Models(NamedTuple):
    """The models of all dates in one array. An asset that a model lacks has NaN."""

    #: Ascending.
    dates: Dates
    assets: list[str]
    #: Dates x assets x assets; or with `specific`, the loadings on uncorrelated factors of unit variance.
    values: Floats
    #: Dates x assets: the specific variances.
    specific: Floats | None


@explained()
def load_models(source: object, assets: Sequence[str]) -> Models:
    """Read a file, a folder, a DataFrame, or a dict of what a folder would hold, and keep only `assets`."""
    if isinstance(source, Mapping):
        tables = {str(key): table for key, table in source.items()}
        return _from_tables("The dict", tables, {}, assets)
    if isinstance(source, str | os.PathLike) and source:
        path = Path(source).expanduser()
        if path.is_dir():
            return _from_folder(path, assets)
        if path.suffix.lower() in (".npz", ".mat"):
            return _from_squares(path.name, read_stack(path, assets), assets)
    table = ModelTable(source, assets=assets)
    return _from_squares(table.name, read_matrices(table, "asset"), assets)


def _from_folder(folder: Path, assets: Sequence[str]) -> Models:
    tables: dict[str, object] = {}
    other_files: dict[str, object] = {}
    for member in files.folder_members(folder):
        if files.is_data(member.name):
            tables[member.name] = folder / member.name
        elif has_date(member.name):
            other_files[member.name] = folder / member.name
    return _from_tables(folder.resolve().name, tables, other_files, assets)


def _from_tables(
    source: str, tables: Mapping[str, object], other_files: Mapping[str, object], assets: Sequence[str]
) -> Models:
    """Read a factor model's parts, or else a matrix from each table.

    `other_files` have a date but not the ending of a table, as vendors name them: MODEL_Covariance.20160131.
    """
    everything = {**tables, **other_files}

    def read(name: str) -> ModelTable:
        return ModelTable(everything[name], name, assets, folder=source)

    if not everything:
        raise DataError(f"{source} has no tables. Give a matrix a date, such as 2016-01-31.csv.")
    parts = find_parts(source, list(everything), read)
    if parts is None:
        squares = (read_matrices(table, "asset") for table in map(read, tables or other_files))
        return _from_squares(source, chain.from_iterable(squares), assets)
    models = read_factor_models(*(map(read, parts[part]) for part in PARTS))
    return _from_factor_models(source, models, assets)


def _from_factor_models(
    source: str, models: Mapping[np.datetime64, FactorModel], assets: Sequence[str]
) -> Models:
    shared = _shared_assets(source, [model.assets for model in models.values()], assets)
    n_factors = max(model.loadings.shape[1] for model in models.values())
    n_given = sum(model.loadings.size for model in models.values())
    limits.check_pivot(source, n_given, len(models) * len(shared), n_factors)
    loadings = np.full((len(models), len(shared), n_factors), np.nan)
    specific = np.full((len(models), len(shared)), np.nan)
    for k, model in enumerate(models.values()):
        places = shared.get_indexer(model.assets)
        kept = places >= 0
        # A date with fewer factors than another has zeros for the rest.
        loadings[k, places[kept]] = 0.0
        loadings[k, places[kept], : model.loadings.shape[1]] = model.loadings[kept]
        specific[k, places[kept]] = model.specific_variances[kept]
    return Models(np.array(list(models)), list(shared), loadings, specific)


def _from_squares(source: str, dated: DatedSquares, assets: Sequence[str]) -> Models:
    in_order = sorted(dated, key=lambda pair: pair[0])
    dates = [day for day, _ in in_order]
    squares = [square for _, square in in_order]
    refuse_repeats(source, dates)
    shared = _shared_assets(source, [square.names for square in squares], assets)
    n_given = sum(square.matrix.size for square in squares)
    limits.check_pivot(source, n_given, len(dates) * len(shared), len(shared))
    matrices = np.full((len(dates), len(shared), len(shared)), np.nan)
    for matrix, square in zip(matrices, squares, strict=True):
        places = shared.get_indexer(square.names)
        kept = places >= 0
        matrix[np.ix_(places[kept], places[kept])] = square.matrix[np.ix_(kept, kept)]
    return Models(np.array(dates), list(shared), matrices, None)


def _shared_assets(source: str, named: Iterable[Iterable[str]], assets: Sequence[str]) -> pd.Index:
    """Return those of the data's assets that any of the models names, in the data's order."""
    names = set(chain.from_iterable(named))
    if names.isdisjoint(assets):
        raise DataError(
            f"{source} has no asset of the data: it has {listed(sorted(names), 4) or 'none'}, and the data "
            f"has {listed(assets, 4)}. Use the same names in both."
        )
    return pd.Index([name for name in assets if name in names], dtype=object)
