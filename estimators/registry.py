"""Estimators by name: the built-in ones, those registered in this process, and those of entry points."""

import difflib
import functools
import importlib
import inspect
import re
from collections.abc import Callable, Iterable
from importlib import metadata
from typing import Any, TypeVar

from estimators.builtin import BUILT_IN

ENTRY_POINT_GROUP = "covbench.estimators"
#: Names that a study gives another meaning: its baselines and its groups.
RESERVED = ("1/n", "inverse-variance", "paper", "all")

Maker = TypeVar("Maker", bound=Callable[..., Any])

_registered: dict[str, Callable[..., Any]] = {}


class EstimatorError(ValueError):
    """An estimator's name, parameters or plugin file cannot be used."""


def register(name: str) -> Callable[[Maker], Maker]:
    """Decorator: make a function of T x N returns, or a class with `fit`, available under `name`.

    Registering a name again replaces the earlier one, so that a notebook cell can be run twice.
    """
    if not isinstance(name, str):
        raise EstimatorError('register needs a name: write @estimators.register("my-name").')
    key = name.strip().lower()
    if not key or re.search(r"[(),]", key):
        raise EstimatorError(f"{name!r} cannot name an estimator. Use a name without brackets or commas.")
    if key in BUILT_IN or key in RESERVED:
        raise EstimatorError(f"{key!r} is a built-in name. Register your estimator under another.")

    def decorate(maker: Maker) -> Maker:
        if not callable(maker) or (inspect.isclass(maker) and not hasattr(maker, "fit")):
            raise EstimatorError(f"{key!r} must be a function of the returns, or a class with a fit method.")
        _registered[key] = maker
        return maker

    return decorate


def registered() -> dict[str, Callable[..., Any]]:
    """A snapshot of what `register` has been given."""
    return dict(_registered)


def names() -> list[str]:
    """Every name that `get` accepts, the built-in ones first."""
    return list(dict.fromkeys([*BUILT_IN, *_registered, *_entry_points()]))


def get(name: str, /, **parameters: Any) -> Any:
    """A new, unfitted estimator: `get("saf", n_factors=3).fit(returns).covariance_`."""
    return build(find(name), name, parameters)


def find(name: str) -> Callable[..., Any]:
    """The class or function behind a name."""
    key = name.strip().lower()
    if key in BUILT_IN:
        module, _, attribute = BUILT_IN[key].rpartition(".")
        return getattr(importlib.import_module(f"estimators.{module}"), attribute)
    if key in RESERVED:
        raise EstimatorError(f"{key!r} is a baseline or a group, not an estimator. Give it to a study.")
    if key not in _registered and key in _entry_points():
        _load_entry_point(key)
    if key not in _registered:
        hint = nearest(key, [*names(), *RESERVED])
        raise EstimatorError(f"Unknown estimator {name!r}.{hint} `covbench estimators` lists them all.")
    return _registered[key]


def build(maker: Callable[..., Any], name: str, parameters: dict[str, Any]) -> Any:
    from estimators.core.base import CovarianceEstimator
    from estimators.plugins.function import FunctionEstimator

    known = parameters_of(maker)
    open_ended = any(p.kind is p.VAR_KEYWORD for p in inspect.signature(maker).parameters.values())
    if not open_ended and (unknown := [key for key in parameters if key not in known]):
        takes = f"It takes {', '.join(known)}." if known else "It takes none."
        raise EstimatorError(f"{name} has no parameter {unknown[0]!r}.{nearest(unknown[0], known)} {takes}")
    if missing := [k for k, v in known.items() if v is inspect.Parameter.empty and k not in parameters]:
        raise EstimatorError(f"{name} needs a value for {missing[0]}: write {name}({missing[0]}=...).")
    if not inspect.isclass(maker):
        return FunctionEstimator(maker, parameters)
    try:
        estimator = maker(**parameters)
        if isinstance(estimator, CovarianceEstimator):
            estimator._check_parameters()
    except Exception as error:
        raise EstimatorError(f"{name}: {error}") from error
    return estimator


def parameters_of(maker: Callable[..., Any]) -> dict[str, Any]:
    """The parameters that a user can set, with their defaults."""
    found = list(inspect.signature(maker).parameters.values())
    if not inspect.isclass(maker):
        found = [p for p in found[1:] if p.name != "factors"]
    return {p.name: p.default for p in found if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}


def nearest(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(known), n=1, cutoff=0.5)
    return f" Did you mean {close[0]!r}?" if close else ""


@functools.cache
def _entry_points() -> dict[str, metadata.EntryPoint]:
    return {point.name.lower(): point for point in metadata.entry_points(group=ENTRY_POINT_GROUP)}


def _load_entry_point(key: str) -> None:
    """An entry point names a function or class, or a module that registers one under the same name."""
    point = _entry_points()[key]
    try:
        loaded = point.load()
    except Exception as error:
        raise EstimatorError(
            f"The installed estimator {key!r} ({point.value}) could not be imported: {error!r}. "
            "Mend or uninstall its package."
        ) from error
    if not inspect.ismodule(loaded):
        register(key)(loaded)
