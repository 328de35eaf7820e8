"""Any source in, its numbers by date and asset out: tells the formats apart by content, not by name."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from data_loaders import french, limits
from data_loaders.formats import binary, files, workbooks
from data_loaders.formats.delimited import read_text
from data_loaders.formats.grid import Grid
from data_loaders.layouts import frames, ordering
from data_loaders.layouts.dispatch import read_grid
from data_loaders.layouts.raw import Raw, join
from data_loaders.messages import DataError, NoTable, Note, listed, quoted
from data_loaders.options import ReadOptions

#: Under this key of its `attrs`, a frame that was made from something else says what messages call it.
NAME_IN_MESSAGES = "covbench name"
_DEEPEST_ARCHIVE = 2
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")


class SourcePart(NamedTuple):
    """A sheet, or a file of a folder or an archive."""

    name: str
    read: Callable[[ReadOptions], Raw]


class Content(NamedTuple):
    """One table of a source, before its layout is known."""

    source: str
    #: A frame if the format has types, and else cells of text.
    table: pd.DataFrame | Grid
    notes: list[Note]


def read_source(source: object, options: ReadOptions) -> Raw:
    """Read the numbers by date and asset of a file, a folder, "french:NAME" or a table in memory."""
    source = frames.as_pandas(source)
    if isinstance(source, pd.Series):
        source = source.to_frame("value" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        return _read_frame("DataFrame", source, options)
    if isinstance(source, str) and source.lower().startswith(french.PREFIX):
        data, note = french.fetch(source[len(french.PREFIX) :])
        raw = _read_bytes(source, data, options)
        return replace(raw.noting(note), source=source)
    path = _path(source)
    if os.path.isdir(path):
        return _read_members(path.resolve().name, files.folder_members(path), options, depth=0)
    raw = _read_bytes(path.name, files.read_bytes(path), options)
    return replace(raw, source=path.name)


def read_table(source: object, options: ReadOptions) -> Content:
    """Return the one table of a source, or the first sheet of a workbook. It need have no dates."""
    return _read_tables(source, options)[0]


def read_cells(source: object, options: ReadOptions) -> tuple[Grid, list[Note]]:
    """Return the cells of `read_table` as text."""
    return read_grids(source, options)[0]


def read_grids(source: object, options: ReadOptions) -> list[tuple[Grid, list[Note]]]:
    """Return the cells of a source as text: one grid, or one for each sheet of a workbook."""
    found = []
    for name, table, notes in _read_tables(source, options):
        grid = table if isinstance(table, Grid) else frames.frame_grid(name, table, options)
        found.append((grid, notes))
    return found


def _read_tables(source: object, options: ReadOptions) -> list[Content]:
    source = frames.as_pandas(source)
    if isinstance(source, pd.DataFrame):
        return [Content(source.attrs.get(NAME_IN_MESSAGES, "DataFrame"), source, [])]
    path = _path(source)
    name = path.name
    data = files.decompress(name, files.read_bytes(path))
    if data.startswith(_ZIP):
        members = files.zip_members(name, data)
        if not files.is_workbook(members):
            if len(members) != 1:
                raise DataError(f"{name} holds {len(members):,} files. Unpack it and give one.")
            data = members[0].read()

    frame = binary.read_frame(name, data, options)
    if frame is not None:
        return [Content(name, frame, [])]
    if not data.startswith((*_ZIP, workbooks.OLD_EXCEL)):
        return [Content(name, *read_text(name, data, options))]
    sheets = workbooks.read_sheets(name, data, options)
    if len(sheets) == 1:
        return [Content(name, sheets[0].grid, [])]
    sheets.sort(key=lambda sheet: (sheet.hidden, sheet.grid.height == 1))
    return [Content(name, s.grid, [Note("table", f"Read the sheet {quoted(s.name)}.")]) for s in sheets]


def _path(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        remedy = "Put an array in a pandas DataFrame with a DatetimeIndex."
        if hasattr(source, "collect"):
            remedy = "Call collect() on a lazy table first, or convert it to pandas."
        raise DataError(
            "The data must be a path, french:NAME, a DataFrame or a Panel, "
            f"not {type(source).__name__}. {remedy}"
        )
    text = os.fsdecode(source)
    if "://" in text or not text:
        raise DataError(f"{quoted(text)} is not a path. Download the file, and give its path.")
    return Path(os.path.expanduser(text))


def _read_frame(name: str, frame: pd.DataFrame, options: ReadOptions) -> Raw:
    if options.table is not None:
        raise DataError(f"{name} is a single table. Leave out {options.flag('table')}.")
    raw = frames.clean_frame(name, frame, options)
    if raw is not None:
        return raw
    return read_grid(frames.frame_grid(name, frame, options), options)


def _read_bytes(name: str, data: bytes, options: ReadOptions, depth: int = 0) -> Raw:
    """Read the content of a file, which lies inside `depth` archives."""
    data = files.decompress(name, data)
    frame = binary.read_frame(name, data, options)
    if frame is not None:
        return _read_frame(name, frame, options)
    if data.startswith(workbooks.OLD_EXCEL):
        return _read_workbook(name, data, options)
    if data.startswith(_ZIP):
        members = files.zip_members(name, data)
        if files.is_workbook(members):
            size = sum(member.size for member in members)
            limits.check(name, size, limits.MAX_WORKBOOK_BYTES, "bytes once unpacked")
            return _read_workbook(name, data, options)
        if depth >= _DEEPEST_ARCHIVE:
            raise DataError(f"{name} is an archive inside archives. Unpack it and give the file inside.")
        return _read_members(name, members, options, depth + 1)
    grid, notes = read_text(name, data, options)
    del data  # The grid has its own copy, and a file may take gigabytes.
    raw = read_grid(grid, options)
    return replace(raw, notes=[*notes, *raw.notes])


def _read_workbook(name: str, data: bytes, options: ReadOptions) -> Raw:
    """Read the sheet that is asked for, or the first with a table, or a sheet for each asset."""
    sheets = sorted(workbooks.read_sheets(name, data, options), key=lambda sheet: sheet.hidden)
    parts = [SourcePart(sheet.name, partial(read_grid, sheet.grid)) for sheet in sheets]
    if len(parts) == 1 and (options.table or "").casefold() != parts[0].name.casefold():
        return parts[0].read(options)
    if options.table is not None:
        return _read_picked(name, parts, options)
    found, skipped = _read_parts(name, parts, options, are_sheets=True)
    if len(found) > 1:
        return _join_parts(name, found, "sheet").noting(*_undated_notes(skipped))
    sheet, raw = found.popitem()
    text = f"Read the sheet {quoted(sheet)}. {files.offer([part.name for part in parts], options)}"
    return raw.noting(Note("table", text, warn=len(skipped) < len(parts) - 1))


def _read_members(name: str, members: list[files.Member], options: ReadOptions, depth: int) -> Raw:
    """Read the files of a folder or an archive: the one that is asked for, the only one, or one an asset."""

    def read(member: files.Member, options: ReadOptions) -> Raw:
        return _read_bytes(member.name, member.read(), options, depth)

    parts = []
    others = []
    for member in members:
        if files.is_data(member.name) or len(members) == 1:
            parts.append(SourcePart(member.name, partial(read, member)))
        else:
            others.append(member.name)
    notes = []
    if others:
        notes.append(Note("left out", f"Not read, as not data files: {listed(others)}."))

    if len(parts) == 1 and (options.table or "") not in (parts[0].name, files.stem(parts[0].name)):
        return parts[0].read(options).noting(*notes)
    if options.table is not None and parts:
        return _read_picked(name, parts, options)
    found, skipped = _read_parts(name, parts, options, are_sheets=False)
    if len(found) == 1:
        _, raw = found.popitem()
        return raw.noting(*notes, *_undated_notes(skipped))
    return _join_parts(name, found, "file").noting(*_undated_notes(skipped), *notes)


def _read_picked(name: str, parts: list[SourcePart], options: ReadOptions) -> Raw:
    part = parts[files.pick([part.name for part in parts], name, options)]
    note = Note("table", f"Read {quoted(part.name)}, as {options.flag('table')} says.")
    return part.read(replace(options, table=None)).noting(note)


def _read_parts(
    name: str, parts: list[SourcePart], options: ReadOptions, are_sheets: bool
) -> tuple[dict[str, Raw], list[str]]:
    """Return the parts that have dates, and the names of those that have none.

    Of sheets, none is read after a first one that holds several assets.
    """
    found: dict[str, Raw] = {}
    skipped = []
    first_error = None
    has_several_assets = False
    for part in parts:
        try:
            raw = part.read(options)
            if are_sheets and len(raw.dates) == 1:  # The date of the export, on a cover sheet.
                raise NoTable(f"{raw.source} has values on 1 date. At least two are needed.")
        except NoTable as error:
            skipped.append(part.name)
            first_error = first_error or error
            continue
        found[part.name] = raw
        has_several_assets = has_several_assets or len(raw.names) > 1
        if has_several_assets and len(found) > 1:
            offer = files.offer([part.name for part in parts], options)
            raise DataError(f"{name} holds several tables, and not one for each asset. {offer}")
        if has_several_assets and are_sheets:
            break
    if found:
        return found, skipped
    raise first_error or NoTable(f"{name} holds no CSV, Excel or Parquet file with a table. Check the path.")


def _join_parts(name: str, found: dict[str, Raw], noun: str) -> Raw:
    """Join sheets or files that hold one asset each."""
    labels = [files.stem(part) for part in found]
    parts = []
    for raw, label in zip(found.values(), labels, strict=True):
        # Price bars are named after their source, and a sheet's source is the workbook and the sheet.
        if raw.names == [files.stem(raw.source)]:
            raw = replace(raw, names=[label])
        parts.append(ordering.one_row_a_date(raw))
    return join(name, parts, labels).noting(Note("layout", f"One {noun} an asset, {len(found):,} in all."))


def _undated_notes(skipped: list[str]) -> list[Note]:
    if not skipped:
        return []
    return [Note("left out", f"Not read, as they hold no dated values: {listed(skipped)}.", warn=True)]
