"""Cascade against a plain dense version, and on processes whose covariance is known."""

import numpy as np
import pytest

import estimators
from estimators.dynamic.cascade import rescale_market
from tests.estimators.dynamic.test_blend import (
    halving,
    plain_correlations,
    plain_robust,
    plain_smoothed,
    portfolio_variance,
    sectors,
)
from tests.helpers import distance, simulate


def plain_variance(y, leverage):
    level = np.mean([halving(len(y), halflife) @ y**2 for halflife in (10, 40, 160)], axis=0)
    return level * np.exp(-2 * leverage * (halving(len(y), 5) @ y) / np.sqrt(level))


def with_market(matrix, variance):
    """Regress on the equal-weighted portfolio, and put the matrix together again."""
    equal = np.full(len(matrix), 1 / len(matrix))
    betas = matrix @ equal / (equal @ matrix @ equal)
    to_residuals = np.eye(len(matrix)) - np.outer(betas, equal)
    return variance * np.outer(betas, betas) + to_residuals @ matrix @ to_residuals.T


def plain_cascade(x):
    """The steps of docs/adaptive.md, one by one."""
    y = x - x.mean(axis=0)
    n_periods, n_assets = y.shape
    smoothed = plain_smoothed(x, 0.25)
    smoothed -= smoothed.mean(axis=0)
    robust = plain_robust(smoothed)[1]
    spans = [
        plain_correlations(u * np.sqrt(halving(len(u), 0.75 * len(u)))[:, None])
        for u in (robust, robust[-256:])
    ]
    limit = 4 * smoothed.std(axis=0, ddof=1)
    clipped = np.clip(smoothed, -limit, limit)
    d = np.diag(np.sqrt(plain_variance(clipped, 0.1)))
    sample = sum(clipped.T @ np.diag(halving(n_periods, h)) @ clipped for h in (10, 40, 160)) / 3
    mixed = (n_assets * d @ (spans[0] + spans[1]) / 2 @ d + 4 * sample) / (n_assets + 4)
    mixed = with_market(mixed, sample.mean())
    mixed /= np.mean(np.diag(mixed) / plain_variance(y, 0))
    return with_market(mixed, plain_variance(y.mean(axis=1), 0.2))


def cascade(x):
    return estimators.get("cascade").fit(x).covariance_


@pytest.mark.parametrize(
    "shape", [(60, 12), (40, 39), (30, 70), (256, 5), (600, 20), (8, 4), (20, 2)], ids=str
)
def test_meets_the_plain_version(shape):
    x, _ = simulate(*shape)
    x[3, 0] = 1.5
    assert distance(cascade(x), plain_cascade(x)) < 1e-10


def test_history_beyond_the_longer_span_changes_nothing():
    x, _ = simulate(1500, 6)
    assert np.array_equal(cascade(x), cascade(x[-1024:]))
    assert distance(cascade(x), cascade(x[-1023:])) > 1e-8


def test_more_history_lowers_the_risk_of_a_stable_market():
    draws = [sectors(1000, 40, seed) for seed in range(5)]
    risks = [np.mean([portfolio_variance("cascade", x[-n:], s) for x, s in draws]) for n in (60, 250, 1000)]
    assert risks[0] > risks[1] > risks[2]


@pytest.mark.parametrize("n_periods", [60, 1000])
@pytest.mark.parametrize("lag", [0.0, 0.4])
def test_the_level_is_unbiased(n_periods, lag):
    """Also when half the assets close earlier, and get a share of the market's move one period late."""
    rng = np.random.default_rng(0)
    late = np.repeat([0, lag], 6)
    truth = np.outer(1 - late, 1 - late) + np.outer(late, late) + np.eye(12)
    market = rng.standard_normal((150, n_periods + 1, 1))
    draws = market[:, 1:] * (1 - late) + market[:, :-1] * late + rng.standard_normal((150, n_periods, 12))
    mean = np.mean([cascade(x) for x in draws], axis=0)
    assert mean.sum() == pytest.approx(truth.sum(), rel=0.05)
    assert np.trace(mean) == pytest.approx(np.trace(truth), rel=0.05)


def test_a_long_window_follows_a_turbulent_month_as_fast_as_a_short_one():
    x, _ = sectors(1000, 10, seed=0)
    x[-21:] *= 3
    assert cascade(x).sum() == pytest.approx(cascade(x[-250:]).sum(), rel=0.1)
    assert cascade(x).sum() > 2.5 * cascade(x[:-21]).sum()


def test_the_market_step_keeps_betas_and_hedged_portfolios():
    _, before = sectors(3, 8, seed=0)
    after, scale = rescale_market(before, 3 * before.mean())
    betas = before.mean(axis=1) / before.mean()
    hedged = np.eye(8)[0] - betas[0] / 8
    assert (scale, after.mean()) == pytest.approx((3, 3 * before.mean()))
    assert after.mean(axis=1) / after.mean() == pytest.approx(betas)
    assert hedged @ after @ hedged == pytest.approx(hedged @ before @ hedged)


@pytest.mark.parametrize("n_periods", [3, 4, 60, 300])
@pytest.mark.parametrize("signs", [(1, 1, 1), (1, -1), (1, 1, -1)], ids=str)
def test_assets_that_move_as_one_or_cancel_leave_it_positive_definite(n_periods, signs):
    values = np.linalg.eigvalsh(cascade(simulate(n_periods, 1)[0] * signs))
    assert values[0] > 1e-6 * values[-1]


@pytest.mark.parametrize("n_stale", [1, 2, 4])
@pytest.mark.parametrize("n_periods", [400, 1000, 1500])
def test_assets_that_stand_still_for_a_whole_span_leave_it_positive_definite(n_periods, n_stale):
    x, _ = simulate(n_periods, 4)
    x[100:, :n_stale] = 0
    assert np.linalg.eigvalsh(cascade(x))[0] > 0


@pytest.mark.parametrize("n_assets", [1, 3])
def test_one_false_print_in_a_price_that_never_moves(n_assets):
    x = simulate(1000, n_assets)[0]
    x[:, 0] = np.r_[0.5, -0.5, np.zeros(998)]
    assert np.linalg.eigvalsh(cascade(x))[0] > 0
