"""An option is declared once, as a field with its reader and its help, for the command and for Python."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, ParamSpec, TypeVar

from backtest.errors import OptionError
from backtest.request.docstrings import with_parameters
from backtest.request.values import flag, paths, source
from backtest.request.wording import for_python
from estimators.plugins.catalogue import nearest

P = ParamSpec("P")
T = TypeVar("T")


class Option(NamedTuple):
    """How an option is read, and how the command presents it."""

    #: Takes the name, and the value as text or as an object. Raises OptionError.
    read: Callable[[str, Any], Any]
    #: None for a switch. One that ends in "..." can be repeated.
    metavar: str | None
    #: It gives the unit and the default, since the Python calls' documentation is made of it too.
    help: str
    #: The heading under which the command's help lists it.
    panel: str | None = None
    #: As the command spells it, if not just as its name.
    flags: tuple[str, ...] = ()
    #: Whether its value may name a file to read.
    reads_file: bool = False


def option(
    default: Any,
    read: Callable[[str, Any], Any],
    metavar: str | None,
    help: str,
    panel: str | None = None,
    *,
    flags: tuple[str, ...] = (),
    reads_file: bool = False,
) -> Any:
    """Declare an option as a field of a dataclass. The other arguments are those of `Option`."""
    details = Option(read, metavar, help, panel, flags, reads_file or read in (source, paths))
    return dataclasses.field(default=default, metadata={"option": details})


def declared(kind: type) -> dict[str, Option]:
    """Return the options among the fields of a dataclass, by name."""
    return {field.name: field.metadata["option"] for field in dataclasses.fields(kind) if field.metadata}


def read_all(given: Mapping[str, Any], options: Mapping[str, Option]) -> dict[str, Any]:
    """Pass each value through its option's reader. None stands for the default, and is left out."""
    refuse_unknown(given, options)
    return {name: options[name].read(name, value) for name, value in given.items() if value is not None}


def refuse_unknown(names: Iterable[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise OptionError(f"There is no option {name!r}.{nearest(name, known)}")


def taking(
    options: Mapping[str, Option], refused: Iterable[str] = (), ignored: Iterable[str] = ()
) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Return a decorator for an exported function whose keywords are these options.

    It documents them as parameters, answers a mistyped keyword with the nearest one, and words the function's
    messages for Python. The keywords in `refused` get an error of their own, and those in `ignored` none.
    """
    switches = [name for name, option in options.items() if option.metavar is None]

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        names = inspect.signature(function).parameters

        @functools.wraps(function)
        def checked(*arguments: P.args, **keywords: P.kwargs) -> T:
            for name in refused:
                if keywords.pop(name, None) is not None:
                    raise OptionError(f"{flag(name)} belongs to a study. Leave it out.")
            for name in ignored:
                keywords.pop(name, None)
            refuse_unknown(keywords, names)
            return function(*arguments, **keywords)

        helps = {name: option.help for name, option in options.items()}
        checked.__doc__ = with_parameters(function, helps, switches)
        return for_python(checked, switches)

    return decorate
