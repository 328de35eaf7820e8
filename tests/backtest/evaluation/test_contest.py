"""The confidence set, the standings, every aim, and the period that decides."""

import numpy as np
import pandas as pd
import pytest

from backtest.evaluation.inference import COLUMNS, RowSeries, contest, decisive_period, score
from backtest.evaluation.inference.gaps import VARIANCE_FLOOR, _pivots
from backtest.evaluation.inference.measures import MEASURES
from backtest.evaluation.inference.scores import influence, of_returns
from benchmarks.levels import called_worse, plain, riskier, with_outliers
from strategies.aims import AIMS


def as_rows(*series):
    return [RowSeries({"estimator": str(i)}, r, r, r * r) for i, r in enumerate(series)]


def market_rows(seed, n_periods, *own_risks, n_subsets=1):
    rng = np.random.default_rng(seed)
    market = rng.normal(0.005, 0.04, (n_periods, 1))
    return [market + rng.normal(0, risk, (n_periods, n_subsets)) for risk in own_risks]


@pytest.mark.parametrize("n_rows", [2, 13])
@pytest.mark.parametrize(
    "design", ["normal", "t(4), independent", "t(5), own clusters too", "independent clusters"]
)
def test_equal_rows_are_seldom_called_worse(design, n_rows):
    worse, dropped = called_worse(plain(design, 60, n_rows, 250, np.random.default_rng(0)), n_draws=99)
    assert dropped.any(axis=1).mean() <= 0.1 and worse.mean() <= (0.06 if design == "normal" else 0.09)


def test_a_worse_row_is_found():
    rng = np.random.default_rng(0)
    worse, _ = called_worse(riskier("normal", 0.25, 60, 13, 100, rng))
    _, dropped = called_worse(riskier("normal", 0.25, 240, 13, 40, rng))
    assert worse[:, 0].mean() >= 0.65 and dropped[:, 0].mean() >= 0.9


def test_the_pivots_meet_plain_loops():
    rng = np.random.default_rng(0)
    blocks, starts = rng.standard_t(2, (30, 4)), rng.integers(30, size=(20, 5))
    variances = (blocks[:, :, None] - blocks[:, None]).var(axis=0) + 1e-30
    floors = VARIANCE_FLOOR * variances
    largest, to_first, to_strongest = _pivots(blocks, variances, starts)

    def pivot(draw, i, j):
        gaps = blocks[starts[draw], i] - blocks[starts[draw], j]
        return gaps.mean() / np.sqrt(max(gaps.var(), floors[i, j]) / 5)

    for draw, row in np.ndindex(20, 4):
        among = [pivot(draw, i, j) for i in range(row + 1) for j in range(row + 1)]
        assert largest[draw, row] == pytest.approx(max(among))
        assert to_first[draw, row] == pytest.approx(abs(pivot(draw, 0, row)))

    def symmetric(draw, i, j):
        gaps = blocks[starts[draw], i] - blocks[starts[draw], j]
        return (-1) ** draw * gaps.mean() / np.sqrt(variances[i, j] / 5)

    for row in range(4):
        both = [sorted(max(f(d, row, j) for j in range(4)) for d in range(20)) for f in (pivot, symmetric)]
        assert to_strongest[:, row] == pytest.approx(np.max(both, axis=0))


def test_the_four_standings():
    best, close, noisy = market_rows(0, 300, 0, 0.004, 0.005)
    noisy[[50, 200]] += [[0.5], [-0.4]]
    table = contest(as_rows(best, close * 1.003, 1.06 * close, 0.93 * noisy), "SD", 2, 12, 0)
    assert table["score"].is_monotonic_increasing
    assert table["standing"].tolist() == ["best", "as good as the best", "worse", "too noisy to say"]
    assert table["in_mcs"].tolist() == (table["p_mcs"] > 0.05).tolist() == [True, True, False, True]
    assert (table["behind_at_most"] >= table["score"] / table["score"][0] - 1).all()


def test_rows_that_differ_on_one_date_or_by_rounding_shield_nobody():
    a, b, worse = market_rows(1, 200, 0.01, 0.01, 0.04)
    once, rounded = b.copy(), b * (1 + 1e-8 * np.random.default_rng(0).normal(size=b.shape))
    once[7] += 0.01
    table = contest(as_rows(a, b, once, rounded, worse), "SD", None, 12, 0)
    assert table["in_mcs"].tolist() == [True] * 4 + [False] and table["p_mcs"][4] < 0.01


def test_twins_count_once():
    a, b, c = market_rows(2, 100, 0.01, 0.02, 0.03, n_subsets=2)
    single = contest(as_rows(a, b, c), "SD", 2, 12, 0).drop(columns="estimator")
    double = contest(as_rows(a, b, c + 1e-15, c, b.copy()), "SD", 3, 12, 0).drop(columns="estimator")
    pd.testing.assert_frame_equal(
        double.loc[[0, 1, 3, 4]].reset_index(drop=True), single.loc[[0, 1, 2, 1]].reset_index(drop=True)
    )
    assert double.loc[2, ["SD_ratio", "p_variance_boot_holm", "p_score"]].tolist() == [1, 1, 1]


def test_the_set_is_withheld_on_a_short_sample():
    table = contest(as_rows(*market_rows(0, 59, 0.01, 0.1)), "SD", 0, 12, 0)
    assert table[["p_mcs", "in_mcs", "standing"]].isna().all(axis=None) and table["p_score"][1] < 0.05


def test_what_cannot_be_tested_is_left_out():
    a, b = market_rows(0, 80, 0.01, 0.02)
    table = contest(as_rows(np.full_like(a, 0.01), a, a * np.nan, b), "SD", 0, 12, 0)
    assert table.index.tolist() == [1, 3] and table["SD_ratio"].isna().all()
    assert set(table) == set(COLUMNS) - {"size", "baseline", "strategy", "window"}
    assert contest(as_rows(a[:23], b[:23]), "SD", 0, 12, 0).empty and contest([], "SD", None, 12, 0).empty


BY_HAND = {
    "SD": lambda a, b: a.std(axis=0, ddof=1) * 12**0.5,
    "tracking_error": lambda a, b: a.std(axis=0, ddof=1) * 12**0.5,
    "SR": lambda a, b: a.mean(axis=0) / a.std(axis=0, ddof=1) * 12**0.5,
    "information_ratio": lambda a, b: a.mean(axis=0) / a.std(axis=0, ddof=1) * 12**0.5,
    "implied_ir": lambda a, b: a.mean(axis=0) / b.mean(axis=0) ** 0.5,
    "diversification": lambda a, b: a.mean(axis=0) / b.mean(axis=0),
    "risk_imbalance": lambda a, b: a.mean(axis=0) / b.mean(axis=0),
    "qlike": lambda a, b: a.mean(axis=0),
    "target_miss": lambda a, b: a.mean(axis=0) ** 0.5,
}


def for_aim(aim, rng, n_periods, shift=0.0):
    a = rng.normal(0.3, 1, (n_periods, 3))
    a = a * a if aim == "target_miss" else a
    a = a * (1 + shift) if aim in ("SD", "tracking_error") else a + shift - 8 * (aim == "qlike")
    b = a * a if of_returns(AIMS[aim]) else a if aim == "qlike" else rng.uniform(1, 2, a.shape)
    return RowSeries({"shift": shift}, None if aim == "qlike" else rng.normal(size=a.shape), a, b)


@pytest.mark.parametrize("aim", AIMS)
def test_every_aim(aim):
    rng = np.random.default_rng(0)
    low, high = for_aim(aim, rng, 400), for_aim(aim, rng, 400, 0.5)
    table = contest([low, high], aim, 0, 12, 0)
    scores = [BY_HAND[aim](row.first, row.second).mean() for row in (low, high)]
    assert table["score"].tolist() == pytest.approx(scores)
    means = (x.mean(axis=0) for x in (low.first, low.second))
    a_year = 12**0.5 if of_returns(AIMS[aim]) else 1
    assert score(AIMS[aim], *means) * a_year == pytest.approx(BY_HAND[aim](low.first, low.second), rel=2e-3)
    assert table["standing"].tolist() == ["best", "worse"][:: AIMS[aim].sign]
    row, is_ratio = table.loc[1], aim in ("SD", "tracking_error")
    name, null = ("score_ratio", 1) if is_ratio else ("score_gap", 0)
    assert row[name] == pytest.approx(scores[1] / scores[0] if is_ratio else scores[1] - scores[0])
    assert null < row[f"{name}_low"] < row[name] < row[f"{name}_high"] and row["p_score"] == 0.0005
    if aim == "qlike":
        assert np.isnan(row["SD"]) and np.isnan(row["p_sharpe_hac"])
    else:
        assert row["SD"] == pytest.approx(BY_HAND["SD"](high.returns, None).mean())


def test_active_returns_get_the_interval_of_their_own_ratio():
    rng = np.random.default_rng(0)
    active = rng.normal(0.1, 1, (400, 3))
    row = for_aim("implied_ir", rng, 400)._replace(active=active)
    found = contest([row], "implied_ir", None, 12, 0).iloc[0]
    alone = contest([RowSeries({}, None, active, active**2)], "SR", None, 12, 0).iloc[0]
    assert found["information_ratio"] == pytest.approx(BY_HAND["SR"](active, None).mean())
    assert found["information_ratio_low"] == alone["score_low"]
    assert found["information_ratio_high"] == alone["score_high"]


@pytest.mark.parametrize("aim", AIMS)
def test_influence_is_the_effect_of_leaving_a_period_out(aim):
    a, b = for_aim(aim, np.random.default_rng(0), 5000)[2:4]

    def measure(rows):
        return MEASURES[AIMS[aim].measure](a[rows].mean(axis=0), b[rows].mean(axis=0))[0]

    effects = [(measure(np.s_[:]) - measure(np.arange(5000) != t)) * 4999 for t in range(5)]
    assert influence(AIMS[aim], a, b)[:5] == pytest.approx(effects, abs=2e-3)


@pytest.mark.parametrize("aim", AIMS)
def test_the_decisive_period_meets_a_plain_loop(aim):
    rng, found = np.random.default_rng(0), []
    for _ in range(15):
        rows = [for_aim(aim, rng, 20) for _ in range(3)]

        def losses(kept, rows=rows):
            means = [[x[kept].mean(axis=0) for x in (row.first, row.second)] for row in rows]
            return np.array([AIMS[aim].sign * score(AIMS[aim], *pair).mean() for pair in means])

        winner, without = losses(np.s_[:]).argmin(), [losses(np.arange(20) != t) for t in range(20)]
        t = np.argmax([each[winner] - each.min() for each in without])
        found.append(None if without[t].argmin() == winner else (t, without[t].argmin()))
        assert decisive_period(rows, aim) == found[-1]
    assert None in found and any(found)


def test_a_twin_or_a_tie_is_no_change_of_winner():
    a, b = market_rows(0, 50, 0.01, 0.1)
    assert decisive_period(as_rows(a, a + 1e-16, a[::-1], b), "SD") is None
    spiked = 0.9 * a
    spiked[17] = 0.5
    assert decisive_period(as_rows(a, a, spiked, spiked, b * np.nan), "SD") == (17, 2)


def test_a_few_bad_prints_do_not_make_an_equal_row_worse():
    studies = with_outliers(120, 2, 300, np.random.default_rng(0))
    assert called_worse(studies, periods_per_year=252, n_draws=199)[0].mean() < 0.1
