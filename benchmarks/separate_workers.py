"""A study with a plugin and a stored model, on Dask workers that share no network stack and no files with it.

It needs Linux, root, and the commands `ip` and `unshare`. The scheduler and two workers each get a network
namespace, joined by a bridge that has no way out. The workers see an empty folder in place of the study's.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.fits import factor_returns

HUB, *WORKERS = SPACES = [f"covbench-{os.getpid()}-{i}" for i in range(3)]
SCHEDULER = "192.0.2.1:8786"
PLUGIN = """
import numpy as np
import covbench
from beside import SHARE

@covbench.estimator("mine")
def mine(returns):
    return np.cov(returns.T) + SHARE * np.diag(returns.var(axis=0))
"""


def ip(words: str) -> None:
    subprocess.run(["ip", *words.split()], check=True)


def inside(space: str, *words: str) -> list[str]:
    return ["ip", "netns", "exec", space, *words]


@contextlib.contextmanager
def cluster(hidden: Path) -> Iterator[None]:
    with contextlib.ExitStack() as undo:
        for space in SPACES:
            ip(f"netns add {space}")
            undo.callback(ip, f"netns delete {space}")
            ip(f"-n {space} link set lo up")
        ip(f"-n {HUB} link add hub up type bridge")
        ip(f"-n {HUB} address add 192.0.2.1/24 dev hub")
        commands = [
            inside(HUB, sys.executable, "-m", "dask", "scheduler", "--host", SCHEDULER, "--no-dashboard")
        ]
        for i, space in enumerate(WORKERS, 2):
            ip(f"-n {HUB} link add port{i} up master hub type veth peer name wire netns {space}")
            ip(f"-n {space} address add 192.0.2.{i}/24 dev wire")
            ip(f"-n {space} link set wire up")
            worker = f"{sys.executable} -m dask worker {SCHEDULER} --no-nanny --nthreads 1 --no-dashboard"
            script = f"mount -t tmpfs none {hidden} && test ! -e {hidden}/plugin.py && exec {worker}"
            commands.append(inside(space, "unshare", "--mount", "sh", "-c", script))
        for command in commands:
            process = undo.enter_context(subprocess.Popen(command, cwd="/", stderr=subprocess.DEVNULL))
            undo.callback(process.kill)
        yield


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, dates = Path(name), pd.date_range("2000-01-31", periods=200, freq="ME")
        returns = pd.DataFrame(factor_returns(200, 20)[0], dates).add_prefix("A")
        returns.to_csv(folder / "returns.csv")
        (folder / "plugin.py").write_text(PLUGIN)
        (folder / "beside.py").write_text("SHARE = 0.5")
        (folder / "model").mkdir()
        for day in dates[59::3]:
            returns.loc[:day].tail(60).cov().to_csv(folder / "model" / f"{day.date()}.csv")
        run = [sys.executable, "-m", "covbench", "run", "returns.csv", "--plugin", "plugin.py"]
        run += ["-e", "mine,stored('model'),adaptive", "--sizes", "10", "--subsets", "4"]
        subprocess.run([*run, "--out", "here"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        with cluster(folder):
            words = inside(HUB, *run, "--out", "there", "--scheduler", f"tcp://{SCHEDULER}")
            subprocess.run(words, cwd=folder, check=True, timeout=300)
        here, there = ((folder / out / "summary.csv").read_text() for out in ("here", "there"))
    assert here == there, "the results depend on where they were computed"
    print("The summary equals that of a local run.")


if __name__ == "__main__":
    main()
