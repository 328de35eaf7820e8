import io
import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import backtest
import estimators
from tests.helpers import assert_same_study

RUN = ["run", "returns.csv", "--jobs", "1"]


def test_a_run_writes_the_folder_and_ends_with_the_table_and_the_path(covbench, files):
    result = covbench(
        *RUN, "--factors", "factors.csv", "-e", "LW,ff3f", "-e", "1/N", "--sizes", "5,12", "--out", "out"
    )
    summary = pd.read_csv("out/summary.csv")
    first = [
        "size",
        "estimator",
        "status",
        "SD",
        "AV",
        "CE",
        "SR",
        "w_min",
        "w_max",
        "w_sd",
        "w_mad",
        "turnover",
    ]
    assert summary.columns[:12].tolist() == first
    assert summary["estimator"].tolist() == ["lw", "ff3f", "1/n"] * 2
    assert pd.read_parquet("out/returns.parquet").columns.tolist() == [
        "size",
        "subset",
        "estimator",
        "date",
        "return",
        "strategy",
        "window",
    ]
    assert len(pd.read_csv("out/tests.csv")) == 6 and len(pd.read_csv("out/subperiods.csv")) == 18
    assert "ff3f" in result.stdout and result.stdout.strip().endswith(str(Path("out/report.html").absolute()))
    assert "fits" in result.stderr and "fits" not in result.stdout


def test_the_recorded_command_repeats_the_run(covbench, files):
    flags = "--factors factors.csv --window 40 --rebalance 2 --sizes 6 --subsets 2 --seed 3 --max-weight 0.4"
    flags += (
        " --cost-bps 5 --subperiods a=:2004,b=2005: --baseline sim --start 2000-03 -e poet(n_factors=2),lw"
    )
    covbench(*RUN, *flags.split(), "--out", "first")
    command = json.loads(Path("first/study.json").read_text())["command"]
    covbench(*shlex.split(command)[1:], "--jobs", "1", "--out", "second")
    assert_same_study(backtest.load("second"), backtest.load("first"))


def test_the_demo_is_real_data_at_three_sizes(covbench):
    covbench("run", "-e", "ff3f,1/n", "--start", "2005", "--jobs", "1")
    summary = backtest.load("covbench-results").summary
    assert summary["size"].tolist() == [10, 10, 20, 20, 30, 30] and (summary["status"] == "ok").all()


def test_the_preset_is_the_papers_design_and_yields_to_flags(covbench, files):
    covbench(*RUN, "--preset", "paper", "--sizes", "6", "--subsets", "2", "--rebalance", "15")
    options = backtest.load("covbench-results").info["options"]
    assert (
        options["standardize"]
        and options["subsets"] == 2
        and "saf(allow_empty=True)" in options["estimators"]
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-e saff", "Did you mean 'saf'"),
        ("-e ff3f", "--factors"),
        ("-e poet(c=-1)", "c must be"),
        ("-e poet(n_factors=12)", "n_factors=12"),
        ("--window 90", "--window of at most 88"),
        ("--sizes 13", "12 assets"),
        ("--sizes 5,x", "--sizes"),
        ("--subsets 0", "--subsets"),
        ("--factors short.csv", "short.csv"),
        ("--factors absent.csv", "absent.csv"),
        ("--max-weight 0.05", "at least 0.0834"),
        ("--max-leverage 0.5", "--max-leverage"),
        ("--cost-bps -1", "--cost-bps"),
        ("--subperiods soon", "--subperiods"),
        ("--subperiods 1990:1995", "fewer than two"),
        ("--baseline paper", "--baseline"),
        ("--frequency daily", "daily"),
        ("--start 2030", "2030"),
        ("--plugin absent.py", "absent.py"),
        ("--jobs 0", "--jobs"),
    ],
)
def test_bad_options_exit_2_before_any_work(covbench, files, flags, message):
    files[1].iloc[:50].to_csv("short.csv")
    result = covbench(*RUN, "-e", "lw", *flags.split(), status=2)
    assert message in result.stderr and result.stderr.count("Error") == 1
    assert not Path("covbench-results").exists()


def test_a_folder_with_other_files_is_not_overwritten_unasked(covbench, files):
    Path("mine").mkdir()
    Path("mine/summary.csv").write_text("precious")
    assert "--overwrite" in covbench(*RUN, "-e", "lw", "--out", "mine", status=2).stderr
    assert [path.read_text() for path in Path("mine").iterdir()] == ["precious"]
    covbench(*RUN, "-e", "lw", "--out", "returns.csv", status=2)
    covbench(*RUN, "-e", "lw", "--out", "mine", "--overwrite")
    assert "lw" in Path("mine/summary.csv").read_text()


def test_weights_are_those_of_the_last_window(covbench, files):
    returns = files[0]
    returns.iloc[-3, 0] = np.nan
    returns.to_csv("returns.csv")
    result = covbench("weights", "returns.csv", "-e", "lw", "--window", "40")
    found = pd.read_csv(io.StringIO(result.stdout), index_col="asset")["weight"]
    direction = np.linalg.inv(estimators.get("lw").fit(returns.iloc[-40:, 1:]).covariance_).sum(axis=0)
    assert found.to_dict() == pytest.approx(
        dict(zip(returns.columns[1:], direction / direction.sum(), strict=True))
    )
    assert "Not held" in result.stderr and "A0" in result.stderr
    covbench("weights", "returns.csv", "-e", "lw", "--long-only", "--max-weight", "0.2", "--out", "w.csv")
    capped = pd.read_csv("w.csv")["weight"]
    assert capped.between(0, 0.2).all() and capped.sum() == pytest.approx(1)
    covbench("weights", "returns.csv", "-e", "lw", "--out", "returns.csv", status=2)


def test_awkward_names_stay_text(covbench, files):
    names = ["<script>", "=1+1", "$x_1$", "[red]"]
    files[0].iloc[:, :4].set_axis(names, axis=1).to_csv("returns.csv")
    for i, name in enumerate(names):
        estimators.register(name)(lambda x, i=i: np.cov(x.T) + i * 1e-3 * np.eye(4))
    shown = covbench(*RUN, "-e", ",".join(names), "--out", "out").stdout
    assert all(name in shown for name in names)
    assert pd.read_csv("out/summary.csv")["estimator"].tolist() == ["<script>", "'=1+1", "$x_1$", "[red]"]
    assert backtest.load("out").summary["estimator"].tolist() == names
    assert "&lt;script&gt;" in Path("out/report.html").read_text()
    assert "\n'=1+1," in covbench("weights", "returns.csv", "-e", "lw").stdout


def test_the_list_has_every_estimator(covbench):
    shown = covbench("estimators").stdout
    assert all(name in shown for name in [*estimators.names(), "1/n", "allow_empty", "Ledoit"])


def test_help_imports_nothing_heavy():
    program = "import sys, backtest.cli; print({'numpy', 'pandas', 'sklearn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
