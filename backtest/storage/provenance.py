"""What it takes to repeat a run: its command, and the versions of the libraries."""

import os
import platform
import shlex
import subprocess
from collections.abc import Sequence
from importlib import metadata
from typing import Any

from backtest.lineup.rows import Contender
from backtest.request.config import FILES
from backtest.request.options import CommonOptions
from backtest.request.values import flag

#: The first two are recorded by their definitions. The others change no result.
_NOT_RECORDED = (
    *("estimators", "strategies", "out", "overwrite", "jobs", "scheduler", "config", "open", "prune"),
    *("verbose", "save_windows"),
)
_LIBRARIES = ("covbench", "numpy", "scipy", "pandas", "scikit-learn", "numba", "daqp", "statsmodels")
_SHORT = {"estimators": "-e", "strategies": "-s"}


def recorded(options: CommonOptions) -> dict[str, Any]:
    values = vars(options) | getattr(options, "reading", {})
    return {k: _plain(k, v) for k, v in values.items() if k not in (*_NOT_RECORDED, "reading")}


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, tuple):
        return value[0] if name == "window" and len(value) == 1 else list(value)
    # A table from Python has no path, so a word stands for it.
    return name.upper() if name in FILES and not isinstance(value, str | None) else value


def flags_of(
    options: CommonOptions, estimators: Sequence[Contender], strategies: Sequence[Contender] = ()
) -> dict[str, Any]:
    """The line-up, and each option that is not at its default."""
    lineup = {"estimators": estimators, "strategies": strategies}
    flags: dict[str, Any] = {
        k: list(dict.fromkeys(c.definition for c in found)) for k, found in lineup.items()
    }
    flags = {name: names for name, names in flags.items() if names not in ([], ["min-variance"])}
    defaults = recorded(type(options)())
    for name, value in recorded(options).items():
        # Left out, these would mean something else: they have other defaults in a demo, a preset or a target.
        always = name in ("subsets", "calibrate") or (name == "standardize" and options.preset)
        if value is not None and (always or (value is not False and value != defaults.get(name))):
            flags[name] = value
    return flags


def command_line(words: list[str], flags: dict[str, Any]) -> str:
    words = ["covbench", *words]
    for name, value in flags.items():
        if isinstance(value, bool):
            words.append(flag(name if value else f"no_{name}"))
        elif name == "plugin":
            words += [word for path in value for word in (flag(name), path)]
        else:
            words += [
                _SHORT.get(name, flag(name)),
                ",".join(map(str, value if isinstance(value, list) else [value])),
            ]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:  # covbench itself, run from a checkout
            found[name] = "run from source" if name == "covbench" else "not installed"
    return found
