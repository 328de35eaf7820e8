"""How much is read. Each limit is well above CRSP's whole monthly file, and is checked before the work."""

from data_loaders.messages import DataError

MAX_BYTES = 4 * 2**30
MAX_WORKBOOK_BYTES = 2**30
MAX_ROWS = 30_000_000
MAX_COLUMNS = 100_000
MAX_CELLS = 250_000_000
MAX_WORKBOOK_CELLS = 30_000_000
MAX_FILES = 50_000
#: Tables of numbers shrink 3 to 30 times. An archive that swells far more than that holds something else.
MAX_SWELLING = 200
#: A long table may always be laid out in this many cells, which take 80 MB.
_ALWAYS_SPREAD = 10_000_000
_ALWAYS_UNPACKED = 32 * 2**20


def check(source: str, found: int, limit: int, unit: str) -> None:
    """Refuse a source that has more than `limit` of this `unit`."""
    if found > limit:
        raise DataError(
            f"{source} is too large: {found:,} {unit}, and the limit is {limit:,}. "
            "Export fewer assets, dates or columns."
        )


def check_shape(source: str, n_rows: int, n_columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    check(source, n_rows, MAX_ROWS, "rows")
    check(source, n_columns, MAX_COLUMNS, "columns")
    check(source, n_rows * n_columns, MAX_CELLS, "cells")


def check_pivot(source: str, n_entries: int, n_rows: int, n_columns: int) -> None:
    """Refuse to lay out a long table of `n_entries` rows as a far larger table that is nearly empty.

    Call it before the wide table is made: 20,000 rows with as many dates and names would take 3 GB.
    """
    check_shape(source, n_rows, n_columns)
    if n_rows * n_columns > max(_ALWAYS_SPREAD, MAX_SWELLING * n_entries):
        raise DataError(
            f"{source} is too large: its {n_entries:,} rows make a table of {n_rows:,} by {n_columns:,}, "
            "which is nearly empty. Check that the dates and the names are in the right columns, or export "
            "fewer of them."
        )


def check_unpacked(source: str, packed: int, unpacked: int) -> None:
    """Refuse content that is too large once unpacked, in itself or beside its `packed` bytes."""
    check(source, unpacked, MAX_BYTES, "bytes or more once unpacked")
    if unpacked > max(_ALWAYS_UNPACKED, MAX_SWELLING * packed):
        raise DataError(
            f"{source} is too large: it unpacks to over {MAX_SWELLING} times its size, which is the limit. "
            "If it is a table of returns, unpack it and give the file inside."
        )
