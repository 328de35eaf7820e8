from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import fractional_matrix_power

import backtest
from backtest.simulation.designs import BURN_IN, Cell, draw_dcc, draw_returns, true_covariance
from backtest.simulation.losses import Truth
from backtest.simulation.options import SimulationOptions
from data_loaders import DataError


def matrix_of(design, size, strength):
    return true_covariance(Cell(design, size, strength, False, 60), np.random.default_rng(0))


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


def test_several_periods_give_what_each_gives_alone_and_resume_from_it(capsys):
    options = {"estimators": "sample,lw", "designs": "sparse,dcc", "sizes": 5, "reps": 3, "jobs": 1}
    alone = {periods: backtest.simulate(periods=periods, out="out", **options) for periods in (12, 40)}
    both = backtest.simulate(periods="40,12", out="out", progress=True, **options)
    assert "24 reused" in capsys.readouterr().err
    for periods, one in alone.items():
        assert one.info["options"]["periods"] == periods
        for name in ("losses", "eigenvalues"):
            part = getattr(both, name).query(f"periods == {periods}").reset_index(drop=True)
            pd.testing.assert_frame_equal(part, getattr(one, name), check_exact=True)
    assert "T = 40" in str(both) and "loss against T" in both.to_html() and "T = " not in str(alone[40])
    pd.testing.assert_frame_equal(backtest.simulate(config="out/study.toml").losses, both.losses)


def test_the_verdict_says_when_the_leader_changes_with_the_periods():
    found = backtest.simulate("sample,lw", designs="sparse", sizes=5, periods=[10, 20, 30], reps=2, jobs=1)
    found.losses["loss"] = [2.0, 1.0, 2.0, 1.0, 1.0, 2.0]
    assert "lw with 10 and 20 periods and sample with 30 periods" in " ".join(str(found).split())
    found.losses["loss"] = [2.0, 1.0] * 3
    assert "leader changes" not in " ".join(str(found).split())


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_folder_gets_its_periods(version):
    old = backtest.load(Path(__file__).parents[1] / f"results/folders/format-{version}-simulate")
    assert set(old.losses["periods"]) == set(old.eigenvalues["periods"]) == {60} and "lw" in repr(old)


def test_the_dcc_truth_is_what_the_textbook_recursion_forecasts_from_the_returns():
    long_run = matrix_of("dcc", 3, None)[0]
    returns, truth = draw_dcc(long_run, 4000, "normal", np.random.default_rng(0))
    level = np.diag(long_run)
    h, q, shocks = level, np.eye(3), []
    for r in returns:
        scale = np.diag(np.sqrt(h / np.diag(q)))
        shocks.append(np.linalg.solve(np.linalg.cholesky(scale @ q @ scale), r))
        s = r / np.sqrt(h)
        q = 0.02 * long_run / np.sqrt(np.outer(level, level)) + 0.05 * np.outer(s, s) + 0.93 * q
        h = 0.05 * level + 0.05 * r**2 + 0.90 * h
    scale = np.diag(np.sqrt(h / np.diag(q)))
    assert truth == pytest.approx(scale @ q @ scale, rel=1e-9)
    drawn = np.random.default_rng(0).standard_normal((4000 + BURN_IN, 3))
    assert np.array(shocks[-100:]) == pytest.approx(drawn[:100][::-1], abs=1e-9)


def test_a_moving_matrix_favours_an_estimator_that_follows_it():
    found = backtest.simulate(
        "sample,ewma(halflife=15)", designs="dcc", sizes=5, periods=200, reps=20, jobs=1
    )
    sample, iewma = found.losses["loss"]
    assert iewma < sample / 2


def autoregressive(size, rng):
    return rng.uniform(0.2, 0.8) ** np.abs(np.subtract.outer(range(size), range(size)))


TRUTH = 1e-4 * autoregressive(6, np.random.default_rng(0))


def test_the_sample_matrix_has_its_known_loss_under_ones_own_truth():
    row = backtest.simulate("sample", truth=TRUTH, periods=30, reps=800, jobs=1).losses.iloc[0]
    expected = (np.trace(TRUTH @ TRUTH) + np.trace(TRUTH) ** 2) / 29
    assert (row["design"], row["size"]) == ("custom", 6)
    assert abs(row["loss"] - expected) < 3 * row["se"] < 0.1 * expected


def test_a_truth_is_the_same_from_any_source(covbench):
    frame = pd.DataFrame(TRUTH, index=list("abcdef"), columns=list("abcdef"))
    frame.to_csv("named.csv")
    frame.where(np.tri(6, dtype=bool)).to_csv("triangle.csv")
    pd.DataFrame(TRUTH).to_csv("numbered.csv", index=False)
    np.savetxt("bare.csv", TRUTH, delimiter=",")
    np.savetxt("bare.txt", TRUTH)
    np.save("bare.npy", TRUTH)
    expected = backtest.simulate("lw", truth=TRUTH, reps=3, jobs=1).losses
    for truth in (*Path().glob("*.*"), frame, lambda size, rng: TRUTH):
        found = backtest.simulate("lw", truth=truth, sizes=6, reps=3, jobs=1)
        pd.testing.assert_frame_equal(found.losses, expected, rtol=1e-9, atol=0)
    covbench("simulate", "-e", "lw", "--truth", "named.csv", "--reps", 3, "--out", "out")
    repeated = backtest.simulate(config="out/study.toml")
    pd.testing.assert_frame_equal(repeated.losses, expected, rtol=1e-9, atol=0)
    assert str(Path("named.csv").resolve()) in Path("out/study.toml").read_text().replace("\\\\", "\\")


def test_a_smaller_size_draws_from_all_of_the_truths_assets():
    found = backtest.simulate("sample", truth=np.diag([1.0, 2, 6]), sizes=2, reps=200, jobs=1)
    assert found.eigenvalues["population"].tolist() == pytest.approx([14 / 3, 4 / 3], rel=0.1)


def test_a_truth_resumes_by_its_matrices_and_runs_on_workers(capsys):
    scale, options = [1], {"designs": "factors", "sizes": 4, "reps": 12, "out": "out", "progress": True}

    def truth(size, rng):
        return scale[0] * autoregressive(size, rng)

    first = backtest.simulate("sample", truth=truth, jobs=1, **options)
    assert "Python object" in first.info["notes"][0] and "--truth TRUTH" in first.info["command"]
    backtest.simulate("sample", truth=autoregressive, jobs=1, **options)
    assert "24 reused" in capsys.readouterr().err
    scale[0] = 2
    doubled = backtest.simulate("sample", truth=truth, jobs=2, **options)
    assert "12 fits to compute, 12 reused" in capsys.readouterr().err
    assert (doubled.losses["loss"] / first.losses["loss"]).tolist() == pytest.approx([1, 4])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"designs": "custom"}, "Give it with `truth`"),
        ({"truth": TRUTH, "sizes": 7}, "has 6 assets, too few for 7"),
        ({"truth": TRUTH[:3]}, "Give a square matrix"),
        ({"truth": np.ones((3, 3))}, "not positive definite"),
        ({"truth": np.triu(TRUTH)}, "not symmetric"),
        ({"truth": np.diag([1, np.nan])}, "lacks the variance"),
        ({"truth": [["a", "b"], ["c", "d"]]}, "not an array of numbers"),
        ({"truth": "absent.csv"}, "absent.csv"),
        ({"truth": lambda size: np.eye(size)}, "number of assets and a NumPy Generator"),
        ({"truth": lambda size, rng: TRUTH}, "gave 6 assets for the size 100"),
        ({"truth": lambda size, rng: autoregressive(size, np.random)}, "two different matrices for one seed"),
    ],
)
def test_a_bad_truth_is_refused_before_any_work(options, words):
    with pytest.raises((backtest.OptionError, DataError), match=words):
        backtest.simulate("sample", out="out", **options)
    assert not Path("out").exists()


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
