"""What every built-in estimator promises."""

import numpy as np
import pytest
from sklearn.utils.estimator_checks import check_estimator

import estimators
from estimators.builtin import BUILT_IN
from estimators.core.window import Window
from estimators.factor.observed_factors import FamaFrench
from tests.helpers import distance, simulate

VARIANTS = [
    *((name, {}) for name in BUILT_IN),
    ("saf", {"allow_empty": True}),
    ("lw", {"market": "factor"}),
    ("lw-nl", {"method": "quest"}),
    ("lw-nl", {"method": "quest", "loss": "stein"}),
]
SHAPES = [(40, 12), (30, 28), (30, 29), (30, 30), (30, 31), (24, 50), (20, 1), (20, 2), (6, 3), (5, 9)]


@pytest.fixture(params=VARIANTS, ids=lambda v: "-".join([v[0], *map(str, v[1].values())]))
def estimator(request):
    return estimators.get(request.param[0], **request.param[1])


def covariance(estimator, x, factors):
    return estimator.fit(x, factors=factors).covariance_


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_symmetric_positive_definite(estimator, shape):
    matrix = covariance(estimator, *simulate(*shape))
    assert matrix.shape == (shape[1], shape[1])
    assert np.array_equal(matrix, matrix.T)
    values = np.linalg.eigvalsh(matrix)
    singular = estimator.is_singular(shape[1], shape[0])
    assert (values[0] > 1e-10 * values[-1]) != singular


@pytest.mark.parametrize("shape", [(40, 12), (24, 50)], ids=str)
def test_repeats_and_follows_shifts_units_and_order(estimator, shape):
    x, factors = simulate(*shape, seed=1)
    untouched = x.copy()
    base = covariance(estimator, x, factors)
    order = np.random.default_rng(0).permutation(shape[1])
    assert np.array_equal(x, untouched)
    assert np.array_equal(covariance(estimator, x, factors), base)
    assert distance(covariance(estimator, x + 0.3, factors), base) < 1e-6
    assert distance(covariance(estimator, 100 * x, 100 * factors), 1e4 * base) < 1e-6
    assert distance(covariance(estimator, x[:, order], factors), base[np.ix_(order, order)]) < 1e-6


@pytest.mark.parametrize("shape", [(40, 12), (24, 50)], ids=str)
def test_the_engines_shortcut_solves_with_the_same_matrix(estimator, shape):
    x, factors = simulate(*shape, seed=2)
    if estimator.is_singular(shape[1], shape[0]):
        x = x[:, :12]
    fit = estimator.estimate(Window(x, factors))
    right = np.arange(1.0, x.shape[1] + 1)
    assert (
        distance(fit.covariance.solve(right), np.linalg.solve(covariance(estimator, x, factors), right))
        < 1e-9
    )
    assert all(np.isscalar(fit.details[choice]) for choice in estimator.choices)


@pytest.mark.parametrize("shape", [(40, 12), (24, 50)], ids=str)
def test_survives_an_asset_listed_twice(estimator, shape):
    x, factors = simulate(*shape, seed=3)
    x[:, 1] = x[:, 0]
    values = np.linalg.eigvalsh(covariance(estimator, x, factors))
    assert (values[0] > 1e-10 * values[-1]) != (type(estimator).__name__ == "Sample")


class FamaFrenchWithFactors(FamaFrench):
    """scikit-learn's checks cannot pass factors, so this brings its own."""

    def _checked_factors(self, factors, n_periods):
        return simulate(n_periods, 1)[1]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("name", BUILT_IN)
def test_scikit_learn_checks(name):
    results = check_estimator(FamaFrenchWithFactors() if name == "ff3f" else estimators.get(name))
    assert sum(result["status"] == "passed" for result in results) > 30


def test_a_constant_column_is_named():
    x, _ = simulate(20, 4)
    x[:, 2] = 0.01
    with pytest.raises(ValueError, match=r"constant.*: 2\."):
        estimators.get("lw").fit(x)
