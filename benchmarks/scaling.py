"""A second worker, ten times the subsets, and the memory of a large universe. Needs Linux or macOS."""

import multiprocessing
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import pandas as pd

import backtest
from benchmarks.fits import factor_returns
from benchmarks.timing import WINDOW, head, read_arguments, row, seconds


def timed(returns: pd.DataFrame, names: str, repeats: int = 1, **options: Any) -> tuple[float, float]:
    """Seconds, and the megabytes of the returns table. A short run first starts the workers."""
    backtest.compare(
        returns.iloc[: WINDOW + 16, :20], names, window=WINDOW, rebalance=1, jobs=options["jobs"]
    )
    tables = []
    time = seconds(lambda: tables.append(backtest.compare(returns, names, **options).returns), repeats)
    return time, tables[0].memory_usage(deep=True).sum() / 2**20


def _with_peak(call: Callable[[], tuple[float, float]]) -> tuple[float, float, float]:
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return *call(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def alone(returns: pd.DataFrame, names: str, **options: Any) -> tuple[float, float, float]:
    """`timed` in a new process, and that process's peak megabytes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, partial(timed, returns, names, jobs=1, **options)).result()


def main() -> None:
    returns, factors = read_arguments(__doc__)
    head("`paper` group", "One worker", "Two workers", "Ratio")
    for size, subsets in ((200, 1), (30, 4)):
        options = {"factors": factors, "sizes": size, "subsets": subsets, "repeats": 1}
        one, two = (timed(returns, "paper", jobs=jobs, **options)[0] for jobs in (1, 2))
        row([f"{subsets} x {size} assets", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}"])
    head("Subsets of 100 assets, `lw,lw-nl,1/n`", "Time", "Peak memory", "Returns table")
    for subsets in (20, 200):
        time, table, peak = alone(returns, "lw,lw-nl,1/n", sizes=100, subsets=subsets)
        row([subsets, f"{time:.1f} s", f"{peak:.0f} MB", f"{table:.1f} MB"])
    head("Window of 1,260 days, 3,000 assets", "A fit", "Peak memory")
    large = pd.DataFrame(factor_returns(1262, 3000)[0], pd.bdate_range("2015-01-01", periods=1262))
    for name in ("saf", "lw", "lw-nl", "adaptive"):
        time, _, peak = alone(large, name, window=1260, rebalance=1)
        row([f"`{name}`", f"{time / 2:.2f} s", f"{peak:.0f} MB"])


if __name__ == "__main__":
    main()
