"""The scores of a risk forecast, its calibration, and the tail risk of today."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from backtest.evaluation.forecasts import SCORES, alpha_errors, calibrate, scores
from backtest.evaluation.forecasts.calibration import FAST, SLOW, half_life
from backtest.evaluation.forecasts.exceptions import basel_years, exact_p_kupiec, p_shortfall, var_tests
from backtest.evaluation.forecasts.tails import Tail, historical_tail, normal_tail

NAN = np.nan


def clustered(seed, n_periods, n_portfolios=1, shared=0.0):
    """True variances that wander, and normal returns with those."""
    rng = np.random.default_rng(seed)
    level = np.convolve(rng.normal(0, 0.1, n_periods + 59), 0.95 ** np.arange(60), "valid")
    sd = 0.01 * np.exp(level)[:, None] * rng.uniform(0.5, 2, n_portfolios)
    shocks = shared**0.5 * rng.normal(size=(n_periods, 1)) + (1 - shared) ** 0.5 * rng.normal(size=sd.shape)
    return sd**2, sd * shocks


def newey_west(terms):
    lags = int(4 * (len(terms) / 100) ** (2 / 9))
    distance = np.abs(np.subtract.outer(*[np.arange(len(terms))] * 2))
    return terms.T @ np.maximum(1 - distance / (lags + 1), 0) @ terms


def looped(variances, returns):
    """One portfolio's figures, with likelihood ratios in place of p-values."""
    z = {t: r / v**0.5 for t, (v, r) in enumerate(zip(variances, returns, strict=True)) if v > 0}
    found = [np.std(list(z.values()), ddof=1), np.mean([math.log(variances[t]) + z[t] ** 2 for t in z])]

    def likelihood(hits, rate=None):
        rate = sum(hits) / max(len(hits), 1) if rate is None else rate
        return sum(math.log(rate if hit else 1 - rate) for hit in hits)

    for share in (0.05, 0.01):
        hit = {t: z[t] < stats.norm.ppf(share) for t in z}
        after = [[hit[t + 1] for t in hit if t + 1 in hit and hit[t] == state] for state in (False, True)]
        hits = list(hit.values())
        found += [np.mean(hits), 2 * (likelihood(hits) - likelihood(hits, share))]
        found.append(2 * (likelihood(after[0]) + likelihood(after[1]) - likelihood(after[0] + after[1])))
    return found


@pytest.mark.parametrize("n_portfolios", [1, 3])
def test_the_scores_meet_plain_loops(n_portfolios):
    variances, returns = clustered(0, 400, n_portfolios, 0.5)
    variances = variances**0.7 * 0.05
    variances[100:121, 0] = variances[:5] = NAN
    expected = np.mean([looped(v, r) for v, r in zip(variances.T, returns.T, strict=True)], axis=0)
    expected[[3, 4, 6, 7]] = stats.chi2.sf(expected[[3, 4, 6, 7]], 1)
    dated = np.isfinite(variances).any(axis=1)
    v, squares = (np.nanmean(x[dated], axis=1) for x in (variances, returns**2 + 0 * variances))
    slope, intercept = np.polyfit(v, squares, 1)
    regressors = np.column_stack([np.ones(len(v)), 1 / v])
    terms = regressors * (squares / v - 1)[:, None]
    spreads = newey_west(terms), 2 * regressors.T @ regressors
    p = max(stats.chi2.sf(terms.sum(axis=0) @ np.linalg.solve(s, terms.sum(axis=0)), 2) for s in spreads)
    expected = dict(zip(SCORES, [*expected, 252 * intercept, slope, p, dated.sum()], strict=True))
    assert scores(variances, returns, 252) == pytest.approx(expected, rel=1e-7)


def test_bias_and_qlike_meet_skfolio():
    selection = pytest.importorskip("skfolio.model_selection")
    from skfolio.moments import EmpiricalCovariance

    returns, weights = clustered(1, 90, 4, 0.5)[1], np.array([0.1, 0.2, 0.3, 0.4])
    theirs = selection.covariance_forecast_evaluation(
        EmpiricalCovariance(), returns, train_size=40, test_size=1, portfolio_weights=weights
    )
    variances = np.array([weights @ np.cov(returns[t - 40 : t].T) @ weights for t in range(40, 90)])
    ours = scores(variances, returns[40:] @ weights, 252)
    assert ours["bias"] == pytest.approx(theirs.bias_statistic.item())
    assert ours["qlike"] == pytest.approx(theirs.portfolio_variance_qlike_loss.mean())


@pytest.mark.parametrize(("n_portfolios", "fewest"), [(1, 0.015), (6, 0)])
def test_a_true_forecast_has_no_bias_and_is_seldom_rejected(n_portfolios, fewest):
    table = pd.DataFrame(scores(*clustered(seed, 2000, n_portfolios, 0.9), 252) for seed in range(250))
    assert table[["bias", "exceed_95", "exceed_99"]].mean().tolist() == pytest.approx(
        [1, 0.05, 0.01], rel=0.04
    )
    assert abs(table["bias"].mean() - 1) < 0.005 and abs(table["mz_slope"].mean() - 1) < 0.03
    rates = (table.filter(regex="^p_") < 0.05).mean()
    assert (rates <= 0.09).all() and (rates.drop("p_christoffersen_99") >= fewest).all(), rates


def test_a_wrong_forecast_is_rejected():
    variances, returns = clustered(0, 3000)
    low, flat = (
        scores(variances / 1.5, returns, 252),
        scores(0 * variances + 1e-4, 100 * variances**0.5 * returns, 252),
    )
    assert max(low["p_kupiec_95"], low["p_kupiec_99"], low["p_mz"], flat["p_christoffersen_95"]) < 0.01
    assert np.isnan(flat["mz_slope"]) and 0 < flat["p_mz"] < 1


def test_copies_of_a_portfolio_add_no_evidence():
    variances, returns = clustered(2, 300)
    copies = scores(np.tile(variances, 50), np.tile(returns, 50), 12)
    assert copies == pytest.approx(scores(variances, returns, 12))


def test_nothing_is_scored_without_forecasts_or_tested_on_a_few():
    variances, returns = clustered(0, 10, 2)
    assert pd.Series(scores(variances * NAN, returns, 12)).dropna().to_dict() == {"n_periods": 0}
    few = pd.Series(scores(variances * [1, NAN], returns, 12))
    assert few.filter(regex="^p_").isna().all()
    assert few["bias"] == pytest.approx((returns / variances**0.5)[:, 0].std(ddof=1))


def test_the_error_of_alpha_meets_the_sandwich():
    rng = np.random.default_rng(0)
    factors = rng.normal(0, 0.04, (120, 3))
    returns = 0.001 + factors[:, :1] + clustered(0, 120, 5, 0.7)[1]
    regressors = np.column_stack([np.ones(120), factors])
    bread = np.linalg.inv(regressors.T @ regressors)
    coefficients = bread @ regressors.T @ returns.mean(axis=1)
    meat = newey_west(regressors * (returns.mean(axis=1) - regressors @ coefficients)[:, None])
    se = math.sqrt((bread @ meat @ bread)[0, 0] * 120 / 116)
    p = 2 * stats.t.sf(abs(coefficients[0]) / se, 116)
    assert alpha_errors(returns, factors, 12) == pytest.approx((12 * se, p))
    assert np.isnan(alpha_errors(returns, factors[:, [0, 0]], 12)).all()
    assert np.isnan(alpha_errors(factors[:, :1], factors, 12)[1])


@pytest.mark.parametrize("periods_per_year", [1, 12, 252])
def test_calibration_meets_its_recursion(periods_per_year):
    variances, returns = (x[:, 0] for x in clustered(0, 1600))
    slow, fast = (0.5 ** (1 / half_life(anchors, periods_per_year)) for anchors in (SLOW, FAST))
    expected, errors, squares = [], np.zeros(2), np.zeros(2)
    for t, (v, r) in enumerate(zip(variances / 3, returns, strict=True)):
        level = v * (errors[0] + 2 * slow**t) / (errors[1] + 2 * slow**t)
        expected.append((level + (squares[0] + 2 * fast**t * level) / (squares[1] + 2 * fast**t)) / 2)
        errors = slow * errors + [1.06 * r * r / v, 1]
        squares = fast * squares + [1.06 * r * r, 1]
    found = calibrate(variances / 3, returns, periods_per_year)
    assert found == pytest.approx(expected, rel=1e-9) and found[0] == variances[0] / 3


def test_half_lives():
    assert [half_life(SLOW, n) for n in (4, 12, 52, 252)] == pytest.approx([18, 36, 92, 252], abs=0.5)


def test_calibration_sees_no_future():
    variances, returns = clustered(1, 200, 3)
    variances[:, 1] = variances[50:60, 2] = NAN
    whole = calibrate(variances, returns, 12)
    for cut in (1, 2, 11, 55, 199):
        seen = np.vstack([returns[: cut - 1], np.full(3, NAN)])
        np.testing.assert_array_equal(calibrate(variances[:cut], seen, 12), whole[:cut])
    assert np.isnan(whole[:10, 1]).all() and np.isnan(whole).sum() == 10


@pytest.mark.parametrize("lag", [1, 3, 100])
def test_a_lag_hides_the_last_periods_from_the_calibration(lag):
    variances, returns = clustered(1, 60, 2)
    variances[:, 1] = NAN
    lagged = calibrate(variances, returns, 12, lag)
    for t in range(60):
        seen = [*range(t - lag), t]
        np.testing.assert_allclose(lagged[t], calibrate(variances[seen], returns[seen], 12)[-1])


@pytest.mark.parametrize("periods_per_year", [4, 12, 52, 252])
def test_calibration_mends_a_low_forecast_and_stands_in_for_none(periods_per_year):
    variances, returns = clustered(3, 1500, 4)
    held = np.repeat(variances[::20], 20, axis=0) / 4
    for raw in (held, held * NAN):
        found = scores(calibrate(raw, returns, periods_per_year), returns, periods_per_year)
        assert 0.93 < found["bias"] < 1.07 and found["qlike"] < scores(held, returns, 1)["qlike"]


@pytest.mark.parametrize(("share", "lag"), [(0.05, 0), (0.05, 3), (0.01, 0)])
def test_the_historical_tail_is_that_of_the_earlier_standardised_returns(share, lag):
    variances, returns = (x[:, 0] for x in clustered(0, 700))
    variances[200:220] = NAN
    found, z = historical_tail(variances, returns, share, lag), returns / variances**0.5
    for t in range(lag, 700):
        past, expected = z[: t - lag][np.isfinite(z[: t - lag])], [NAN, NAN]
        if len(past) >= 5 / share:
            edge = np.quantile(past, share, method="weibull")
            expected = -np.array([edge, past[past <= edge + 1e-12].mean()]) * variances[t] ** 0.5
        np.testing.assert_allclose([found.var[t], found.es[t]], expected)


def test_the_normal_tail_meets_scipy():
    found, beyond = normal_tail(np.array([4.0]), 0.01), stats.truncnorm(stats.norm.isf(0.01), np.inf)
    expected = 2 * stats.norm.isf(0.01), 2 * beyond.mean(), beyond.var() / beyond.mean() ** 2
    assert (found.var[0], found.es[0], found.dispersion) == pytest.approx(expected)


def test_the_basel_zones_are_the_published_table():
    """Basel Committee on Banking Supervision (1996), table 2."""
    published = [8.11, 28.58, 54.32, 75.81, 89.22, 95.88, 98.63, 99.60, 99.89, 99.97, 99.99]
    returns = np.append(-np.ones(30), -1.0 * (np.arange(250) < np.arange(11)[:, None]))
    years = list(basel_years(Tail(np.full(len(returns), 0.5), returns, 0), returns))
    assert [round(100 * year.probability, 2) for year in years] == published
    assert [year.zone for year in years] == ["green"] * 5 + ["yellow"] * 5 + ["red"]
    assert years[0][:3] == (30, 279, 0)


def test_the_shortfall_test_has_the_published_critical_value_and_meets_a_simulation():
    """Acerbi and Székely (2014) give -0.70 at 5%, for 250 days of a normal 97.5% shortfall."""
    tail = normal_tail(np.ones(1), 0.025)
    assert p_shortfall(1.69 * 6.25, 250, 0.025, tail.dispersion) > 0.05
    assert p_shortfall(1.71 * 6.25, 250, 0.025, tail.dispersion) < 0.05
    losses = np.random.default_rng(0).standard_normal((20_000, 250))
    totals = (losses * (losses > tail.var)).sum(axis=1) / tail.es
    for total in (3, 6.25, 10):
        assert p_shortfall(total, 250, 0.025, tail.dispersion) == pytest.approx(
            (totals > total).mean(), abs=0.01
        )


def test_the_tests_of_a_true_value_at_risk_keep_their_level_and_fat_tails_fail_the_normal_one():
    lines = []
    for seed in range(200):
        variances, returns = (x[:, 0] for x in clustered(seed, 1500))
        for method, tail in enumerate(
            [normal_tail(variances, 0.05), historical_tail(variances, returns, 0.05)]
        ):
            lines.append({"method": method} | var_tests(tail, returns, 0.05))
    table = pd.DataFrame(lines).set_index("method")
    rates = (table.filter(regex="^p_") < 0.05).groupby("method").mean()
    assert ((rates > 0.015) & (rates < 0.09)).all(axis=None), rates
    assert abs(table["es_z"].mean()) < 0.03
    fat, ones = np.random.default_rng(0).standard_t(4, 6000) / 2**0.5, np.ones(6000)
    assert var_tests(normal_tail(ones, 0.01), fat, 0.01)["p_es"] < 0.001
    assert var_tests(historical_tail(ones, fat, 0.01), fat, 0.01)["p_es"] > 0.05


@pytest.mark.parametrize(("n_periods", "share"), [(240, 0.01), (504, 0.05), (5000, 0.01)])
def test_kupiecs_exact_test_keeps_its_level(n_periods, share):
    counts = np.arange(120)
    chances = stats.binom.pmf(counts, n_periods, share)
    p = np.array([exact_p_kupiec(count, n_periods, share) for count in counts])
    assert chances[p <= 0.05].sum() <= 0.05 and p.max() == pytest.approx(1)
    ratios = stats.binom.logpmf(counts, n_periods, counts / n_periods) - np.log(chances)
    assert p[7] == pytest.approx(chances[ratios >= ratios[7]].sum(), abs=1e-9)
