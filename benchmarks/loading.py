"""How fast files load, as ratios measured in one run.

python -m benchmarks.loading [--crsp-rows 5000000]
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute, csv

from benchmarks.timing import head, row
from data_loaders import load_returns

#: Pairs of (days, assets).
TENFOLD = [((500, 2000), (5000, 2000)), ((5000, 500), (50_000, 500))]
CRSP_MONTHS = 1176
CRSP_LIFE = 135


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    shape: tuple[int, int]


def with_covbench(path: Path) -> pd.DataFrame:
    """Load a file, with the checks behind the warnings, which every command runs."""
    panel = load_returns(path)
    str(panel)
    return panel.returns


def with_pandas(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=0)


def write_table(path: Path, columns: dict[str, object]) -> Path:
    csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style="none"))
    return path


def write_wide(path: Path, n_days: int, n_assets: int) -> Path:
    returns = np.random.default_rng(0).normal(0, 0.02, (n_assets, n_days)).round(6)
    dates = pd.bdate_range(end="2024-12-31", periods=n_days).strftime("%Y-%m-%d")
    return write_table(path, {"date": list(dates)} | {f"A{j}": column for j, column in enumerate(returns)})


def write_crsp(path: Path, n_rows: int) -> Path:
    """Write firms that list for 135 months of a century, with a letter code in their first."""
    rng = np.random.default_rng(0)
    firm, age = np.divmod(np.arange(n_rows), CRSP_LIFE)
    listed = rng.integers(0, CRSP_MONTHS - CRSP_LIFE + 1, firm[-1] + 1)
    days = pd.date_range("1926-01-01", periods=CRSP_MONTHS, freq="BME").strftime("%Y%m%d").astype(int)
    returns = pa.array(rng.normal(0.01, 0.12, n_rows).round(6)).cast(pa.string())
    columns = {
        "PERMNO": 10000 + firm,
        "date": days.to_numpy()[listed[firm] + age],
        "SHRCD": np.full(n_rows, 11),
        "PRC": (rng.lognormal(3, 1, n_rows) * rng.choice([1, -1], n_rows, p=[0.8, 0.2])).round(3),
        "VOL": rng.integers(0, 10**6, n_rows),
        "RET": compute.if_else(age == 0, "C", returns),
        "SHROUT": rng.integers(100, 10**6, n_rows),
    }
    return write_table(path, columns)


def peak_megabytes() -> float:
    """Return Linux's high-water mark. getrusage would report the parent's, which a child inherits."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def measure(read: Callable[[Path], pd.DataFrame], path: Path, warm_up: Path, repeats: int) -> Cost:
    """Return the least processor time of `repeats` reads, and the memory that the first adds at its peak."""
    read(warm_up)
    before = peak_megabytes()
    times = []
    peaks = []
    for _ in range(repeats):
        began = time.process_time()
        shape = read(path).shape
        times.append(time.process_time() - began)
        peaks.append(peak_megabytes())
    return Cost(min(times), peaks[0] - before, shape)


def cost(read: Callable[[Path], pd.DataFrame], path: Path, warm_up: Path, repeats: int) -> Cost:
    """Measure in a new process, so that one file's memory does not hide another's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, read, path, warm_up, repeats).result()


def report(label: str, path: Path, warm_up: Path, repeats: int = 3) -> Cost:
    """Print a file's line. The readers take turns, so that a busy moment does not fall on one alone."""
    turns = [
        [cost(read, path, warm_up, repeats) for read in (with_covbench, with_pandas)] for _ in range(repeats)
    ]
    ours, theirs = map(min, zip(*turns, strict=True))
    size = f"{path.stat().st_size / 2**20:,.0f}"
    shape = "{:,} x {:,}".format(*ours.shape)
    ratio = f"{ours.seconds / theirs.seconds:.2f}"
    row([label, size, shape, f"{ours.seconds:.2f}", ratio, f"{ours.megabytes:,.0f}"])
    return ours


def main() -> None:
    """Print the cost of each file, and how it grows with ten times the rows."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--crsp-rows", type=int, default=0, help="also load a CRSP-like file of this length")
    crsp_rows = parser.parse_args().crsp_rows
    if sys.platform != "linux":
        parser.error("peak memory is read from /proc, so this runs on Linux only")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        warm_up = write_wide(folder / "small.csv", 50, 5)
        head("File", "MB", "Panel", "CPU seconds", "Time over pandas.read_csv", "Peak MB")
        costs = {
            shape: report("wide", write_wide(folder / "wide.csv", *shape), warm_up)
            for pair in TENFOLD
            for shape in pair
        }
        if crsp_rows:
            report(f"CRSP, {crsp_rows:,} rows", write_crsp(folder / "crsp.csv", crsp_rows), warm_up, 1)
    head("Ten times the rows", "Time", "Memory")
    for few, many in TENFOLD:
        short = costs[few]
        long = costs[many]
        ratios = long.seconds / short.seconds, long.megabytes / short.megabytes
        row([f"{few[0]:,} to {many[0]:,}, of {few[1]:,} assets", *(f"{ratio:.1f}" for ratio in ratios)])


if __name__ == "__main__":
    main()
