"""Text in any common encoding in, UTF-8 out."""

import codecs
import re

from data_loaders.messages import DataError, NoTable, Note
from data_loaders.options import ReadOptions

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1256", "koi8_r"]
#: What old programs leave at the end of a file.
_PADDING = b"\x1a\0"
_SAVE_AS = "Save it as CSV, xlsx or Parquet."


def to_utf8(source: str, data: bytes, options: ReadOptions) -> tuple[bytes, list[Note]]:
    """Return the text in UTF-8, without a byte-order mark, and refuse what is no text table."""
    notes = []
    encoding = options.encoding or _marked(data)
    if encoding is None and b"\0" not in data.rstrip(_PADDING) and not _is_utf8(data):
        encoding = _guess(data)
        text = (
            f"Not UTF-8, so read as {encoding}. That affects only the names: if they look wrong, "
            f"give {options.flag('encoding')}."
        )
        notes.append(Note("encoding", text, warn=True))
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise DataError(
                f"{source} is not valid {encoding} text ({getattr(error, 'reason', error)}). "
                f"Give {options.flag('encoding')}, or save it as UTF-8."
            ) from error
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    data = data.rstrip(_PADDING)
    _refuse_other_formats(source, data)
    return data, notes


def _marked(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or else the places of UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _guess(data: bytes) -> str:
    """Guess a code page. Accents come singly among plain letters, and runs of them are another script."""
    head = data[:200_000]
    if re.search(rb"[\x80-\xff]{4}", head):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", head[:20_000])[:500])
        best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
        if best:
            return best.encoding
    is_undefined_in_cp1252 = re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)
    return "latin-1" if is_undefined_in_cp1252 else "cp1252"


def _refuse_other_formats(source: str, data: bytes) -> None:
    if not data or data.isspace():
        raise NoTable(f"{source} is empty. Export it again.")
    head = data[:2000].lstrip().lower()
    if head.startswith(b"version https://git-lfs"):
        raise DataError(f"{source} is a Git LFS pointer, not the data. Run: git lfs pull")
    if head.startswith((b"<!doctype", b"<html", b"<?xml", b"<table")):
        raise DataError(f"{source} is a web page or XML, not a table: a download may have failed. {_SAVE_AS}")
    if re.match(rb'\{\s*"|\[\s*[\[{]', head):
        raise DataError(f"{source} is JSON, which is not read. {_SAVE_AS}")
    if b"\0" in data or head.startswith(b"%pdf"):
        raise DataError(f"{source} is damaged, or in a binary format that is not read. {_SAVE_AS}")
