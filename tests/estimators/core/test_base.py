"""What the base class gives every estimator."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.covariance import EmpiricalCovariance
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV

import estimators
from estimators.builtin import BUILT_IN
from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Dense
from estimators.core.window import Window
from tests.helpers import simulate


class Diagonal(CovarianceEstimator):
    def _estimate(self, window):
        return Fit(Dense(np.diag(window.variance)), {"count": window.n_assets})


def test_a_subclass_needs_one_method():
    x, _ = simulate(20, 4)
    estimator = Diagonal()
    assert estimator.estimate(Window(x)).covariance.dense() == pytest.approx(np.diag(x.var(axis=0, ddof=1)))
    assert not vars(estimator)
    assert not estimator.is_singular(40, 20)
    assert estimator.fit(x).count_ == 4


@pytest.mark.parametrize(("name", "n_assets"), [("sample", 1), ("sample", 12), ("lw", 50), ("poet", 50)])
@pytest.mark.parametrize("n_held_out", [1, 20])
@pytest.mark.filterwarnings("ignore:Only one sample")
def test_the_score_is_scikit_learns(name, n_assets, n_held_out):
    x, _ = simulate(40 + n_held_out, n_assets)
    ours, theirs = estimators.get(name).fit(x[:40]), EmpiricalCovariance(store_precision=False).fit(x[:40])
    theirs.covariance_ = ours.covariance_
    assert ours.score(x[40:]) == pytest.approx(theirs.score(x[40:]), rel=1e-10)
    density = multivariate_normal(ours.location_, ours.covariance_)
    assert ours.score(x[40:]) == pytest.approx(np.mean(density.logpdf(x[40:])), rel=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_a_singular_matrix_has_the_worst_score(seed):
    x, _ = simulate(20, 10, seed)
    assert estimators.get("sample").fit(x[:10]).score(x[10:]) == -np.inf


def test_the_score_needs_a_fit_on_the_same_assets():
    x, _ = simulate(20, 4)
    with pytest.raises(NotFittedError):
        estimators.get("lw").score(x)
    with pytest.raises(ValueError, match="3 features"):
        estimators.get("lw").fit(x).score(x[:, :3])


def test_a_grid_search_finds_the_three_factors():
    x, _ = simulate(300, 40)
    search = GridSearchCV(estimators.get("poet", c=10), {"n_factors": [0, 1, 3, 12]}).fit(x)
    assert search.best_params_ == {"n_factors": 3}


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name != "ff3f"])
def test_uses_market_says_whether_the_factors_matter(name):
    x, factors = simulate(40, 12)
    estimator = estimators.get(name)
    without = estimator.fit(x).covariance_
    assert estimator.uses_market != np.array_equal(estimator.fit(x, factors=factors).covariance_, without)
