"""QuEST against the R package nlshrink, the Marchenko-Pastur law, and simulations with a known truth."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import estimators
from estimators.shrinkage import quest
from estimators.shrinkage.quest_forward import LimitingSpectrum
from tests.helpers import distance, reference_input, reference_table, simulate

both_losses = pytest.mark.parametrize("loss", ["frobenius", "stein"])


def fitted(x, loss="frobenius"):
    return estimators.get("lw-nl", method="quest", loss=loss).fit(x)


def implied(t, counts, n):
    return LimitingSpectrum(t, counts, n).jacobian() @ t


def along(vectors, matrix):
    return np.einsum("ij,ij->j", vectors, matrix @ vectors)


@pytest.mark.parametrize("n_assets", [30, 80])
def test_the_forward_function_meets_nlshrink(n_assets):
    table = reference_table(f"quest_forward_n{n_assets}")
    t, counts = np.unique(table["population"], return_counts=True)
    shrunk, null = quest.optimal_values(LimitingSpectrum(t, counts, 59), "frobenius")
    n_null = max(n_assets - 59, 0)
    np.testing.assert_allclose(implied(t, counts, 59), table["implied_sample"][n_null:], rtol=0.01)
    np.testing.assert_allclose([null] * n_null + list(shrunk), table["shrunk"], rtol=0.01)


@pytest.mark.parametrize("n_assets", [30, 80])
@pytest.mark.parametrize("column", ["quest", "quest_long"])
def test_the_fit_meets_nlshrink(n_assets, column):
    x, expected = reference_input(n_assets), reference_table(f"nonlinear_eigenvalues_n{n_assets}")[column]
    estimator = fitted(x)
    found = along(np.linalg.eigh(np.cov(x.T))[1], estimator.covariance_)
    assert distance(found, expected) < 0.02
    np.testing.assert_allclose(found, expected, rtol=0.1)
    assert estimator.guard_ == "none"


@pytest.mark.parametrize("n_assets", [20, 39, 40, 41, 100])
def test_equal_eigenvalues_imply_the_marchenko_pastur_law(n_assets):
    c, rank = n_assets / 40, min(n_assets, 40)
    angle = np.linspace(1e-6, np.pi, 200_000)
    x = (1 - np.sqrt(c)) ** 2 + 4 * np.sqrt(c) * np.sin(angle / 2) ** 2
    density = n_assets * 2 / np.pi * np.sin(angle) ** 2 / x
    mass, total = (cumulative_trapezoid(f, angle, initial=0) for f in (density, x * density))
    expected = np.diff(np.interp(np.arange(rank + 1), mass, total))
    assert distance(implied(np.ones(1), np.array([n_assets]), 40), expected) < 1e-3


@pytest.mark.parametrize("n", [12, 30, 200])
def test_the_jacobian_meets_finite_differences(n):
    t, counts = np.array([0.5, 1.0, 1.3, 4.0, 30.0]), np.array([10, 8, 7, 4, 1])
    columns = [(implied(t + h, counts, n) - implied(t - h, counts, n)) / 2e-4 for h in 1e-4 * np.eye(5)]
    assert distance(LimitingSpectrum(t, counts, n).jacobian(), np.transpose(columns)) < 5e-3


@cache
def simulated(n_assets):
    """Population eigenvalues, and three samples with n = 250, each with its ascending eigenvectors."""
    t = np.repeat([1.0, 3.0, 10.0], np.array([1, 2, 2]) * n_assets // 5)
    panels = np.random.default_rng(0).standard_normal((3, 251, n_assets)) * np.sqrt(t)
    return t, [(x, np.linalg.eigh(np.cov(x.T))[1]) for x in panels]


def truly_optimal(t, vectors, loss):
    """v' Sigma v, or 1 / (v' Sigma^-1 v). The null space has no basis of its own, so it gets one value."""
    forms = (t if loss == "frobenius" else 1 / t) @ vectors**2
    if len(t) > 250:
        forms[:-250] = forms[:-250].mean()
    return forms if loss == "frobenius" else 1 / forms


def fifths(rows):
    """A single eigenvector's optimal value is noisy, so means over fifths of the spectrum are compared."""
    return np.mean(rows, axis=0).reshape(5, -1).mean(axis=1)


@both_losses
@pytest.mark.parametrize("n_assets", [100, 250, 500])
def test_true_population_eigenvalues_give_the_optimal_values(loss, n_assets):
    t, samples = simulated(n_assets)
    shrunk, null = quest.optimal_values(LimitingSpectrum(*np.unique(t, return_counts=True), 250), loss)
    found = [null] * (n_assets - len(shrunk)) + list(shrunk)
    best = [truly_optimal(t, vectors, loss) for _, vectors in samples]
    np.testing.assert_allclose(fifths([found]), fifths(best), rtol=0.03)


@both_losses
@pytest.mark.parametrize("n_assets", [100, 250])
def test_fitted_population_eigenvalues_give_the_optimal_values(loss, n_assets):
    t, samples = simulated(n_assets)
    found = [along(vectors, fitted(x, loss).covariance_) for x, vectors in samples]
    best = [truly_optimal(t, vectors, loss) for _, vectors in samples]
    np.testing.assert_allclose(fifths(found), fifths(best), rtol=0.05)


def test_in_a_singular_sample_each_loss_wins_by_its_own_measure():
    """The smallest t are barely identified here, so Stein's value for the null space comes out high."""
    t, samples = simulated(500)
    x, vectors = samples[0]

    def frobenius(matrix):
        return np.sum((matrix - np.diag(t)) ** 2)

    def stein(matrix):
        return np.sum(matrix.diagonal() / t + np.log(t) - 1) - np.linalg.slogdet(matrix)[1]

    estimates = {loss: fitted(x, loss).covariance_ for loss in ("frobenius", "stein")}
    for loss, measure in ("frobenius", frobenius), ("stein", stein):
        best = measure((vectors * truly_optimal(t, vectors, loss)) @ vectors.T)
        assert measure(estimates[loss]) == min(map(measure, estimates.values())) < 1.1 * best


@both_losses
@pytest.mark.parametrize("n_assets", [58, 59, 60, 61])
def test_nearly_square_windows_come_close_to_the_best_portfolio_of_their_eigenvectors(loss, n_assets):
    rng = np.random.default_rng(0)
    loadings, noise = rng.normal(0.045, 0.014, n_assets), rng.uniform(0.03, 0.09, n_assets)
    truth = np.outer(loadings, loadings) + np.diag(noise**2)

    def true_variance(matrix):
        weights = np.linalg.solve(matrix, np.ones(n_assets))
        return weights @ truth @ weights / weights.sum() ** 2

    for x in rng.standard_normal((8, 60, n_assets)) @ np.linalg.cholesky(truth).T:
        estimator, vectors = fitted(x, loss), np.linalg.eigh(np.cov(x.T))[1]
        oracle = (vectors * along(vectors, truth)) @ vectors.T
        assert true_variance(estimator.covariance_) < 1.25 * true_variance(oracle)
        assert estimator.guard_ == "floor"


@both_losses
def test_a_square_window_does_not_believe_an_eigenvalue_next_to_zero(loss):
    values = np.linalg.eigvalsh(np.cov(np.random.default_rng(0).standard_normal((59, 60))))[::-1]
    values[-1] = 1e-12
    assert quest.shrink(values, 59, 59, loss)[0].min() > 0.5


@pytest.mark.parametrize("n_assets", [15, 90])
def test_collinear_data_stay_well_conditioned(n_assets):
    x, _ = simulate(60, n_assets)
    clean = np.linalg.cond(fitted(x).covariance_)
    x[1] = x[0]
    x[:, 0] = x[:, 1:].mean(axis=1)
    estimator = fitted(x)
    assert estimator.guard_ == "collinear"
    assert np.linalg.cond(estimator.covariance_) < 2 * clean


@pytest.mark.parametrize("values", [[], [2.0, 0.0], [np.inf, 1.0], [1.0, 2.0], [4.0, 3.0, 2.0, 1.0]], ids=str)
def test_refuses_what_is_no_spectrum(values):
    with pytest.raises(ValueError, match="QuEST needs"):
        quest.shrink(np.array(values), 3, 10, "stein")
