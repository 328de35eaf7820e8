"""What each form of matrix computes without building the matrix."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from estimators.core.forms import Dense, LowRank, Scaled, Spectral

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
