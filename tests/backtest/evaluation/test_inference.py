"""The tests of equal variance and Sharpe ratio, and their size."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import backtest
from backtest.evaluation.inference.bootstrap import BlockBootstrap
from backtest.evaluation.inference.hac import hac_test
from backtest.evaluation.inference.measures import log_variance, sharpe
from backtest.evaluation.inference.table import holm
from tests.helpers import monthly, reference_table

MEASURES = {"sharpe": sharpe, "log_variance": log_variance}


@pytest.mark.parametrize("row", list(reference_table("hac_tests").itertuples()), ids=lambda row: row.Index)
def test_hac_meets_the_authors_functions(row):
    pair = reference_table("input_pair").iloc[: row.rows]
    a, b = (row.scale * pair[[name]].to_numpy() for name in "ab")
    plain, white = (hac_test(MEASURES[row.test], a, b, prewhiten) for prewhiten in (False, True))
    assert plain == pytest.approx((row.difference, row.se_hac, row.p_hac, row.bandwidth_hac), rel=1e-8)
    assert (white.se, white.p) == pytest.approx((row.se_prewhitened, row.p_prewhitened), rel=1e-8)


def overlapping_subsets(rng, n_periods=240, n_subsets=20):
    """Two strategies of equal variance and mean, on subsets of 15 among 40 assets with a common factor.

    Volatility clusters, and each strategy has a shock of its own that all its subsets share.
    """
    members = np.argsort(rng.random((40, n_subsets)), axis=0) < 15
    level = np.convolve(rng.normal(0, 0.08, n_periods + 19), 0.85 ** np.arange(20), "valid")
    market = rng.normal(0, 0.03, (n_periods, 1))

    def strategy():
        noise = rng.normal(0, 0.06, (n_periods, 40)) @ members / 15
        return 0.005 + np.exp(level)[:, None] * (market + rng.normal(0, 0.015, (n_periods, 1)) + noise)

    return strategy(), strategy()


@pytest.mark.parametrize("measure", MEASURES.values(), ids=MEASURES)
def test_a_true_null_is_rejected_about_one_time_in_twenty(measure):
    rng, p_values = np.random.default_rng(0), []
    for seed in range(800):
        a, b = overlapping_subsets(rng)
        bootstrap = BlockBootstrap(len(a), seed, n_draws=99)
        (one,), (other,) = (bootstrap.draw([measure], x, x * x) for x in (a, b))
        p_boot, _ = one.minus(other).test()
        p_values.append([hac_test(measure, a, b).p, hac_test(measure, a, b, True).p, p_boot])
    rates = (np.array(p_values) <= 0.05).mean(axis=0)
    assert (rates >= 0.03).all() and (rates <= 0.08).all(), rates


@pytest.mark.parametrize("n_subsets", [1, 3])
def test_the_bootstrap_meets_resampled_series(n_subsets):
    a, _ = overlapping_subsets(np.random.default_rng(1), 64, n_subsets)
    bootstrap = BlockBootstrap(64, seed=0, n_draws=5)
    _, draws = bootstrap.draw([sharpe, log_variance], a, a * a)
    for i, starts in enumerate(bootstrap.starts):
        series = a[(starts[:, None] + np.arange(4)).ravel() % 64]
        sd = series.std(axis=0)
        influence = ((series - series.mean(axis=0)) ** 2 / sd).mean(axis=1) / sd.mean()
        assert draws.drawn[i] == pytest.approx(2 * np.log(sd.mean()))
        assert draws.drawn_pulls[i].std() == pytest.approx(influence.reshape(-1, 4).mean(axis=1).std())


def test_copies_of_a_subset_add_no_evidence():
    a, b = overlapping_subsets(np.random.default_rng(2), n_subsets=1)
    assert hac_test(sharpe, np.tile(a, 30), np.tile(b, 30)) == pytest.approx(hac_test(sharpe, a, b))


def test_holm_meets_statsmodels():
    p = np.random.default_rng(0).random(9) ** 3
    found = holm(np.insert(p, 2, np.nan))
    assert np.isnan(found[2]) and np.delete(found, 2) == pytest.approx(multipletests(p, method="holm")[1])


def test_the_table_agrees_with_the_summary():
    uneven = monthly(200, 20)[0] * np.linspace(0.5, 3, 20)
    study = backtest.compare(uneven, "1/n,lw,sim", window=40, sizes=12, subsets=3, jobs=1)
    tests, sd = study.tests.set_index("estimator"), study.summary.set_index("estimator")["SD"]
    pd.testing.assert_series_equal(tests["SD"], sd)
    assert tests["SD_ratio"].tolist() == pytest.approx((sd / sd["1/n"]).tolist())
    assert (tests["SD_low"] < sd).all() and (sd < tests["SD_high"]).all()
    assert tests.at["lw", "SD_ratio_high"] < 1 and tests.at["lw", "p_variance_boot_holm"] < 0.05
    assert not tests.at["1/n", "in_mcs"] and tests.at[sd.idxmin(), "in_mcs"]


def test_a_short_sample_is_not_tested():
    study = backtest.compare(monthly(40, 5)[0], "1/n,lw", window=20, jobs=1)
    assert study.tests.empty and "Nothing is tested" in study.info["notes"][-1]
