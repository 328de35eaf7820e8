"""Somebody else's estimator, packed so that another process can rebuild it. A parcel is never stored."""

import contextlib
import hashlib
import inspect
import pickle
import sys
import sysconfig
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from estimators import registry
from estimators.plugins.files import Plugin
from estimators.plugins.function import FunctionEstimator


@dataclass(frozen=True)
class Parcel:
    """A plugin with the pickled (name, parameters) to get from it, or a pickled estimator."""

    payload: bytes
    plugin: Plugin | None = None
    search_path: tuple[str, ...] = field(default_factory=lambda: tuple(sys.path))
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    def unpack(self) -> Any:
        sys.path.extend(entry for entry in self.search_path if entry not in sys.path)
        if self.plugin is None:
            return pickle.loads(self.payload)
        self.plugin.load()
        name, parameters = pickle.loads(self.payload)
        return registry.get(name, **parameters)


def pack_plugin(plugin: Plugin, name: str, parameters: dict[str, Any]) -> tuple[Parcel, str]:
    """The parcel, and a fingerprint of all that is in it."""
    identity = f"{plugin.digest()} {name} {sorted(parameters.items())!r}"
    return Parcel(pickle.dumps((name, parameters)), plugin), identity


def pack_object(estimator: Any) -> tuple[Parcel, str]:
    """As `pack_plugin`. Code that is not installed travels by value, with the globals that it uses."""
    maker = estimator.function if isinstance(estimator, FunctionEstimator) else type(estimator)
    module = inspect.getmodule(maker)
    payload = _by_value(estimator, module) or cloudpickle.dumps(estimator)
    modules = (
        {module, *(m for m in map(inspect.getmodule, vars(module).values()) if _is_local(m))}
        if module
        else ()
    )
    sources = sorted({path for m in modules for path in _source_files(m)})
    return Parcel(payload), f"{hashlib.sha256(payload).hexdigest()} {source_digest(sources)}"


def source_digest(files: list[Path]) -> str:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in files)).hexdigest()


def _is_local(module: ModuleType | None) -> bool:
    file = getattr(module, "__file__", None)
    if module is None or file is None or module.__name__.partition(".")[0] in ("estimators", "backtest"):
        return False
    return not file.startswith(sysconfig.get_path("stdlib")) and "-packages" not in file


def _by_value(estimator: Any, module: ModuleType | None) -> bytes | None:
    if _is_local(module):
        with contextlib.suppress(Exception):  # such as a lock among its globals: go by reference then
            cloudpickle.register_pickle_by_value(module)
            try:
                return cloudpickle.dumps(estimator)
            finally:
                cloudpickle.unregister_pickle_by_value(module)
    return None


def _source_files(module: ModuleType | None) -> list[Path]:
    """The files of the module's whole package. A script travels by value, so its pickle speaks for it."""
    top = None if module is None else sys.modules.get(module.__name__.partition(".")[0])
    file = getattr(top, "__file__", None)
    if top is None or file is None or top.__name__ == "__main__" or not Path(file).is_file():
        return []
    return list(Path(file).parent.rglob("*.py")) if hasattr(top, "__path__") else [Path(file)]
