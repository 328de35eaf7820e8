"""OAS against scikit-learn, and the exponentially weighted estimators against plain loops."""

import inspect
import itertools
import pickle
import re

import numpy as np
import pytest
from sklearn.covariance import OAS

import estimators
from estimators.dynamic.ewma import EWMA
from tests.helpers import distance, simulate

SHAPES = [(60, 8), (20, 25), (12, 30)]


def weights_of(n_periods, halflife):
    weights = np.array([2 ** (t / halflife) for t in range(n_periods)])
    return weights / weights.sum()


def weighted_moments(rows, weights):
    return sum(weight * np.outer(row, row) for weight, row in zip(weights, rows, strict=True))


def shrunk_correlation(rows, weights):
    """Schafer and Strimmer's target D, pair by pair."""
    scores = rows / np.sqrt(weighted_moments(rows, weights).diagonal())
    correlation = weighted_moments(scores, weights)
    noise = signal = 0.0
    for i, j in itertools.combinations(range(rows.shape[1]), 2):
        spread = weights @ (scores[:, i] * scores[:, j] - correlation[i, j]) ** 2
        noise += spread * (weights @ weights) / (1 - weights @ weights)
        signal += correlation[i, j] ** 2
    intensity = noise / signal
    assert 0.01 < intensity < 1
    return (1 - intensity) * correlation + intensity * np.eye(len(correlation))


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_oas_meets_scikit_learn(shape):
    x, _ = simulate(*shape)
    found, expected = estimators.get("oas").fit(x), OAS().fit(x)
    assert distance(found.covariance_, expected.covariance_) < 1e-12
    assert found.intensity_ == pytest.approx(expected.shrinkage_)


def test_ewma_without_shrinkage_is_the_recursion_on_centred_returns():
    x, _ = simulate(50, 6)
    expected = np.zeros((6, 6))
    for row in x - x.mean(axis=0):
        expected = 0.94 * expected + 0.06 * np.outer(row, row)
    found = estimators.get("ewma", halflife=np.log(0.5) / np.log(0.94), shrinkage=0).fit(x)
    assert distance(found.covariance_, expected / (1 - 0.94**50)) < 1e-12


def test_the_call_that_ewma_cites_is_riskmetrics_itself():
    x = simulate(500, 6)[0] + 0.02  # a mean that centring would remove
    expected = np.cov(x[:20].T)
    for row in x:
        expected = 0.94 * expected + 0.06 * np.outer(row, row)
    call = re.search(r"ewma\(.*\)", EWMA.source)[0]
    assert call in inspect.getmodule(EWMA).__doc__
    assert distance(eval(call, {"ewma": EWMA}).fit(x).covariance_, expected) < 1e-12
    assert distance(EWMA(decay=0.94).fit(x).covariance_, expected) > 0.01


def test_an_ewma_from_before_it_had_a_decay_still_fits():
    x, older = simulate(30, 4)[0], EWMA(halflife=6)
    del older.decay, older.assume_centered
    found = pickle.loads(pickle.dumps(older)).fit(x).covariance_
    assert distance(found, EWMA(decay=0.5 ** (1 / 6)).fit(x).covariance_) < 1e-12


def test_a_halflife_and_a_decay_are_refused_together():
    with pytest.raises(ValueError, match="Give one of them"):
        estimators.get("ewma", halflife=6, decay=0.94)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_ewma_meets_plain_loops(shape):
    x, _ = simulate(*shape)
    y, weights = x - x.mean(axis=0), weights_of(len(x), len(x) / 2)
    std = np.sqrt(weighted_moments(y, weights).diagonal())
    expected = shrunk_correlation(y, weights) * np.outer(std, std)
    assert distance(estimators.get("ewma").fit(x).covariance_, expected) < 1e-12


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("halflives", [(None, None), (3, 40)], ids=str)
def test_iewma_meets_plain_loops(shape, halflives):
    x, _ = simulate(*shape)
    x[-2, 0] = 2.0  # reaches the clip, except in the shortest window
    decay = 0.5 ** (1 / (halflives[0] or len(x) / 4))
    variance, scores = x.var(axis=0, ddof=1), []
    for row in x - x.mean(axis=0):
        scores.append(np.clip(row / np.sqrt(variance), -4.2, 4.2))
        variance = decay * variance + (1 - decay) * row**2
    correlation = shrunk_correlation(np.array(scores), weights_of(len(x), halflives[1] or len(x) / 2))
    found = estimators.get("iewma", volatility_halflife=halflives[0], correlation_halflife=halflives[1])
    assert distance(found.fit(x).covariance_, correlation * np.sqrt(np.outer(variance, variance))) < 1e-12


@pytest.mark.parametrize(
    ("name", "parameter", "value"),
    [("ewma", "halflife", 0), ("ewma", "shrinkage", 1.5), ("iewma", "volatility_halflife", "fast")],
)
def test_a_bad_parameter_is_named(name, parameter, value):
    with pytest.raises(ValueError, match=f"{parameter} must be"):
        estimators.get(name, **{parameter: value})
