"""Finished work, kept so that an interrupted or extended run goes on from it.

An entry is a NumPy archive without pickles, named by a hash of all that it depends on. It is written under
another name and then renamed. One that is damaged all the same fails its checksum and is computed again.
"""

import functools
import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from backtest.engine.events import Event
from backtest.execution.atomic import PARTIAL, replacing
from backtest.lineup.pickling import source_digest
from estimators.core.forms import Array

_COMPUTING = ("market", "lineup", "engine", "execution", "simulation")
Entry = tuple[list[Array], list[Event]]


@functools.cache
def code_version() -> str:
    """Changes with any code that computes a stored number."""
    root = Path(__file__).parents[2]
    folders = ("estimators", "strategies", *(f"backtest/{name}" for name in _COMPUTING))
    files = [path for folder in folders for path in (root / folder).rglob("*.py")]
    return f"{source_digest(sorted(files))} {np.__version__} {scipy.__version__}"


class Cache:
    """Without a folder it keeps nothing. `context` is what all entries depend on."""

    def __init__(self, folder: Path | None, *context: Any) -> None:
        self.folder = folder
        self.context = () if folder is None else (code_version(), *context)
        self.present: set[str] = set()
        self.wanted: set[str] = set()
        if folder is not None:
            folder.mkdir(exist_ok=True)
            for leftover in folder.glob(f"*{PARTIAL}"):
                leftover.unlink()
            self.present = {path.name for path in folder.glob("*.npz")}

    def _name(self, key: tuple[Any, ...]) -> str:
        return hashlib.sha256(repr((self.context, key)).encode()).hexdigest()[:32] + ".npz"

    def read(self, *key: Any) -> Entry | None:
        if self.folder is None:
            return None
        self.wanted.add(self._name(key))
        if self._name(key) not in self.present:
            return None
        try:
            with (
                open(self.folder / self._name(key), "rb") as file,
                np.load(file, allow_pickle=False) as archive,
            ):
                events = [Event(*event) for event in json.loads(archive["events"].tobytes())]
                return [archive[f"arr_{i}"] for i in range(len(archive.files) - 1)], events
        except Exception:  # damage shows as any of a dozen errors of zipfile, NumPy and json
            return None

    def write(self, entry: Entry, *key: Any) -> None:
        """Work with a failed fit is not kept: its cause, such as a missing file, may be gone next time."""
        arrays, events = entry
        if self.folder is None or any(event.is_failure for event in events):
            return
        path = self.folder / self._name(key)
        with replacing(path) as partial, open(partial, "wb") as file:
            np.savez(file, *arrays, events=np.frombuffer(json.dumps(events).encode(), np.uint8))
        self.present.add(path.name)

    def prune(self) -> str:
        """Delete what this run did not ask for, and say how much that was."""
        assert self.folder is not None
        paths = [path for path in self.folder.glob("*.npz") if path.name not in self.wanted]
        size = sum(path.stat().st_size for path in paths)
        for path in paths:
            path.unlink()
        return f"Pruned {len(paths):,} entries of other studies from the cache, {size / 1e6:,.1f} MB."

    def discard(self, *key: Any) -> None:
        if self.folder is not None and self._name(key) in self.present:
            (self.folder / self._name(key)).unlink(missing_ok=True)
