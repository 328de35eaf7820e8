"""GARCH against the arch package, and DCC-NL against a simulated process and plain loops."""

import itertools

import numpy as np
import pytest
from arch import arch_model

import estimators
from estimators.core.window import Window
from estimators.dynamic.garch import fit_garch
from estimators.shrinkage.kernel_shrinkage import shrink_spectrum
from estimators.shrinkage.nonlinear import analytical
from tests.helpers import distance, simulate


def unit_diagonal(matrix):
    return matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))


def simulate_dcc(n_periods, n_assets, alpha=0.05, beta=0.9, seed=0):
    """Returns with GARCH(0.05, 0.08, 0.87) variances, and the true covariance of the next period."""
    rng = np.random.default_rng(seed)
    loadings = rng.uniform(0.3, 0.8, n_assets)
    target = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    q, variance, rows = target, np.ones(n_assets), []
    for _ in range(n_periods):
        score = np.linalg.cholesky(unit_diagonal(q)) @ rng.standard_normal(n_assets)
        rows.append(score * np.sqrt(variance))
        variance = 0.05 + 0.08 * rows[-1] ** 2 + 0.87 * variance
        q = (1 - alpha - beta) * target + alpha * np.outer(score, score) + beta * q
    return np.array(rows), unit_diagonal(q) * np.sqrt(np.outer(variance, variance))


def correlations(scores, target, alpha, beta):
    """R for each period, and for the one after."""
    path = [target]
    for score in scores:
        path.append((1 - alpha - beta) * target + alpha * np.outer(score, score) + beta * path[-1])
    return [unit_diagonal(q) for q in path]


def devolatilise(x):
    garch = fit_garch(Window(x))
    return (x - x.mean(axis=0)) / np.sqrt(garch.variances[:-1]), garch


def target_of(scores):
    return unit_diagonal(estimators.get("lw-nl").fit(scores / scores.std(axis=0)).covariance_)


def arch_garch(series):
    return arch_model(series - series.mean(), mean="Zero", rescale=False)


def test_garch_meets_arch():
    x, _ = simulate_dcc(1500, 4)
    found = fit_garch(Window(x))
    for i, series in enumerate(x.T):
        expected = arch_garch(series).fit(disp="off", tol=1e-10)
        assert np.allclose([found.omega[i], found.alpha[i], found.beta[i]], expected.params, atol=1e-4)
        assert np.allclose(found.variances[:-1, i], expected.conditional_volatility**2, rtol=1e-3)
        assert np.allclose(found.forecasts(5)[:, i], expected.forecast(horizon=5).variance, rtol=1e-3)


def test_on_short_series_garch_is_as_likely_as_the_fit_of_arch():
    x, _ = simulate_dcc(60, 20, seed=1)
    found = fit_garch(Window(x))
    for i, series in enumerate(x.T):
        ours = arch_garch(series).fix([found.omega[i], found.alpha[i], found.beta[i]])
        assert ours.loglikelihood > arch_garch(series).fit(disp="off").loglikelihood - 1e-3


@pytest.mark.parametrize(("alpha", "beta"), [(0.05, 0.9), (0.02, 0.96)])
def test_dcc_recovers_a_simulated_process(alpha, beta):
    x, truth = simulate_dcc(4000, 20, alpha, beta)
    found = estimators.get("dcc-nl").fit(x)
    assert found.alpha_ == pytest.approx(alpha, abs=0.005)
    assert found.beta_ == pytest.approx(beta, abs=0.015)
    assert np.allclose(found.garch_.mean(axis=0), [0.05, 0.08, 0.87], atol=0.015)
    assert distance(found.covariance_, truth) < distance(np.cov(x.T), truth) / 3


def test_dcc_finds_no_dynamics_in_constant_correlations():
    assert estimators.get("dcc-nl").fit(simulate_dcc(2000, 20, 0, 0)[0]).alpha_ < 0.005


def test_the_parameters_maximise_the_composite_likelihood():
    x, _ = simulate_dcc(300, 4)
    scores, _ = devolatilise(x)
    target = target_of(scores)

    def loss(alpha, beta):
        total = 0.0
        path = np.array(correlations(scores, target, alpha, beta)[:-1])
        for i, j in itertools.pairwise(np.argsort(target.sum(axis=1))):
            for r, s in zip(path[:, [i, j]][:, :, [i, j]], scores[:, [i, j]], strict=True):
                total += np.log(np.linalg.det(r)) + s @ np.linalg.solve(r, s)
        return total

    found = estimators.get("dcc-nl").fit(x)
    best = loss(found.alpha_, found.beta_)
    for step in [(1e-3, 0), (-1e-3, 0), (0, 1e-3), (0, -1e-3)]:
        assert loss(found.alpha_ + step[0], found.beta_ + step[1]) > best


@pytest.mark.parametrize("horizon", [1, 21])
def test_the_forecast_meets_plain_loops(horizon):
    x, _ = simulate_dcc(300, 10)
    found = estimators.get("dcc-nl", horizon=horizon).fit(x)
    scores, garch = devolatilise(x)
    target, persistence = target_of(scores), found.alpha_ + found.beta_
    correlation = correlations(scores, target, found.alpha_, found.beta_)[-1]
    variance, forecasts = garch.variances[-1], []
    for _ in range(horizon):
        forecasts.append(correlation * np.sqrt(np.outer(variance, variance)))
        variance = garch.omega + (garch.alpha + garch.beta) * variance
        correlation = (1 - persistence) * target + persistence * correlation
    assert found.alpha_ > 0.01
    assert distance(found.covariance_, np.mean(forecasts, axis=0)) < 1e-10


@pytest.mark.parametrize("observed", [True, False])
@pytest.mark.parametrize("shape", [(300, 10), (40, 60)], ids=str)
def test_afm_is_a_regression_plus_dcc_on_its_residuals(shape, observed):
    own, factors = simulate_dcc(*shape)[0] / 20, simulate(shape[0], 1)[1]
    x = own + factors[:, :1]
    found = estimators.get("afm-dcc-nl").fit(x, factors=factors if observed else None)
    market = factors[:, 0] if observed else x.mean(axis=1)
    design = np.column_stack([np.ones(len(x)), market])
    coefficients = np.linalg.lstsq(design, x)[0]
    scores, garch = devolatilise(x - design @ coefficients)
    projected = Window(scores - design @ np.linalg.lstsq(design, scores)[0]).standardized
    target = unit_diagonal(shrink_spectrum(projected, analytical, n_regressors=1).covariance.dense())
    std = np.sqrt(garch.variances[-1])
    residual = correlations(scores, target, found.alpha_, found.beta_)[-1] * np.outer(std, std)
    expected = np.outer(coefficients[1], coefficients[1]) * market.var(ddof=1) + residual
    assert found.market_ == ("factor" if observed else "mean")
    assert distance(found.covariance_, expected) < 1e-6


def test_afm_leaves_out_an_asset_that_is_the_market():
    x, factors = simulate(80, 6)
    x[:, 2] = factors[:, 0]
    found = estimators.get("afm-dcc-nl").fit(x, factors=factors)
    assert np.isnan(found.garch_).any(axis=1).tolist() == [False, False, True, False, False, False]
    assert np.linalg.eigvalsh(found.covariance_)[0] > 0
