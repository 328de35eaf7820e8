"""What it takes to repeat a run: its command, and the versions of the libraries."""

import os
import platform
import shlex
import subprocess
from collections.abc import Sequence
from importlib import metadata
from typing import Any

from backtest.lineup.rows import Contender
from backtest.request.common import CommonOptions
from backtest.request.config import FILES
from backtest.request.values import flag

#: The first two are recorded by their definitions. The others change no result.
_NOT_RECORDED = (
    *("estimators", "strategies", "out", "overwrite", "jobs", "scheduler", "config", "open", "prune"),
    *("verbose", "save_windows"),
)
_LIBRARIES = ("covbench", "numpy", "scipy", "pandas", "scikit-learn", "numba", "daqp", "statsmodels")
_SHORT = {"estimators": "-e", "strategies": "-s"}


def recorded(options: CommonOptions) -> dict[str, Any]:
    """Return the options that can change a result, as values that JSON and TOML can hold."""
    values = vars(options) | getattr(options, "reading", {})
    left_out = (*_NOT_RECORDED, "reading")
    return {name: _plain(name, value) for name, value in values.items() if name not in left_out}


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, tuple):
        is_one_window = name == "window" and len(value) == 1
        return value[0] if is_one_window else list(value)
    if name in FILES and not isinstance(value, str | int | float | None):
        return name.upper()  # a table from Python has no path, so a word stands for it
    return value


def flags_of(
    options: CommonOptions, estimators: Sequence[Contender], strategies: Sequence[Contender] = ()
) -> dict[str, Any]:
    """Return the line-up, and each option that is not at its default."""
    flags: dict[str, Any] = {}
    for name, contenders in (("estimators", estimators), ("strategies", strategies)):
        definitions = list(dict.fromkeys(contender.definition for contender in contenders))
        if definitions not in ([], ["min-variance"]):
            flags[name] = definitions
    defaults = recorded(type(options)())
    for name, value in recorded(options).items():
        if value is None:
            continue
        # Left out, these would mean something else: they have other defaults in a demo, a preset or a target.
        is_always_written = name in ("subsets", "calibrate") or (name == "standardize" and options.preset)
        is_default = value is False or value == defaults.get(name)
        if is_always_written or not is_default:
            flags[name] = value
    return flags


def command_line(words: list[str], flags: dict[str, Any]) -> str:
    """Write the command that starts with `words` and has these flags, quoted for this system's shell."""
    words = ["covbench", *words]
    for name, value in flags.items():
        if isinstance(value, bool):
            words.append(flag(name if value else f"no_{name}"))
        elif name == "plugin":
            for path in value:
                words += [flag(name), path]
        else:
            items = value if isinstance(value, list) else [value]
            words += [_SHORT.get(name, flag(name)), ",".join(map(str, items))]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def versions() -> dict[str, str]:
    """Return the versions of Python and of the libraries that a result depends on."""
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:  # covbench itself, run from a checkout
            found[name] = "run from source" if name == "covbench" else "not installed"
    return found
