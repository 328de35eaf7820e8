"""The user's own modules that a plugin may import, so that a change in one of them is noticed."""

import ast
import contextlib
import importlib.util
import os
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath

OURS = ("backtest", "covbench", "data_loaders", "estimators", "reports", "strategies")


def is_local(path: str | Path) -> bool:
    """Tell whether a file is the user's own: neither installed nor part of Python."""
    return not str(path).startswith(sysconfig.get_path("stdlib")) and "-packages" not in str(path)


def imported_names(source: bytes) -> set[str]:
    """Name the top-level modules that the source imports anywhere, but for covbench's own."""
    names: set[str] = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module)
    return {name.partition(".")[0] for name in names}.difference(OURS)


def files_of(name: str, folder: Path) -> list[Path]:
    """List the Python files of the module, the package or the plain folder of that name in `folder`."""
    candidates = [*sorted((folder / name).rglob("*.py")), folder / f"{name}.py"]
    return [path for path in candidates if path.is_file()]


def helper_files(files: Iterable[Path], names: Iterable[str] = ()) -> list[Path]:
    """List `files`, the local modules of these `names`, and all that those may import.

    To find too many only costs a recomputation.
    """
    pending = list(files)
    for name in names:
        pending.extend(_on_search_path(name))
    found: set[Path] = set()
    while pending:
        file = pending.pop().resolve()
        if file in found:
            continue
        found.add(file)
        with contextlib.suppress(OSError, SyntaxError, ValueError):  # it then imports nothing
            pending.extend(_helpers_of(file))
    return sorted(found)


def _helpers_of(file: Path) -> Iterator[Path]:
    """Yield the files that this one may load.

    It may add a folder to the search path, or load a helper by its path. So any text in it counts as a path.
    """
    source = file.read_bytes()
    names = imported_names(source)
    paths = _texts_as_paths(source)
    stems = {path.stem for path in paths if path.stem.isidentifier()}
    wanted = names | stems.difference(OURS)
    named_folders = [file.parent / path for path in paths if _can_list(file.parent / path)]
    for folder in (file.parent, *named_folders):
        present = {entry.removesuffix(".py") for entry in os.listdir(folder)}
        for name in wanted & present:
            yield from files_of(name, folder)
    yield from (path for path in file.parent.glob("*/*.py") if path.stem in wanted)
    for name in names:
        yield from _on_search_path(name)


def _texts_as_paths(source: bytes) -> set[PurePath]:
    """Return each string in the source as a path."""
    paths = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value.strip("./"):
            paths.add(PurePath(node.value))
    return paths


def _can_list(folder: Path) -> bool:
    """Tell whether this is a folder that may be read."""
    return os.path.isdir(folder) and os.access(folder, os.R_OK)


def _on_search_path(name: str) -> list[Path]:
    """List the files of the user's own module that `import name` would find."""
    if name in OURS:
        return []
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):  # no module's name, or that of a script
        return []
    if spec is None:
        return []
    places = list(spec.submodule_search_locations or ())
    if not places and spec.has_location and spec.origin:
        places = [spec.origin]
    files = []
    for place in filter(is_local, places):
        files.extend(files_of(Path(place).stem, Path(place).parent))
    return files
