"""Putting new results in the place of old ones, so that no finished study is ever lost."""

import itertools
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

EARLIER = "earlier"


def swap(folder: Path, staging: Path, names: Sequence[str]) -> Path:
    """Move the staged files in, and remove those of `names` that are not staged. Returns a copy of the old.

    The last name marks the results as finished. It goes first and comes last, so that a folder which has it
    is never a mix of two studies. If a file cannot be replaced, the old ones come back.
    """
    copy = next(path for n in itertools.count(1) if not (path := folder / EARLIER / str(n)).exists())
    tables = [f"tables/{path.name}" for path in folder.glob("tables/*.parquet")]
    old = [name for name in dict.fromkeys([*tables, *names]) if (folder / name).is_file()]
    try:
        for name in old:
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(folder / name, copy / name)
    except BaseException:
        discard(copy)
        raise
    done = []
    try:
        (folder / names[-1]).unlink(missing_ok=True)
        for name in names:
            (folder / name).parent.mkdir(exist_ok=True)
            if (staging / name).exists():
                os.replace(staging / name, folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
            done.append(name)
    except BaseException:
        for name in [*done, names[-1]]:
            if name in old:
                shutil.copy2(copy / name, folder / name)
            elif name in done:
                (folder / name).unlink(missing_ok=True)
        discard(copy)
        raise
    return copy


def discard(copy: Path) -> None:
    shutil.rmtree(copy, ignore_errors=True)
    if copy.parent.is_dir() and not any(copy.parent.iterdir()):
        copy.parent.rmdir()
