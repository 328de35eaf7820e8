"""Other people's estimators: what they may ask for, and scikit-learn's searches and pipelines."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import uniform
from sklearn.base import clone
from sklearn.covariance import EmpiricalCovariance, LedoitWolf, ShrunkCovariance
from sklearn.decomposition import PCA
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, QuantileTransformer, RobustScaler, StandardScaler

import estimators
from estimators import registry
from estimators.core.window import Window
from estimators.plugins.foreign import Foreign
from tests.helpers import monthly

FRAME, FACTORS = monthly(60, 8)
RETURNS = FRAME.to_numpy()
WINDOW = Window(RETURNS, FACTORS.to_numpy()[:, :3], FRAME.columns.to_numpy(), FRAME.index.to_numpy())


def matrix(estimator):
    return Foreign(estimator).estimate(WINDOW).covariance.dense()


def test_a_function_or_a_fit_method_may_ask_for_assets_and_dates():
    def labelled(returns, dates, assets):
        assert assets == list(FRAME.columns) and dates.equals(FRAME.index)
        return pd.DataFrame(returns, dates, assets).iloc[:, ::-1].cov()

    class Labelled:
        def fit(self, X, y=None, assets=None, dates=None):
            self.covariance_ = labelled(X, dates, assets)

    function = registry.build(labelled, "labelled", {})
    for found in (matrix(function), matrix(Labelled()), function.fit(FRAME).covariance_):
        assert found == pytest.approx(np.cov(RETURNS.T))
    with pytest.raises(ValueError, match="needs dates"):
        function.fit(RETURNS)


def test_a_value_in_brackets_takes_the_place_of_what_the_study_would_give():
    scaled = registry.build(lambda returns, dates: dates * np.cov(returns.T), "scaled", {"dates": 2})
    assert matrix(scaled) == pytest.approx(2 * np.cov(RETURNS.T))


def test_a_search_gives_its_best_fit_and_what_it_chose():
    grid = {"shrinkage": [0.01, 0.2, 0.9], "assume_centered": [False, True]}
    search = GridSearchCV(ShrunkCovariance(), grid, cv=3)
    foreign, alone = Foreign(search), clone(search).fit(RETURNS)
    fit, centred = foreign.estimate(WINDOW), alone.best_params_["assume_centered"]
    assert fit.covariance.dense() == pytest.approx(alone.best_estimator_.covariance_)
    assert foreign.choices == ("shrinkage", "assume_centered=False", "assume_centered=True")
    assert list(fit.details.values()) == [alone.best_params_["shrinkage"], not centred, centred]
    with pytest.raises(ValueError, match="refit=True"):
        matrix(search.set_params(refit=False))


def test_searches_and_pipelines_nest_either_way():
    drawn = RandomizedSearchCV(ShrunkCovariance(), {"shrinkage": uniform()}, n_iter=2, cv=2, random_state=0)
    assert 0 < Foreign(make_pipeline(StandardScaler(), drawn)).estimate(WINDOW).details["shrinkage"] < 1
    pipeline = Pipeline([("scale", StandardScaler()), ("cov", estimators.get("lw"))])
    swaps = GridSearchCV(pipeline, {"cov": [LedoitWolf(), ShrunkCovariance(shrinkage=1)]}, cv=2)
    fit = Foreign(swaps).estimate(WINDOW)
    assert fit.details == {"cov=LedoitWolf()": 1, "cov=ShrunkCovariance(shrinkage=1)": 0}
    assert fit.covariance.dense() == pytest.approx(matrix(make_pipeline(StandardScaler(), LedoitWolf())))


def test_factors_reach_the_estimator_inside():
    pipeline = make_pipeline("passthrough", estimators.get("ff3f"))
    assert Foreign(pipeline).factors_needed == 3
    assert matrix(pipeline) == pytest.approx(estimators.get("ff3f").fit(RETURNS, factors=FACTORS).covariance_)


@pytest.mark.parametrize(
    "steps",
    [
        [StandardScaler(copy=False)],
        [FunctionTransformer(lambda x: 100 * x), RobustScaler()],
        [PCA(whiten=True)],
    ],
)
def test_a_step_that_loses_nothing_is_undone(steps):
    assert matrix(make_pipeline(*steps, EmpiricalCovariance())) == pytest.approx(np.cov(RETURNS.T, ddof=0))


def test_components_keep_the_rest_as_each_assets_own_variance():
    sample = np.cov(RETURNS.T)
    values, vectors = np.linalg.eigh(sample)
    common = (vectors[:, -2:] * values[-2:]) @ vectors[:, -2:].T
    expected = common + np.diag(np.diag(sample - common))
    assert matrix(make_pipeline(PCA(2), estimators.get("sample"))) == pytest.approx(expected)


def test_cleaning_stays_and_what_cannot_be_undone_is_refused():
    clipped = make_pipeline(FunctionTransformer(lambda x: x.clip(-0.1, 0.1)), EmpiricalCovariance())
    assert matrix(clipped) == pytest.approx(np.cov(RETURNS.clip(-0.1, 0.1).T, ddof=0))
    for step in (QuantileTransformer(n_quantiles=10), FunctionTransformer(lambda x: x[:, :3])):
        with pytest.raises(ValueError, match="cannot be undone"):
            matrix(make_pipeline(step, EmpiricalCovariance()))
