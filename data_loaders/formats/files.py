"""Paths and archives in, the bytes of each file out."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from data_loaders import limits
from data_loaders.messages import DataError, listed, quoted
from data_loaders.options import ReadOptions

_COMPRESSED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ\x00": lzma.open,
}
_DATA_SUFFIX = re.compile(
    r"(\.(csv|tsv|txt|tab|dat|prn|xls[xmb]?|ods|parquet|pq|feather|arrow|dta|sas7bdat|xpt|zip|gz|bz2|xz))+$",
    re.I,
)
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError)


class Member(NamedTuple):
    """A file of a folder or an archive, not read until it is wanted."""

    name: str
    size: int
    read: Callable[[], bytes]


def stem(name: str) -> str:
    """Return a file's name without its folders and data suffixes. BRK.B.csv.gz gives BRK.B."""
    return _DATA_SUFFIX.sub("", PurePosixPath(name).name)


def is_data(name: str) -> bool:
    """Say whether a file's name is that of a table."""
    return bool(_DATA_SUFFIX.search(name)) and not stem(name).lower().startswith(("readme", "license"))


def read_bytes(path: Path) -> bytes:
    """Read a file or a pipe, within the limit on size."""
    try:
        limits.check(path.name, path.stat().st_size, limits.MAX_BYTES, "bytes")
        with path.open("rb") as stream:
            # A pipe has no size to check beforehand.
            return stream.read() if path.is_file() else _drain(stream, path.name, limits.MAX_BYTES)
    except FileNotFoundError:
        raise DataError(f"{path} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise DataError(
            f"{path} cannot be read: {reason}. Check the path and its permissions, and close it in Excel."
        ) from error


def decompress(name: str, data: bytes) -> bytes:
    """Undo gzip, bzip2 or xz, whatever the file is called."""
    for magic, opener in _COMPRESSED.items():
        if data.startswith(magic):
            try:
                return _drain(opener(io.BytesIO(data)), name, len(data))
            except DataError:
                raise
            except _DAMAGE as error:
                raise _damaged(name, error) from error
    return data


def folder_members(folder: Path) -> list[Member]:
    """List the files under a folder that are not hidden, by name."""
    members: list[Member] = []
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if not _is_hidden(name) and path.is_file():
            members.append(Member(name, path.stat().st_size, partial(read_bytes, path)))
            limits.check(folder.name, len(members), limits.MAX_FILES, "files or more")
    limits.check(folder.name, sum(m.size for m in members if is_data(m.name)), limits.MAX_BYTES, "bytes")
    return sorted(members, key=lambda member: member.name)


def zip_members(name: str, data: bytes) -> list[Member]:
    """List the files of a zip archive that are not hidden, by name, and refuse one that is too large."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE as error:
        raise _damaged(name, error) from error
    members = []
    for entry in archive.infolist():
        # zipfile does this only on Windows, whose archives have backslashes.
        entry.filename = entry.filename.replace("\\", "/")
        if not entry.filename.endswith("/") and not _is_hidden(entry.filename):
            members.append(Member(entry.filename, entry.file_size, partial(_extract, name, archive, entry)))
    limits.check(name, len(members), limits.MAX_FILES, "files")
    limits.check_unpacked(name, len(data), sum(member.size for member in members))
    return sorted(members, key=lambda member: member.name)


def is_workbook(members: Sequence[Member]) -> bool:
    """Say whether the members of a zip file are those of an Excel or OpenDocument workbook."""
    return any(m.name.lower().startswith("xl/workbook.") or m.name == "content.xml" for m in members)


def pick(titles: Sequence[str], source: str, options: ReadOptions) -> int:
    """Return the position of what --table names: a whole title, a number from 1, or words of one title."""
    wanted = (options.table or "").strip().casefold()
    folded = [title.strip().casefold() for title in titles]
    found = [i for i, title in enumerate(folded) if wanted in (title, stem(title))]
    if not found and wanted.isdecimal():
        found = [i for i in range(len(titles)) if str(i + 1) == wanted]
    elif not found:
        found = [i for i, title in enumerate(folded) if all(word in title for word in wanted.split())]
    if len(found) != 1:
        how_many = "several" if found else "none"
        raise DataError(
            f"{source}: {options.flag('table')} {quoted(options.table)} matches {how_many} of its tables. "
            f"Give a name or a number: {menu(titles)}."
        )
    return found[0]


def menu(titles: Sequence[str]) -> str:
    """List the titles of tables with their numbers."""
    return listed((f"{number} {quoted(title)}" for number, title in enumerate(titles, 1)), 12)


def offer(titles: Sequence[str], options: ReadOptions) -> str:
    """Return the sentence that tells the user how to pick one of these tables."""
    return f"{options.flag('table')} picks one of: {menu(titles)}."


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(name).parts)


def _extract(name: str, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    if entry.flag_bits & 1:
        raise DataError(f"{name} needs a password. Unpack it and give the file inside.")
    try:
        with archive.open(entry) as stream:
            return stream.read(entry.file_size + 1)
    except _DAMAGE as error:
        raise _damaged(name, error) from error


def _drain(stream: Any, name: str, packed: int) -> bytes:
    """Read a stream in pieces, and stop as soon as it is too large for `packed` bytes to have held."""
    unpacked = io.BytesIO()
    while True:
        chunk = stream.read(2**22)
        if not chunk:
            return unpacked.getvalue()
        unpacked.write(chunk)
        limits.check_unpacked(name, packed, unpacked.tell())


def _damaged(name: str, error: Exception) -> DataError:
    return DataError(f"{name} is damaged or cut short ({error}). Download or export it again.")
