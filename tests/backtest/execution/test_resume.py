"""A run that is stopped, extended or changed, in the same results folder."""

import errno
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import backtest
from backtest.execution import cache as store
from backtest.storage.folder import CACHE, claim
from tests.helpers import assert_same_study

OPTIONS = {"window": 30, "sizes": 6, "subsets": 2, "jobs": 1}


@pytest.fixture
def computed(files, capsys):
    """Runs into the folder `out`, checks the results against a fresh run, and counts the new fits."""

    def run(estimators="lw,1/n", **options):
        study = backtest.compare("returns.csv", estimators, out="out", progress=True, **OPTIONS | options)
        assert_same_study(study, backtest.compare("returns.csv", estimators, **OPTIONS | options))
        return int(re.search(r"([\d,]+) fits to compute", capsys.readouterr().err)[1].replace(",", ""))

    return run


def test_only_what_is_new_is_computed(computed):
    assert computed() == 240
    assert computed() == 0
    assert computed("sim,lw,1/n") == 120
    assert computed(subsets=9) == 7 * 120
    assert computed(cost_bps=20, risk_aversion=2, subperiods=2) == 0


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"window": 31},
        {"standardize": True},
        {"long_only": True},
        {"factors": "factors.csv"},
        {"expanding": True},
        {"benchmark_weights": "1/n"},
        {"aim": "implied_ir"},
    ],
    ids=str,
)
def test_changed_options_reuse_nothing(computed, change):
    computed()
    assert computed(**change) >= 236


def test_changed_data_parameters_or_source_are_computed_again(computed, files, plugin):
    computed("poet(c=1)")
    assert computed("poet(c=2)") == 120
    files[0].iloc[40, 0] += 1e-6
    files[0].to_csv("returns.csv")
    assert computed("poet(c=2)") == 2 * (90 - 40), "the holding periods from the changed one on"
    assert computed("mine", plugin=plugin("return np.cov(returns.T)")) == 120
    assert computed("mine", plugin=plugin("return np.cov(returns.T)")) == 0
    assert computed("mine", plugin=plugin("return np.eye(6)")) == 120


def test_a_changed_function_reuses_nothing(computed):
    def ridge(size):
        return {"ridge": lambda x: np.cov(x.T) + size * np.eye(6)}

    assert [computed(ridge(size)) for size in (0.1, 0.1, 0.2)] == [120, 0, 120]


def test_a_damaged_entry_is_computed_again_and_none_is_a_pickle(computed):
    computed()
    entries = sorted(Path("out", CACHE).iterdir())
    for entry in entries:
        with np.load(entry, allow_pickle=False) as archive:
            assert all(archive[name].dtype != object for name in archive.files)
    content = bytearray(entries[0].read_bytes())
    content[300] ^= 1
    entries[0].write_bytes(content)
    entries[1].write_bytes(b"")
    assert computed() == 120


def test_a_full_disk_loses_nothing(computed, covbench, monkeypatch):
    save, room = np.savez, iter(range(20))

    def filling(file, *arrays, **named):
        if next(room, None) is None:
            file.write(b"PK")
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        save(file, *arrays, **named)

    with monkeypatch.context() as patch:
        patch.setattr(store.np, "savez", filling)
        flags = [f"--{name}={value}" for name, value in OPTIONS.items()]
        message = covbench("run", "returns.csv", "-e", "lw,1/n", "--out", "out", *flags, status=1).stderr
    assert "No space left" in message and "repeat the command" in message
    assert 0 < computed() < 240


def test_two_runs_cannot_share_a_folder(files, covbench):
    with claim("out", "run"):
        assert "Another run" in covbench("run", "returns.csv", "-e", "lw", "--out", "out", status=2).stderr


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.005)


def test_killed_at_several_points_equals_an_unbroken_run(files, plugin):
    path = plugin('time.sleep(0.01 * os.path.exists("slow"))\nreturn np.cov(returns.T)')
    command = [sys.executable, "-m", "backtest", "run", "returns.csv", "-e", "mine,lw", "--plugin", path]
    command += ["--window=30", "--sizes=6", "--subsets=8", "--out=out"]
    Path("slow").touch()
    for jobs, stop, count in ((1, signal.SIGKILL, 3), (2, signal.SIGINT, 20), (2, signal.SIGKILL, 30)):
        process = subprocess.Popen(
            [*command, f"--jobs={jobs}"],
            stderr=subprocess.PIPE,
            start_new_session=True,
            # Under `nohup ... &` the tests ignore SIGINT, and the run would inherit that.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        before, seen = set(Path("out", CACHE).glob("*.npz")), set()

        def enough(before=before, seen=seen, count=count):
            seen.update(Path("out", CACHE).glob("*.npz"))
            return len(seen - before) >= count

        wait_for(enough, process)
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        errors = process.communicate(timeout=60)[1].decode()  # returns once every worker has gone too
        if stop == signal.SIGINT:
            assert process.returncode == 1 and "Interrupted" in errors and "Traceback" not in errors
        assert not Path("out/study.json").exists()
    Path("slow").unlink()
    last = subprocess.run([*command, "--jobs=1"], capture_output=True, text=True, check=True)
    assert "reused" in last.stderr
    unbroken = backtest.compare("returns.csv", "mine,lw", plugin=path, **OPTIONS | {"subsets": 8})
    assert_same_study(backtest.load("out"), unbroken)
