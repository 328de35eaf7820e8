"""Adaptive against a plain dense version, and on markets whose covariance is known."""

import numpy as np
import pytest
from scipy.linalg import sqrtm

import estimators
from tests.estimators.dynamic.test_blend import halving, plain_robust
from tests.estimators.dynamic.test_cascade import with_market
from tests.helpers import distance, simulate


def fitted(name, x):
    return estimators.get(name).fit(x).covariance_


def plain_adaptive(x):
    """The steps of docs/adaptive.md, with the symmetric root in place of Cholesky's."""
    n_periods, n_assets = x.shape
    cascade, blend = fitted("cascade", x), fitted("blend", x)
    prior = (cascade + blend * np.trace(cascade) / np.trace(blend)) / 2
    root = sqrtm(prior)
    weights = np.sqrt(halving(n_periods, n_periods / 2))[:, None]
    scores = plain_robust((x - x.mean(axis=0)) / x.std(axis=0, ddof=1))[1]
    whitened = scores * x.std(axis=0, ddof=1) * weights @ np.linalg.inv(root)
    values, vectors = np.linalg.eigh(fitted("qis", whitened))
    values = np.clip(values / np.median(values), 0.05, 1) ** (1 / (1 + n_assets / n_periods / 2))
    matrix = root @ vectors @ np.diag(values) @ vectors.T @ root
    return with_market(matrix, cascade.mean())


def least_variance(matrix, truth):
    weights = np.linalg.solve(matrix, np.ones(len(matrix)))
    return weights @ truth @ weights / weights.sum() ** 2


@pytest.mark.parametrize("shape", [(60, 10), (60, 58), (40, 90), (300, 25)], ids=str)
def test_it_equals_the_plain_version(shape):
    x, _ = simulate(*shape, seed=4)
    assert distance(fitted("adaptive", x), plain_adaptive(x)) < 1e-8


def test_equal_weights_get_the_variance_that_cascade_gives_them():
    x, _ = simulate(120, 20)
    assert fitted("adaptive", x).mean() == pytest.approx(fitted("cascade", x).mean())


def test_it_finds_the_hedges_among_funds_that_are_mixtures_of_each_other():
    rng = np.random.default_rng(0)
    loadings = rng.normal([1, 0, 0, 0, 0], 0.5, (30, 5))
    truth = 1e-4 * (loadings @ loadings.T + 0.003 * np.eye(30))
    windows = rng.multivariate_normal(np.zeros(30), truth, (10, 252))
    adaptive, cascade, blend = (
        np.mean([least_variance(fitted(name, x), truth) for x in windows])
        for name in ("adaptive", "cascade", "blend")
    )
    assert adaptive < 0.8 * min(cascade, blend)


def test_assets_that_cancel_leave_the_others_their_variance():
    x, _ = simulate(252, 3)
    x = np.column_stack([x, -x + 1e-4 * np.random.default_rng(1).normal(size=x.shape)])
    ratios = fitted("adaptive", x).diagonal() / x.var(axis=0)
    assert (ratios > 0.5).all() and (ratios < 2).all()
