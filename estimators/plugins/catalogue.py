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
    """The names of one kind of code, and the class or function behind each."""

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
        """Return a decorator that enters a class or a function under this name."""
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
        """List every name once, the built-in ones first."""
        return list(dict.fromkeys([*self.built_in, *self.registered, *self._entry_points()]))

    def find(self, name: str) -> Callable[..., Any]:
        """Return the class or function behind a name, and import it if need be."""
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
        """Write a built-in class as a call, with the arguments that are not defaults. Others give None."""
        names_by_path = {f"{self.package}.{place}": name for name, place in self.built_in.items()}
        name = names_by_path.get(f"{maker.__module__}.{maker.__name__}")
        if name is None:
            return None
        defaults = self.parameters_of(maker)
        arguments = []
        for key, value in parameters.items():
            if getattr(value, "shape", None) == ():  # NumPy's number would be written as np.float64(6.0).
                value = value.item()
            if value != defaults[key]:
                arguments.append(f"{key}={value!r}")
        return f"{name}({', '.join(arguments)})" if arguments else name

    def parameters_of(self, maker: Callable[..., Any]) -> dict[str, Any]:
        """Return the parameters that a user can set, with their defaults."""
        found = list(_parameters(maker).values())
        if not inspect.isclass(maker):
            found = [p for p in found[1:] if p.name not in self.supplied]
        return {p.name: p.default for p in found if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}

    def check_parameters(self, maker: Callable[..., Any], name: str, given: Mapping[str, Any]) -> None:
        """Refuse a parameter that the maker does not take, and the lack of one that it needs."""
        settable = self.parameters_of(maker)
        signature = _parameters(maker)
        # A value in brackets takes the place of what the study would fill in.
        overridable = [key for key in self.supplied if key in signature and key != "factors"]
        takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in signature.values())
        for key in given:
            if not takes_any and key not in settable and key not in overridable:
                takes = f"It takes {', '.join(settable)}." if settable else "It takes none."
                raise self.error(f"{name} has no parameter {key!r}.{nearest(key, settable)} {takes}")
        for key, default in settable.items():
            if default is inspect.Parameter.empty and key not in given:
                raise self.error(
                    f"{name} needs a value for {key}: write {name}({key}=...). "
                    f"A study fills in only {', '.join(self.supplied)}."
                )

    def _entry_points(self) -> dict[str, metadata.EntryPoint]:
        """Return the installed entry points of this kind, by name."""
        return _entry_points(f"covbench.{self.package}", tuple(sys.path))

    def _load_entry_point(self, key: str) -> None:
        """Register what an entry point names: a function, a class, or a module that registers one itself."""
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
    """Return the parameters of a function, or of a class's constructor, by name."""
    # Python is slow to find that a class without a constructor takes nothing.
    if inspect.isclass(maker) and maker.__init__ is object.__init__ and maker.__new__ is object.__new__:
        return {}
    return inspect.signature(maker).parameters


def nearest(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" with the known word that is closest, or nothing if none is close."""
    close = difflib.get_close_matches(word, list(known), n=1, cutoff=0.5)
    return f" Did you mean {close[0]!r}?" if close else ""


@functools.cache
def _entry_points(group: str, search_path: tuple[str, ...]) -> dict[str, metadata.EntryPoint]:
    """Find a group's entry points by name. `search_path` is there so that a new one escapes the cache."""
    return {point.name.lower(): point for point in metadata.entry_points(group=group)}
