"""A large job, from a file of prices to the report; and with fewer assets, and ten times the dates."""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.timing import head, row

DAYS = 20 * 252
FLAGS = "-e lw,lw-nl,adaptive -s min-variance,risk-parity,hrp --long-only --window 1260 --rebalance monthly"


def write_market(folder: Path, n_assets: int, n_days: int) -> None:
    """Prices from a market and ten sectors, with listings, delistings and holidays; and monthly caps."""
    rng = np.random.default_rng(0)
    returns = rng.standard_t(5, (n_days, n_assets)) * rng.uniform(0.006, 0.02, n_assets)
    returns += rng.normal(3e-4, 0.01, (n_days, 1)) * rng.normal(1, 0.3, n_assets)
    returns += rng.normal(0, 0.006, (n_days, 10))[:, rng.integers(10, size=n_assets)]
    prices = 50 * np.exp(np.cumsum(returns, axis=0))
    day = np.arange(n_days)[:, None]
    listed = rng.integers(-1.5 * n_days, n_days, n_assets)
    delisted = np.maximum(listed, 0) + rng.integers(252, 3 * n_days, n_assets)
    closed = (rng.random((n_days, 5)) < 0.02)[:, rng.integers(5, size=n_assets)]
    prices[(day < listed) | (day > delisted) | closed] = np.nan
    table = pd.DataFrame(prices, pd.bdate_range(end="2019-12-31", periods=n_days, name="date")).add_prefix(
        "S"
    )
    table.to_csv(folder / "prices.csv", float_format="%.6g")
    (table.resample("ME").last() * rng.lognormal(3, 1.5, n_assets)).to_csv(
        folder / "caps.csv", float_format="%.6g"
    )


def measure(words: list[str], folder: Path) -> tuple[float, float]:
    """Seconds, and the peak of the memory of this process's descendants together, in MB."""
    began, peak = time.perf_counter(), 0
    with subprocess.Popen([sys.executable, "-m", "covbench", *words], cwd=folder, stdout=sys.stderr) as run:
        while run.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in psutil.Process().children(recursive=True)))
            time.sleep(0.1)
    assert run.returncode == 0
    return time.perf_counter() - began, peak / 1e6


@contextlib.contextmanager
def place(on_dask: bool) -> Iterator[list[str]]:
    if not on_dask:
        yield []
        return
    from distributed import LocalCluster

    with LocalCluster(threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        yield ["--scheduler", cluster.scheduler_address]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=3000)
    largest = parser.parse_args().assets
    head("Assets", "Years", "`--largest`", "Where", "Time", "Peak memory")
    jobs = (largest // 10, 1, [False]), (largest // 10, 10, [False]), (largest, 1, [False, True])
    for n_assets, times, places in jobs:
        with tempfile.TemporaryDirectory() as name:
            write_market(folder := Path(name), n_assets, times * DAYS)
            words = [
                "run",
                "prices.csv",
                "--caps",
                "caps.csv",
                "--largest",
                str(n_assets // 3),
                *FLAGS.split(),
            ]
            for on_dask in places:
                with place(on_dask) as flags:
                    seconds, peak = measure([*words, *flags, "--out", f"out{on_dask:d}"], folder)
                where = "Dask" if on_dask else "local"
                row(
                    [
                        f"{n_assets:,}",
                        20 * times,
                        f"{n_assets // 3:,}",
                        where,
                        f"{seconds:.0f} s",
                        f"{peak:,.0f} MB",
                    ]
                )
            summaries = {path.read_text() for path in folder.glob("out*/summary.csv")}
            assert len(summaries) == 1, "the results depend on where they were computed"


if __name__ == "__main__":
    main()
