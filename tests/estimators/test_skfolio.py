"""The adapter inside skfolio's own models."""

import importlib
import sys

import numpy as np
import pytest
import sklearn
from sklearn.base import clone

import estimators
from tests.helpers import distance, monthly

pytest.importorskip("skfolio")

from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.moments import BaseCovariance
from skfolio.optimization import MeanRisk
from skfolio.prior import EmpiricalPrior

from estimators.skfolio import SkfolioCovariance

RETURNS, FACTORS = monthly(80, 8)


def minimum_variance(estimator):
    prior = EmpiricalPrior(covariance_estimator=SkfolioCovariance(estimator))
    return MeanRisk(prior_estimator=prior, min_weights=None, max_weights=None)


def closed_form(name, returns, factors=None):
    matrix = estimators.get(name).fit(returns, factors=factors).covariance_
    weights = np.linalg.solve(matrix, np.ones(len(matrix)))
    return weights / weights.sum()


@pytest.mark.parametrize("name", ["blend", "lw", "saf"])
def test_skfolio_finds_the_portfolio_of_our_matrix(name):
    assert distance(minimum_variance(name).fit(RETURNS).weights_, closed_form(name, RETURNS)) < 1e-4


def test_it_is_a_skfolio_covariance():
    adapter = SkfolioCovariance().fit(RETURNS)
    assert isinstance(adapter, BaseCovariance)
    assert np.array_equal(adapter.covariance_, estimators.get("blend").fit(RETURNS).covariance_)
    assert list(adapter.feature_names_in_) == list(RETURNS.columns)
    assert np.allclose(adapter.location_, RETURNS.mean())


def test_an_object_is_cloned_and_its_parameters_are_reachable():
    given = estimators.get("ewma", halflife=5)
    original = SkfolioCovariance(given).fit(RETURNS)
    changed = clone(original).set_params(estimator__halflife=20).fit(RETURNS)
    assert not hasattr(given, "covariance_")
    for adapter, halflife in [(original, 5), (changed, 20)]:
        expected = estimators.get("ewma", halflife=halflife).fit(RETURNS).covariance_
        assert np.array_equal(adapter.covariance_, expected)


def test_factors_are_routed_and_split_with_the_returns():
    with sklearn.config_context(enable_metadata_routing=True):
        folds = cross_val_predict(
            minimum_variance("ff3f"),
            RETURNS,
            cv=WalkForward(train_size=60, test_size=10),
            params={"factors": FACTORS},
        )
    assert distance(folds[1].weights, closed_form("ff3f", RETURNS[10:70], FACTORS[10:70])) < 1e-4


def test_a_plain_class_without_factors_does_not_get_them():
    class Diagonal:
        def fit(self, X):
            self.covariance_ = np.diag(np.var(X, axis=0))

    found = SkfolioCovariance(Diagonal()).fit(RETURNS, factors=FACTORS).covariance_
    assert np.allclose(found, np.diag(RETURNS.var(ddof=0)))


@pytest.mark.parametrize(
    ("estimator", "returns", "error", "message"),
    [
        ("blnd", RETURNS, ValueError, "Did you mean 'blend'"),
        ("ff3f", RETURNS, ValueError, "needs the factors"),
        ("lw", RETURNS.assign(A3=0.0), ValueError, "constant.*A3"),
        (np.cov, RETURNS, TypeError, "an object with fit"),
    ],
)
def test_errors_say_what_to_mend(estimator, returns, error, message):
    with pytest.raises(error, match=message):
        SkfolioCovariance(estimator).fit(returns)


def test_without_skfolio_the_import_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "skfolio.moments", None)
    monkeypatch.delitem(sys.modules, "estimators.skfolio")
    with pytest.raises(ImportError, match=r"pip install .\.\[skfolio\]"):
        importlib.import_module("estimators.skfolio")
