"""Files of Kenneth R. French's data library, fetched with pandas-datareader and kept on disk."""

import contextlib
import datetime
import io
import os
import re
import time
import zipfile
import zlib
from pathlib import Path
from typing import Any

from data_loaders.messages import DataError, Note

PREFIX = "french:"
DAILY_FACTORS = "F-F_Research_Data_Factors_daily"
MONTHLY_FACTORS = "F-F_Research_Data_Factors"
#: The library is revised monthly.
_FRESH_SECONDS = 7 * 86_400


def fetch(name: str) -> tuple[bytes, Note]:
    """Return the zip file as it is distributed, and a note on where it came from."""
    name = re.sub(r"(_CSV)?(\.zip)?$", "", name.strip(), count=1, flags=re.IGNORECASE)
    if not re.fullmatch(r"\w[\w()\[\]-]{0,120}", name, re.ASCII):
        raise DataError(
            f"{PREFIX}{name} is not a name in the French library. Try {PREFIX}49_Industry_Portfolios."
        )
    path = _cache_folder() / f"{name}_CSV.zip"
    kept, saved = _cached(path)
    copy = f"copy saved on {datetime.date.fromtimestamp(saved)}"
    if kept and time.time() - saved < _FRESH_SECONDS:
        return kept, Note("source", f"The French library, from the {copy}.")
    try:
        data = _download(name)
    except DataError:
        if not kept:
            raise
        text = f"The French library did not give the file, so the {copy} is used."
        return kept, Note("source", text, warn=True)
    stored = "and saved for a week" if _store(path, data) else "but the cache folder is not writable"
    return data, Note("source", f"Downloaded from the French library, {stored}.")


def _cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("COVBENCH_CACHE") or user_cache_path("covbench")) / "french"


def _cached(path: Path) -> tuple[bytes, float]:
    """Return the saved copy and the time at which it was saved, or no bytes if there is no whole one."""
    with contextlib.suppress(OSError):
        data = path.read_bytes()
        if _is_whole_zip(data):
            return data, path.stat().st_mtime
    return b"", 86_400.0


def _store(path: Path, data: bytes) -> bool:
    """Save the file by renaming, so that another process never sees half of it. Say whether that worked."""
    part = path.with_suffix(f".{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        part.write_bytes(data)
        part.replace(path)
    except OSError:  # Windows does not replace a file that another process is reading.
        with contextlib.suppress(OSError):
            part.unlink()
        return False
    return True


def _is_whole_zip(data: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            small = sum(entry.file_size for entry in archive.infolist()) < 2**30
            return small and bool(archive.namelist()) and archive.testzip() is None
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError):
        return False


def _download(name: str) -> bytes:
    from pandas_datareader.famafrench import FamaFrenchReader

    class ZipReader(FamaFrenchReader):
        """A reader that stops at the bytes, as its own parsing keeps five years, in percent, with -99.99."""

        status: int | None = None

        @property
        def url(self) -> str:
            """Return the address of the file, at the user's mirror if there is one."""
            mirror = os.environ.get("COVBENCH_FRENCH_URL")
            if mirror:
                return f"{mirror.rstrip('/')}/{name}_CSV.zip"
            return str(super().url).replace("http://mba.", "https://mba.")

        def _read_one_data(self, url: str, params: Any) -> bytes:
            return self._get_response(url).content

        def _output_error(self, response: Any) -> bool:
            self.status = response.status_code
            return response.status_code < 500

    reader = ZipReader(name, retry_count=1, timeout=20)
    by_hand = f"download {reader.url} and give that file"
    try:
        data = reader.read()
    except (OSError, UnicodeError) as error:
        if reader.status == 404:
            raise DataError(
                f"The French library has no file {name}. Spell it as in the library's link, without "
                f"_CSV.zip: {PREFIX}49_Industry_Portfolios."
            ) from error
        cause = f"answered with error {reader.status}." if reader.status else "cannot be reached."
        raise DataError(
            f"There is no saved copy of {name}, and the French library {cause} If you are offline, try "
            f"again when connected, or {by_hand}."
        ) from error
    if not _is_whole_zip(data):
        raise DataError(
            f"The French library sent a web page or a broken file for {name}, not a zip. Check the name and "
            f"any network login, or {by_hand}."
        )
    return data
