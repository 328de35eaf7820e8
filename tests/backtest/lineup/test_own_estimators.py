"""What a study and `covbench check` find out about somebody's own estimator."""

import importlib
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import backtest
from tests.helpers import assert_same_study, monthly

HEAD = "import numpy as np\nimport covbench\n\n"
BY_NAME = """
SECTORS = {"Oil": 0, "Gas": 0, "Bank": 1, "Insurer": 1}

@covbench.estimator("mine")
def mine(returns, assets):
    sector = np.array([SECTORS[name] for name in assets])
    sample = np.cov(returns.T)
    return sample * np.where(sector[:, None] == sector, 1, 0.5)
"""
REMEMBERS = """
@covbench.estimator("mine")
class Mine:
    def fit(self, returns):
        sample = np.cov(returns.T) + np.diag(returns.var(axis=0))
        self.covariance_ = (sample + getattr(self, "covariance_", sample)) / 2 if returns.shape[1] == len(
            getattr(self, "covariance_", sample)) else sample
        return self
"""
GLOBAL = """
KEPT = {}

@covbench.estimator("mine")
def mine(returns):
    return KEPT.setdefault(returns.shape[1], np.cov(returns.T) + np.diag(returns.var(axis=0)))
"""


def test_check_uses_the_names_of_the_users_data(covbench):
    Path("plugin.py").write_text(HEAD + BY_NAME)
    monthly(90, 4)[0].set_axis(["Oil", "Gas", "Bank", "Insurer"], axis=1).to_csv("returns.csv")
    assert "--data" in covbench("check", "plugin.py", status=1).stdout
    assert "All trials passed" in covbench("check", "plugin.py", "--data", "returns.csv").stdout


@pytest.mark.parametrize(("source", "word"), [(REMEMBERS, "fresh"), (GLOBAL, "global")])
def test_check_finds_state(covbench, source, word):
    Path("plugin.py").write_text(HEAD + source)
    failed = [line for line in covbench("check", "plugin.py", status=1).stdout.splitlines() if "FAIL" in line]
    assert len(failed) == 1 and word in failed[0] and "units" not in failed[0]


class Tuned:
    def fit(self, returns):
        self.delta_ = float(returns[-1, 0])
        self.covariance_ = np.cov(returns.T)
        return self


def test_a_plugins_tuning_reaches_the_choices_and_their_figure():
    returns = monthly(50, 3)[0]
    study = backtest.compare(returns, {"mine": Tuned()}, window=20, jobs=1)
    assert set(study.choices["choice"]) == {"delta"}
    assert study.choices["value"].tolist() == pytest.approx(returns.iloc[19:-1, 0].tolist())
    assert study.plot("choices").axes


def test_a_matrix_that_ignores_the_benchmark_is_named():
    returns = monthly(60, 5)[0]

    def by_date(window, dates, assets):
        return returns.loc[dates, assets].cov()

    lineup = {"looked up": by_date, "computed": lambda window: np.cov(window.T)}
    study = backtest.compare(returns, lineup, strategies="min-tracking", benchmark="A0", window=30, jobs=1)
    (alert,) = study.info["alerts"]
    assert alert.startswith("looked up does not respond to its input")


def test_fits_that_failed_for_a_missing_file_are_tried_again(files, plugin):
    path = plugin("return np.cov(returns.T) * float(open(os.path.dirname(__file__) + '/scale').read())")
    options = {"plugin": path, "window": 80, "jobs": 1}
    assert backtest.compare("returns.csv", "mine,lw", out="out", **options).summary["n_failed"].sum() == 10
    Path("scale").write_text("1")
    again = backtest.compare("returns.csv", "mine,lw", out="out", **options)
    assert again.summary["n_failed"].sum() == 0
    assert_same_study(again, backtest.compare("returns.csv", "mine,lw", **options))


def helper_with(share):
    return (
        f"import numpy as np\n\ndef matrix(r):\n    return np.cov(r.T) + {share} * np.diag(r.var(axis=0))\n"
    )


def test_a_helper_that_was_edited_before_it_was_reloaded_is_computed_again(files, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("edited_helper.py").write_text(helper_with(1))
    helper = importlib.import_module("edited_helper")

    def run(**options):
        return backtest.compare(files[0], {"mine": lambda r: helper.matrix(r)}, window=80, jobs=1, **options)

    try:
        first = run(out="out")
        Path("edited_helper.py").write_text(helper_with(25))
        assert_same_study(run(out="out"), first)
        importlib.reload(helper)
        assert_same_study(run(out="out"), fresh := run())
        assert fresh.summary["SD"][0] != first.summary["SD"][0]
    finally:
        del sys.modules["edited_helper"]


def test_a_helper_in_a_plain_folder_beside_the_plugin_is_watched(files, plugin):
    path = plugin("from plain_folder.helper import matrix\nreturn matrix(returns)")
    Path("plain_folder").mkdir()
    found = []
    for share in (1, 25):
        Path("plain_folder/helper.py").write_text(helper_with(share))
        found.append(backtest.compare("returns.csv", "mine", plugin=path, window=80, out="out").summary["SD"])
    assert pd.concat(found).nunique() == 2
