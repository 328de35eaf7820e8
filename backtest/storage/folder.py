"""The results folder: whose it is, who may write to it, and how its files are replaced."""

import contextlib
import filecmp
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from filelock import FileLock, Timeout

from backtest.errors import OptionError
from backtest.execution.atomic import replacing
from backtest.storage.backup import discard, swap

FORMAT_VERSION = 4
INFO = "study.json"
CONFIG = "study.toml"
REPORT = "report.html"
#: The page of one row has a name that starts so.
ROW_PAGE = "performance"
CACHE = "covbench-cache"
_LOCK = ".covbench-lock"
_STAGING = ".covbench-staging"
#: What Finder and Explorer leave in a folder that is otherwise empty.
_IGNORED = {_LOCK, ".DS_Store", "Thumbs.db", "desktop.ini"}
#: The folder, inside the results folder, of the copies that --with-inputs makes.
INPUTS = "inputs"
#: What a file of the results is written from. A path is a file to copy, and None removes the file.
Content: TypeAlias = pd.DataFrame | str | bytes | Path | None


@contextlib.contextmanager
def claim(out: str | os.PathLike[str], kind: str, overwrite: bool = False) -> Iterator[Path]:
    """Hold the folder for results of `kind` ("run" or "simulate"), to the exclusion of other processes."""
    folder = Path(out).expanduser()
    marker = f".covbench-{kind}"
    try:
        if folder.exists() and not overwrite:
            _refuse_other_files(folder, kind, marker)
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


def _refuse_other_files(folder: Path, kind: str, marker: str) -> None:
    """Let a folder pass only if it is empty, or if a run of this kind has written to it."""
    present = {path.name for path in folder.iterdir()} - _IGNORED
    if present and marker not in present and finished_info(folder).get("kind") != kind:
        raise OptionError(
            f"{folder} holds other files, such as {max(present)}. Choose an empty --out folder, or add "
            "--overwrite to write there and replace files with the names of the results."
        )


def finished_info(folder: Path) -> dict[str, Any]:
    """Return the folder's study.json, or an empty dict if it holds no results that can be read."""
    try:
        return read_info(folder)
    except OptionError:
        return {}


def write_results(folder: Path, info: dict[str, Any], files: Mapping[str, Content]) -> list[str]:
    """Write the files, remove those that are given as None, and return what the user must be told.

    Everything is staged first, so a full disk leaves the earlier results whole. They are kept if they differ.
    """
    staging = folder / _STAGING
    shutil.rmtree(staging, ignore_errors=True)
    old_inputs = list(kept_inputs(folder, finished_info(folder)))
    outdated = {} if _reads_own_inputs(folder, files) else dict.fromkeys(old_inputs)
    everything = {**outdated, **files, INFO: json.dumps(info, indent=1, default=str)}
    try:
        for name, content in everything.items():
            _stage(staging / name, content)
        held_another_study = _holds_another_study(folder, staging)
        names = list(everything)
        if held_another_study:  # the pages of its rows go with it
            names = [page.name for page in folder.glob(f"{ROW_PAGE}-*.html")] + names
        copy = swap(folder, staging, names, also_copied=old_inputs)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    for name in outdated:
        _remove_empty_parents(folder / name, folder)
    if held_another_study:
        return [f"The folder {folder} held another study. Its results were moved to {copy}."]
    discard(copy)
    return []


def kept_inputs(folder: Path, info: dict[str, Any]) -> dict[str, Path]:
    """Return the copies that --with-inputs put into the folder, by name.

    A folder may come from anybody, so a name or a link that leads out of inputs/ is not followed.
    """
    found = {}
    for name in info.get("inputs", []):
        file = folder / name
        is_plain = Path(name).parts[:1] == (INPUTS,) and ".." not in Path(name).parts
        if is_plain and file.is_file() and file.resolve().is_relative_to(folder.resolve() / INPUTS):
            found[name] = file
    return found


def _reads_own_inputs(folder: Path, files: Mapping[str, Content]) -> bool:
    """Tell whether the new study.toml points to the copies that an earlier study left in this folder."""
    as_in_config = json.dumps(os.path.abspath(folder / INPUTS), ensure_ascii=False).strip('"')
    return as_in_config in str(files.get(CONFIG))


def _remove_empty_parents(path: Path, folder: Path) -> None:
    for parent in path.parents:
        if parent == folder or not parent.is_dir() or any(parent.iterdir()):
            return
        parent.rmdir()


def _stage(path: Path, content: Content) -> None:
    """Write one file. A table becomes Parquet or CSV, by the file's name."""
    from reports import csv_text

    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, pd.DataFrame) and path.suffix == ".parquet":
        content.to_parquet(path, index=False)
    elif isinstance(content, Path):
        _copy_input(content, path)
    elif isinstance(content, bytes):
        path.write_bytes(content)
    elif content is not None:
        text = content if isinstance(content, str) else csv_text(content)
        path.write_text(text, encoding="utf-8", errors="replace", newline="")


def _copy_input(source: Path, copy: Path) -> None:
    try:
        shutil.copyfile(source, copy)
    except FileNotFoundError:
        raise OptionError(
            f"{source} is an input of the study, but it is no longer there to be copied. Put it back."
        ) from None


def _holds_another_study(folder: Path, staging: Path) -> bool:
    """Tell whether the folder has finished results whose description or main table differ from the staged."""
    if not (folder / INFO).is_file():
        return False
    for name in (INFO, "summary.csv", "losses.csv"):
        if not (staging / name).is_file():
            continue
        if not (folder / name).is_file() or not filecmp.cmp(folder / name, staging / name, shallow=False):
            return True
    return False


def write_text(path: str | os.PathLike[str], text: str) -> Path:
    """Replace one file, whole or not at all."""
    target = Path(path).expanduser()
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace", newline="")
    return target


def read_info(folder: Path) -> dict[str, Any]:
    """Return the folder's study.json, or raise an error if it is missing, damaged or of a newer format."""
    try:
        info = json.loads((folder / INFO).read_text(encoding="utf-8"))
        version = int(info["format_version"])
        info["kind"] = str(info["kind"])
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
    """Read the Parquet file of that name, or raise an error that says how to get it back."""
    try:
        return pd.read_parquet(folder / name)
    except (OSError, ValueError):
        raise OptionError(
            f"{folder / name} is missing or damaged. Repeat the run's command to write it again."
        ) from None
