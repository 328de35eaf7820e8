"""Code by name: built in, registered in this process, or installed with an entry point.

Estimators and strategies each have one `Registry`.
"""

import difflib
import functools
import importlib
import inspect
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any, TypeVar

Maker = TypeVar("Maker", bound=Callable[..., Any])

#: Each registry by its kind, so that a plugin file can be asked what it added to them.
REGISTRIES: dict[str, "Registry"] = {}


class EstimatorError(ValueError):
    """An estimator's name, parameters or plugin file cannot be used."""


@dataclass
class Registry:
    #: "estimator" or "strategy".
    kind: str
    #: The package, which is also the command that lists the names and the end of the entry point group.
    package: str
    #: The path of each class within the package. A module is imported only when it is asked for.
    built_in: Mapping[str, str]
    #: Names that a study gives another meaning, each with the rest of a sentence that says so.
    reserved: Mapping[str, str]
    #: What a function takes first, and the method that a class must have.
    subject: str
    method: str
    #: The parameters that a study fills in.
    supplied: tuple[str, ...]
    error: type[EstimatorError] = EstimatorError
    registered: dict[str, Callable[..., Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        REGISTRIES[self.kind] = self

    def register(self, name: str) -> Callable[[Maker], Maker]:
        if not isinstance(name, str):
            raise self.error(f'The decorator needs a name: write @covbench.{self.kind}("my-name").')
        key = name.strip().lower()
        if not key or re.search(r"[(),]", key):
            raise self.error(f"{name!r} cannot name your {self.kind}. Use a name without brackets or commas.")
        if key in self.built_in or key in self.reserved:
            raise self.error(f"{key!r} is a built-in name. Register your {self.kind} under another.")

        def decorate(maker: Maker) -> Maker:
            if not callable(maker) or (inspect.isclass(maker) and self.method not in dir(maker)):
                raise self.error(
                    f"{key!r} must be a function of the {self.subject}, or a class with `{self.method}`."
                )
            self.registered[key] = maker
            return maker

        return decorate

    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.built_in, *self.registered, *self._entry_points()]))

    def find(self, name: str) -> Callable[..., Any]:
        """The class or function behind a name."""
        key = name.strip().lower()
        if key in self.built_in:
            module, _, attribute = self.built_in[key].rpartition(".")
            return getattr(importlib.import_module(f"{self.package}.{module}"), attribute)
        if key in self.reserved:
            raise self.error(f"{key!r} {self.reserved[key]}")
        if key not in self.registered and key in self._entry_points():
            self._load_entry_point(key)
        if key not in self.registered:
            hint = nearest(key, [*self.names(), *self.reserved])
            raise self.error(f"Unknown {self.kind} {name!r}.{hint} `covbench {self.package}` lists them all.")
        return self.registered[key]

    def name_of(self, maker: type, parameters: Mapping[str, Any]) -> str | None:
        """How a built-in class is called, with the arguments that are not defaults. None for any other."""
        path = f"{maker.__module__}.{maker.__name__}"
        name = next((k for k, place in self.built_in.items() if f"{self.package}.{place}" == path), None)
        if name is None:
            return None
        defaults = self.parameters_of(maker)
        # NumPy's numbers would be written as np.float64(6.0).
        plain = {k: v.item() if getattr(v, "shape", None) == () else v for k, v in parameters.items()}
        changed = ", ".join(f"{k}={v!r}" for k, v in plain.items() if v != defaults[k])
        return f"{name}({changed})" if changed else name

    def parameters_of(self, maker: Callable[..., Any]) -> dict[str, Any]:
        """The parameters that a user can set, with their defaults."""
        found = list(_parameters(maker).values())
        if not inspect.isclass(maker):
            found = [p for p in found[1:] if p.name not in self.supplied]
        return {p.name: p.default for p in found if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}

    def check_parameters(self, maker: Callable[..., Any], name: str, given: Mapping[str, Any]) -> None:
        known, named = self.parameters_of(maker), _parameters(maker)
        # A value in brackets takes the place of what the study would fill in.
        accepted = {*known, *(key for key in self.supplied if key in named and key != "factors")}
        open_ended = any(p.kind is p.VAR_KEYWORD for p in named.values())
        if not open_ended and (unknown := [key for key in given if key not in accepted]):
            takes = f"It takes {', '.join(known)}." if known else "It takes none."
            raise self.error(f"{name} has no parameter {unknown[0]!r}.{nearest(unknown[0], known)} {takes}")
        if missing := [k for k, v in known.items() if v is inspect.Parameter.empty and k not in given]:
            raise self.error(
                f"{name} needs a value for {missing[0]}: write {name}({missing[0]}=...). "
                f"A study fills in only {', '.join(self.supplied)}."
            )

    def _entry_points(self) -> dict[str, metadata.EntryPoint]:
        return _entry_points(f"covbench.{self.package}", tuple(sys.path))

    def _load_entry_point(self, key: str) -> None:
        """An entry point names a function or class, or a module that registers one under the same name."""
        point = self._entry_points()[key]
        try:
            loaded = point.load()
        except Exception as error:
            raise self.error(
                f"The installed {self.kind} {key!r} ({point.value}) could not be imported: {error!r}. "
                "Mend or uninstall its package."
            ) from error
        if not inspect.ismodule(loaded):
            self.register(key)(loaded)


def _parameters(maker: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    """Python is slow to find that a class without a constructor takes nothing."""
    bare = inspect.isclass(maker) and maker.__init__ is object.__init__ and maker.__new__ is object.__new__
    return {} if bare else inspect.signature(maker).parameters


def nearest(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(known), n=1, cutoff=0.5)
    return f" Did you mean {close[0]!r}?" if close else ""


@functools.cache
def _entry_points(group: str, search_path: tuple[str, ...]) -> dict[str, metadata.EntryPoint]:
    """`search_path` is there so that a change of it is not answered from the cache."""
    return {point.name.lower(): point for point in metadata.entry_points(group=group)}
