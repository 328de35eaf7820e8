"""What it takes to repeat a run: its command, and the versions of the libraries."""

import platform
import shlex
from importlib import metadata
from typing import Any

from backtest.request.options import CommonOptions
from backtest.request.values import flag

#: These say where and how fast a run goes, not what it computes.
_NOT_RECORDED = ("estimators", "out", "overwrite", "jobs", "scheduler")
_TABLES = ("factors", "universe", "caps")
_LIBRARIES = ("covbench", "numpy", "scipy", "pandas", "scikit-learn", "numba", "daqp", "arch")


def recorded(options: CommonOptions) -> dict[str, Any]:
    # A table from Python has no path, so a word stands for it.
    values = {
        k: k.upper() if k in _TABLES and not isinstance(v, str | None) else v
        for k, v in vars(options).items()
    }
    values |= values.pop("reading", {})
    return {k: list(v) if isinstance(v, tuple) else v for k, v in values.items() if k not in _NOT_RECORDED}


def command_line(words: list[str], options: CommonOptions, labels: list[str]) -> str:
    """`words`, the estimators, and each option that is not at its default."""
    defaults = recorded(type(options)())
    words = ["covbench", *words, "-e", ",".join(labels)]
    for name, value in recorded(options).items():
        if name == "standardize" and value is False and options.preset:
            words.append("--no-standardize")
        elif name == "subsets":  # its default depends on the preset and the demo
            words += [flag(name), str(value)]
        elif value == defaults.get(name) or value is None or value is False:
            continue
        elif value is True:
            words.append(flag(name))
        elif name == "plugin":
            words += [word for path in value for word in (flag(name), path)]
        else:
            words += [flag(name), ",".join(map(str, value)) if isinstance(value, list) else str(value)]
    return shlex.join(words)


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:  # covbench itself, run from a checkout
            found[name] = "not installed"
    return found
