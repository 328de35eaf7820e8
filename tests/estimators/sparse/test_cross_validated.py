"""KDM, ADZ and ST against versions that refit on every split."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize

import estimators
from tests.helpers import distance, simulate

SHAPES = [(40, 10), (25, 23), (25, 24), (25, 25), (25, 45), (25, 70)]
pytestmark = pytest.mark.parametrize("shape", SHAPES, ids=str)


def orders(n_periods, count=10):
    rng = np.random.default_rng(0)
    return [rng.permutation(n_periods) for _ in range(count)]


def three_inverses(x, market):
    s = np.cov(x.T)
    beta = np.array([np.polyfit(market, column, 1)[0] for column in x.T])
    index = np.outer(beta, beta) * market.var(ddof=1)
    np.fill_diagonal(index, np.diag(s))
    return [np.linalg.pinv(s, 1e-12, hermitian=True), np.eye(len(s)), np.linalg.inv(index)]


@pytest.mark.parametrize("observed", [True, False])
def test_kdm(shape, observed):
    x, factors = simulate(*shape, seed=4)
    market, centred = factors[:, 0] if observed else x.mean(axis=1), x - x.mean(axis=0)
    held_out = np.array(
        [
            [
                m.sum(axis=0) @ centred[t] / m.sum()
                for m in three_inverses(np.delete(x, t, 0), np.delete(market, t))
            ]
            for t in range(len(x))
        ]
    )
    best = minimize(
        lambda shares: 1e4 * (held_out @ shares).var(ddof=1),
        np.full(3, 1 / 3),
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
        tol=1e-14,
    )
    inverse = sum(s * m / m.sum() for s, m in zip(best.x, three_inverses(x, market), strict=True))
    fit = estimators.get("kdm").fit(x, factors=factors if observed else None)
    assert distance(fit.held_out_, held_out) < 1e-7
    assert [fit.share_sample_, fit.share_equal_, fit.share_index_] == pytest.approx(best.x, abs=1e-5)
    assert distance(fit.covariance_, np.linalg.inv(inverse) * best.fun / 1e4) < 1e-4


def test_adz(shape):
    (t, n), (x, _) = shape, simulate(*shape, seed=5)
    found = []
    for order in orders(t):
        for m in (round(share * t) for share in (0.2, 0.4, 0.6, 0.8)):
            vectors = np.linalg.eigh(np.cov(x[order[:m]].T))[1][:, ::-1]
            d = np.diag(vectors.T @ np.cov(x[order[m:]].T, ddof=0) @ vectors).copy()
            if m - 1 < n:
                d[m - 1 :] = d[m - 1 :].mean()
            found.append(d)
    vectors = np.linalg.eigh(np.cov(x.T))[1][:, ::-1]
    expected = vectors @ np.diag(np.mean(found, axis=0)) @ vectors.T
    assert distance(estimators.get("adz").fit(x).covariance_, expected) < 1e-9


def thresholded(s, threshold):
    result = np.sign(s) * np.maximum(np.abs(s) - threshold, 0)
    np.fill_diagonal(result, np.diag(s))
    return result


def test_st(shape):
    (t, n), (x, _) = shape, simulate(*shape, seed=6)
    s, n_train = np.cov(x.T), math.ceil(t * (1 - 1 / math.log(t)))
    splits = [(np.cov(x[order[:n_train]].T), np.cov(x[order[n_train:]].T)) for order in orders(t)]
    grid = np.linspace(0, np.abs(s[np.triu_indices(n, 1)]).max(), 101)
    scale = np.sqrt(np.outer(np.diag(s), np.diag(s)))
    usable = [k for k in grid if np.linalg.eigvalsh(thresholded(s, k) / scale)[0] >= 0.1]
    best = min(usable, key=lambda k: sum(((thresholded(a, k) - b) ** 2).sum() for a, b in splits))
    fit = estimators.get("st").fit(x)
    assert fit.threshold_ == pytest.approx(best)
    assert distance(fit.covariance_, thresholded(s, best)) < 1e-12
    given = estimators.get("st", threshold=grid[60]).fit(x)
    assert distance(given.covariance_, thresholded(s, grid[60])) < 1e-12
