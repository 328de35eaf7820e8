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
from data_loaders.options import ReadOptions


def as_pandas(source: object) -> object:
    """Convert a table that offers Arrow's interface, as those of polars do. Anything else stays as it is."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return source
    if not (hasattr(source, "__arrow_c_stream__") or hasattr(source, "__arrow_c_array__")):
        return source
    try:
        return pa.table(source).to_pandas(date_as_object=False)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise DataError(
            f"This {type(source).__name__} is no table that can be read ({str(error)[:80]}). Give one with "
            "named columns, such as a pandas DataFrame."
        ) from error


def clean_frame(source: str, frame: pd.DataFrame, options: ReadOptions) -> Raw | None:
    """Return the numbers of a frame of dates by assets, or None if it takes more reading than that."""
    limits.check_shape(source, len(frame), len(useful_names(list(frame.columns), options)))
    if options.column or options.id_column or options.layout not in (None, "wide"):
        return None
    if not isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) or frame.columns.nlevels > 1:
        return None
    if frame.index.hasnans or not frame.index.is_unique:
        return None
    if any(dtype.kind != "f" for dtype in set(frame.dtypes)):
        return None
    names = [headers.tidy(_label(name)) for name in frame.columns.tolist()]
    values = frame.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    if not all(names) or headers.names_fields(names) or np.isinf(values).any():
        return None
    dates, notes = time_zones.of_moments(_moments(frame.index))
    return Raw(source, dates, names, values, notes)


def frame_grid(source: str, frame: pd.DataFrame, options: ReadOptions) -> Grid:
    """Write a frame and its index as cells of text, with every digit. Rows count as `iloc` counts them."""
    depth = frame.columns.nlevels
    # Each column has a heading for each level of the header, and a body.
    parts: list[tuple[Any, Any]] = []
    only_counts_rows = isinstance(frame.index, pd.RangeIndex) and frame.index.start < 1000
    if not only_counts_rows:
        for level, name in enumerate(frame.index.names):
            headings = [""] * (depth - 1) + [name]
            parts.append((headings, frame.index.get_level_values(level)))
    useful = set(useful_names([*frame.index.names, *frame.columns], options))
    for name, column in frame.items():
        if name in useful:
            parts.append((name if depth > 1 else [name], column))
    if not parts or frame.empty:
        raise DataError(f"{source} is empty. Give it a row a date and a column an asset.")

    columns = []
    for headings, body in parts:
        header = as_cells([_label(heading) for heading in headings])
        columns.append([header, _texts(body, options.decimal)])
    return Grid.of_columns(source, columns, first_row=-depth)


def _label(name: object) -> str:
    if name is None:
        return ""
    if isinstance(name, float):
        return "" if np.isnan(name) else repr(float(name)).removesuffix(".0")
    return str(name).encode(errors="replace").decode()


def _moments(index: pd.Index) -> Any:
    """Return the stamps, with the time of day only where it may hide the local date: in UTC or no zone."""
    if isinstance(index, pd.PeriodIndex):
        index = index.asfreq("D", "end").to_timestamp()
    unit = "m" if str(index.tz) in ("None", "UTC") else "D"
    return index.tz_localize(None).to_numpy().astype(f"datetime64[{unit}]")


def _texts(column: Any, decimal: str | None) -> pa.Array:
    """Write a column as text, with `decimal` as the decimal mark."""
    if column.dtype.kind == "M" and not isinstance(column.dtype, pd.ArrowDtype):
        moments = _moments(pd.DatetimeIndex(column))
        days = moments.astype("datetime64[D]")
        has_times = (moments > days).any()
        typed = pa.array(moments.astype("datetime64[s]") if has_times else days)
    elif column.dtype.kind in "fiu":
        typed = pa.array(np.asarray(column) if isinstance(column.dtype, pd.SparseDtype) else column)
    else:
        hashable = column.map(str, na_action="ignore") if column.dtype == object else column
        codes, distinct = pd.factorize(hashable)
        return as_cells(["", *map(_label, distinct)]).take(codes + 1)  # A missing value has the code -1.
    texts = pc.fill_null(pc.cast(typed, pa.large_string()), "")
    if isinstance(texts, pa.ChunkedArray):
        texts = texts.combine_chunks()
    if decimal == ",":
        texts = pc.replace_substring(texts, ".", ",")
    return texts
