"""Somebody else's estimator or strategy, pickled for another process. Such a pickle is never stored."""

import contextlib
import hashlib
import inspect
import pickle
import sys
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle

import estimators
import strategies
from backtest.request.specs import Spec
from estimators.plugins.composite import layers
from estimators.plugins.files import Plugin
from estimators.plugins.foreign import Foreign
from estimators.plugins.function import FunctionEstimator
from estimators.plugins.helpers import OURS, is_local
from strategies.core.base import Strategy
from strategies.plugins.foreign import ForeignStrategy


@dataclass(frozen=True)
class Pickled:
    """A plugin with the pickled (kind, name, parameters) to get from it, or a pickled object."""

    payload: bytes
    plugin: Plugin | None = None
    search_path: tuple[str, ...] = field(default_factory=lambda: tuple(sys.path))
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    def load(self) -> Any:
        """Return a `Foreign`, which has `estimate`, or a `Strategy`, which has `choose`."""
        sys.path.extend(entry for entry in self.search_path if entry not in sys.path)
        item = pickle.loads(self.payload)
        if self.plugin is not None:
            self.plugin.run()
            kind, name, parameters = item
            get = strategies.get if kind == "strategy" else estimators.get
            item = get(name, **parameters)
        return item if isinstance(item, Foreign | Strategy) else Foreign(item)


def pickle_plugin(plugin: Plugin, spec: Spec, kind: str) -> Pickled:
    """Pickle the plugin's file, and the name and arguments to ask it for."""
    return Pickled(pickle.dumps((kind, spec.name, spec.parameters)), plugin)


def pickle_object(method: Any) -> Pickled:
    """Pickle an object. Code that is not installed travels by value, with the globals that it uses."""
    modules = {inspect.getmodule(part) for part in code_in(method)}
    homes = [module for module in modules if is_local_module(module)]
    # It fails with, say, a lock among the globals. The method then goes by reference.
    with contextlib.suppress(Exception), contextlib.ExitStack() as undo:
        for module in homes:
            cloudpickle.register_pickle_by_value(module)
            undo.callback(cloudpickle.unregister_pickle_by_value, module)
        return Pickled(cloudpickle.dumps(method))
    return Pickled(cloudpickle.dumps(method))


def code_in(item: Any) -> Iterator[Any]:
    """Yield the functions and classes that it is made of. A search or a pipeline has several."""
    if isinstance(item, Foreign):
        yield from code_in(item.estimator)
    elif isinstance(item, FunctionEstimator | ForeignStrategy):
        yield item.function
    elif len(list(layers(item))) > 1:
        yield type(item)
        for part in item.get_params().values():
            if inspect.isfunction(part):
                yield part
            elif hasattr(part, "fit"):
                yield from code_in(part)
    else:
        yield type(item)


def source_digest(files: list[Path]) -> str:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in files)).hexdigest()


def is_local_module(module: object) -> bool:
    """Return whether a module is the user's own: neither installed, nor one of ours."""
    file = getattr(module, "__file__", None)
    package = getattr(module, "__name__", "").partition(".")[0]
    return isinstance(file, str) and is_local(file) and package not in OURS
