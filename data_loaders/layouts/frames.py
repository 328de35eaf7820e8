"""DataFrames: straight to numbers when clean, and otherwise a grid like any file."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_loaders import limits
from data_loaders.calendar import time_zones
from data_loaders.formats.binary import useful_names
from data_loaders.formats.grid import Grid, as_cells
from data_loaders.layouts import headers
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError
from data_loaders.options import Options


def clean_frame(source: str, frame: pd.DataFrame, options: Options) -> Raw | None:
    """The numbers of a frame of dates by assets, or None if it takes more reading than that."""
    limits.check_shape(source, len(frame), len(useful_names(list(frame.columns), options)))
    if options.column or options.id_column or options.layout not in (None, "wide"):
        return None
    if not isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) or frame.columns.nlevels > 1:
        return None
    if frame.index.hasnans or not frame.index.is_unique or any(t.kind != "f" for t in set(frame.dtypes)):
        return None
    names = [headers.tidy(_label(name)) for name in frame.columns.tolist()]
    values = frame.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    if not all(names) or headers.names_fields(names) or np.isinf(values).any():
        return None
    dates, notes = time_zones.of_moments(_moments(frame.index))
    return Raw(source, dates, names, values, notes)


def frame_grid(source: str, frame: pd.DataFrame, options: Options) -> Grid:
    """Rows are numbered as `iloc` counts them. Numbers are written out in full, so none is rounded."""
    depth = frame.columns.nlevels
    useful = set(useful_names([*frame.index.names, *frame.columns], options))
    parts: list[tuple[Any, Any]] = []
    if not (isinstance(frame.index, pd.RangeIndex) and frame.index.start < 1000):
        levels = enumerate(frame.index.names)
        parts += [(("",) * (depth - 1) + (name,), frame.index.get_level_values(k)) for k, name in levels]
    parts += [(name if depth > 1 else (name,), column) for name, column in frame.items() if name in useful]
    if not parts or frame.empty:
        raise DataError(f"{source} is empty. Give it a row a date and a column an asset.")
    columns = [[as_cells(list(map(_label, top))), _texts(body, options.decimal)] for top, body in parts]
    return Grid.of_columns(source, columns, first_row=-depth)


def _label(name: object) -> str:
    if isinstance(name, float):
        return "" if np.isnan(name) else repr(float(name)).removesuffix(".0")
    return "" if name is None else str(name).encode(errors="replace").decode()


def _moments(index: pd.Index) -> Any:
    """With the time of day only where it may hide the local date: in UTC, or with no zone."""
    if isinstance(index, pd.PeriodIndex):
        index = index.asfreq("D", "end").to_timestamp()
    unit = "m" if str(index.tz) in ("None", "UTC") else "D"
    return index.tz_localize(None).to_numpy().astype(f"datetime64[{unit}]")


def _texts(column: Any, decimal: str | None) -> pa.Array:
    if column.dtype.kind == "M" and not isinstance(column.dtype, pd.ArrowDtype):
        moments = _moments(pd.DatetimeIndex(column))
        days = moments.astype("datetime64[D]")
        typed = pa.array(moments.astype("datetime64[s]") if (moments > days).any() else days)
    elif column.dtype.kind in "fiu":
        typed = pa.array(np.asarray(column) if isinstance(column.dtype, pd.SparseDtype) else column)
    else:
        hashable = column.map(str, na_action="ignore") if column.dtype == object else column
        codes, found = pd.factorize(hashable)
        return as_cells(["", *map(_label, found)]).take(codes + 1)
    texts = pc.fill_null(pc.cast(typed, pa.large_string()), "")
    texts = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
    return pc.replace_substring(texts, ".", ",") if decimal == "," else texts
