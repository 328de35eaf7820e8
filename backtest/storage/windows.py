"""Each rebalancing's window as a file, so that a program in another language sees the past alone."""

from pathlib import Path

import numpy as np
import pandas as pd

from backtest.errors import OptionError
from backtest.market.market import Market
from reports import csv_text

#: It marks a folder whose dated files are windows, and so may be replaced.
_MARKER = ".covbench-windows"


def save_windows(market: Market, folder: str | Path, benchmark: str | None = None) -> str:
    """Write each window as dates by assets, named by its last day, and return a sentence that says so.

    A `benchmark` that is tracked becomes the last column, since a stored model must then include it.
    """
    path = _emptied(Path(folder).expanduser())
    for k, day in enumerate(market.fit_dates.astype("datetime64[D]")):
        assets, _ = market.window_assets(k, np.flatnonzero(market.eligible[k]))
        window = market.window(k, assets)
        table = pd.DataFrame(window.returns, columns=window.assets)
        if benchmark is not None and market.benchmark is not None and window.dates is not None:
            table[benchmark] = market.benchmark[market.dates.searchsorted(window.dates)]
        table.insert(0, "date", pd.DatetimeIndex(window.dates), allow_duplicates=True)
        (path / f"{day}.csv").write_text(csv_text(table), encoding="utf-8")
    return f"The {len(market.starts):,} windows are in {folder}, each named by its last day."


def _emptied(path: Path) -> Path:
    """Make the folder, or delete an earlier run's windows from it. One with other files is refused."""
    has_other_files = any(path.glob("[!.]*")) and not (path / _MARKER).exists()
    if path.is_file() or has_other_files:
        raise OptionError(f"--save-windows {path} holds other files. Give a new or an empty folder.")
    try:
        path.mkdir(parents=True, exist_ok=True)
        (path / _MARKER).touch()
        for earlier in path.glob("????-??-??.csv"):
            earlier.unlink()
    except OSError as error:
        raise OptionError(
            f"--save-windows {path} cannot be written: {error.strerror}. Give another folder."
        ) from None
    return path
