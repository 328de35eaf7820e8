"""A stack of matrices with its dates and assets, from a .npz or a .mat file."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from data_loaders.calendar.periods import Dates, Floats
from data_loaders.formats import files
from data_loaders.messages import DataError, listed
from data_loaders.models import matlab
from data_loaders.models.labels import read_dates, spelled
from data_loaders.models.matrices import DatedSquares, symmetric

#: The number of 1970-01-01 by Python's `toordinal` and by MATLAB's `datenum`.
_PYTHON_EPOCH = 719_163
_MATLAB_EPOCH = 719_529


def read_stack(path: Path, assets: Sequence[str]) -> DatedSquares:
    """Yield each date's matrix. The dates may run along the array's first axis or its last."""
    is_matlab = path.suffix.lower() == ".mat"
    arrays = _read_arrays(path, is_matlab)
    stacks = []
    for key, array in arrays.items():
        if key not in ("dates", "assets") and array.ndim > 1 and array.size > 1:
            stacks.append(array)
    if not {"dates", "assets"} <= arrays.keys() or len(stacks) != 1 or stacks[0].dtype.kind not in "fiu":
        raise DataError(
            f"{path.name} holds {listed(arrays) or 'nothing'}. "
            "Save dates, assets, and one array of numbers with a matrix for each date."
        )
    if "V" in (arrays["dates"].dtype.kind, arrays["assets"].dtype.kind):
        raise matlab.objects_refused(path.name, "its dates or assets as objects")
    stack = _dates_first(path.name, stacks[0], arrays["dates"].size, arrays["assets"].size)
    names = spelled(_as_texts(path.name, arrays["assets"]), assets)
    dates = _read_days(path.name, arrays["dates"].ravel(), is_matlab)
    for day, matrix in zip(dates, stack, strict=True):
        yield day, symmetric(f"{path.name}, {day}", names, matrix)


def _read_arrays(path: Path, is_matlab: bool) -> dict[str, Any]:
    data = files.read_bytes(path)
    try:
        if is_matlab:
            return matlab.read_variables(path.name, data)
        files.zip_members(path.name, data)  # This refuses an archive that is damaged or too large.
        archive = np.load(io.BytesIO(data), allow_pickle=False)
        for member in archive.zip.namelist():
            with archive.zip.open(member) as stream:
                if member.endswith(".npy") and _holds_objects(stream):
                    raise DataError(
                        f"{path.name} holds pickled objects, which can run code and are not read. "
                        "Save names and dates as text: np.array(names, dtype=str)."
                    )
        return {key: np.asarray(array) for key, array in archive.items()}
    except DataError:
        raise
    except Exception as error:  # Damage shows as any of a dozen errors.
        raise DataError(f"{path.name} is damaged or cut short ({str(error)[:80]}). Save it again.") from error


def _holds_objects(stream: Any) -> bool:
    """Tell from the header of a .npy file whether its array is pickled."""
    if np.lib.format.read_magic(stream) == (1, 0):
        _, _, dtype = np.lib.format.read_array_header_1_0(stream)
    else:
        _, _, dtype = np.lib.format.read_array_header_2_0(stream)
    return dtype.hasobject


def _dates_first(source: str, array: Any, n_dates: int, n_assets: int) -> Floats:
    """Return the array as dates x assets x assets."""
    stack = np.atleast_3d(array)
    shape = (n_dates, n_assets, n_assets)
    readings = [reading for reading in (stack, np.moveaxis(stack, -1, 0)) if reading.shape == shape]
    if not readings:
        raise DataError(
            f"{source} has {n_dates:,} dates and {n_assets:,} assets, but an array of shape {array.shape}. "
            f"Save one of shape {shape}."
        )

    def asymmetry(reading: Any) -> float:
        last = reading[-1].astype(float)
        return float(np.nansum(np.abs(last - last.T)))

    # With as many dates as assets, only symmetry tells the axes apart.
    return min(readings, key=asymmetry).astype(float, copy=False)


def _read_days(source: str, values: Any, is_matlab: bool) -> Dates:
    """Read dates that are typed, counted in days, or written in any way that a table may have them."""
    if values.dtype.kind in "fiu" and ((values > 600_000) & (values < 800_000)).all():
        values = _from_day_numbers(values.astype(np.int64), is_matlab)
    elif values.dtype.kind == "M":
        unit, _ = np.datetime_data(values.dtype)
        if unit in ("Y", "M", "W"):
            # A model that is named by a month may have used all of it.
            values = (values + 1).astype("datetime64[D]") - 1
        values = values.astype("datetime64[D]")
    return read_dates(_as_texts(source, values), lambda k: f"{source}, date {k + 1}")


def _from_day_numbers(numbers: Any, is_matlab: bool) -> Dates:
    """Count the days as the program does whose file it is, unless the calendar shows the other's count.

    MATLAB's numbers are 366 higher than Python's, which moves a date by two weekdays.
    """
    as_python = (numbers - _PYTHON_EPOCH).astype("datetime64[D]")
    as_matlab = (numbers - _MATLAB_EPOCH).astype("datetime64[D]")
    own = as_matlab if is_matlab else as_python
    other = as_python if is_matlab else as_matlab
    # Weekly dates all fall on one weekday by either count, and so they show nothing.
    is_telling = len(np.unique(numbers % 7)) >= 4
    if is_telling and _are_closing_days(other) and not _are_closing_days(own):
        return other
    return own


def _are_closing_days(days: Dates) -> bool:
    """Tell whether the days are all weekdays, or all the last days of months."""
    is_month_end = (days + 1).astype("datetime64[M]") != days.astype("datetime64[M]")
    return bool(np.is_busday(days).all() or is_month_end.all())


def _as_texts(source: str, values: Any) -> list[str]:
    if values.dtype.kind == "S":
        try:
            values = np.strings.decode(values, "utf-8")
        except UnicodeDecodeError as error:
            raise DataError(
                f"{source} holds the name {error.object!r} as bytes that are not UTF-8. "
                "Save names as text: np.array(names, dtype=str)."
            ) from None
    return [text.strip().removesuffix(".0") for text in values.ravel().astype(str)]
