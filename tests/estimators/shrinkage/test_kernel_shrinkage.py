"""The analytical formula and QIS against their authors' code, and the guards against known covariances."""

import numpy as np
import pytest
from scipy.integrate import quad

import estimators
from estimators.shrinkage.nonlinear import epanechnikov_hilbert
from tests.helpers import distance, reference_input, reference_matrix, simulate

both = pytest.mark.parametrize("name", ["lw-nl", "qis"])


@pytest.mark.parametrize("n_assets", [30, 80])
@pytest.mark.parametrize(("name", "file", "tolerance"), [("lw-nl", "analytical", 1e-6), ("qis", "qis", 1e-9)])
def test_meets_the_authors_code(name, file, tolerance, n_assets):
    fitted = estimators.get(name).fit(reference_input(n_assets))
    assert distance(fitted.covariance_, reference_matrix(f"{file}_n{n_assets}")) < tolerance
    assert (fitted.guard_, fitted.guarded_) == ("none", 0)


@pytest.mark.parametrize("x", [0.5, -2.0, np.sqrt(5), 3.0, 220.0, -230.0, 1e7])
def test_hilbert_transform_meets_numerical_integration(x):
    def kernel(t):
        return 3 / (4 * np.sqrt(5)) * (1 - t * t / 5)

    if abs(x) < np.sqrt(5):
        integral = quad(kernel, -np.sqrt(5), np.sqrt(5), weight="cauchy", wvar=x)[0]
    else:
        integral = quad(lambda t: kernel(t) / (t - x), -np.sqrt(5), np.sqrt(5))[0]
    assert epanechnikov_hilbert(np.array(x)) == pytest.approx(integral / np.pi, rel=1e-8)


@both
@pytest.mark.parametrize("n_assets", [57, 59, 60])
def test_nearly_square_windows_beat_linear_shrinkage(name, n_assets):
    rng = np.random.default_rng(0)
    loadings, noise = rng.normal(0.045, 0.014, n_assets), rng.uniform(0.03, 0.09, n_assets)
    truth = np.outer(loadings, loadings) + np.diag(noise**2)
    guarded, linear = estimators.get(name), estimators.get("lw-identity")

    def true_variance(estimator, x):
        weights = np.linalg.solve(estimator.fit(x).covariance_, np.ones(n_assets))
        return weights @ truth @ weights / weights.sum() ** 2

    panels = rng.standard_normal((20, 60, n_assets)) @ np.linalg.cholesky(truth).T
    ratios = [true_variance(guarded, x) / true_variance(linear, x) for x in panels]
    assert np.median(ratios) < 1
    assert max(ratios) < 1.25
    assert (guarded.guard_, guarded.guarded_) == ("floor", 1)


@both
def test_a_tiny_window_is_shrunk_linearly(name):
    x, _ = simulate(12, 20)
    fitted = estimators.get(name).fit(x)
    assert fitted.guard_ == "linear"
    assert np.array_equal(fitted.covariance_, estimators.get("lw-identity").fit(x).covariance_)


@both
@pytest.mark.parametrize("n_assets", [15, 90])
def test_collinear_data_stay_well_conditioned(name, n_assets):
    x, _ = simulate(60, n_assets)
    clean = np.linalg.cond(estimators.get(name).fit(x).covariance_)
    x[1] = x[0]
    x[:, 0] = x[:, 1:].mean(axis=1)
    fitted = estimators.get(name).fit(x)
    assert fitted.guard_ == "collinear"
    assert np.linalg.cond(fitted.covariance_) < 2 * clean


def test_steins_loss_needs_quest():
    with pytest.raises(estimators.EstimatorError, match="method='quest'"):
        estimators.get("lw-nl", loss="stein")
