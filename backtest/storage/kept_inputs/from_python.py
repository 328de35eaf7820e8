"""Turning the inputs that came as Python objects into tables which the readers take from a Parquet file."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from data_loaders import Panel
from data_loaders.companions.asset_table import as_frame
from data_loaders.layouts.frames import as_pandas
from data_loaders.panel import spans_of
from estimators.stored import StoredModels

#: The heading of the values, for an option that can be given as a dict or a Series by asset.
_HEADINGS = {
    "groups": "group",
    "budgets": "budget",
    "portfolio": "weight",
    "benchmark_weights": "weight",
    "cost_bps": "bps",
    "caps": "cap",
    "signal": "signal",
}


def parquet_bytes(table: pd.DataFrame) -> bytes:
    """Return the table as a Parquet file. That format needs texts as headings, and one type in a column."""
    if table.columns.nlevels == 1:
        table = table.rename(columns=str)
    file = io.BytesIO()
    try:
        table.to_parquet(file)
    except pa.ArrowException:
        mixed = table.select_dtypes(object).columns
        table.astype(dict.fromkeys(mixed, "string")).to_parquet(file)
    return file.getvalue()


def as_table(option: str, value: Any) -> pd.DataFrame:
    """Return the value of an option as the DataFrame that its reader would make of it first."""
    value = as_pandas(value)
    if isinstance(value, Panel):
        return value.returns
    if isinstance(value, Mapping) and all(isinstance(item, list | tuple | set) for item in value.values()):
        pairs = [(asset, group) for group, assets in value.items() for asset in assets]
        return pd.DataFrame(pairs, columns=["asset", "group"])
    if isinstance(value, pd.Series) and isinstance(value.index, pd.DatetimeIndex | pd.PeriodIndex):
        return value.to_frame("value" if value.name is None else value.name)
    if isinstance(value, list | tuple | set):
        return pd.DataFrame({"asset": list(value)})
    return as_frame(value, _HEADINGS.get(option, "value"))


def panel_as_table(panel: Panel) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return a table that reads back as this panel, and the reading options that it needs.

    A panel that came from prices becomes prices again, since a gap in prices is treated differently.
    """
    spans = spans_of(panel)
    returns = panel.returns.set_axis(pd.DatetimeIndex(spans[:, 1], name="date"))
    if not panel.gaps_carry:
        return returns, {"values": "returns", "units": "decimal"}
    opening = pd.DataFrame(np.nan, pd.DatetimeIndex(spans[:1, 0], name="date"), returns.columns)
    returns = pd.concat([opening, returns])
    prices = 100 * (1 + returns).cumprod()
    has_begun = returns.notna().cummax()
    is_eve_of_first_return = has_begun.shift(-1, fill_value=True) & ~has_begun & has_begun.iloc[-1]
    return prices.mask(is_eve_of_first_return, 100.0), {"values": "prices"}


def models_as_tables(models: StoredModels) -> dict[str, pd.DataFrame]:
    """Return stored models as the tables of a folder, by file name, in decimals for one period."""
    assets = pd.Index(list(models.assets), name="asset")
    if models.specific is None:
        tables = {}
        for date, matrix in zip(models.dates, models.values, strict=True):
            is_covered = ~np.isnan(np.diagonal(matrix))
            tables[f"{date}.parquet"] = pd.DataFrame(matrix, assets, assets.rename(None)).loc[
                is_covered, is_covered
            ]
        return tables
    # The loadings are on uncorrelated factors of unit variance.
    dates = pd.DatetimeIndex(models.dates, name="date")
    factors = pd.Index([f"factor {number + 1}" for number in range(models.values.shape[2])], name="factor")
    by_asset = pd.MultiIndex.from_product([dates, assets])
    by_factor = pd.MultiIndex.from_product([dates, factors])
    exposures = pd.DataFrame(models.values.reshape(len(by_asset), -1), by_asset, list(factors))
    identities = pd.DataFrame(np.tile(np.eye(len(factors)), (len(dates), 1)), by_factor, list(factors))
    specific = pd.DataFrame({"variance": models.specific.ravel()}, by_asset)
    return {
        "exposures.parquet": exposures.dropna().reset_index(),
        "factor_covariance.parquet": identities.reset_index(),
        "specific.parquet": specific.dropna().reset_index(),
    }
