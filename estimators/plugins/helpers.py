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
    """Whether it is neither installed nor part of Python."""
    return not str(path).startswith(sysconfig.get_path("stdlib")) and "-packages" not in str(path)


def imported_names(source: bytes) -> set[str]:
    """The top-level modules that the source imports anywhere."""
    names: set[str] = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module)
    return {name.partition(".")[0] for name in names}.difference(OURS)


def files_of(name: str, folder: Path) -> list[Path]:
    """Of the module, the package or the plain folder of that name."""
    return [
        path for path in (*sorted((folder / name).rglob("*.py")), folder / f"{name}.py") if path.is_file()
    ]


def helper_files(files: Iterable[Path], names: Iterable[str] = ()) -> list[Path]:
    """`files`, the local modules of these `names`, and all that those may import.

    To find too many only costs a recomputation.
    """
    found: set[Path] = set()
    pending = [*files, *(path for name in names for path in _on_search_path(name))]
    while pending:
        if (file := pending.pop().resolve()) not in found:
            found.add(file)
            with contextlib.suppress(OSError, SyntaxError, ValueError):  # it then imports nothing
                pending += _helpers_of(file)
    return sorted(found)


def _helpers_of(file: Path) -> Iterator[Path]:
    """A file may add a folder to the search path, or load a helper by its path. So texts count too."""
    source = file.read_bytes()
    names = imported_names(source)
    texts = [node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant)]
    paths = {PurePath(text) for text in texts if isinstance(text, str) and text.strip("./")}
    folders = [file.parent, *filter(_can_list, (file.parent / path for path in paths))]
    wanted = names | {path.stem for path in paths if path.stem.isidentifier()}.difference(OURS)
    for folder in folders:
        for name in wanted.intersection(entry.removesuffix(".py") for entry in os.listdir(folder)):
            yield from files_of(name, folder)
    yield from (path for path in file.parent.glob("*/*.py") if path.stem in wanted)
    for name in names:
        yield from _on_search_path(name)


def _can_list(folder: Path) -> bool:
    return os.path.isdir(folder) and os.access(folder, os.R_OK)


def _on_search_path(name: str) -> list[Path]:
    try:
        spec = None if name in OURS else importlib.util.find_spec(name)
    except (ImportError, ValueError):  # no module's name, or that of a script
        return []
    if spec is None:
        return []
    places = spec.submodule_search_locations or ([spec.origin] if spec.has_location and spec.origin else [])
    return [
        file for place in filter(is_local, places) for file in files_of(Path(place).stem, Path(place).parent)
    ]
