"""What a run must know of a Python object to tell whether its stored results still hold.

A pickle refers to helpers by name. Their files may have been edited without being loaded again, and a worker
process reads the files while this one runs what it has loaded. So the files and the loaded code both count.
"""

import contextlib
import hashlib
import inspect
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from backtest.lineup.pickling import code_in, is_local_module, source_digest
from estimators.plugins.helpers import helper_files

#: How far classes and closures are followed, which may refer to themselves.
_DEEPEST = 4


def helpers_digest(method: Any) -> str:
    """Return a digest of the files and the loaded code that an estimator or a strategy relies on."""
    code = list(code_in(method))
    homes = _modules_of(code)
    used = set(homes)
    for home in homes:
        used |= _modules_of(list(vars(home).values()))
    imported: set[str] = set()
    for part in code:
        used |= _modules_of(_enclosed(part))
        imported.update(_names_in(part))
    own_files = []
    for module in used:
        if is_local_module(module):
            own_files += _files(module)
    installed_files = []
    for module in homes:
        if not is_local_module(module):
            installed_files += _files(module)
    helpers = helper_files(own_files, imported)
    return f"{source_digest(helpers + sorted(installed_files))} {_loaded_digest(helpers)}"


def _modules_of(values: Iterable[Any]) -> set[ModuleType]:
    modules = (inspect.getmodule(value) for value in values)
    return {module for module in modules if module is not None}


def _enclosed(code: Any) -> Iterator[Any]:
    """Yield what a function took from the function in which it was made."""
    for cell in getattr(code, "__closure__", None) or ():
        with contextlib.suppress(ValueError):  # not yet assigned
            yield cell.cell_contents


def _files(module: ModuleType) -> list[Path]:
    """Return the files of the module's whole package. A script has none, since its pickle holds its code."""
    top = sys.modules.get(module.__name__.partition(".")[0])
    folders = getattr(top, "__path__", None)
    if folders is not None:
        return [path for folder in folders for path in Path(folder).rglob("*.py")]
    file = getattr(top, "__file__", None)
    if file and module.__name__ != "__main__" and os.path.isfile(file):
        return [Path(file)]
    return []


def _names_in(code: Any) -> Iterator[str]:
    """Yield the global names in a function or in a class's methods, which include what they import."""
    parts = vars(code).values() if inspect.isclass(code) else [code]
    for part in parts:
        if inspect.isfunction(part):
            yield from (name.partition(".")[0] for name in part.__code__.co_names)


def _loaded_digest(files: list[Path]) -> str:
    """Return a digest of what this process has loaded from those files."""
    paths = {str(file) for file in files}
    contents = {}
    for name, module in sorted(sys.modules.copy().items()):
        if name == "__main__" or not is_local_module(module):
            continue
        if os.path.realpath(module.__file__ or "") in paths:
            contents[name] = _members(module, name, 0)
    return hashlib.sha256(repr(contents).encode()).hexdigest()


def _members(owner: Any, module: str, depth: int) -> dict[str, Any]:
    """Describe the members of a module or a class. Of those like `__doc__`, only functions count."""
    members = {}
    for name, value in sorted(vars(owner).items()):
        if not name.startswith("__") or inspect.isfunction(value):
            members[name] = _content(value, module, depth + 1)
    return members


def _content(value: Any, module: str, depth: int) -> Any:
    """Describe a value in a way that, unlike a pickle, is the same in every process."""
    import joblib

    if isinstance(value, CodeType):
        return value.co_code, value.co_names, [_content(part, module, depth) for part in value.co_consts]
    with contextlib.suppress(Exception):  # a lock, say, cannot be hashed
        if inspect.isclass(value) and value.__module__ == module and depth < _DEEPEST:
            return _members(value, module, depth)
        function = inspect.unwrap(getattr(value, "fget", value))
        if not inspect.isfunction(function):
            return joblib.hash(value)
        parts = [function.__code__, function.__defaults__, function.__kwdefaults__]
        if depth < _DEEPEST:
            parts += [cell.cell_contents for cell in function.__closure__ or ()]
        return [_content(part, module, depth + 1) for part in parts]
    return type(value).__name__
