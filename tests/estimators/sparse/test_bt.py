"""Bien-Tibshirani against the R packages spcov and covglasso, and its search against a naive one."""

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

import estimators
from estimators.sparse.bt import solver as bt_solver
from estimators.sparse.bt.dense import DensePath
from estimators.sparse.bt.search import CLEAR_RISE, GRID
from estimators.sparse.bt.solver import CovarianceLasso
from tests.helpers import distance, reference_input, reference_matrix, reference_table, simulate


def fitted(x, **parameters):
    return estimators.get("bt", **parameters).fit(x)


def unscaled(estimator, x):
    std = x.std(axis=0, ddof=1)
    return estimator.covariance_ / np.outer(std, std)


def ridged(x, ridge):
    return np.corrcoef(x.T) + ridge * np.eye(x.shape[1])


def objective(sigma, s, alpha):
    penalty = alpha * (np.abs(sigma).sum() - np.trace(sigma))
    return np.linalg.slogdet(sigma)[1] + np.trace(np.linalg.solve(sigma, s)) + penalty


def worst_miss(sigma, s, alpha):
    """The largest violation of the first-order conditions, on the scale of partial correlations."""
    omega = np.linalg.inv(sigma)
    gradient, penalty = omega - omega @ s @ omega, alpha * (1 - np.eye(len(s)))
    miss = np.where(sigma == 0, np.abs(gradient) - penalty, np.abs(gradient + penalty * np.sign(sigma)))
    return (miss / np.sqrt(np.outer(omega.diagonal(), omega.diagonal()))).max()


def portfolios(n_assets, seed=0):
    """Correlations near 0.8."""
    rng = np.random.default_rng(seed)
    return 0.045 * rng.standard_normal((60, 1)) + rng.normal(
        0, rng.uniform(0.01, 0.03, n_assets), (60, n_assets)
    )


def pairs(n_assets):
    """Correlations near 0.8 within a pair, and none between pairs."""
    rng = np.random.default_rng(0)
    return rng.standard_normal((60, n_assets // 2)).repeat(2, axis=1) + rng.normal(0, 0.5, (60, n_assets))


@pytest.mark.parametrize(
    ("n_assets", "alpha"), [(30, 0.05), (30, 0.2), (30, 0.5), (80, 0.2), (80, 0.5), (80, 1)]
)
def test_meets_spcov_and_covglasso(n_assets, alpha):
    x, table = reference_input(n_assets), reference_table("sparse_cov_objectives")
    row = table.set_index(["n_assets", "lambda", "solver"]).loc[n_assets, alpha, "covglasso_tight"]
    estimator = fitted(x, alpha=alpha)
    sigma, s = unscaled(estimator, x), ridged(x, row["epsilon"])
    assert estimator.ridge_ == row["epsilon"]
    assert objective(sigma, s, alpha) < row["objective"] + 1e-6
    assert np.count_nonzero(np.triu(sigma, 1)) == row["nonzero_pairs"]
    assert worst_miss(sigma, s, alpha) < 1e-6
    if alpha < 1:
        assert np.abs(sigma - reference_matrix(f"spcov_lambda{alpha}_n{n_assets}")).max() < 2e-3
    if n_assets == 30 or alpha == 0.5:
        assert np.abs(sigma - reference_matrix(f"covglasso_lambda{alpha}_n{n_assets}")).max() < 1e-5


def test_the_ends_of_the_path_are_the_sample_and_its_diagonal():
    x, _ = simulate(60, 8)
    largest = np.abs(ridged(x, -1)).max()
    assert distance(fitted(x, alpha=0).covariance_, np.cov(x.T)) < 1e-6
    assert distance(fitted(x, alpha=1.001 * largest).covariance_, np.diag(x.var(axis=0, ddof=1))) < 1e-12
    assert np.count_nonzero(fitted(x, alpha=0.999 * largest).covariance_) > 8


def test_the_closed_form_meets_the_first_order_conditions_until_a_sign_changes():
    x = portfolios(12)
    s, held_out = ridged(x, 0), portfolios(12, seed=1) / x.std(axis=0)
    path = DensePath(s)
    sigma = path.covariance(0.02)
    assert path.share_crossed(0.02) == 0
    assert worst_miss(sigma, s, 0.02) < 1e-10
    loss = objective(sigma, held_out.T @ held_out / 60, 0)
    assert path.held_out_losses(np.array([0.02]), held_out) == pytest.approx([loss])
    weak = ridged(pairs(12), 0)
    assert DensePath(weak).share_crossed(0.02) > 0
    assert worst_miss(DensePath(weak).covariance(0.02), weak, 0.02) > 1e-3


@pytest.mark.parametrize(("dtype", "error"), [(np.float64, 1e-9), (np.float32, 1e-3)])
@pytest.mark.parametrize("n_assets", [2, 7, 8, 9, 16, 41])
def test_the_running_loss_and_the_zeros_follow_the_assets_as_they_are_linked(n_assets, dtype, error):
    x, _ = simulate(72, n_assets, seed=n_assets)
    s, held_out = ridged(x[:60], 0.1), x[60:] / x.std(axis=0)
    lasso, last = CovarianceLasso(s, dtype, held_out), np.inf
    for alpha in lasso.alpha_max * np.array([1.01, 0.98, 0.9, 0.7, 0.4]):
        for _ in range(3):
            lasso.advance(alpha, 1e-3, 1)
            sigma = lasso.covariance
            assert objective(sigma, s, alpha) < last + error
            last = objective(sigma, s, alpha)
            loss = objective(sigma, held_out.T @ held_out / 12, 0)
            assert lasso.held_out_loss == pytest.approx(loss, abs=error)
        lasso.solve(alpha, 1e-3)
        assert worst_miss(lasso.covariance, s, alpha) < 2e-3
        assert lasso.share_linked >= np.mean(np.count_nonzero(lasso.covariance, axis=0) > 1)


def naive_cross_validation(x, ridge, grid=GRID):
    """The whole grid from the diagonal down, solved tightly in double precision."""
    folds = []
    for block in np.array_split(np.arange(len(x)), 5):
        training = np.delete(x, block, axis=0)
        z = (x[block] - training.mean(axis=0)) / training.std(axis=0, ddof=1)
        folds.append((ridged(training, ridge), z.T @ z / len(z)))
    largest = max(np.abs(np.triu(s, 1)).max() for s in [ridged(x, 0), *(s for s, _ in folds)])
    alphas, losses = largest / (1 + ridge) ** 2 * grid, np.zeros(len(grid))
    for s, held_out in folds:
        lasso = CovarianceLasso(s)
        for k, alpha in enumerate(alphas):
            lasso.solve(alpha, 1e-4)
            losses[k] += objective(lasso.covariance, held_out, 0) / 5
        assert worst_miss(lasso.covariance, s, alpha) < 2e-4
    return alphas, losses


PANELS = {
    "few stocks": simulate(60, 8)[0],
    "stocks": simulate(60, 25, seed=1)[0],
    "reference": reference_input(30),
    "long": simulate(240, 15)[0],
    "a minimum at each end": simulate(120, 30, seed=11)[0],
    "singular": simulate(30, 36)[0],
    "few portfolios": portfolios(10),
    "portfolios": portfolios(18),
    "too many portfolios": portfolios(16)[:30],
    "pairs": pairs(16),
}


@pytest.mark.parametrize("name", PANELS)
def test_the_search_does_as_well_as_the_whole_path(name):
    x = PANELS[name]
    estimator = fitted(x)
    alphas, losses = naive_cross_validation(x, estimator.ridge_)
    chosen = np.abs(alphas - estimator.alpha_).argmin()
    assert estimator.alpha_ == pytest.approx(alphas[chosen], rel=1e-6)
    assert losses[chosen] < losses.min() + 0.05
    assert estimator.cv_losses_.min() == pytest.approx(losses[chosen], abs=0.25)
    assert worst_miss(unscaled(estimator, x), ridged(x, estimator.ridge_), estimator.alpha_) < 2e-3


@pytest.mark.parametrize("seed", range(3))
def test_rough_folds_lose_little_with_many_assets(seed):
    x, _ = simulate(60, 80, seed)
    estimator = fitted(x)
    _, losses = naive_cross_validation(x, 0.1, GRID[: len(estimator.alphas_) + 2])
    assert losses[estimator.cv_losses_.argmin()] < losses.min() + CLEAR_RISE


@pytest.mark.parametrize("name", ["reference", "portfolios"])
def test_the_search_leaves_out_most_of_the_grid(name):
    estimator = fitted(PANELS[name])
    assert len(estimator.alphas_) == len(estimator.cv_losses_) < len(GRID) / 2
    assert (np.diff(estimator.alphas_) < 0).all()


@pytest.mark.parametrize(("n_assets", "ridge"), [(45, 0), (48, 0.1), (58, 0.1), (61, 0.1), (200, 0.1)])
def test_the_default_ridge_starts_where_a_fold_is_singular(n_assets, ridge):
    x, _ = simulate(60, n_assets)
    estimator = fitted(x)
    assert estimator.ridge_ == ridge
    assert worst_miss(unscaled(estimator, x), ridged(x, ridge), estimator.alpha_) < 2e-3


def test_an_asset_that_moves_in_one_block_only():
    x, _ = simulate(60, 10)
    x[5:, 3] = 0
    estimator = fitted(x)
    assert np.isfinite(estimator.cv_losses_).all()
    assert np.linalg.eigvalsh(estimator.covariance_)[0] > 0


@pytest.mark.parametrize("alpha", [None, 0.3])
def test_a_singular_window_needs_a_ridge(alpha):
    with pytest.raises(ValueError, match="singular, so with ridge=0 "):
        fitted(simulate(20, 30)[0], alpha=alpha, ridge=0)


@pytest.mark.parametrize("parameters", [{"alpha": -1}, {"alpha": "cv"}, {"ridge": np.nan}], ids=str)
def test_refuses_bad_parameters(parameters):
    with pytest.raises(estimators.EstimatorError, match="must be a number of at least 0"):
        estimators.get("bt", **parameters)


def test_warns_when_the_sweeps_run_out(monkeypatch):
    monkeypatch.setattr(bt_solver, "MAX_SWEEPS", 2)
    with pytest.warns(ConvergenceWarning, match="raise ridge"):
        fitted(reference_input(30), alpha=0.2)
