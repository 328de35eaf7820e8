"""Where the backtest behind `weights` is kept from one day to the next, since it has no results folder.

This cache only saves time. If it is busy, full or read-only, the backtest is computed without it.
"""

import contextlib
import hashlib
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from backtest.engine.rolling import Job
from backtest.execution.cache import Cache, Entry
from backtest.execution.store import study_context

#: The entries that were written longest ago are deleted beyond this size, and all beyond this age.
MAX_BYTES = 1e9
MAX_DAYS = 100


class _DispensableCache(Cache):
    """A cache whose failure to write is no failure of the run."""

    def write(self, entry: Entry, *key: Any, part: int | None = None) -> None:
        with contextlib.suppress(OSError):
            super().write(entry, *key, part=part)


def backtests_folder() -> Path:
    """Return the folder of the backtests, within COVBENCH_CACHE or else the user's cache folder."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("COVBENCH_CACHE") or user_cache_path("covbench")) / "backtests"


@contextlib.contextmanager
def user_cache(job: Job) -> Iterator[Cache]:
    """Yield the cache for a job's backtest, which no other run may use meanwhile."""
    from filelock import FileLock

    # Other assets get another folder, so that two jobs with the same options do not undo each other.
    first_names = repr(job.market.assets[:10].tolist())
    folder = backtests_folder() / hashlib.sha256(first_names.encode()).hexdigest()[:16]
    with contextlib.ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(folder / ".lock", timeout=0))
            cache: Cache = _DispensableCache(folder, *study_context(job))
        except OSError:  # the lock's timeout is one too
            cache = Cache(None)
        yield cache
    with contextlib.suppress(OSError):
        _trim(backtests_folder())


def _trim(root: Path) -> None:
    """Delete the entries that are too old, and then the oldest until the rest is small enough."""
    files = {path: path.stat() for path in root.glob("*/*.npz")}
    oldest_allowed = time.time() - MAX_DAYS * 24 * 3600
    n_bytes = 0
    for path in sorted(files, key=lambda path: files[path].st_mtime, reverse=True):
        n_bytes += files[path].st_size
        if n_bytes > MAX_BYTES or files[path].st_mtime < oldest_allowed:
            path.unlink(missing_ok=True)
