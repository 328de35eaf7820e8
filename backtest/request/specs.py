"""The text of `--estimators`: names with literal arguments, such as "saf,poet(n_factors=grid(1,3)),1/n"."""

import ast
import itertools
import math
from typing import Any, NamedTuple

from backtest.errors import OptionError
from backtest.request import ceilings

_WORDS = {"true": True, "false": False, "none": None}


class Spec(NamedTuple):
    label: str
    name: str
    parameters: dict[str, Any]
    #: The text that it came from, and which of its parameters had a grid there.
    written: str = ""
    swept: tuple[str, ...] = ()

    def labelled(self, label: str | None) -> "Spec":
        values = ", ".join(f"{name}={self.parameters[name]!r}" for name in self.swept)
        return self._replace(label=f"{label}({values})" if values else label) if label else self


def parse_specs(text: str) -> list[Spec]:
    """One for each name, or for each combination of its grids' values."""
    return [spec for part in _split(text) if part.strip() for spec in _parse(part.strip())]


def _split(text: str) -> list[str]:
    """At the commas outside brackets. Quotes count only inside them, since a name may hold one."""
    parts, depth, quote = [""], 0, ""
    for character in text:
        if quote:
            quote = "" if character == quote else quote
        elif depth and character in "'\"":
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
        return [Spec(name, name, {})]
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
            "poet(n_factors=3), lw(market='factor') or ewma(halflife=grid(6,24,96))."
        ) from None
    ceilings.check(math.prod(map(len, choices.values())), ceilings.ROWS, "rows", "Give smaller grids")
    specs, written = [], f"{name}({tail}"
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
