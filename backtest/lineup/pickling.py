"""Somebody else's estimator or strategy, pickled for another process. Such a pickle is never stored."""

import contextlib
import hashlib
import inspect
import pickle
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

import estimators
import strategies
from backtest.request.specs import Spec
from estimators.plugins.composite import layers
from estimators.plugins.files import Plugin
from estimators.plugins.foreign import Foreign
from estimators.plugins.function import FunctionEstimator
from strategies.core.base import Strategy
from strategies.plugins.foreign import ForeignStrategy

_OURS = ("backtest", "covbench", "estimators", "strategies")


@dataclass(frozen=True)
class Pickled:
    """A plugin with the pickled (kind, name, parameters) to get from it, or a pickled object."""

    payload: bytes
    plugin: Plugin | None = None
    search_path: tuple[str, ...] = field(default_factory=lambda: tuple(sys.path))
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    def load(self) -> Any:
        """A `Foreign`, which has `estimate`, or a `Strategy`, which has `choose`."""
        sys.path.extend(entry for entry in self.search_path if entry not in sys.path)
        item = pickle.loads(self.payload)
        if self.plugin is not None:
            self.plugin.run()
            kind, name, parameters = item
            item = (strategies.get if kind == "strategy" else estimators.get)(name, **parameters)
        return item if isinstance(item, Foreign | Strategy) else Foreign(item)


def pickle_plugin(plugin: Plugin, spec: Spec, kind: str) -> tuple[Pickled, str]:
    """Also a fingerprint of all that can bear on the results."""
    identity = f"{plugin.digest()} {kind} {spec.name} {sorted(spec.parameters.items())!r}"
    return Pickled(pickle.dumps((kind, spec.name, spec.parameters)), plugin), identity


def pickle_object(item: Any) -> tuple[Pickled, str]:
    """As `pickle_plugin`. Code that is not installed travels by value, with the globals that it uses."""
    item = item.estimator if isinstance(item, Foreign) else item
    homes = {module for module in map(inspect.getmodule, _code_in(item)) if module}
    payload = _by_value(item, list(filter(_is_local, homes))) or cloudpickle.dumps(item)
    used = {m for home in homes for m in map(inspect.getmodule, list(vars(home).values())) if _is_local(m)}
    sources = sorted({path for module in homes | used for path in _source_files(module)})
    return Pickled(payload), f"{hashlib.sha256(payload).hexdigest()} {source_digest(sources)}"


def _code_in(item: Any) -> Iterator[Any]:
    """The functions and classes that it is made of: a search or a pipeline has several."""
    if isinstance(item, FunctionEstimator | ForeignStrategy):
        yield item.function
    elif len(list(layers(item))) > 1:
        yield type(item)
        for part in item.get_params().values():
            if hasattr(part, "fit") or inspect.isfunction(part):
                yield from [part] if inspect.isfunction(part) else _code_in(part)
    else:
        yield type(item)


def source_digest(files: list[Path]) -> str:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in files)).hexdigest()


def _is_local(module: ModuleType | None) -> bool:
    file = getattr(module, "__file__", None)
    if module is None or file is None or module.__name__.partition(".")[0] in _OURS:
        return False
    return not file.startswith(sysconfig.get_path("stdlib")) and "-packages" not in file


def _by_value(item: Any, modules: list[ModuleType]) -> bytes | None:
    # It fails with, say, a lock among the globals. The item then goes by reference.
    with contextlib.suppress(Exception), contextlib.ExitStack() as undo:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            undo.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(item)
    return None


def _source_files(module: ModuleType | None) -> list[Path]:
    """The files of the module's whole package. A script travels by value, so its pickle speaks for it."""
    top = None if module is None else sys.modules.get(module.__name__.partition(".")[0])
    file = getattr(top, "__file__", None)
    if top is None or file is None or top.__name__ == "__main__" or not Path(file).is_file():
        return []
    return list(Path(file).parent.rglob("*.py")) if hasattr(top, "__path__") else [Path(file)]
