"""From one name or object to a contender: an estimator or a strategy, ours or somebody else's."""

import contextlib
import hashlib
import inspect
import os
import uuid
from dataclasses import replace
from typing import Any

import estimators.registry
import strategies.registry
from backtest.errors import OptionError
from backtest.lineup.fingerprint import helpers_digest
from backtest.lineup.isolation import IsolatedEstimator, IsolatedStrategy
from backtest.lineup.pickling import pickle_object, pickle_plugin
from backtest.lineup.rows import PYTHON_OBJECT, Contender
from backtest.request.common import CommonOptions
from backtest.request.specs import Spec, parse_specs, stored_call
from estimators.core.base import CovarianceEstimator
from estimators.plugins.files import origin_of
from estimators.plugins.foreign import Foreign
from estimators.plugins.function import FunctionEstimator
from estimators.stored import Stored
from strategies.core.base import Strategy
from strategies.rules.baselines import BASELINES


def from_name(spec: Spec, kind: str) -> Contender:
    """Build the contender that a text names. `kind` is "estimator" or "strategy"."""
    if spec.name == PYTHON_OBJECT:
        raise OptionError(
            f"The {kind} {spec.label!r} was a Python object, which a file cannot hold. "
            "Give it again in Python, or put it in a plugin file and write its name here."
        )
    if kind == "estimator" and spec.name == "stored" and spec.name not in estimators.names():
        if "source" not in spec.parameters or not spec.parameters.keys() <= {"source", "units"}:
            raise OptionError(
                f"Cannot use {spec.written}. Write stored('PATH') or stored('PATH', units='annual')."
            )
        return Contender(spec.label, "", Stored(**spec.parameters), spec)
    if kind == "estimator" and spec.name in BASELINES:
        if spec.parameters:
            raise OptionError(f"{spec.name} takes no arguments. Leave out the brackets.")
        return Contender(spec.label, spec.name, BASELINES[spec.name], spec)
    registry = estimators.registry if kind == "estimator" else strategies.registry
    maker = registry.find(spec.name)
    parameters = _respelled(spec.parameters, list(registry.parameters_of(maker)))
    contender = from_object(registry.build(maker, spec.name, parameters), spec.label, kind)
    return replace(contender, spec=spec._replace(parameters=parameters))


def _respelled(parameters: dict[str, Any], names: list[str]) -> dict[str, Any]:
    """Return the parameters under the names that the maker knows, whatever case they were typed in."""
    by_lower_case = {name.lower(): name for name in names}
    respelled = {}
    for typed, value in parameters.items():
        name = typed if typed in names else by_lower_case.get(typed.lower(), typed)
        respelled[name] = value
    return respelled


def from_object(item: Any, label: str | None, kind: str) -> Contender:
    """Make a contender of an object. Others' code has no identity until `prepare_plugin` gives it one."""
    if kind == "estimator" and isinstance(item, Stored):
        if not isinstance(item.source, str | os.PathLike):
            return Contender(label or "stored", "", item)
        spec = parse_specs(stored_call(os.fspath(item.source), item.units))[0].labelled(label)
        return Contender(spec.label, "", item, spec)
    contender = _estimator(item, label) if kind == "estimator" else _strategy(item, label)
    # The identity of a built-in one is a text that gives it again, unless an argument is no literal.
    with contextlib.suppress(OptionError):
        for spec in parse_specs(contender.identity):
            if all(value == getattr(contender.method, name) for name, value in spec.parameters.items()):
                return replace(contender, spec=spec.labelled(label if label != spec.label else None))
    return contender


def _estimator(item: Any, label: str | None) -> Contender:
    registry = estimators.registry
    if inspect.isclass(item) or (callable(item) and not hasattr(item, "fit")):
        item = registry.build(item, label or _name_of(item), {})
    if not hasattr(item, "fit"):
        raise OptionError(f"{item!r} is no estimator. Give a name, a function, or an object with fit.")
    parameters = item.get_params() if isinstance(item, CovarianceEstimator) else {}
    call = registry.REGISTRY.name_of(type(item), parameters)
    if call:
        return Contender(label or call, call, registry.build(type(item), call, parameters))
    name = _name_of(item.function if isinstance(item, FunctionEstimator) else item)
    return Contender(label or name, "", Foreign(item))


def _strategy(item: Any, label: str | None) -> Contender:
    if not isinstance(item, Strategy):
        if not callable(item):
            raise OptionError(f"{item!r} is no strategy. Give a name, or a function of the matrix.")
        item = strategies.registry.build(item, label or _name_of(item), {})
    call = strategies.registry.name_of(item)
    return Contender(label or call or repr(item), call or "", item)


def prepare_plugin(contender: Contender, kind: str, options: CommonOptions, isolate: bool) -> Contender:
    """Give somebody else's code an identity, and if need be a stand-in that runs it in a child process.

    It runs there if it comes from a file, if it has a time limit, or if the caller wants to `isolate` it.
    """
    if contender.identity:
        return contender
    spec = contender.spec
    method = contender.method
    timeout = options.fit_timeout
    plugin = origin_of(spec.name, kind) if spec else None
    isolate = isolate or plugin is not None or timeout is not None
    if not (isolate or options.out):  # it need only be told from the others of this run
        return replace(contender, identity=str(id(getattr(method, "estimator", method))))
    try:
        pickled = pickle_plugin(plugin, spec, kind) if plugin and spec else pickle_object(method)
    except Exception as error:
        if isolate:
            raise OptionError(
                f"{contender.label} cannot be sent to a worker process ({error}). "
                "Put it in a plugin file, or use jobs=1 without fit_timeout."
            ) from error
        return replace(contender, identity=uuid.uuid4().hex)  # it may have changed, so nothing is reused
    identity = f"{hashlib.sha256(pickled.payload).hexdigest()} {timeout}"
    if options.out:
        identity += plugin.digest() if plugin else helpers_digest(method)
    if isolate:
        stand_in = IsolatedStrategy if kind == "strategy" else IsolatedEstimator
        method = stand_in(method, pickled, timeout)
    return replace(contender, identity=identity, method=method)


def _name_of(item: Any) -> str:
    return getattr(item, "__name__", type(item).__name__)
