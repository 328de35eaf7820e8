"""A TOML file of flags: reading one, and writing the one that repeats a study."""

import json
import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from backtest.errors import OptionError
from backtest.request.options import RUN, WEIGHTS
from backtest.request.specs import with_absolute_paths
from estimators.plugins.catalogue import nearest

#: The options that may name a file to read. In a config file, a relative path starts from that file's folder.
FILES = ("data", "truth", *(name for name, option in (RUN | WEIGHTS).items() if option.reads_file))


def with_config(given: Mapping[str, Any], known: Iterable[str]) -> dict[str, Any]:
    """The options that were given, and under them those of their `config`."""
    values = {name: value for name, value in given.items() if value is not None}
    if "config" not in values:
        return values
    path, keys = Path(values.pop("config")).expanduser(), [name for name in known if name != "config"]
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise OptionError(f"--config {path} cannot be read: {error.strerror}. Check the path.") from None
    except ValueError as error:
        raise OptionError(f"{path} is not TOML in UTF-8: {error}. Write lines such as window = 60.") from None
    found = {key.lstrip("-").replace("-", "_"): value for key, value in content.items()}
    for name in found:
        if name not in keys:
            raise OptionError(f"{path}: there is no option {name!r}.{nearest(name, keys)} Keys are flags.")
    if "estimators" in found:
        found["estimators"] = with_absolute_paths(found["estimators"], path.parent)
    return found | {name: located(found[name], path.parent) for name in FILES if name in found} | values


def located(value: Any, folder: Path) -> Any:
    """As an absolute path if it names a file there. It may also name a column, or the French library."""
    if isinstance(value, list | tuple):
        return [located(item, folder) for item in value]
    if isinstance(value, str) and value.lower() not in ("", "french") and os.path.exists(folder / value):
        return os.path.abspath(folder / value)
    return value


def config_text(command: str, values: Mapping[str, Any]) -> str:
    lines = [f"# To repeat this study: covbench {command} --config study.toml"]
    for name, value in values.items():
        if name == "estimators":
            value = with_absolute_paths(value, Path())
        text = json.dumps(located(value, Path()) if name in FILES else value, ensure_ascii=False, default=str)
        lines.append(f"{name.replace('_', '-')} = {text}".replace("\x7f", "\\u007f"))
    return "\n".join(lines) + "\n"
