"""Files that hold a typed table: Parquet, Feather, Stata and SAS."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import pandas as pd
import pyarrow as pa

from data_loaders import limits, vocabulary
from data_loaders.messages import DataError
from data_loaders.options import ReadOptions

_SAS = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd920800")
_R = re.compile(rb"RD[ABX][23]\n|[XB]\n\0\0\0[\2\3]|A\n[23]\n\d+\n")
#: Octave's text format, which is its default, and its binary one.
OCTAVE = re.compile(rb"# Created by Octave|# name: \w+\r?\n# type: |Octave-1-[LB]")
_PICKLE = re.compile(rb"\x80[\x04\x05]\x95|\x80[\x02\x03]c")


def read_frame(source: str, data: bytes, options: ReadOptions) -> pd.DataFrame | None:
    """Read the bytes as a typed table, or return None if they are of no such format."""
    _refuse_other_programs(source, data)
    for magic, read in _READERS:
        if not re.match(magic, data):
            continue
        try:
            with warnings.catch_warnings(action="ignore"):
                return read(source, data, options)
        except DataError:
            raise
        except Exception as error:  # pandas' metadata is code-like, and damage to it can raise anything.
            cause = str(error)[:80]
            raise DataError(f"{source} is damaged or cut short ({cause}). Export it again.") from error
    return None


def _refuse_other_programs(source: str, data: bytes) -> None:
    """Name the remedy for the files in which R, Python and Octave save their own objects."""
    if _R.match(data):
        raise DataError(f"{source} is an R data file, which is not read. Save the table with write.csv().")
    if _PICKLE.match(data):
        raise DataError(
            f"{source} is a pickle, which can run code and is not read. Save it with to_parquet()."
        )
    if OCTAVE.match(data):
        raise DataError(
            f"{source} is in a format of Octave's own, which is not read. Save a table as CSV, and stored "
            "matrices in a .mat file with the option -v7."
        )


def useful_names(names: list[Any], options: ReadOptions) -> list[Any]:
    """Return the columns to read: all, unless they head a long table with many that are never used."""
    if len(names) <= 12:
        return names
    kept = vocabulary.useful_columns(names, options.column, options.id_column)
    return names if kept is None else [names[j] for j in kept]


def _parquet(source: str, data: bytes, options: ReadOptions) -> pd.DataFrame:
    from pyarrow import parquet

    file = parquet.ParquetFile(pa.BufferReader(data))
    names = useful_names(file.schema_arrow.names, options)
    limits.check_shape(source, file.metadata.num_rows, len(names))
    return _from_arrow(file.read(names, use_threads=False, use_pandas_metadata=True))


def _feather(source: str, data: bytes, options: ReadOptions) -> pd.DataFrame:
    from pyarrow import feather

    return _from_arrow(feather.read_table(pa.BufferReader(data), use_threads=False))


def _from_arrow(table: pa.Table) -> pd.DataFrame:
    table.validate(full=True)
    return table.to_pandas(date_as_object=False)


def _stata(source: str, data: bytes, options: ReadOptions) -> pd.DataFrame:
    """Read a Stata file, and move its months from their first day, where pandas puts them, to their last."""
    frame = pd.read_stata(io.BytesIO(data))
    for name in frame.select_dtypes("datetime"):
        if frame[name].dt.is_month_start.all() and (frame[name].dt.month % 3 != 1).any():
            frame[name] += pd.offsets.MonthEnd()
    return frame


def _sas(source: str, data: bytes, options: ReadOptions) -> pd.DataFrame:
    kind = "sas7bdat" if data.startswith(_SAS) else "xport"
    frame = pd.read_sas(io.BytesIO(data), format=kind, encoding=options.encoding or "latin-1")
    return frame.replace(16.0**-65, 0.0)  # What pandas makes of a transport file's zero.


_READERS: tuple[tuple[bytes, Callable[[str, bytes, ReadOptions], pd.DataFrame]], ...] = (
    (b"PAR1", _parquet),
    (b"ARROW1\0|FEA1.{0,8}\0", _feather),
    (rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01", _stata),
    (re.escape(_SAS) + rb"|HEADER RECORD\*{7}LIBRARY", _sas),
)
