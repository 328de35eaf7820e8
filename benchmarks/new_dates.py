"""What a rerun with a few more days costs beside the whole run, and how large the cache is after a year."""

import argparse
import shutil
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import covbench
from backtest.storage.folder import CACHE
from benchmarks.markets import funds
from benchmarks.timing import head, row, seconds

N_DAYS = 2500
STUDY = {"estimators": "quick", "long_only": True, "max_turnover": 0.05, "cost_bps": 10, "jobs": 1}


def rerun_seconds(returns: pd.DataFrame, n_new: int, folder: Path, **options: Any) -> tuple[float, float]:
    """Time the whole run in an empty folder, and the same run where all but the last days were run before."""
    covbench.compare(returns[:-n_new], out=folder / "earlier", **STUDY | options)
    shutil.copytree(folder / "earlier", folder / "extended")
    whole = seconds(lambda: covbench.compare(returns, out=folder / "fresh", **STUDY | options), repeats=1)
    rerun = seconds(lambda: covbench.compare(returns, out=folder / "extended", **STUDY | options), repeats=1)
    return whole, rerun


def cache_size(folder: Path) -> tuple[int, str]:
    """Return the number of files in the folder's cache, and their size."""
    files = list((folder / CACHE).iterdir())
    return len(files), f"{sum(file.stat().st_size for file in files) / 1e6:.2f} MB"


def a_year_of_reruns(returns: pd.DataFrame, folder: Path) -> None:
    """Rerun a daily study with one more day each time, and print the cache's size before and after."""
    head("Daily reruns", "Files in the cache", "Their size")
    for day in range(253):
        covbench.compare(returns[: 500 + day], out=folder, **STUDY | {"estimators": "lw,1/n", "rebalance": 1})
        if day in (0, 252):
            row([day, *cache_size(folder)])


def main() -> None:
    """Print the table that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", help="daily returns or prices; 30 simulated funds by default")
    parser.add_argument("--year", action="store_true", help="rerun a study on each of 252 days")
    arguments = parser.parse_args()
    if arguments.data:
        returns = covbench.load_returns(arguments.data).returns[-N_DAYS - 7 :]
    else:
        returns = funds(seed=0, n_periods=N_DAYS + 7)

    with tempfile.TemporaryDirectory() as scratch:
        if arguments.year:
            a_year_of_reruns(returns, Path(scratch))
            return
        head("Days between rebalancings", "The whole run", "Seven more days", "Ratio")
        for rebalance in (1, 5, 21):
            whole, rerun = rerun_seconds(returns, 7, Path(scratch, str(rebalance)), rebalance=rebalance)
            row([rebalance, f"{whole:.1f} s", f"{rerun:.1f} s", f"{rerun / whole:.2f}"])


if __name__ == "__main__":
    main()
