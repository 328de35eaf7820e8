"""A tiny study with its report, on a first run and later, over the time of the imports that it must have."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import head, row

FLOOR = ["-c", "import pandas, scipy.linalg, sklearn.base"]
PACKAGES = ("backtest", "covbench", "data_loaders", "estimators", "reports", "strategies")


def wall_seconds(words: list[str], folder: str) -> float:
    began = time.perf_counter()
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "compiled"))}
    subprocess.run([sys.executable, *words], cwd=folder, env=fresh, capture_output=True, check=True)
    return time.perf_counter() - began


def main() -> None:
    for package in PACKAGES:  # as pip does when it installs
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    returns = np.random.default_rng(0).normal(0.005, 0.05, (120, 10))
    table = pd.DataFrame(returns, pd.date_range("2010-01-31", periods=120, freq="ME")).add_prefix("A")
    head("`-e`", "First run", "Later runs", "Later, over the imports", "Functions compiled")
    for group in ("quick", "paper", "all"):
        with tempfile.TemporaryDirectory() as folder:
            table.to_csv(Path(folder, "returns.csv"))
            study = ["-m", "covbench", "run", "returns.csv", "-e", group, "--out"]
            times = [
                (wall_seconds(FLOOR, folder), wall_seconds([*study, f"out{i}"], folder)) for i in range(4)
            ]
            n_compiled = len(list(Path(folder).rglob("*.nbc")))
        floor, later = np.median(times[1:], axis=0)
        row([f"`{group}`", f"{times[0][1]:.1f} s", f"{later:.1f} s", f"{later / floor:.1f}", n_compiled])


if __name__ == "__main__":
    main()
