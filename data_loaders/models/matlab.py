"""MATLAB's .mat files. SciPy reads them, but only after their sizes and kinds have been looked at here.

After a header of 128 bytes, a file is a run of elements, each of a type, a length and that many bytes. A
variable is an element that holds further elements: its class, its shape, its name and its content.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from data_loaders import limits
from data_loaders.formats.binary import OCTAVE
from data_loaders.messages import DataError, listed

_HEADER_BYTES = 128
#: The types of elements, and the classes of variables, by their numbers in the format.
_VARIABLE = 14
_COMPRESSED = 15
_CONTAINER_CLASSES = (1, 2, 3)
_SPARSE_CLASS = 5
_OPAQUE_CLASS = 17
#: The last four bytes of the header, for the formats that `save -v6` and `save -v7` write.
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}


def read_variables(name: str, data: bytes) -> dict[str, Any]:
    """Return the file's variables as arrays, by name."""
    from scipy.io import loadmat

    if OCTAVE.match(data) or data.startswith((b"\x1f\x8b", b"\x89HDF")):
        raise DataError(
            f"{name} is in a format of Octave's own, which is not read. Save it with the option -v7."
        )
    if data.startswith(b"MATLAB 7.3") or data[124:128] == b"\x00\x02IM":
        raise DataError(f"{name} is in MATLAB's format 7.3. Save it with the option -v7.")
    objects = _inspect(name, data)
    needed = [
        f"{variable} as a {objects[variable]}" for variable in ("dates", "assets") if variable in objects
    ]
    if needed:
        raise objects_refused(name, listed(needed))
    found = loadmat(io.BytesIO(data), simplify_cells=True)
    # SciPy calls every object "None".
    arrays = {key: np.asarray(value) for key, value in found.items() if not key.startswith(("__", "None"))}
    if objects and not {"dates", "assets"} <= arrays.keys():
        raise objects_refused(name, listed(f"{variable} as a {kind}" for variable, kind in objects.items()))
    return arrays


def objects_refused(name: str, what: str) -> DataError:
    """Build the refusal of MATLAB's objects, such as `datetime` and `string`, with the remedy."""
    return DataError(
        f"{name} holds {what}, which only MATLAB can read. Convert them with dates = datenum(dates) and "
        "assets = cellstr(assets), and save with the option -v7."
    )


def _inspect(name: str, data: bytes) -> dict[str, str]:
    """Refuse a file that would take far more memory than its size, and return each object's class."""
    order = _BYTE_ORDERS.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        return {}
    objects = {}
    n_unpacked = 0
    for kind, content in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            unpacked = _decompress(name, content, order, len(data), n_unpacked)
            n_unpacked += len(unpacked)
            kind, content = next(_elements(unpacked, order))
        if kind != _VARIABLE or not content:
            continue
        parts = [part for _, part in _elements(content, order)]
        if _class_of(parts[0], order) == _OPAQUE_CLASS:
            variable, _, class_name = (bytes(part).decode("latin-1") for part in parts[1:4])
            objects[variable] = class_name
        else:
            _check_shape(content, order)
    return objects


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and the content of each element."""
    position = 0
    while position + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, position)
        short_length, short_kind = divmod(kind, 2**16)
        if short_length:  # Up to four bytes share their eight with the type and the length.
            yield short_kind, data[position + 4 : position + 4 + short_length]
            position += 8
            continue
        yield kind, data[position + 8 : position + 8 + length]
        padding = 0 if kind == _COMPRESSED else -length % 8
        position += 8 + length + padding


def _class_of(flags: memoryview, order: str) -> int:
    return struct.unpack_from(f"{order}I", flags)[0] % 256


def _check_shape(variable: memoryview, order: str) -> None:
    """Raise ValueError if a variable, or one inside it, claims more entries than it has bytes."""
    elements = _elements(variable, order)
    _, flags = next(elements)
    kind = _class_of(flags, order)
    if kind in (_SPARSE_CLASS, _OPAQUE_CLASS):
        return
    _, shape = next(elements)
    n_entries = math.prod(np.frombuffer(shape, f"{order}i4").tolist())
    if n_entries > len(variable):
        raise ValueError(f"{n_entries:,} entries cannot be in {len(variable):,} bytes")
    if kind in _CONTAINER_CLASSES:
        for inner_kind, inner in elements:
            if inner_kind == _VARIABLE and inner:
                _check_shape(inner, order)


def _decompress(name: str, packed: memoryview, order: str, file_size: int, n_before: int) -> memoryview:
    """Unpack one variable in steps, and stop as soon as the whole file is beyond the limits."""
    stream = zlib.decompressobj()
    unpacked = bytearray()
    step = 2**14  # It unpacks to at most a thousand times as much.
    for start in range(0, len(packed), step):
        unpacked += stream.decompress(packed[start : start + step])
        # The variable's first bytes give its length, which a damaged file may understate.
        declared = struct.unpack_from(f"{order}II", unpacked)[1] if len(unpacked) >= 8 else 0
        n_bytes = n_before + max(declared, len(unpacked))
        try:
            limits.check_unpacked(name, file_size, n_bytes)
        except DataError:
            raise DataError(
                f"{name} is too large: its {file_size:,} bytes unpack to over {n_bytes:,}. "
                "Save fewer assets or dates, or save it without compression, with the option -v6."
            ) from None
    return memoryview(unpacked)
