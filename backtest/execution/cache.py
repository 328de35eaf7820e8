"""A folder of finished work, from which an interrupted or extended run goes on.

An entry is a NumPy archive without pickles, named by a hash of its key. It is written under another name and
then renamed. One that is damaged all the same fails its checksum and is computed again. While an entry is
unfinished, its numbered parts stand in for it.
"""

import functools
import hashlib
import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from backtest.engine.events import Event
from backtest.execution.atomic import PARTIAL, replacing
from backtest.lineup.pickling import source_digest
from estimators.core.forms import Array

#: The folders whose code computes a stored number.
_COMPUTING = (
    "estimators",
    "strategies",
    "backtest/market",
    "backtest/lineup",
    "backtest/engine",
    "backtest/execution",
    "backtest/simulation",
)
_NAME_LENGTH = 32

#: What the cache keeps under one key.
Entry = tuple[list[Array], list[Event]]


@functools.cache
def code_version() -> str:
    """Return a text that changes with any code that computes a stored number."""
    root = Path(__file__).parents[2]
    files = [path for folder in _COMPUTING for path in (root / folder).rglob("*.py")]
    return f"{source_digest(sorted(files))} {np.__version__} {scipy.__version__}"


class Cache:
    """Keeps entries in `folder`, or nothing if that is None. `context` is what all of them depend on."""

    def __init__(self, folder: Path | None, *context: Any) -> None:
        self.folder = folder
        self._context = ""
        #: By the name of an entry, the files that hold it or its parts.
        self._files: dict[str, set[Path]] = defaultdict(set)
        self._wanted: set[str] = set()
        if folder is None:
            return
        self._context = repr((code_version(), *context))
        folder.mkdir(exist_ok=True)
        for leftover in folder.glob(f"*{PARTIAL}"):
            leftover.unlink()
        for path in folder.glob("*.npz"):
            self._files[path.name[:_NAME_LENGTH]].add(path)

    def read(self, *key: Any) -> Entry | None:
        """Return an entry that is written whole, or None if it is absent or damaged."""
        entries = self.read_with_parts(*key)
        return entries[0] if entries else None

    def read_with_parts(self, *key: Any) -> list[Entry]:
        """Return whatever is intact of an entry and its parts."""
        if self.folder is None:
            return []
        name = self._name(key)
        self._wanted.add(name)
        entries = [_load(path) for path in sorted(self._files[name])]
        return [entry for entry in entries if entry is not None]

    def write(self, entry: Entry, *key: Any, part: int | None = None) -> None:
        """Keep a part of an entry, or the whole entry in place of its parts.

        Work with a failed fit is not kept, since its cause, such as a missing file, may be gone next time.
        """
        arrays, events = entry
        if self.folder is None or any(event.is_failure for event in events):
            return
        name = self._name(key)
        path = self.folder / (f"{name}.npz" if part is None else f"{name}-{part}.npz")
        with replacing(path) as partial, open(partial, "wb") as file:
            np.savez(file, *arrays, events=np.frombuffer(json.dumps(events).encode(), np.uint8))
        if part is None:
            for outdated in self._files.pop(name, set()) - {path}:
                outdated.unlink(missing_ok=True)
        self._files[name].add(path)

    def prune(self) -> str:
        """Delete what this run did not ask for, and return a sentence on how much that was."""
        assert self.folder is not None
        paths = [path for path in self.folder.glob("*.npz") if path.name[:_NAME_LENGTH] not in self._wanted]
        size = sum(path.stat().st_size for path in paths)
        for path in paths:
            path.unlink()
        return f"Pruned {len(paths):,} entries of other studies from the cache, {size / 1e6:,.1f} MB."

    def _name(self, key: tuple[Any, ...]) -> str:
        return hashlib.sha256(f"{self._context} {key!r}".encode()).hexdigest()[:_NAME_LENGTH]


def _load(path: Path) -> Entry | None:
    """Read one file of the cache, or return None if it is damaged."""
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            events = [Event(*event) for event in json.loads(archive["events"].tobytes())]
            arrays = [archive[f"arr_{i}"] for i in range(len(archive.files) - 1)]
    except Exception:  # damage shows as any of a dozen errors of zipfile, NumPy and json
        return None
    return arrays, events
