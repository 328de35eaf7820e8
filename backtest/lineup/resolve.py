"""From one name or object to a contender: an estimator or a strategy, ours or somebody else's."""

import inspect
import uuid
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any

import estimators.registry
import strategies.registry
from backtest.errors import OptionError
from backtest.lineup.isolation import Isolated
from backtest.lineup.pickling import pack_object, pack_plugin
from backtest.lineup.rows import Contender
from backtest.request.options import CommonOptions
from backtest.request.specs import Spec
from estimators.builtin import BUILT_IN
from estimators.plugins.files import origin_of
from estimators.plugins.foreign import Foreign
from estimators.plugins.function import FunctionEstimator
from strategies.core.base import Strategy
from strategies.rules.baselines import BASELINES

_NAMES = {f"estimators.{path}": name for name, path in BUILT_IN.items()}


@dataclass(frozen=True)
class Recruiter:
    """Each method gives the contender, and its method as it is in this process."""

    options: CommonOptions
    #: Whether a plain function or object runs in a child process too, as plugin files always do.
    isolate: bool

    def named(self, spec: Spec, kind: str) -> tuple[Contender, Any]:
        if kind == "estimator" and spec.name in BASELINES:
            if spec.parameters:
                raise OptionError(f"{spec.name} takes no arguments. Leave out the brackets.")
            return Contender(spec.label, spec.name, BASELINES[spec.name]), BASELINES[spec.name]
        registry: ModuleType = estimators.registry if kind == "estimator" else strategies.registry
        maker = registry.find(spec.name)
        spelling = {name.lower(): name for name in registry.parameters_of(maker)}
        parameters = {
            k if k in spelling.values() else spelling.get(k.lower(), k): v for k, v in spec.parameters.items()
        }
        item = registry.build(maker, spec.name, parameters)
        if plugin := origin_of(spec.name, kind):
            contender, method = self._foreign(
                spec.label, item, pack_plugin(plugin, spec.name, parameters, kind)
            )
        else:
            contender, method = self.given(item, spec.label, kind)
        return replace(contender, spec=spec), method

    def given(self, item: Any, label: str | None, kind: str) -> tuple[Contender, Any]:
        return self._estimator(item, label) if kind == "estimator" else self._strategy(item, label)

    def _estimator(self, item: Any, label: str | None) -> tuple[Contender, Any]:
        registry = estimators.registry
        if inspect.isclass(item) or (callable(item) and not hasattr(item, "fit")):
            label = label or _name_of(item)
            item = registry.build(item, label, {})
        if not hasattr(item, "fit"):
            raise OptionError(f"{item!r} is no estimator. Give a name, a function, or an object with fit.")
        name = _NAMES.get(f"{type(item).__module__}.{type(item).__name__}")
        if name is None:
            return self._foreign(
                label or _name_of(item.function if isinstance(item, FunctionEstimator) else item), item
            )
        defaults, estimator = registry.parameters_of(type(item)), registry.get(name, **item.get_params())
        changed = ", ".join(f"{k}={v!r}" for k, v in item.get_params().items() if v != defaults[k])
        identity = f"{name}({changed})" if changed else name
        return Contender(label or identity, identity, estimator), estimator

    def _strategy(self, item: Any, label: str | None) -> tuple[Contender, Any]:
        if not isinstance(item, Strategy):
            if not callable(item):
                raise OptionError(f"{item!r} is no strategy. Give a name, or a function of the matrix.")
            item = strategies.registry.build(item, label or _name_of(item), {})
        if name := strategies.registry.name_of(item):
            return Contender(label or name, name, item), item
        return self._foreign(label or repr(item), item)

    def _foreign(self, label: str, item: Any, packed: Any = None) -> tuple[Contender, Any]:
        method, timeout = item if isinstance(item, Strategy) else Foreign(item), self.options.fit_timeout
        isolate = self.isolate or packed is not None or timeout is not None
        parcel, identity = packed or (None, f"{id(item)}")
        if parcel is None and (isolate or self.options.out):
            try:
                parcel, identity = pack_object(item)
            except Exception as error:
                if isolate:
                    raise OptionError(
                        f"{label} cannot be sent to a worker process ({error}). "
                        "Put it in a plugin file, or use jobs=1 without fit_timeout."
                    ) from error
                identity = uuid.uuid4().hex  # it cannot be told whether it changed, so nothing is reused
        stand_in = Isolated.like(method, parcel, timeout) if isolate and parcel else method
        return Contender(label, f"{identity} {timeout}", stand_in), method


def _name_of(item: Any) -> str:
    return getattr(item, "__name__", type(item).__name__)
