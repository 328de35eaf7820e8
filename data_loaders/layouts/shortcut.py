"""A large, plain CSV of dates by assets, a few rows at a time: a whole grid of text costs twice as much.

The shortcut decides nothing and refuses nothing. The full reader judges the first rows, and takes over if
they, or any row after them, are other than plain.
"""

import contextlib
import io
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa

from data_loaders import limits
from data_loaders.calendar import date_text
from data_loaders.calendar.date_column import read_dates
from data_loaders.calendar.periods import Floats
from data_loaders.formats import cells
from data_loaders.formats.delimited import read_text
from data_loaders.layouts.dispatch import read_grid
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError
from data_loaders.options import Options

SMALLEST = 2**20
_HEAD_ROWS = 30
_HEAD = re.compile(rb"(?:[^\n]*\n){%d}" % (_HEAD_ROWS + 1))
#: Small enough to stay in the processor's cache.
_BATCH_BYTES = 2**19


class _NotPlain(Exception):
    pass


def read_plain(source: str, data: bytes, options: Options) -> Raw | None:
    head = _HEAD.match(data) if len(data) >= SMALLEST else None
    if head is None or options.table or options.column or options.id_column or options.decimal == ",":
        return None
    try:
        return _read(source, data, *_read_head(source, head[0], options), options)
    except (_NotPlain, DataError, UnicodeError, pa.ArrowException):
        return None


def _read_head(source: str, head: bytes, options: Options) -> tuple[Raw, bytes]:
    """The first rows, with the notes that hold for all rows; and the separator."""
    grid, notes = read_text(source, head, options)
    first = read_grid(grid, options)
    all_kept = first.values.shape == (_HEAD_ROWS, grid.width - 1) and first.names == grid.row(0)[1:]
    if not all_kept or first.heading or grid.separator not in (",", ";", "\t"):
        raise _NotPlain
    layout = [note for note in first.notes if note.topic == "layout"]
    return replace(first, notes=[*notes, *layout]), str(grid.separator).encode()


def _read(source: str, data: bytes, first: Raw, separator: bytes, options: Options) -> Raw:
    stream, width = io.BytesIO(data), len(first.names)
    n_lines = sum(1 for _ in io.BytesIO(data))
    if separator != b"," and data.find(b",", data.index(b"\n")) >= 0:  # Perhaps a decimal comma.
        raise _NotPlain
    limits.check_shape(source, n_lines, width)
    values, texts, words = np.empty((n_lines, width), order="F"), list[str](), Counter[str]()
    stream.readline()
    while lines := stream.readlines(_BATCH_BYTES):
        rows = [line.rstrip(b"\r\n").partition(separator) for line in lines if not line.isspace()]
        found = _numbers(_split([rest for _, _, rest in rows], separator, width), words)
        values[len(texts) : len(texts) + len(rows)] = found.reshape(len(rows), width)
        texts += [date.decode().strip('"') for date, _, _ in rows]
    if len(set(texts)) < len(texts) or not all(map(date_text.is_plain, texts)):
        raise _NotPlain
    dates, notes = read_dates(texts, lambda _: source, options)
    return replace(first, dates=dates, values=values[: len(texts)]).noting(
        *notes, *cells.missing_notes(words)
    )


def _split(rows: list[bytes], separator: bytes, width: int) -> pa.Array:
    """The cells, row after row, with null for empty. Faster than Arrow's own splitting."""
    text = separator.join([*rows, b""])
    ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord(separator))
    row_ends = np.cumsum([len(row) + 1 for row in rows]) - 1
    if len(ends) != len(rows) * width or (ends[width - 1 :: width] != row_ends).any():
        raise _NotPlain
    offsets = np.append(0, ends - np.arange(len(ends)))
    filled = np.packbits(np.diff(offsets) > 0, bitorder="little")
    buffers = [pa.py_buffer(part) for part in (filled, offsets, text.translate(None, separator))]
    return pa.Array.from_buffers(pa.large_string(), len(ends), buffers)


def _numbers(texts: pa.Array, words: Counter[str]) -> Floats:
    """Once a word for missing has been met, the bare cast is not worth trying."""
    if not any(words):
        with contextlib.suppress(pa.ArrowInvalid):
            values = texts.cast(pa.float64()).to_numpy(zero_copy_only=False)
            if np.count_nonzero(~np.isfinite(values)) == texts.null_count:
                return values
    texts.validate(full=True)
    values, percent = cells.convert(texts.fill_null(""), ".", False, words)
    if percent.any() or np.isinf(values).any():
        raise _NotPlain
    return values
