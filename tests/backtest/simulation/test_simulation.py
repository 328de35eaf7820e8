from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import fractional_matrix_power

import backtest
from backtest.simulation.designs import Cell, draw_returns, true_covariance
from backtest.simulation.losses import Truth
from backtest.simulation.options import SimulationOptions


def matrix_of(design, size, strength):
    return true_covariance(Cell(design, size, strength, False), np.random.default_rng(0))


def test_the_designs_are_the_papers():
    upper = np.triu_indices(100, 1)
    uniform, sparse, spiked = (matrix_of(design, 100, 0.05)[0] for design in ("uniform", "sparse", "spiked"))
    assert stats.kstest(uniform[upper], "uniform", (0, 0.05)).pvalue > 0.01
    assert (sparse[upper] > 0).mean() == pytest.approx(0.05, abs=0.01) and 0.19 < sparse[upper].max() <= 0.2
    assert (uniform.diagonal() == 1).all() and (sparse.diagonal() == 1).all()
    assert np.linalg.eigvalsh(spiked)[-2:] == pytest.approx([101, 101], rel=0.01)


def test_an_indefinite_design_is_lifted_and_reported():
    matrix, lifted = matrix_of("sparse", 200, 0.15)
    assert lifted and np.linalg.eigvalsh(matrix)[0] == pytest.approx(0.01)
    notes = backtest.simulate("sample", designs="sparse", sizes=200, strengths=0.15, reps=2, jobs=1).info[
        "notes"
    ]
    assert "2 of 2 true matrices" in notes[0]


@pytest.mark.parametrize("distribution", ["normal", "t"])
def test_the_data_have_the_true_covariance(distribution):
    matrix = matrix_of("spiked", 5, 0.075)[0]
    x = draw_returns(matrix, 200_000, distribution, np.random.default_rng(0))
    law = stats.norm() if distribution == "normal" else stats.t(5, scale=0.6**0.5)
    assert np.linalg.norm(np.cov(x.T) - matrix) < 0.02 * np.linalg.norm(matrix)
    assert stats.kstest(x[:, 0] / matrix[0, 0] ** 0.5, law.cdf).pvalue > 0.001


def test_losses_by_their_definitions():
    truth = matrix_of("factors", 8, None)[0]
    estimate = np.cov(draw_returns(truth, 30, "normal", np.random.default_rng(1)).T)
    root, error = fractional_matrix_power(truth, -0.5), estimate - truth
    w, best = (np.linalg.inv(m).sum(axis=0) / np.linalg.inv(m).sum() for m in (estimate, truth))
    assert Truth(truth).losses(estimate) == pytest.approx(
        [
            (error**2).sum(),
            np.linalg.norm(error, 2),
            np.linalg.norm(root @ error @ root) / 8**0.5,
            np.linalg.norm(np.linalg.inv(estimate) - np.linalg.inv(truth)),
            (w @ truth @ w) / (best @ truth @ best),
        ]
    )


@pytest.mark.parametrize(("standardize", "expected"), [(True, 20 * 19 / 59), (False, 20 * 21 / 59)])
def test_the_sample_matrix_has_its_known_losses(standardize, expected):
    options = {"designs": "uniform", "strengths": 0, "sizes": 20, "reps": 400, "standardize": standardize}
    row = backtest.simulate("sample", jobs=1, **options).losses.iloc[0]
    assert abs(row["loss"] - expected) < 3 * row["se"] < 0.03 * expected
    assert standardize or row["gmvp_ratio"] == pytest.approx((60 - 2) / (60 - 20 - 1), rel=0.02)


def test_workers_and_resuming_change_nothing(capsys):
    options = {"designs": "spiked,factors", "sizes": [8, 70], "reps": 15, "distribution": "t"}
    one = backtest.simulate("sample,poet", jobs=1, **options)
    backtest.simulate("poet", jobs=2, out="out", **options)
    two = backtest.simulate("sample,poet", jobs=2, out="out", progress=True, **options)
    assert "60 fits to compute, 60 reused" in capsys.readouterr().err
    for other in (two, backtest.load("out")):
        pd.testing.assert_frame_equal(other.losses, one.losses, check_exact=True)
    assert not backtest.simulate("sample,poet", jobs=1, seed=1, **options).losses.equals(one.losses)


def test_the_preset_standardises_where_the_papers_numbers_imply_it():
    cells = SimulationOptions.read({"preset": "paper"}).cells()
    assert len(cells) == 36 and {cell.design for cell in cells if cell.standardize} == {"uniform", "sparse"}


def test_the_command_writes_losses_and_a_report(covbench, plugin):
    path = plugin("raise ValueError('no luck')")
    shown = covbench(
        "simulate", "--plugin", path, "--sizes", "10", "--reps", "3", "--jobs", "1", "--out", "out"
    )
    losses = pd.read_csv("out/losses.csv")
    assert losses.columns[:6].tolist() == ["design", "size", "strength", "estimator", "loss", "se"]
    assert losses.groupby("status")["estimator"].unique()["failed"].tolist() == ["mine"]
    assert "saf" in shown.stdout and "no luck" in Path("out/report.html").read_text()
    assert "weights" in covbench("simulate", "-e", "1/n", status=2).stderr
