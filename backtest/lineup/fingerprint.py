"""What a run must know of a Python object to tell whether its stored results still hold.

A pickle refers to helpers by name. Their files may have been edited without being loaded again, and a worker
process reads the files while this one runs what it has loaded. So the files and the loaded code both count.
"""

import contextlib
import hashlib
import inspect
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from backtest.lineup.pickling import code_in, is_local_module, source_digest
from estimators.plugins.helpers import helper_files

#: How far classes and closures are followed, which may refer to themselves.
_DEEPEST = 4


def helpers_digest(method: Any) -> str:
    code = list(code_in(method))
    homes = {module for module in map(inspect.getmodule, code) if module}
    used = {inspect.getmodule(value) for home in homes for value in list(vars(home).values())}
    used |= {inspect.getmodule(value) for part in code for value in _enclosed(part)}
    own = [path for module in homes | used if module and is_local_module(module) for path in _files(module)]
    helpers = helper_files(own, {name for part in code for name in _names_in(part)})
    installed = sorted(path for module in homes if not is_local_module(module) for path in _files(module))
    return f"{source_digest(helpers + installed)} {_loaded_digest(helpers)}"


def _enclosed(code: Any) -> Iterator[Any]:
    """What a function took from the function in which it was made."""
    for cell in getattr(code, "__closure__", None) or ():
        with contextlib.suppress(ValueError):  # not yet assigned
            yield cell.cell_contents


def _files(module: ModuleType) -> list[Path]:
    """Those of the module's whole package. A script travels by value, so its pickle speaks for it."""
    top = sys.modules.get(module.__name__.partition(".")[0])
    if hasattr(top, "__path__"):
        return [path for folder in top.__path__ for path in Path(folder).rglob("*.py")]  # type: ignore[union-attr]
    file = getattr(top, "__file__", None)
    return [Path(file)] if file and module.__name__ != "__main__" and os.path.isfile(file) else []


def _names_in(code: Any) -> Iterator[str]:
    """Among them is whatever a function or a method imports when it runs."""
    for part in vars(code).values() if inspect.isclass(code) else [code]:
        if inspect.isfunction(part):
            yield from (name.partition(".")[0] for name in part.__code__.co_names)


def _loaded_digest(files: list[Path]) -> str:
    paths, contents = set(map(str, files)), {}
    for name, module in sorted(sys.modules.copy().items()):
        if (
            name != "__main__"
            and is_local_module(module)
            and os.path.realpath(module.__file__ or "") in paths
        ):
            contents[name] = _members(module, name, 0)
    return hashlib.sha256(repr(contents).encode()).hexdigest()


def _members(owner: Any, module: str, depth: int) -> dict[str, Any]:
    members = sorted(vars(owner).items())
    return {k: _content(v, module, depth + 1) for k, v in members if k[:2] != "__" or inspect.isfunction(v)}


def _content(value: Any, module: str, depth: int) -> Any:
    """The same in any process for the same code and data, which a pickle is not."""
    import joblib

    if isinstance(value, CodeType):
        return value.co_code, value.co_names, [_content(part, module, depth) for part in value.co_consts]
    with contextlib.suppress(Exception):  # a lock, say, cannot be hashed
        if inspect.isclass(value) and value.__module__ == module and depth < _DEEPEST:
            return _members(value, module, depth)
        function = inspect.unwrap(getattr(value, "fget", value))
        if not inspect.isfunction(function):
            return joblib.hash(value)
        cells = [cell.cell_contents for cell in function.__closure__ or () if depth < _DEEPEST]
        parts = function.__code__, function.__defaults__, function.__kwdefaults__, *cells
        return [_content(part, module, depth + 1) for part in parts]
    return type(value).__name__
