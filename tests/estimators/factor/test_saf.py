"""SAF against the paper's own algorithm, written with dense inverses and its gradient steps."""

import numpy as np
import pytest

import estimators
from estimators.factor.saf.algebra import square_root
from tests.helpers import distance, reference_input, reference_matrix, reference_table, simulate


def soft(z, a):
    return np.sign(z) * np.maximum(np.abs(z) - a, 0)


def z_scores(x):
    return (x - x.mean(axis=0)) / x.std(axis=0)


def papers_steps(s, loadings, phi, mu, tolerance=1e-10, t=0.01):
    """Steps 2 to 4."""
    for _ in range(100_000):
        inverse = np.linalg.inv(loadings @ loadings.T + np.diag(phi))
        gradient = 2 * (inverse - inverse @ s @ inverse) @ loadings
        new = soft(loadings - t * gradient, t * mu)
        new_phi = np.diag(s - new @ loadings.T @ inverse @ s)
        change = max(np.abs(new - loadings).max(), np.abs(new_phi - phi).max())
        loadings, phi = new, new_phi
        if change < tolerance:
            return loadings, phi
    raise AssertionError("the oracle did not converge")


def papers_model(x, loadings, phi):
    """Steps 5 and 6: the factors, the covariance matrix and the criterion."""
    z, (t, n) = z_scores(x), x.shape
    loadings = loadings[:, loadings.any(axis=0)]
    weighted = loadings.T / phi
    factors = z @ np.linalg.solve(weighted @ loadings, weighted).T
    residuals = z - factors @ loadings.T
    dense = residuals.T @ residuals / t
    sparse = soft(dense, 1 / np.sqrt(n) + np.sqrt(np.log(n) / t))
    np.fill_diagonal(sparse, np.diag(dense))
    sigma = loadings @ (factors.T @ factors / t) @ loadings.T + sparse
    likelihood = np.linalg.slogdet(sigma)[1] + np.trace(np.linalg.solve(sigma, z.T @ z / t))
    price = 2 * np.count_nonzero(loadings) * np.sqrt(np.log(n) / n + np.log(n) / (n * t))
    std = x.std(axis=0, ddof=1)
    return factors, sigma * np.outer(std, std), likelihood + price


@pytest.mark.parametrize("row", list(reference_table("mlfa_objectives").itertuples()), ids=lambda r: r.Index)
def test_without_a_penalty_it_is_maximum_likelihood(row):
    x = reference_input(row.n_assets)
    fit = estimators.get("saf", n_factors=row.n_factors, mu=0).fit(x)
    sigma = fit.loadings_ @ fit.loadings_.T + np.diag(fit.uniquenesses_)
    objective = np.linalg.slogdet(sigma)[1] + np.trace(np.linalg.solve(sigma, np.corrcoef(x.T)))
    expected = reference_matrix(f"mlfa_uniquenesses_n{row.n_assets}")[:, int(row.n_factors == 3)]
    assert objective == pytest.approx(row.objective, abs=1e-6)
    assert np.abs(fit.uniquenesses_ - expected).max() < 1e-4


@pytest.mark.parametrize(
    ("n_assets", "n_factors", "mu"), [(30, 1, 0.1), (30, 1, 0.5), (80, 1, 0.3), (30, 3, 0.2)]
)
def test_a_fixed_mu_meets_the_papers_algorithm(n_assets, n_factors, mu):
    x = reference_input(n_assets)
    start = estimators.get("saf", n_factors=n_factors, mu=0).fit(x)
    loadings, phi = papers_steps(np.corrcoef(x.T), start.loadings_, start.uniquenesses_, mu)
    _, covariance, criterion = papers_model(x, loadings, phi)
    fit = estimators.get("saf", n_factors=n_factors, mu=mu).fit(x)
    assert distance(fit.loadings_ @ fit.loadings_.T, loadings @ loadings.T) < 1e-6
    assert fit.n_loadings_ == np.count_nonzero(loadings)
    assert distance(fit.uniquenesses_, phi) < 1e-6
    assert distance(fit.covariance_, covariance) < 1e-6
    assert fit.criterion_ == pytest.approx(criterion, abs=1e-5)


@pytest.mark.parametrize("shape", [(60, 30), (60, 90)], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_the_chosen_model_is_a_fixed_point_with_the_lowest_criterion(shape, seed):
    x, _ = simulate(*shape, seed=seed)
    fit = estimators.get("saf").fit(x)
    loadings, _ = papers_steps(np.corrcoef(x.T), fit.loadings_, fit.uniquenesses_, fit.mu_)
    factors, covariance, criterion = papers_model(x, fit.loadings_, fit.uniquenesses_)
    assert fit.converged_ and fit.loadings_.any(axis=0).all()
    assert distance(loadings, fit.loadings_) < 1e-7
    assert distance(fit.factors_, factors) < 1e-9
    assert distance(fit.covariance_, covariance) < 1e-9
    assert fit.criterion_ == pytest.approx(criterion)
    assert fit.mu_path_[fit.criterion_path_.argmin()] == fit.mu_


def test_the_search_is_as_good_as_a_fine_grid():
    x = reference_input(30)
    fit = estimators.get("saf", n_factors=1).fit(x)
    grid = [estimators.get("saf", n_factors=1, mu=mu).fit(x) for mu in np.geomspace(0.02, 2, 100)]
    criteria = np.array([other.criterion_ for other in grid if other.n_loadings_])
    assert len(criteria) < len(grid)  # the grid passes mu_max
    assert fit.criterion_ < criteria.min() + 0.02 * np.ptp(criteria)


def test_only_allow_empty_drops_a_factor_that_is_noise():
    x = np.random.default_rng(0).standard_normal((60, 50))
    assert estimators.get("saf", n_factors=1).fit(x).n_loadings_ > 0
    empty = estimators.get("saf", n_factors=1, allow_empty=True).fit(x)
    thresholded = soft(np.corrcoef(x.T), empty.tau_)
    np.fill_diagonal(thresholded, 1)
    assert empty.n_loadings_ == 0
    assert distance(empty.covariance_, thresholded * np.outer(*[x.std(axis=0, ddof=1)] * 2)) < 1e-12


def test_tau_is_raised_when_the_residual_matrix_would_be_indefinite():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((200, 3)) @ rng.standard_normal((3, 150)) + 0.01 * rng.standard_normal((200, 150))
    fit = estimators.get("saf", n_factors=0).fit(x)
    assert fit.tau_ > 1 / np.sqrt(150) + np.sqrt(np.log(150) / 200)
    assert np.linalg.eigvalsh(fit.covariance_)[0] > 0


@pytest.mark.parametrize("rank", range(4))
def test_the_root_of_a_singular_factor_covariance(rank):
    half = np.random.default_rng(rank).standard_normal((3, rank))[[0, 0, 1, 2]]
    root = square_root(half @ half.T)
    assert root @ root.T == pytest.approx(half @ half.T, abs=1e-12)
