"""The text of `--estimators`: names with literal arguments, such as "saf,poet(n_factors=3),1/n"."""

import ast
from typing import Any, NamedTuple

from backtest.errors import OptionError

_WORDS = {"true": True, "false": False, "none": None}


class Spec(NamedTuple):
    label: str
    name: str
    parameters: dict[str, Any]


def parse_specs(text: str) -> list[Spec]:
    return [_parse(part.strip()) for part in _split(text) if part.strip()]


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


def _parse(text: str) -> Spec:
    head, bracket, tail = text.partition("(")
    name = head.strip().lower()
    if not bracket:
        return Spec(name, name, {})
    try:
        call = ast.parse(f"f({tail}", mode="eval").body
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name) or call.args:
            raise ValueError(text)
        parameters = {keyword.arg or "": _literal(keyword.value) for keyword in call.keywords}
        if "" in parameters or len(parameters) < len(call.keywords):
            raise ValueError(text)
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise OptionError(
            f"Cannot read the estimator {text!r}. Write each argument once, as name=literal with text in "
            "quotes: poet(n_factors=3) or lw(market='factor')."
        ) from None
    return Spec(f"{name}({tail}", name, parameters)


def _literal(node: ast.expr) -> Any:
    if isinstance(node, ast.Name):  # a shell strips the quotes from market="factor"
        return _WORDS.get(node.id.lower(), node.id)
    return ast.literal_eval(node)
