"""What each form of matrix computes without building the matrix."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import estimators
from estimators.core import forms
from estimators.core.forms import Dense, LowRank, Scaled, Spectral
from estimators.core.window import Window
from tests.helpers import simulate

RNG = np.random.default_rng(0)
ROOT, LEVELS, ROWS = RNG.normal(size=(7, 7)), RNG.uniform(1, 2, 7), RNG.normal(size=(4, 7))
VECTORS = np.linalg.qr(ROOT)[0]
FORMS = [
    Dense(ROOT @ ROOT.T),
    LowRank(LEVELS, ROOT[:, :2]),
    LowRank(LEVELS, ROOT[:, :0]),
    Spectral(VECTORS, LEVELS),
    Spectral(VECTORS[:, :3], LEVELS[:3], 0.3),
    Scaled(LowRank(LEVELS, ROOT[:, :2]), LEVELS[::-1]),
]


@pytest.mark.parametrize("form", FORMS)
def test_variances_and_deviance_are_those_of_the_matrix(form, monkeypatch):
    matrix = form.dense()
    if not isinstance(form, Dense):
        monkeypatch.delattr(type(form), "dense")
    assert form.variances(ROWS) == pytest.approx([w @ matrix @ w for w in ROWS])
    density = multivariate_normal(cov=matrix).logpdf(ROWS)
    assert form.deviance(ROWS) == pytest.approx(-2 * density - 7 * np.log(2 * np.pi))


@pytest.mark.parametrize("form", [Dense(np.ones((7, 7))), Spectral(VECTORS[:, :3], LEVELS[:3])])
def test_a_singular_matrix_has_no_deviance(form):
    assert np.isnan(form.deviance(ROWS)).all()


@pytest.mark.parametrize("name", ["lw", "lw-identity", "lw-constant", "oas", "ewma", "iewma", "kdm", "sim"])
@pytest.mark.parametrize("n_assets", [1, 7, 19, 20, 21, 29, 45])
def test_a_fit_solves_and_scores_as_its_dense_matrix_does(name, n_assets):
    x, _ = simulate(23, n_assets, seed=n_assets)
    form, rows = estimators.get(name).estimate(Window(x[:20])).covariance, x[20:]
    matrix = form.dense()
    assert form.solve(rows[0]) == pytest.approx(np.linalg.solve(matrix, rows[0]), rel=1e-7)
    assert form.variances(rows) == pytest.approx([w @ matrix @ w for w in rows], rel=1e-9)
    expected = [np.linalg.slogdet(matrix)[1] + r @ np.linalg.solve(matrix, r) for r in rows]
    assert form.deviance(rows) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("make", [lambda: Dense(ROOT @ ROOT.T), lambda: LowRank(LEVELS, ROOT[:, :2])])
def test_one_factorisation_serves_the_solve_and_the_deviance(make, monkeypatch):
    form, right = make(), ROWS[0].copy()
    expected = make().deviance(ROWS)
    form.solve(right)
    monkeypatch.delattr(forms, "Cholesky")
    assert np.array_equal(form.deviance(ROWS), expected)
    assert np.array_equal(right, ROWS[0])


@pytest.mark.parametrize("weights", [LEVELS, -LEVELS, LEVELS - 1.5], ids=["positive", "negative", "mixed"])
def test_a_sum_of_outer_products_is_exactly_symmetric(weights):
    matrix = forms.sum_of_outers(ROOT, weights)
    np.testing.assert_allclose(matrix, ROOT @ np.diag(weights) @ ROOT.T)
    np.testing.assert_array_equal(matrix, matrix.T)
