"""The sample matrix, linear shrinkage, observed factors and Onatski's count."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import estimators
from estimators.core.window import Window
from estimators.factor.onatski import count_factors, edge_distribution
from tests.helpers import (
    distance,
    reference_factors,
    reference_input,
    reference_matrix,
    reference_table,
)

AUTHORS = {"lw": "covMarket", "lw-identity": "cov1Para", "lw-constant": "covCor"}


def test_sample_is_numpys():
    x = reference_input(30)
    assert distance(estimators.get("sample").fit(x).covariance_, np.cov(x.T)) < 1e-14


@pytest.mark.parametrize("n", [30, 80])
@pytest.mark.parametrize("name", AUTHORS)
def test_shrinkage_meets_the_authors_code(name, n):
    fitted = estimators.get(name).fit(reference_input(n))
    intensities = reference_table("linear_intensities").set_index(["n_assets", "estimator"]).intensity
    assert fitted.intensity_ == pytest.approx(intensities[n, AUTHORS[name]], rel=1e-9)
    assert distance(fitted.covariance_, reference_matrix(f"{AUTHORS[name].lower()}_n{n}")) < 1e-9


@pytest.mark.parametrize("n_assets", [30, 100])
def test_shrinkage_to_the_observed_market_meets_the_entrywise_formulas(n_assets):
    x = np.hstack([reference_input(30), reference_input(80)])[:, :n_assets]
    factors, n = reference_factors(), 59
    y, m = x - x.mean(axis=0), factors[:, 0] - factors[:, 0].mean()
    s, b, v = y.T @ y / n, y.T @ m / n, m @ m / n
    target = np.outer(b, b) / v
    np.fill_diagonal(target, s.diagonal())
    pi = (y**2).T @ y**2 / n - s**2
    first = np.einsum("ti,tj,t->ij", y**2, y, m) / n - b[:, None] * s
    second = np.einsum("ti,tj,t->ij", y, y, m**2) / n - v * s
    rho = 2 * b * first / v - np.outer(b, b) * second / v**2
    np.fill_diagonal(rho, pi.diagonal())
    a = (pi.sum() - rho.sum()) / (n * ((s - target) ** 2).sum())
    found = estimators.get("lw", market="factor").fit(x, factors=factors).covariance_
    assert distance(found, a * target + (1 - a) * s) < 1e-12


@pytest.mark.parametrize(("name", "k"), [("sim", 1), ("ff3f", 3)])
def test_observed_factor_models_meet_ols(name, k):
    x, factors = reference_input(30), reference_factors()
    fits = [sm.OLS(column, sm.add_constant(factors[:, :k])).fit() for column in x.T]
    betas = np.array([fit.params[1:] for fit in fits])
    expected = betas @ np.atleast_2d(np.cov(factors[:, :k].T)) @ betas.T
    expected += np.diag([fit.resid.var(ddof=1) for fit in fits])
    fitted = estimators.get(name).fit(x, factors=factors)
    assert distance(fitted.covariance_, expected) < 1e-12
    assert distance(fitted.betas_, betas) < 1e-12


def test_sim_without_factors_takes_the_mean_and_says_so():
    x = reference_input(30)
    alone = estimators.get("sim").fit(x)
    assert alone.market_ == "mean"
    assert distance(alone.covariance_, estimators.get("sim").fit(x, factors=x.mean(1)).covariance_) < 1e-12


def test_named_factors_are_taken_by_name():
    x, factors = reference_input(30), reference_factors()
    shuffled = pd.DataFrame(factors, columns=["Mkt-RF", "SMB", "HML"]).assign(RF=0.1).iloc[:, ::-1]
    by_name = estimators.get("sim").fit(x, factors=shuffled).covariance_
    assert distance(by_name, estimators.get("sim").fit(x, factors=factors).covariance_) < 1e-14


def test_ff3f_asks_for_its_factors():
    with pytest.raises(ValueError, match="Mkt-RF, SMB, HML"):
        estimators.get("ff3f").fit(reference_input(30))


@pytest.mark.parametrize(
    "row", list(reference_table("onatski_results").itertuples()), ids=lambda row: row.case
)
def test_onatski_meets_the_matlab_function(row):
    eigenvalues = reference_table("onatski_eigenvalues").set_index("case").loc[row.case].to_numpy()
    assert edge_distribution(eigenvalues) == (row.n_factors, pytest.approx(row.delta, rel=1e-8))


def test_factors_are_counted_on_correlations():
    assert count_factors(Window(reference_input(30))) == 3
