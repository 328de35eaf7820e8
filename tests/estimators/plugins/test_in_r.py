"""The example in R equals the same estimator in Python, wherever its rivals' windows come from."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import covbench
import estimators
from estimators.plugins.files import Plugin
from estimators.registry import REGISTRY
from tests.helpers import monthly

EXAMPLES = Path(__file__).parents[3] / "examples"
BOTH = {"estimators": "in-r,half-diagonal", "plugin": [EXAMPLES / "in_r.py", EXAMPLES / "half_diagonal.py"]}

# In CI a missing R must fail the tests, and not skip them.
pytestmark = pytest.mark.skipif(
    shutil.which("Rscript") is None and os.environ.get("CI") != "true", reason="R is not installed"
)


@pytest.fixture(autouse=True)
def nothing_registered(monkeypatch):
    monkeypatch.setattr(REGISTRY, "registered", {})


def assert_rows_agree(table, columns):
    in_r, in_python = (table.loc[table.estimator == name, columns] for name in ("in-r", "half-diagonal"))
    assert len(in_r) > 1 and np.isfinite(in_r).all(axis=None)
    np.testing.assert_allclose(in_r, in_python, rtol=1e-10)


def test_it_gets_the_standardised_subsets_of_the_papers_study():
    returns, _ = monthly(72, 12)
    study = covbench.compare(returns, preset="paper", sizes=[4, 8], subsets=3, jobs=1, **BOTH)
    assert_rows_agree(study.summary, ["SD", "AV", "turnover"])


def test_it_gets_the_samples_of_a_simulation():
    simulation = covbench.simulate(preset="paper", sizes=6, strengths=0.05, reps=4, jobs=1, **BOTH)
    assert_rows_agree(simulation.losses, ["loss", "spectral", "inverse", "gmvp_ratio"])


def test_one_process_serves_all_fits_and_outlives_an_error_but_is_replaced_if_it_ends(tmp_path):
    body = 'print("noise"); if (nrow(returns) == 3) stop("too short"); if (nrow(returns) == 4) quit()'
    source = (EXAMPLES / "in_r.py").read_text()
    source = source.replace("sample <- cov(returns)", f"{body}; sample <- Sys.getpid() * diag(2)")
    (tmp_path / "pid.py").write_text(source)
    Plugin.read(tmp_path / "pid.py").run()

    def process_of_fit(n_periods):
        return estimators.get("in-r").fit(np.ones((n_periods, 2))).covariance_[0, 0]

    first = process_of_fit(5)
    with pytest.raises(RuntimeError, match="R says: too short"):
        process_of_fit(3)
    assert process_of_fit(6) == first
    with pytest.raises(RuntimeError, match="R ended"):
        process_of_fit(4)
    assert process_of_fit(5) != first
