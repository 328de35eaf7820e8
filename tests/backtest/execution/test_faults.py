"""What the machine, or a slip of the hand, can do to a run."""

import os
from pathlib import Path

import numpy as np
import pytest

import backtest
from backtest.engine.rolling import Job
from backtest.execution import workers
from backtest.request.options import Options
from backtest.storage import backup
from tests.helpers import assert_same_study, monthly

RUN = ["run", "returns.csv", "--jobs", "1", "--out", "out"]


@pytest.mark.parametrize(
    "words",
    [
        "run returns.csv --subsets 100000000",
        "run returns.csv --sizes 2,3,4,5,6,7,8,9,10,11 --subsets 10000 --window 5,6,7,8 -e paper",
        "simulate --sizes 100000",
        "simulate --periods 100000000",
        "simulate --reps 1000000000",
    ],
)
def test_an_absurd_size_is_refused(covbench, files, words):
    assert ",000" in covbench(*words.split(), status=2).stderr
    assert not list(Path().glob("covbench-*"))


@pytest.mark.parametrize("options", [{"jobs": 1}, {"jobs": 1, "fit_timeout": 60}])
def test_a_fit_that_ran_out_of_memory_is_tried_again(files, options):
    def fit(x):
        if os.path.exists("full"):
            raise MemoryError
        return np.cov(x.T)

    Path("full").touch()
    assert backtest.compare("returns.csv", fit, out="out", **options).summary["status"].item() == "failed"
    Path("full").unlink()
    assert backtest.compare("returns.csv", fit, out="out", **options).summary["n_failed"].item() == 0


def test_no_result_is_status_1_and_a_failed_row_is_no_baseline(covbench, files):
    assert "no row gave a result" in covbench(*RUN, "-e", "sample", "--window", 10, status=1).stderr
    tests = backtest.compare("returns.csv", "sample,lw,sim", window=10, jobs=1).tests
    assert set(tests["baseline"]) == {"lw"} and tests["p_variance_boot"].notna().sum() == 1


def test_a_killed_worker_ends_in_how_to_resume(covbench, files, monkeypatch):
    class Dying:
        fit_bytes = 0

        def run(self, task):
            os._exit(9)

    spread = workers._ThisMachine._spread
    monkeypatch.setattr(
        workers._ThisMachine, "_spread", lambda self, job, tasks: spread(self, Dying(), tasks)
    )
    assert "repeat the command" in covbench("run", "returns.csv", "-e", "lw", "--jobs", 2, status=1).stderr


def test_workers_start_only_for_long_work_and_as_memory_allows(monkeypatch):
    class Work:
        fit_bytes = 0

    monkeypatch.setattr(workers, "usable_jobs", lambda options: 64)
    monkeypatch.setattr(workers, "free_memory", lambda: 4e9)
    machine = workers._ThisMachine(Options())
    machine.seconds = [1.5, 0.01]
    assert machine._workers_for(Work, 30) == 1
    Work.fit_bytes = 1e9
    assert machine._workers_for(Work, 30) == 3


def test_another_study_in_the_folder_is_kept_and_the_same_one_is_not(covbench, files):
    covbench(*RUN, "-e", "lw,sim")
    first = backtest.load("out")
    assert "earlier" not in covbench(*RUN, "-e", "lw,sim").stderr and not Path("out/earlier").exists()
    assert str(Path("out/earlier/1")) in covbench(*RUN, "-e", "oas").stderr
    assert_same_study(backtest.load("out/earlier/1"), first)
    with pytest.warns(backtest.CovbenchWarning, match="another study"):
        first.save("out")


def test_a_file_that_is_open_elsewhere_costs_nothing(covbench, files, monkeypatch):
    covbench(*RUN, "-e", "lw,sim")
    before, replace = {p: p.read_bytes() for p in Path("out").glob("*.*")}, os.replace

    def locked(source, target):
        if Path(target).name == "tests.csv":
            raise PermissionError(13, "in use", str(target))
        replace(source, target)

    monkeypatch.setattr(backup.os, "replace", locked)
    assert "close it" in covbench(*RUN, "-e", "oas", status=1).stderr
    assert {p: p.read_bytes() for p in Path("out").glob("*.*")} == before
    assert backtest.load("out").summary["estimator"].tolist() == ["lw", "sim"]


def test_pruning_keeps_only_what_the_study_uses(covbench, files, monkeypatch):
    covbench(*RUN, "-e", "lw,sim,oas")
    assert "Pruned 2 entries" in covbench(*RUN, "-e", "lw", "--prune").stderr
    monkeypatch.delattr(Job, "run")
    assert "0 fits to compute" in covbench(*RUN, "-e", "lw").stderr


def test_one_date_that_decides_the_winner_is_named_with_its_asset():
    returns, _ = monthly(80, 4)
    returns["A0"] /= 5
    returns.iloc[60, 0] = -0.9
    with pytest.warns(
        backtest.CovbenchWarning, match=f"without {returns.index[60]:%Y-%m-%d}, when A0 moved -90"
    ):
        backtest.compare(returns, "inverse-variance,1/n", window=20, jobs=1)


def test_growth_compounds_total_returns():
    returns, factors = monthly(60, 4)
    study = backtest.compare(returns, "1/n", factors=factors, window=20, jobs=1)
    study.save("out")
    for found in (study, backtest.load("out")):
        assert found.history["growth"].iloc[-1] == pytest.approx((1 + returns[20:].mean(axis=1)).prod())


def test_a_forecast_for_one_period_that_is_held_for_many_is_noted():
    notes = backtest.compare(monthly(40, 3)[0], "dcc-nl", window=30, rebalance=5, jobs=1).info["notes"]
    assert "dcc-nl(horizon=5)" in str(notes)
