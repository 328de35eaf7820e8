"""A TOML file of flags: reading one, and writing the one that repeats a study."""

import json
import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from backtest.errors import OptionError
from backtest.request.named import BENCHMARK_RULES
from backtest.request.options import RUN, WEIGHTS
from backtest.request.specs import with_absolute_paths, with_definitions
from estimators.plugins.catalogue import nearest

#: The options that may name a file to read. In a config file, a relative path starts from that file's folder.
FILES = ("data", "truth", *(name for name, option in (RUN | WEIGHTS).items() if option.reads_file))
#: These values of such options name no file, even if there is one of that name.
_NO_FILES = ("", "french", *BENCHMARK_RULES)


def with_config(given: Mapping[str, Any], known: Iterable[str]) -> dict[str, Any]:
    """Return the options that were given, and for the others those of the file that `config` names."""
    values = {name: value for name, value in given.items() if value is not None}
    if "config" not in values:
        return values
    path = Path(values.pop("config")).expanduser()
    keys = [name for name in known if name != "config"]
    from_file = {}
    for key, value in _read_toml(path).items():
        name = key.lstrip("-").replace("-", "_")
        if name not in keys and name in WEIGHTS.keys() - RUN.keys():
            raise OptionError(
                f"{path}: only the weights command takes {name!r}. Give it there, and not in this file."
            )
        if name not in keys:
            raise OptionError(f"{path}: there is no option {name!r}.{nearest(name, keys)} Keys are flags.")
        from_file[name] = _with_paths_from(path.parent, name, value)
    if "estimators" in values:  # they may be named by the file's labels
        values["estimators"] = with_definitions(values["estimators"], from_file.get("estimators"))
    return from_file | values


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise OptionError(f"--config {path} cannot be read: {error.strerror}. Check the path.") from None
    except ValueError as error:
        raise OptionError(f"{path} is not TOML in UTF-8: {error}. Write lines such as window = 60.") from None


def _with_paths_from(folder: Path, name: str, value: Any) -> Any:
    """Return an option's value with each path in it made absolute."""
    if name == "estimators":
        return with_absolute_paths(value, folder)
    if name in FILES:
        return located(value, folder)
    return value


def located(value: Any, folder: Path) -> Any:
    """Return the absolute path if the value names a file in `folder`. It may also be a column or a word."""
    if isinstance(value, list | tuple):
        return [located(item, folder) for item in value]
    if isinstance(value, str) and value.lower() not in _NO_FILES and os.path.exists(folder / value):
        return os.path.abspath(folder / value)
    return value


def config_text(command: str, values: Mapping[str, Any]) -> str:
    """Return the TOML that gives these options again from any working folder."""
    absolute = {name: _with_paths_from(Path(), name, value) for name, value in values.items()}
    return toml_text(command, absolute)


def toml_text(command: str, values: Mapping[str, Any]) -> str:
    """Return the options as a file of flags, with their paths as they are."""
    lines = [f"# To repeat this study: covbench {command} --config study.toml"]
    for name, value in values.items():
        # TOML writes these values as JSON does, except that it forbids the character DEL.
        text = json.dumps(value, ensure_ascii=False, default=str)
        text = text.replace("\x7f", "\\u007f")
        lines.append(f"{name.replace('_', '-')} = {text}")
    return "\n".join(lines) + "\n"
