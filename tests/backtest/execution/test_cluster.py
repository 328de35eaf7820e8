"""A real Dask scheduler and two workers on loopback."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client

import backtest
from backtest.execution import cluster as cluster_module
from covbench import Stored
from tests.helpers import assert_same_study

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def cluster(tmp_path):
    """The address and the worker processes, which run in a folder of their own."""
    (home := tmp_path / "cluster").mkdir()
    processes, announced = [], home / "scheduler.json"

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK, "--scheduler-file", announced]
        processes.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1")
        wait_until(lambda: announced.exists() and announced.read_text().endswith("}"))
        address = json.loads(announced.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_run_that_loses_a_worker_equals_the_local_run(cluster, files, plugin):
    address, workers = cluster
    path = plugin("time.sleep(0.005)\nreturn np.cov(returns.T)")
    options = {"plugin": path, "factors": "factors.csv", "window": 30, "sizes": 6, "subsets": 8}
    simulation = {"plugin": path, "designs": "sparse", "sizes": 8, "reps": 25}
    local = backtest.compare("returns.csv", "mine,saf,ff3f", jobs=1, **options)
    pd.testing.assert_frame_equal(
        backtest.simulate("mine,lw", scheduler=address, **simulation).losses,
        backtest.simulate("mine,lw", jobs=1, **simulation).losses,
        check_exact=True,
    )
    chained = {
        "window": [20, 30],
        "max_turnover": 0.1,
        "strategies": "min-variance,markowitz",
        "rebalance": 9,
    }
    here, there = (backtest.compare(files[0], "lw", **chained, **at) for at in ({}, {"scheduler": address}))
    assert_same_study(there, here)
    returns = files[0]
    models = {str(day.date()): returns.loc[:day].tail(30).cov() for day in returns.index[29::6]}
    lineup = {"vendor": Stored(models), "adaptive": "adaptive"}
    allocated = {"strategies": "risk-parity", "target_vol": 0.1, "lag": 1, "max_weight": 0.1}
    for flags in (allocated, {"portfolio": {"A0": 0.6, "A1": 0.3}, "horizon": "1,2"}):
        here, there = (
            backtest.compare(returns, lineup, window=30, **flags, **at) for at in ({}, {"scheduler": address})
        )
        assert_same_study(there, here)
        pd.testing.assert_frame_equal(there.risk, here.risk, check_exact=True)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(
            backtest.compare, "returns.csv", "mine,saf,ff3f", scheduler=address, out="out", **options
        )
        wait_until(lambda: running.done() or len(list(Path("out").glob("*/*.npz"))) >= 10)
        Path(path).unlink()  # the workers have no use for this machine's files
        assert not running.done(), running.result()
        workers[0].kill()
        assert_same_study(running.result(timeout=120), local)


def test_a_book_that_is_extended_on_the_cluster_equals_a_fresh_local_one(cluster, files, capsys):
    address, _ = cluster
    returns, _ = files
    options = {
        "strategies": "mean-variance(risk=0.03)",
        "benchmark_weights": "1/n",
        "max_active": 0.1,
        "cost_bps": "A0=2,*=10",
        "borrow_bps": 50,
        "window": 60,
    }
    backtest.compare(returns[:-4], "lw,sim", scheduler=address, out="out", **options)
    there = backtest.compare(returns, "lw,sim", scheduler=address, out="out", progress=True, **options)
    assert "8 fits to compute, 52 reused" in capsys.readouterr().err
    here = backtest.compare(returns, "lw,sim", jobs=1, **options)
    pd.testing.assert_frame_equal(there.summary, here.summary, rtol=1e-7)


def test_no_scheduler_at_the_address(files, covbench, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        message = covbench("run", "returns.csv", "-e", "lw", "--scheduler", address, status=2).stderr
    assert "dask scheduler" in message
