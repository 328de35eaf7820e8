"""The text of `--estimators`: names with literal arguments, such as "saf,poet(n_factors=grid(1,3)),1/n".

`as` gives a label: "ewma(halflife=6) as 'Fast EWMA'". Only the path of `stored` needs no keyword.
"""

import ast
import itertools
import math
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import estimators
from backtest.errors import OptionError
from backtest.request import ceilings

_WORDS = {"true": True, "false": False, "none": None}
#: A label or a path in quotes. A backslash is itself, as Windows needs, so a quote is escaped by doubling it.
_QUOTED = r"""'(?:[^']|'')*'|"(?:[^"]|"")*\""""
_LABEL = re.compile(rf"""\s+as\s+({_QUOTED}|[^\s(),'"]+)$""")
_PATH = re.compile(rf"""\s*(?:(?:source|path)\s*=\s*)?({_QUOTED}|[^(),='"]+)\s*(?:,|(?=\)))""")


class Spec(NamedTuple):
    """One estimator or strategy as it was written, with one value from each of its grids."""

    label: str
    name: str
    parameters: dict[str, Any]
    #: The text that it came from.
    written: str = ""
    #: The parameters that had a grid in that text.
    swept: tuple[str, ...] = ()
    #: The label that the user gave to that text.
    alias: str | None = None

    @property
    def definition(self) -> str:
        """Return the text that gives it again, under the same label."""
        return with_label(self.written, self.alias) if self.alias else self.written

    def labelled(self, label: str | None) -> "Spec":
        """Return it under the user's label, to which the values of its grids are added."""
        if not label:
            return self
        swept = {name: self.parameters[name] for name in self.swept}
        return self._replace(label=_call_text(label, swept) if swept else label, alias=label)


def parse_specs(text: str) -> list[Spec]:
    """Return a spec for each name in the text, or for each combination of its grids' values."""
    specs = []
    for part in _split(text):
        call = part.strip()
        if not call:
            continue
        label = None
        found = _LABEL.search(call)
        if found:
            label = _unquoted(found[1])
            call = call[: found.start()]
        specs += [spec.labelled(label) for spec in _parse(call)]
    return specs


def with_label(call: str, label: str) -> str:
    """Return the text "call as label", with the label in quotes if it needs them."""
    is_plain = re.fullmatch(r"[A-Za-z0-9_./-]+", label)
    return f"{call} as {label if is_plain else _quoted(label)}"


def stored_call(path: str | Path, units: str | None = None) -> str:
    """Return the text that asks for the stored models at this path."""
    arguments = _quoted(os.fspath(path))
    if units:
        arguments += f", units={units!r}"
    return f"stored({arguments})"


def with_definitions(wanted: Any, defined: Any) -> Any:
    """Return a text, or a list of them, in which each label that `defined` gives with `as` is spelled out.

    A label that is also the name of an estimator still means that estimator.
    """
    if isinstance(wanted, list):
        return [with_definitions(item, defined) for item in wanted]
    if not isinstance(wanted, str):
        return wanted
    texts = defined if isinstance(defined, list) else [defined]
    definitions = {}
    for spec in parse_specs(",".join(text for text in texts if isinstance(text, str))):
        if spec.alias and spec.alias.lower() not in (spec.name, *estimators.names()):
            definitions[spec.alias] = spec.definition
    return ",".join(definitions.get(part.strip(), part) for part in _split(wanted))


def with_absolute_paths(wanted: Any, folder: Path) -> Any:
    """Return a text, or a list of them, with the stored models' paths taken from `folder`. Labels stay."""
    if isinstance(wanted, list):
        return [with_absolute_paths(item, folder) for item in wanted]
    if not isinstance(wanted, str):
        return wanted
    return ",".join(_with_absolute_path(part, folder) for part in _split(wanted))


def _with_absolute_path(text: str, folder: Path) -> str:
    specs = parse_specs(text)
    if len(specs) != 1:
        return text
    spec = specs[0]
    if spec.name != "stored" or not spec.parameters.keys() <= {"source", "units"}:
        return text
    path = str(spec.parameters.get("source", ""))
    if not path or os.path.isabs(path) or not os.path.exists(folder / path):
        return text
    call = stored_call(os.path.abspath(folder / path), spec.parameters.get("units"))
    return with_label(call, spec.label)


def _quoted(text: str) -> str:
    quote = '"' if "'" in text else "'"
    return quote + text.replace(quote, 2 * quote) + quote


def _unquoted(text: str) -> str:
    quote = text[0]
    if quote not in "'\"":
        return text.strip()
    return text[1:-1].replace(2 * quote, quote)


def _call_text(name: str, parameters: dict[str, Any]) -> str:
    arguments = ", ".join(f"{key}={value!r}" for key, value in parameters.items())
    return f"{name}({arguments})"


def _split(text: str) -> list[str]:
    """Split the text at the commas outside brackets and quotes.

    A quote counts only within brackets and in a label, since a name may hold one.
    """
    parts = [""]
    depth = 0
    open_quote = ""
    for character in text:
        if open_quote:
            if character == open_quote:
                open_quote = ""
        elif character in "'\"" and (depth or re.search(r"\sas\s", parts[-1])):
            open_quote = character
        elif character == "(":
            depth += 1
        elif character == ")":
            depth -= 1
        elif character == "," and not depth:
            parts.append("")
            continue
        parts[-1] += character
    return parts


def _parse(text: str) -> list[Spec]:
    """Return the specs of one call, such as "ewma(halflife=grid(6,24))"."""
    head, bracket, arguments = text.partition("(")
    name = head.strip().lower()
    if not bracket:
        return [Spec(name, name, {}, name)]
    written = f"{name}({arguments}"
    choices: dict[str, list[Any]] = {}
    path = _PATH.match(arguments) if name == "stored" else None
    if path:
        choices["source"] = [_unquoted(path[1])]
        arguments = arguments[path.end() :]
    try:
        by_keyword, swept = _read_arguments(arguments)
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise OptionError(
            f"Cannot read {text!r}. Write each argument once, as name=literal with text in quotes: "
            "poet(n_factors=3), ewma(halflife=grid(6,24,96)) or stored('models.csv', units='annual')."
        ) from None
    choices |= by_keyword
    n_combinations = math.prod(len(values) for values in choices.values())
    ceilings.check(n_combinations, ceilings.ROWS, "rows", "Give smaller grids")
    specs = []
    for values in itertools.product(*choices.values()):
        parameters = dict(zip(choices, values, strict=True))
        label = _call_text(name, parameters) if swept else written
        specs.append(Spec(label, name, parameters, written, swept))
    return specs


def _read_arguments(text: str) -> tuple[dict[str, list[Any]], tuple[str, ...]]:
    """Return the values of each keyword, and the keywords that had a grid. The text ends with its bracket."""
    call = ast.parse(f"f({text}", mode="eval").body
    if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name) or call.args:
        raise ValueError(text)
    choices: dict[str, list[Any]] = {}
    swept = []
    for keyword in call.keywords:
        if keyword.arg is None or keyword.arg in choices:
            raise ValueError(text)
        grid = _grid(keyword.value)
        choices[keyword.arg] = [_literal(node) for node in grid or [keyword.value]]
        if grid:
            swept.append(keyword.arg)
    return choices, tuple(swept)


def _grid(node: ast.expr) -> list[ast.expr]:
    """Return the values of grid(...), or nothing if the node is anything else."""
    if isinstance(node, ast.Call) and ast.unparse(node.func).lower() == "grid" and not node.keywords:
        return node.args
    return []


def _literal(node: ast.expr) -> Any:
    if isinstance(node, ast.Name):  # a shell strips the quotes from market="factor"
        return _WORDS.get(node.id.lower(), node.id)
    return ast.literal_eval(node)
