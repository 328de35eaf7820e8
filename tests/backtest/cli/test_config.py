import os
import shlex
import tempfile
import webbrowser
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import backtest
from backtest.runner import Backtest
from estimators.dynamic.ewma import EWMA
from tests.helpers import assert_same_study

CONFIG = """
data = "returns.csv"
estimators = ["lw", "ewma(halflife=grid(6,24))"]
strategies = "min-variance,hrp"
window = [30, 40]
long-only = true
cost_bps = 5
start = 2000-03-01
select = true
jobs = 1
"""


def test_flags_win_and_each_folder_repeats_its_study_from_anywhere(covbench, files):
    Path("study.toml").write_text(CONFIG)
    Path("elsewhere").mkdir()
    covbench("run", "--config", "study.toml", "--cost-bps", 7, "--factors", "factors.csv", "--out", "first")
    first = backtest.load("first")
    assert first.info["options"]["cost_bps"] == 7 and first.info["options"]["long_only"]
    covbench(*shlex.split(first.info["command"])[1:], "--out", "second")
    assert_same_study(backtest.load("second"), first)
    os.chdir("elsewhere")
    assert_same_study(backtest.compare(config="../first/study.toml", jobs=1), first)
    assert len(backtest.compare(config="../study.toml", select=False).summary) == 12
    shown = covbench("weights", "--config", "../first/study.toml", "-s", "hrp")
    assert shown.stdout.startswith("asset,weight") and "Selected" in shown.stderr


def test_an_estimator_can_be_chosen_by_its_label_in_the_file(covbench, files):
    estimators = '["ewma(halflife=6) as fast", "ewma(halflife=60) as ewma"]'
    Path("study.toml").write_text(f'data = "returns.csv"\nwindow = 30\nestimators = {estimators}')

    def weights(estimator):
        return covbench("weights", "--config", "study.toml", "--no-calibrate", "-e", estimator).stdout

    assert weights("fast") == weights("ewma(halflife=6)")
    assert weights("ewma") == weights("ewma()") != weights("ewma(halflife=60)")


def test_a_simulation_repeats_too(covbench):
    covbench("simulate", "-e", "lw", "--designs", "sparse", "--sizes", 5, "--reps", 3, "--out", "out")
    pd.testing.assert_frame_equal(
        backtest.simulate(config="out/study.toml").losses, backtest.load("out").losses
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("windw = 5", "Did you mean 'window'"),
        ("capital = 100", "only the weights command"),
        ("window = ", "not TOML"),
        ("window = 1", "--window"),
    ],
)
def test_a_bad_file_is_explained(covbench, text, message):
    Path("study.toml").write_text(text)
    assert message in covbench("run", "--config", "study.toml", status=2).stderr


def test_open_shows_the_report(covbench, files, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    assert "No browser" in covbench("run", "returns.csv", "-e", "lw", "--open", "--out", "out").stderr
    assert opened == [Path("out/report.html").resolve().as_uri()]


LABELS = st.text("abXY 1/,()'\"=#\\é", min_size=1, max_size=8).filter(lambda text: text == text.strip())


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(LABELS, min_size=3, max_size=3, unique_by=str.lower), st.integers(1, 20), st.booleans())
def test_a_folders_file_repeats_rows_that_have_labels(files, labels, halflife, as_object):
    fast = EWMA(halflife=halflife) if as_object else f"ewma(halflife={halflife})"
    with tempfile.TemporaryDirectory() as out:
        study = backtest.compare(
            "returns.csv",
            {labels[0]: fast, labels[1]: "lw(market='mean')"},
            strategies={labels[2]: "hrp(linkage='ward')"},
            window=85,
            out=out,
        )
        with tempfile.TemporaryDirectory() as again:
            assert_same_study(backtest.compare(config=Path(out, "study.toml"), out=again), study)


def test_a_plugin_file_that_goes_during_the_run_does_not_cost_the_results(files, plugin, monkeypatch):
    path = Path(plugin("return np.cov(returns.T)"))
    options = {"plugin": path, "window": 84, "jobs": 1}
    before = backtest.compare("returns.csv", "lw", **options).info["checksums"]
    run = Backtest.run

    def run_and_delete(*arguments):
        path.unlink()
        return run(*arguments)

    monkeypatch.setattr(Backtest, "run", run_and_delete)
    assert backtest.compare("returns.csv", "lw", **options).info["checksums"] == before
