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
from data_loaders.options import Options

_DEEPEST_ARCHIVE = 2
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")


class Part(NamedTuple):
    """A sheet, or a file of a folder or an archive."""

    name: str
    read: Callable[[Options], Raw]


def read_source(source: object, options: Options) -> Raw:
    if isinstance(source, pd.Series):
        source = source.to_frame("value" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        return _read_frame("DataFrame", source, options)
    if isinstance(source, str) and source.lower().startswith(french.PREFIX):
        data, note = french.fetch(source[len(french.PREFIX) :])
        return replace(_read_bytes(source, data, options).noting(note), source=source)
    path = _path(source)
    if os.path.isdir(path):
        return _read_members(path.resolve().name, files.folder_members(path), options, 0)
    return replace(_read_bytes(path.name, files.read_bytes(path), options), source=path.name)


def read_cells(source: object, options: Options) -> tuple[Grid, list[Note]]:
    """The cells of any table, as text. It need have no dates."""
    name, table, notes = read_table(source, options)
    return (table if isinstance(table, Grid) else frames.frame_grid(name, table, options)), notes


def read_table(source: object, options: Options) -> tuple[str, pd.DataFrame | Grid, list[Note]]:
    """The source's name and its one table: a frame if the format has types, and else cells of text."""
    if isinstance(source, pd.DataFrame):
        return "DataFrame", source, []
    name = (path := _path(source)).name
    data = files.decompress(name, files.read_bytes(path))
    if data.startswith(_ZIP) and not files.is_workbook(members := files.zip_members(name, data)):
        if len(members) != 1:
            raise DataError(f"{name} holds {len(members):,} files. Unpack it and give one.")
        data = members[0].read()
    if (frame := binary.read_frame(name, data, options)) is not None:
        return name, frame, []
    if data.startswith((*_ZIP, workbooks.OLD_EXCEL)):
        sheets = workbooks.read_sheets(name, data, options)
        sheet = min(sheets, key=lambda sheet: (sheet.hidden, sheet.grid.height == 1))
        notes = [Note("table", f"Read the sheet {quoted(sheet.name)}.")] if len(sheets) > 1 else []
        return name, sheet.grid, notes
    return name, *read_text(name, data, options)


def _path(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise DataError(
            f"The data must be a path, french:NAME, a DataFrame or a Panel, not {type(source).__name__}. "
            "Put an array in a DataFrame with a DatetimeIndex."
        )
    text = os.fsdecode(source)
    if "://" in text or not text:
        raise DataError(f"{quoted(text)} is not a path. Download the file, and give its path.")
    return Path(os.path.expanduser(text))


def _read_frame(name: str, frame: pd.DataFrame, options: Options) -> Raw:
    if options.table is not None:
        raise DataError(f"{name} is a single table. Leave out {options.flag('table')}.")
    return frames.clean_frame(name, frame, options) or read_grid(
        frames.frame_grid(name, frame, options), options
    )


def _read_bytes(name: str, data: bytes, options: Options, depth: int = 0) -> Raw:
    data = files.decompress(name, data)
    if (frame := binary.read_frame(name, data, options)) is not None:
        return _read_frame(name, frame, options)
    if data.startswith(workbooks.OLD_EXCEL):
        return _read_workbook(name, data, options)
    if data.startswith(_ZIP):
        members = files.zip_members(name, data)
        if files.is_workbook(members):
            limits.check(name, sum(m.size for m in members), limits.MAX_WORKBOOK_BYTES, "bytes once unpacked")
            return _read_workbook(name, data, options)
        if depth >= _DEEPEST_ARCHIVE:
            raise DataError(f"{name} is an archive inside archives. Unpack it and give the file inside.")
        return _read_members(name, members, options, depth + 1)
    grid, notes = read_text(name, data, options)
    del data
    raw = read_grid(grid, options)
    return replace(raw, notes=[*notes, *raw.notes])


def _read_workbook(name: str, data: bytes, options: Options) -> Raw:
    sheets = sorted(workbooks.read_sheets(name, data, options), key=lambda sheet: sheet.hidden)
    parts = [Part(sheet.name, partial(read_grid, sheet.grid)) for sheet in sheets]
    if len(parts) == 1 and (options.table or "").casefold() != parts[0].name.casefold():
        return parts[0].read(options)
    if options.table is not None:
        return _read_picked(name, parts, options)
    found, skipped = _read_parts(name, parts, options, stop_at_table=True)
    if len(found) > 1:
        return _join_parts(name, found, skipped, "sheet", options)
    [(sheet, raw)] = found.items()
    text = f"Read the sheet {quoted(sheet)}. {files.offer([part.name for part in parts], options)}"
    return raw.noting(Note("table", text, len(skipped) < len(parts) - 1))


def _read_members(name: str, members: list[files.Member], options: Options, depth: int) -> Raw:
    def read(member: files.Member, options: Options) -> Raw:
        return _read_bytes(member.name, member.read(), options, depth)

    wanted = [member for member in members if files.is_data(member.name) or len(members) == 1]
    others = [member.name for member in members if member not in wanted] if len(wanted) < len(members) else []
    parts = [Part(member.name, partial(read, member)) for member in wanted]
    if len(parts) == 1 and (options.table or "") not in (parts[0].name, files.stem(parts[0].name)):
        return parts[0].read(options).noting(*_skipped_notes(others, []))
    if options.table is not None and parts:
        return _read_picked(name, parts, options)
    found, skipped = _read_parts(name, parts, options, stop_at_table=False)
    if len(found) == 1:
        return next(iter(found.values())).noting(*_skipped_notes(others, skipped))
    return _join_parts(name, found, skipped, "file", options).noting(*_skipped_notes(others, []))


def _read_picked(name: str, parts: list[Part], options: Options) -> Raw:
    part = parts[files.pick([part.name for part in parts], name, options)]
    note = Note("table", f"Read {quoted(part.name)}, as {options.flag('table')} says.")
    return part.read(replace(options, table=None)).noting(note)


def _read_parts(
    name: str, parts: list[Part], options: Options, stop_at_table: bool
) -> tuple[dict[str, Raw], list[str]]:
    """The parts that have dates, and the names of those that have none."""
    found: dict[str, Raw] = {}
    skipped, first_error = [], None
    for part in parts:
        try:
            raw = part.read(options)
            if len(raw.dates) == 1 and stop_at_table:  # The date of the export, on a cover sheet.
                raise NoTable(f"{raw.source} has values on 1 date. At least two are needed.")
        except NoTable as error:
            skipped.append(part.name)
            first_error = first_error or error
            continue
        found[part.name] = raw
        if len(raw.names) > 1 and len(found) == 1 and stop_at_table:
            break
        if len(found) > 1 and max(len(raw.names), len(next(iter(found.values())).names)) > 1:
            raise DataError(
                f"{name} holds several tables, and not one for each asset. "
                + files.offer([part.name for part in parts], options)
            )
    if not found:
        raise first_error or NoTable(
            f"{name} holds no CSV, Excel or Parquet file with a table. Check the path."
        )
    return found, skipped


def _join_parts(name: str, found: dict[str, Raw], skipped: list[str], noun: str, options: Options) -> Raw:
    labels = [files.stem(part) for part in found]
    # Price bars are named after their source, and a sheet's source is the workbook and the sheet.
    parts = [
        replace(raw, names=[label]) if raw.names == [files.stem(raw.source)] else raw
        for raw, label in zip(found.values(), labels, strict=True)
    ]
    raw = join(name, [ordering.one_row_a_date(part) for part in parts], labels)
    return raw.noting(
        Note("layout", f"One {noun} an asset, {len(found):,} in all."), *_skipped_notes([], skipped)
    )


def _skipped_notes(other_formats: list[str], without_dates: list[str]) -> list[Note]:
    reasons = (other_formats, "not data files", False), (without_dates, "they hold no dated values", True)
    return [
        Note("left out", f"Not read, as {why}: {listed(names)}.", warn)
        for names, why, warn in reasons
        if names
    ]
