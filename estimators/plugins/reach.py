"""The part of a plugin file that can bear on one of the names that it registers.

Only a plain function at the top level, which nothing that is kept mentions, is left out: its definition
runs no code, and nothing can call it. Wherever the source cannot show that, the whole file counts.
"""

import ast
import re
from collections.abc import Iterable, Iterator
from typing import TypeGuard

_REGISTER = {"estimators.register", "strategies.register", "covbench.estimator", "covbench.strategy"}
_TRANSPARENT = {*_REGISTER, "estimators.get", "strategies.get"}
_OURS = {"backtest", "covbench", "estimators", "strategies"}
#: Ways to reach a function without writing its name. Most names in double underscores are others.
_INDIRECT = {"eval", "exec", "globals", "locals", "vars", "getattr", "modules", "import_module", "*"}
_INDIRECT |= {"inspect", "gc", "_getframe", "f_globals", "builtins"}
_HARMLESS = {"__init__", "__call__", "__future__", "__name__"}


def relevant(source: bytes, neighbours: Iterable[bytes], name: str, arguments: str) -> bytes:
    """A text that changes whenever `name`, given these arguments, could give another result."""
    tree, others = ast.parse(source), [ast.parse(text) for text in neighbours]
    if any(map(_is_opaque, [tree, *others])):
        return source
    spare = {node: _words(node.name, *_registered_as(node)) for node in tree.body if _is_inert(node)}
    words = _words(name, arguments) | _mentions([*others, *(n for n in tree.body if n not in spare)])
    while used := [node for node, names in spare.items() if names & words]:
        spare = {node: names for node, names in spare.items() if node not in used}
        words |= _mentions(used)
    code = [ast.dump(node).encode() for node in tree.body if node not in spare]
    return b"\n".join([*code, *_lines_without(source, spare)])


def _lines_without(source: bytes, functions: Iterable[ast.FunctionDef]) -> list[bytes]:
    """Comments count too, so that editing one makes a plugin that reads a changed file run again."""
    lines = source.splitlines()
    for function in functions:
        start = min([function.lineno, *(call.lineno for call in function.decorator_list)]) - 1
        while start and lines[start - 1].startswith(b"#"):
            start -= 1
        for line in range(start, function.end_lineno or 0):
            lines[line] = b""
    return [line for line in lines if line.strip()]


def _is_inert(node: ast.stmt) -> TypeGuard[ast.FunctionDef]:
    """Whether it defines a function, and at most registers it under a name with a letter in it."""
    if not isinstance(node, ast.FunctionDef) or node.name.startswith("__"):
        return False
    calls = [call for call in node.decorator_list if _is_plain_call(call, _REGISTER)]
    if len(calls) < len(node.decorator_list) or not all(map(_words, _registered_as(node))):
        return False
    evaluated = [node.args, node.returns, *(keyword for call in calls for keyword in call.keywords)]
    active = (ast.Call, ast.NamedExpr, ast.comprehension, ast.Starred)
    return not any(isinstance(part, active) for part in _walk(filter(None, evaluated)))


def _registered_as(function: ast.FunctionDef) -> list[str]:
    calls = [call for call in function.decorator_list if isinstance(call, ast.Call)]
    return [str(ast.literal_eval(call.args[0])) for call in calls]


def _is_plain_call(node: ast.AST, functions: set[str]) -> TypeGuard[ast.Call]:
    """Whether it calls one of `functions` on a name that is spelled out."""
    spelled = isinstance(node, ast.Call) and [type(argument) for argument in node.args] == [ast.Constant]
    return spelled and ast.unparse(node.func) in functions  # type: ignore[attr-defined]


def _is_opaque(tree: ast.Module) -> bool:
    """Whether it could find a function by a computed name, through Python or through our registries."""
    nodes = list(ast.walk(tree))
    plain = set(_walk(node.func for node in nodes if _is_plain_call(node, _TRANSPARENT)))
    for node in nodes:
        names = _identifiers(node)
        imported = isinstance(node, ast.alias) and node.asname is None
        if names & _OURS and not (node in plain or imported):
            return True
        if names & _INDIRECT or any(name.startswith("__") for name in names - _HARMLESS):
            return True
    return False


def _mentions(trees: Iterable[ast.AST]) -> set[str]:
    """The words of identifiers and texts. To find too many only costs a recomputation."""
    nodes = list(_walk(trees))
    prose = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = [str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in prose]
    return _words(*texts, *(name for node in nodes for name in _identifiers(node)))


def _identifiers(node: ast.AST) -> set[str]:
    values = (getattr(node, field, None) for field in ("id", "attr", "name", "asname", "module"))
    return {part for value in values if isinstance(value, str) for part in value.split(".")}


def _words(*texts: str) -> set[str]:
    return set(re.findall(r"[\w-]+", " ".join(texts).lower()))


def _walk(trees: Iterable[ast.AST]) -> Iterator[ast.AST]:
    return (node for tree in trees for node in ast.walk(tree))
