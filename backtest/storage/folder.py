"""The results folder: whose it is, who may write to it, and how its files are replaced."""

import contextlib
import filecmp
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from backtest.errors import OptionError
from backtest.execution.atomic import replacing
from backtest.storage.backup import discard, swap

FORMAT_VERSION = 4
INFO, CONFIG, REPORT, CACHE = "study.json", "study.toml", "report.html", "covbench-cache"
_LOCK, _STAGING = ".covbench-lock", ".covbench-staging"
#: What Finder and Explorer leave in a folder that is otherwise empty.
_IGNORED = {_LOCK, ".DS_Store", "Thumbs.db", "desktop.ini"}


@contextlib.contextmanager
def claim(out: str | os.PathLike[str], kind: str, overwrite: bool = False) -> Iterator[Path]:
    """Hold the folder for results of `kind` ("run" or "simulate"), to the exclusion of other processes."""
    folder, marker = Path(out).expanduser(), f".covbench-{kind}"
    try:
        present = {path.name for path in folder.iterdir()} - _IGNORED if folder.exists() else set()
        if present and not overwrite and marker not in present and _finished(folder).get("kind") != kind:
            raise OptionError(
                f"{folder} holds other files, such as {max(present)}. Choose an empty --out folder, or add "
                "--overwrite to write there and replace files with the names of the results."
            )
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _LOCK)
        lock.acquire(timeout=0)
    except Timeout:
        raise OptionError(
            f"Another run is writing to {folder}. Wait for it, or choose another --out."
        ) from None
    except (NotADirectoryError, FileExistsError, FileNotFoundError, PermissionError) as error:
        raise OptionError(
            f"{folder} cannot hold the results: {error.strerror}. Choose another --out."
        ) from None
    try:
        (folder / marker).touch()  # marks a run that is interrupted before it has a study.json
        yield folder
    finally:
        lock.release()


def _finished(folder: Path) -> dict[str, Any]:
    """The description of the results that the folder holds, or nothing."""
    try:
        return read_info(folder)
    except OptionError:
        return {}


def write_results(
    folder: Path, info: dict[str, Any], files: Mapping[str, pd.DataFrame | str | None]
) -> list[str]:
    """Write text, CSV and Parquet files, and remove those given as None. Returns what the user must be told.

    Everything is staged first, so a full disk leaves the earlier results whole. They are kept if they differ.
    """
    from reports import csv_text

    staging = folder / _STAGING
    shutil.rmtree(staging, ignore_errors=True)
    everything = {**files, INFO: json.dumps(info, indent=1, default=str)}
    try:
        for name, content in everything.items():
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, pd.DataFrame) and name.endswith(".parquet"):
                content.to_parquet(staging / name, index=False)
            elif content is not None:
                text = content if isinstance(content, str) else csv_text(content)
                (staging / name).write_text(text, encoding="utf-8", errors="replace", newline="")
        differs = (folder / INFO).is_file() and not all(
            (folder / name).is_file() and filecmp.cmp(folder / name, staging / name, shallow=False)
            for name in (INFO, "summary.csv", "losses.csv")
            if name in everything
        )
        copy = swap(folder, staging, list(everything))
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    if differs:
        return [f"The folder {folder} held another study. Its results were moved to {copy}."]
    discard(copy)
    return []


def write_text(path: str | os.PathLike[str], text: str) -> Path:
    """Replace one file, whole or not at all."""
    target = Path(path).expanduser()
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace", newline="")
    return target


def read_info(folder: Path) -> dict[str, Any]:
    try:
        info = json.loads((folder / INFO).read_text(encoding="utf-8"))
        version, _ = int(info["format_version"]), info["kind"]
    except (OSError, ValueError, KeyError, TypeError):
        raise OptionError(
            f"{folder} has no readable {INFO}, so it holds no finished results. "
            "Give the --out folder of a run; if that run was interrupted, repeat its command."
        ) from None
    if version > FORMAT_VERSION:
        raise OptionError(f"{folder} has format {version}, from a newer covbench. Upgrade to open it.")
    return info


def read_config(folder: Path) -> str | None:
    return (folder / CONFIG).read_text(encoding="utf-8") if (folder / CONFIG).is_file() else None


def read_table(folder: Path, name: str) -> pd.DataFrame:
    try:
        return pd.read_parquet(folder / name)
    except (OSError, ValueError):
        raise OptionError(
            f"{folder / name} is missing or damaged. Repeat the run's command to write it again."
        ) from None
