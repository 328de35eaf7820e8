"""Blend against a plain dense version, and on processes whose covariance is known."""

import numpy as np
import pytest

import estimators
from tests.helpers import distance, simulate


def halving(n_periods, halflife):
    weights = 2 ** (np.arange(n_periods) / halflife)
    return weights / weights.sum()


def z_scores(x):
    return (x - x.mean(axis=0)) / x.std(axis=0, ddof=1)


def plain_correlations(rows):
    n_periods, n_assets = rows.shape
    sample = np.corrcoef(rows.T)
    values, vectors = np.linalg.eigh(sample)
    b = vectors[:, -1] * np.sqrt(values[-1])
    factor, removed, pairs = np.eye(n_assets), [], []
    for i, j in np.argwhere(~np.eye(n_assets, dtype=bool)):
        scale = np.sqrt((1 - b[i] ** 2) * (1 - b[j] ** 2))
        e = (sample[i, j] - b[i] * b[j]) / scale
        factor[i, j] = b[i] * b[j] + scale * (e**2 + e**3) / 2
        removed.append(e - (e**2 + e**3) / 2)
        pairs.append(sample[i, j])
    share = 0.75 / np.sqrt(max(1, n_periods * np.mean(np.square(removed))))
    spectral = estimators.get("qis").fit(z_scores(rows)).covariance_
    constant = np.where(np.eye(n_assets), 1, max(np.mean(pairs), 0))
    return (1 - 3 / n_periods) * ((1 - share) * spectral + share * factor) + 3 / n_periods * constant


def plain_smoothed(x, carry):
    smoothed = x - x.mean(axis=0)
    for t in range(1, len(x)):
        smoothed[t] += carry * smoothed[t - 1]
    return smoothed


def plain_robust(smoothed):
    """The z-scores, and the same damped and clipped."""
    z = z_scores(smoothed)
    turbulence = np.array([0.4 + 0.6 * np.mean(row**2) for row in z])
    z -= np.average(z, axis=0, weights=1 / turbulence)
    u = z / np.sqrt(turbulence)[:, None]
    for column in u.T:
        column[:] = np.clip(column, -4 * column.std(ddof=1), 4 * column.std(ddof=1))
    return z, u


def plain_blend(x):
    """The steps of docs/adaptive.md, one by one."""
    n_periods = len(x)
    smoothed = plain_smoothed(x, min(0.25, 15 / n_periods))
    z, u = plain_robust(smoothed)
    recent = halving(n_periods, n_periods**0.8)
    std = smoothed.std(axis=0) * np.sqrt(recent @ u**2) * np.exp(-0.3 * recent @ z)
    std /= np.sqrt(np.mean(std**2 / (recent @ (x - x.mean(axis=0)) ** 2)))
    rows = u * np.sqrt(halving(n_periods, 0.75 * n_periods))[:, None]
    return np.diag(std) @ plain_correlations(rows) @ np.diag(std)


def blend(x):
    return estimators.get("blend").fit(x)


def portfolio_variance(name, x, truth):
    weights = np.linalg.solve(estimators.get(name).fit(x).covariance_, np.ones(len(truth)))
    return weights @ truth @ weights / weights.sum() ** 2


def sectors(n_periods, n_assets, seed):
    """Heavy-tailed returns with a market and sectors of five assets, and their covariance up to a factor."""
    rng = np.random.default_rng(seed)
    betas, own = rng.normal(1, 0.3, n_assets), rng.uniform(1, 2.5, n_assets)
    sector = np.arange(n_assets) // 5
    residual = 0.4 * (sector[:, None] == sector) + 0.6 * np.eye(n_assets)
    truth = np.outer(betas, betas) + residual * np.outer(own, own)
    normal = rng.standard_normal((n_periods, n_assets)) @ np.linalg.cholesky(truth).T
    return normal * np.sqrt(3 / rng.chisquare(5, (n_periods, 1))), truth


@pytest.mark.parametrize("shape", [(60, 12), (40, 39), (30, 70), (250, 20), (8, 4), (20, 2)], ids=str)
def test_meets_the_plain_version(shape):
    x, _ = simulate(*shape)
    x[3, 0] = 1.5
    assert distance(blend(x).covariance_, plain_blend(x)) < 1e-10


@pytest.mark.parametrize("rival", ["lw", "qis"])
def test_has_less_risk_than_a_rival_under_sectors_and_heavy_tails(rival):
    draws = [sectors(60, 100, seed) for seed in range(10)]
    ratios = [portfolio_variance("blend", *draw) / portfolio_variance(rival, *draw) for draw in draws]
    assert np.mean(ratios) < 1


def test_a_long_window_leaves_only_the_bias_of_damping(monkeypatch):
    x, truth = sectors(20_000, 15, seed=0)
    least = 1 / np.linalg.inv(truth).sum()
    assert blend(x).factor_share_ < blend(x[:60]).factor_share_ / 5
    assert portfolio_variance("blend", x, truth) < 1.02 * least  # the limit that docs/adaptive.md states
    monkeypatch.setattr("estimators.dynamic.blend.DAMPING", 0.0)
    assert portfolio_variance("blend", x, truth) < 1.01 * least
    assert distance(blend(x).covariance_, truth) < 0.1


def test_recent_turbulence_and_recent_losses_raise_a_variance():
    calm = np.random.default_rng(0).standard_normal(60)
    rising, drift = calm * np.linspace(0.5, 1.5, 60), np.linspace(-1, 1, 60)
    variances = blend(
        np.column_stack([rising, rising[::-1], calm + drift, -calm - drift])
    ).covariance_.diagonal()
    assert variances[0] > 1.1 * variances[1]
    assert variances[3] > 1.1 * variances[2]


def test_follows_the_units_and_the_mean_of_each_asset():
    x, _ = simulate(40, 6)
    units = np.logspace(-4, 2, 6)
    found = blend((x + np.arange(6)) * units).covariance_ / np.outer(units, units)
    assert distance(found, blend(x).covariance_) < 1e-9


@pytest.mark.parametrize("n_periods", [3, 4, 60])
@pytest.mark.parametrize("signs", [(1, 1, 1), (1, -1), (1, 1, -1)], ids=str)
def test_assets_that_move_as_one_leave_it_positive_definite(n_periods, signs):
    values = np.linalg.eigvalsh(blend(simulate(n_periods, 1)[0] * signs).covariance_)
    assert values[0] > 1e-6 * values[-1]
