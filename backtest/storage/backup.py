"""Putting new results in the place of old ones, so that no finished study is ever lost."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

EARLIER = "earlier"


def swap(folder: Path, staging: Path, names: Sequence[str], also_copied: Sequence[str] = ()) -> Path:
    """Move the staged files in, remove those of `names` that are not staged, and return a copy of the old.

    The last name marks the results as finished. It goes first and comes last, so that a folder which has it
    is never a mix of two studies. If a file cannot be replaced, the old ones come back. The files of
    `also_copied` belong to the old results too, and stay unless they are among `names`.
    """
    copy = _copy_old_results(folder, [*names, *also_copied])
    marker = names[-1]
    touched = [marker]
    try:
        (folder / marker).unlink(missing_ok=True)
        for name in names:
            _replace(folder / name, staging / name)
            touched.append(name)
    except BaseException:
        for name in reversed(touched):  # the marker comes last here too
            _restore(folder / name, copy / name)
        discard(copy)
        raise
    return copy


def discard(copy: Path) -> None:
    """Delete a copy of old results, and the folder of such copies if that was the only one."""
    shutil.rmtree(copy, ignore_errors=True)
    if copy.parent.is_dir() and not any(copy.parent.iterdir()):
        copy.parent.rmdir()


def _copy_old_results(folder: Path, names: Sequence[str]) -> Path:
    """Copy the folder's tables, and its files that have one of `names`, to the first free earlier/NUMBER."""
    number = 1
    while (folder / EARLIER / str(number)).exists():
        number += 1
    copy = folder / EARLIER / str(number)
    tables = [f"tables/{path.name}" for path in folder.glob("tables/*.parquet")]
    try:
        for name in {*tables, *names}:
            if (folder / name).is_file():
                (copy / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(folder / name, copy / name)
    except BaseException:
        discard(copy)
        raise
    return copy


def _replace(target: Path, staged: Path) -> None:
    if staged.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        os.replace(staged, target)
    else:
        target.unlink(missing_ok=True)


def _restore(target: Path, saved: Path) -> None:
    if saved.is_file():
        shutil.copy2(saved, target)
    else:
        target.unlink(missing_ok=True)
