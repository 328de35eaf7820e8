"""Documenting each option as a parameter of a function, from the help that the command shows for it."""

import datetime
import inspect
import os
import textwrap
import types
import typing
from collections import abc
from typing import Any

from backtest.request.wording import with_keywords

_WIDTH = 100
_HEADING = "Parameters\n----------\n"
_TYPE_NAMES = {
    os.PathLike: "path",
    datetime.date: "date",
    abc.Mapping: "dict",
    abc.Sequence: "list",
    abc.Iterable: "list",
    abc.Callable: "callable",
}


def with_parameters(
    function: abc.Callable[..., Any], helps: abc.Mapping[str, str], switches: abc.Collection[str]
) -> str:
    """Return the function's docstring with an entry in the NumPy style for each option that it lacks."""
    docstring = inspect.cleandoc(function.__doc__ or "")
    parameters = inspect.signature(function).parameters
    entries = []
    for name, text in helps.items():
        if f"\n{name} : " not in docstring:
            description = textwrap.fill(with_keywords(text, switches), _WIDTH)
            entries.append(f"{name} : {_type_in_words(parameters[name].annotation)}, optional")
            entries.append(textwrap.indent(description, "    "))
    before, heading, after = docstring.partition(_HEADING)
    if not heading:
        before += "\n\n"
    own_entries, _, later_sections = after.partition("\n\n")
    all_entries = "\n".join(filter(None, [own_entries, *entries]))
    return f"{before}{_HEADING}{all_entries}\n\n{later_sections}".rstrip()


def _type_in_words(annotation: Any) -> str:
    """Return an annotation as people write it, such as "int, list or str"."""
    is_union = typing.get_origin(annotation) in (types.UnionType, typing.Union)
    names = []
    for member in typing.get_args(annotation) if is_union else [annotation]:
        kind = typing.get_origin(member) or member
        if kind is not types.NoneType:
            names.append(_TYPE_NAMES.get(kind, getattr(kind, "__name__", str(kind))))
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} or {last}" if others else last
