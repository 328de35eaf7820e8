"""How much memory is free. A container may allow far less than its machine has."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

#: For cgroup v2 and v1: the folder, the files of the limit and the usage, and the cache that can be dropped.
_CGROUP_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def free_memory(root: Path = Path("/")) -> float:
    import psutil

    return min([psutil.virtual_memory().available, *_left_in_cgroups(root)])


def _left_in_cgroups(root: Path) -> Iterator[int]:
    """In the process's own group and in each above it, since every limit applies."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        for controller in _CGROUP_FILES.keys() & controllers.split(","):
            limit, usage, cache = _CGROUP_FILES[controller]
            group = Path(path.lstrip("/"))
            for level in (group, *group.parents):
                folder = root / "sys/fs/cgroup" / controller / level
                figures = dict(entry.split() for entry in _read(folder / "memory.stat").splitlines())
                with contextlib.suppress(ValueError):  # the limit is "max", or there is no such file
                    used = int(_read(folder / usage) or 0) - int(figures.get(cache, 0))
                    yield max(int(_read(folder / limit)) - used, 0)


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
