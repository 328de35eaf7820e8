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
        """A `Foreign`, which has `estimate`, or a `Strategy`, which has `choose`."""
        sys.path.extend(entry for entry in self.search_path if entry not in sys.path)
        item = pickle.loads(self.payload)
        if self.plugin is not None:
            self.plugin.run()
            kind, name, parameters = item
            item = (strategies.get if kind == "strategy" else estimators.get)(name, **parameters)
        return item if isinstance(item, Foreign | Strategy) else Foreign(item)


def pickle_plugin(plugin: Plugin, spec: Spec, kind: str) -> Pickled:
    return Pickled(pickle.dumps((kind, spec.name, spec.parameters)), plugin)


def pickle_object(method: Any) -> Pickled:
    """Code that is not installed travels by value, with the globals that it uses."""
    homes = {
        module for module in map(inspect.getmodule, code_in(method)) if module and is_local_module(module)
    }
    # It fails with, say, a lock among the globals. The method then goes by reference.
    with contextlib.suppress(Exception), contextlib.ExitStack() as undo:
        for module in homes:
            cloudpickle.register_pickle_by_value(module)
            undo.callback(cloudpickle.unregister_pickle_by_value, module)
        return Pickled(cloudpickle.dumps(method))
    return Pickled(cloudpickle.dumps(method))


def code_in(item: Any) -> Iterator[Any]:
    """The functions and classes that it is made of: a search or a pipeline has several."""
    if isinstance(item, Foreign):
        yield from code_in(item.estimator)
    elif isinstance(item, FunctionEstimator | ForeignStrategy):
        yield item.function
    elif len(list(layers(item))) > 1:
        yield type(item)
        for part in item.get_params().values():
            if hasattr(part, "fit") or inspect.isfunction(part):
                yield from [part] if inspect.isfunction(part) else code_in(part)
    else:
        yield type(item)


def source_digest(files: list[Path]) -> str:
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in files)).hexdigest()


def is_local_module(module: object) -> bool:
    file = getattr(module, "__file__", None)
    return (
        isinstance(file, str) and is_local(file) and getattr(module, "__name__", "").split(".")[0] not in OURS
    )
