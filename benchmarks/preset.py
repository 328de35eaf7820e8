"""The paper's whole study on all cores, report included, over the time that the first release takes.

The machine's speed drifts over so long a run, so the two take turns of a few seconds. Needs Linux or macOS.
"""

import argparse
import contextlib
import io
import os
import signal
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.timing import head, row

ROOT, FIRST_RELEASE = Path(__file__).parents[1], "720a3cb"
#: Seconds a turn, for the first release and for this one, so that both end at about the same time.
TURNS = 4.0, 2.0


def start(code: Path, out: Path, words: list[str]) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", "backtest", "run", *words, "--preset", "paper", "--out", str(out)]
    env, quiet = os.environ | {"PYTHONPATH": str(code)}, subprocess.DEVNULL
    run = subprocess.Popen(command, env=env, stdout=quiet, stderr=quiet, start_new_session=True)
    os.killpg(run.pid, signal.SIGSTOP)
    return run


def in_turns(runs: list[subprocess.Popen[bytes]]) -> list[float]:
    """The seconds for which each run, with its workers, had the machine."""
    times = [0.0] * len(runs)
    try:
        while going := [i for i, run in enumerate(runs) if run.returncode is None]:
            for i in going:
                began = time.perf_counter()
                os.killpg(runs[i].pid, signal.SIGCONT)
                try:
                    assert runs[i].wait(TURNS[i]) == 0, f"this failed: {runs[i].args!r}"
                except subprocess.TimeoutExpired:
                    os.killpg(runs[i].pid, signal.SIGSTOP)
                times[i] += time.perf_counter() - began
    finally:
        for run in runs:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("--factors", required=True)
    parser.add_argument("--subsets", default="100")
    arguments = parser.parse_args()
    words = [arguments.data, "--factors", arguments.factors]
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "code", filter="data")
        codes = {"first": folder / "code", "now": ROOT}
        compiling = [*words, "--subsets=1", "--rebalance=200", "--jobs=1"]
        in_turns([start(code, folder / f"compiling-{key}", compiling) for key, code in codes.items()])
        words += ["--subsets", arguments.subsets]
        times = in_turns([start(code, folder / key, words) for key, code in codes.items()])
        risks = [pd.read_csv(folder / key / "summary.csv")["SD"] for key in codes]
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
