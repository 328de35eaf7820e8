"""The paper's whole study on all cores, report included, over the time that the first release takes."""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.timing import head, row

ROOT, FIRST_RELEASE = Path(__file__).parents[1], "720a3cb"


def run(code: Path, out: Path, words: list[str]) -> float:
    command = [sys.executable, "-P", "-m", "backtest", "run", *words, "--preset", "paper", "--out", str(out)]
    began = time.perf_counter()
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(code)}, capture_output=True, check=True)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("--factors", required=True)
    parser.add_argument("--subsets", default="100")
    arguments = parser.parse_args()
    words = [arguments.data, "--factors", arguments.factors]
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as name:
        folder, times, risks = Path(name), [], []
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "code", filter="data")
        for i, code in enumerate([folder / "code", ROOT]):
            run(code, folder / f"compiling{i}", [*words, "--subsets=1", "--rebalance=200", "--jobs=1"])
            times.append(run(code, folder / f"out{i}", [*words, "--subsets", arguments.subsets]))
            risks.append(pd.read_csv(folder / f"out{i}" / "summary.csv")["SD"])
    head("Subsets", "First release", "Now", "Ratio", "Largest change in an SD")
    change = (risks[1] / risks[0] - 1).abs().max()
    row(
        [
            arguments.subsets,
            *(f"{t / 60:.1f} min" for t in times),
            f"{times[1] / times[0]:.2f}",
            f"{change:.2%}",
        ]
    )


if __name__ == "__main__":
    main()
