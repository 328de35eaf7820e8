"""How much memory is free. A container may allow far less than its machine has."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple


class _Controller(NamedTuple):
    """Where one version of Linux's control groups keeps its figures."""

    #: The files that may each hold a limit.
    limits: tuple[str, ...]
    #: The file that holds the usage.
    usage: str
    #: The line of memory.stat with the part of the usage that the kernel can drop.
    droppable: str


#: By the controller's name in /proc/self/cgroup, which is also its folder. It is empty in version 2.
_CONTROLLERS = {
    "": _Controller(("memory.max", "memory.high"), "memory.current", "inactive_file"),
    "memory": _Controller(("memory.limit_in_bytes",), "memory.usage_in_bytes", "total_inactive_file"),
}


def free_memory(root: Path = Path("/")) -> float:
    """Return the bytes that this process can still take. `root` is where /proc and /sys are."""
    import psutil

    return min([psutil.virtual_memory().available, *_left_in_control_groups(root)])


def _left_in_control_groups(root: Path) -> Iterator[int]:
    """Yield what each limit leaves, in the process's own group and in every group above it."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, names, path = line.split(":", 2)
        own_group = Path(path.lstrip("/"))
        for name in _CONTROLLERS.keys() & names.split(","):
            for group in (own_group, *own_group.parents):
                yield from _left_in(root / "sys/fs/cgroup" / name / group, _CONTROLLERS[name])


def _left_in(folder: Path, controller: _Controller) -> Iterator[int]:
    """Yield what each limit of one group leaves."""
    statistics = dict(line.split() for line in _read(folder / "memory.stat").splitlines())
    used = int(_read(folder / controller.usage) or 0) - int(statistics.get(controller.droppable, 0))
    for name in controller.limits:
        limit = _read(folder / name).strip()
        if limit.isdigit():  # without a limit the file says "max", or is absent
            yield max(int(limit) - used, 0)


def _read(path: Path) -> str:
    """Return a file's text, or nothing if it cannot be read."""
    try:
        return path.read_text()
    except OSError:
        return ""
