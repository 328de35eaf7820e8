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

from backtest.errors import OptionError
from backtest.request import ceilings

_WORDS = {"true": True, "false": False, "none": None}
#: A label or a path in quotes. A backslash is itself, as Windows needs, so a quote is escaped by doubling it.
_QUOTED = r"""'(?:[^']|'')*'|"(?:[^"]|"")*\""""
_LABEL = re.compile(rf"""\s+as\s+({_QUOTED}|[^\s(),'"]+)$""")
_PATH = re.compile(rf"""\s*(?:(?:source|path)\s*=\s*)?({_QUOTED}|[^(),='"]+)\s*(?:,|(?=\)))""")


class Spec(NamedTuple):
    label: str
    name: str
    parameters: dict[str, Any]
    #: The text that it came from, and which of its parameters had a grid there.
    written: str = ""
    swept: tuple[str, ...] = ()
    #: The label that the user gave to that text.
    alias: str | None = None

    @property
    def definition(self) -> str:
        """The text that gives it again, under the same label."""
        return with_label(self.written, self.alias) if self.alias else self.written

    def labelled(self, label: str | None) -> "Spec":
        if not label:
            return self
        values = ", ".join(f"{name}={self.parameters[name]!r}" for name in self.swept)
        return self._replace(label=f"{label}({values})" if values else label, alias=label)


def parse_specs(text: str) -> list[Spec]:
    """One for each name, or for each combination of its grids' values."""
    specs = []
    for part in filter(None, map(str.strip, _split(text))):
        found = _LABEL.search(part)
        call, label = (part[: found.start()], _unquoted(found[1])) if found else (part, None)
        specs += [spec.labelled(label) for spec in _parse(call)]
    return specs


def with_label(call: str, label: str) -> str:
    return f"{call} as {label if re.fullmatch(r'[A-Za-z0-9_./-]+', label) else _quoted(label)}"


def stored_call(path: str | Path, units: str | None = None) -> str:
    return f"stored({_quoted(os.fspath(path))}{f', units={units!r}' if units else ''})"


def with_absolute_paths(wanted: Any, folder: Path) -> Any:
    """A text or a list of them, with the paths of stored models taken from `folder`. Labels stay."""
    if isinstance(wanted, list):
        return [with_absolute_paths(item, folder) for item in wanted]
    if not isinstance(wanted, str):
        return wanted
    return ",".join(_with_absolute_path(part, folder) for part in _split(wanted))


def _with_absolute_path(text: str, folder: Path) -> str:
    specs = parse_specs(text)
    if len(specs) != 1 or specs[0].name != "stored" or not specs[0].parameters.keys() <= {"source", "units"}:
        return text
    path = str(specs[0].parameters.get("source", ""))
    if not path or os.path.isabs(path) or not os.path.exists(folder / path):
        return text
    return with_label(
        stored_call(os.path.abspath(folder / path), specs[0].parameters.get("units")), specs[0].label
    )


def _quoted(text: str) -> str:
    quote = '"' if "'" in text else "'"
    return quote + text.replace(quote, 2 * quote) + quote


def _unquoted(text: str) -> str:
    return text[1:-1].replace(2 * text[0], text[0]) if text[0] in "'\"" else text.strip()


def _split(text: str) -> list[str]:
    """At the commas outside brackets. Quotes count only in them and in a label, since a name may hold one."""
    parts, depth, quote = [""], 0, ""
    for character in text:
        if quote:
            quote = "" if character == quote else quote
        elif character in "'\"" and (depth or re.search(r"\sas\s", parts[-1])):
            quote = character
        elif character in "()":
            depth += 1 if character == "(" else -1
        elif character == "," and not depth:
            parts.append("")
            continue
        parts[-1] += character
    return parts


def _parse(text: str) -> list[Spec]:
    head, bracket, tail = text.partition("(")
    name = head.strip().lower()
    if not bracket:
        return [Spec(name, name, {}, name)]
    written, source = f"{name}({tail}", {}
    if name == "stored" and (path := _PATH.match(tail)):
        source, tail = {"source": [_unquoted(path[1])]}, tail[path.end() :]
    try:
        call = ast.parse(f"f({tail}", mode="eval").body
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name) or call.args:
            raise ValueError(text)
        grids = {k.arg or "": grid for k in call.keywords if (grid := _grid(k.value))}
        choices = {k.arg or "": list(map(_literal, _grid(k.value) or [k.value])) for k in call.keywords}
        if "" in choices or len(choices) < len(call.keywords):
            raise ValueError(text)
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise OptionError(
            f"Cannot read {text!r}. Write each argument once, as name=literal with text in quotes: "
            "poet(n_factors=3), ewma(halflife=grid(6,24,96)) or stored('models.csv', units='annual')."
        ) from None
    ceilings.check(math.prod(map(len, choices.values())), ceilings.ROWS, "rows", "Give smaller grids")
    specs, choices = [], source | choices
    for values in itertools.product(*choices.values()):
        parameters = dict(zip(choices, values, strict=True))
        label = f"{name}({', '.join(f'{k}={v!r}' for k, v in parameters.items())})" if grids else written
        specs.append(Spec(label, name, parameters, written, tuple(grids)))
    return specs


def _grid(node: ast.expr) -> list[ast.expr]:
    is_grid = isinstance(node, ast.Call) and ast.unparse(node.func).lower() == "grid" and not node.keywords
    return node.args if isinstance(node, ast.Call) and is_grid else []


def _literal(node: ast.expr) -> Any:
    if isinstance(node, ast.Name):  # a shell strips the quotes from market="factor"
        return _WORDS.get(node.id.lower(), node.id)
    return ast.literal_eval(node)
