"""A tiny study with its report, over the time that Python takes to import what any such tool needs."""

import compileall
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
    subprocess.run([sys.executable, *words], cwd=folder, capture_output=True, check=True)
    return time.perf_counter() - began


def main() -> None:
    for package in PACKAGES:  # as pip does when it installs
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    returns = np.random.default_rng(0).normal(0.005, 0.05, (120, 10))
    table = pd.DataFrame(returns, pd.date_range("2010-01-31", periods=120, freq="ME")).add_prefix("A")
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder, "returns.csv"))
        study = ["-m", "covbench", "run", "returns.csv", "-e", "lw,1/n", "--out"]
        times = [(wall_seconds(FLOOR, folder), wall_seconds([*study, f"out{i}"], folder)) for i in range(9)]
    floor, ours = np.median(times, axis=0)
    head("The imports", "`covbench run`", "Ratio")
    row([f"{floor:.2f} s", f"{ours:.2f} s", f"{ours / floor:.2f}"])


if __name__ == "__main__":
    main()
