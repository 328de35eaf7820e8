"""Gaps, suspensions, young assets and universes, against a plain loop."""

import os
import warnings
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import backtest
import estimators
from tests.helpers import monthly, simulate

WINDOW, EVERY = 60, 7


def prices(n_days=200, n_assets=8, seed=0):
    returns = simulate(n_days, n_assets, seed)[0] / 5
    dates = pd.bdate_range("2020-01-01", periods=n_days, name="date")
    return pd.DataFrame(100 * np.cumprod(1 + returns, axis=0), dates, [f"A{i}" for i in range(n_assets)])


def ragged(seed=0):
    """Scattered holidays, a late listing, a delisting, and suspensions that are blank and that are padded."""
    table, rng = prices(seed=seed), np.random.default_rng(seed)
    holes = rng.random(table.shape) < 0.03
    holes[:2], holes[:, 4:] = False, False
    table = table.mask(holes)
    table.iloc[: rng.integers(20, 90), 0] = np.nan
    table.iloc[rng.integers(120, 190) :, 1] = np.nan
    start = rng.integers(50, 150)
    table.iloc[start : start + rng.integers(5, 25), 2] = np.nan
    start = rng.integers(50, 150)
    table.iloc[start : start + rng.integers(5, 25), 4] = table.iat[start - 1, 4]
    return table


def run(data, estimators="sample", **options):
    usual = {"window": WINDOW, "rebalance": EVERY, "jobs": 1, "save_weights": True}
    return backtest.compare(data, estimators, **usual | options)


def may_hold(past, max_missing):
    window = past.iloc[-WINDOW:]
    runs = [(still, list(run)) for still, run in groupby(window, lambda r: np.isnan(r) or r == 0)]
    missing = sum(len(run) if still and len(run) >= 10 else np.isnan(run).sum() for still, run in runs)
    ends_stale = runs[-1][0] and len(runs[-1][1]) >= 10
    old = past.iloc[: max(len(past) - WINDOW + 1, 10)].notna().any()
    return old and not ends_stale and missing <= max_missing * WINDOW


def plain_loop(table, max_missing=0.1, choose=lambda date, assets: assets):
    returns = (table / table.ffill().shift() - 1).iloc[1:]
    earned = []
    for t in range(WINDOW, len(returns)):
        if (t - WINDOW) % EVERY == 0:
            assets = [a for a in returns if may_hold(returns[a].iloc[:t], max_missing)]
            assets = choose(returns.index[t - 1], assets)
            direction = np.linalg.inv(returns[assets].iloc[t - WINDOW : t].fillna(0).cov()).sum(axis=0)
            held = pd.Series(direction / direction.sum(), assets)
        now = returns.iloc[t][held.index].fillna(0)
        earned.append(held @ now)
        held = held * (1 + now) / (1 + earned[-1])
    return earned


@settings(max_examples=6)
@given(st.integers(0, 1000), st.sampled_from([0.0, 0.1, 0.3]))
def test_a_ragged_file_equals_a_plain_loop(seed, max_missing):
    found = run(ragged(seed), max_missing=max_missing).returns["return"]
    assert found.tolist() == pytest.approx(plain_loop(ragged(seed), max_missing), abs=1e-12)


@settings(max_examples=4)
@given(st.integers(0, 1000))
def test_a_universe_equals_a_plain_loop(seed):
    table, rng = ragged(seed), np.random.default_rng(seed)
    days = table.index
    spells = pd.DataFrame({"asset": table.columns, "start": days[0], "end": days[-1]})
    spells.loc[5, "start"], spells.loc[6, "end"] = days[rng.integers(70, 190, 2)]
    caps = pd.DataFrame(rng.uniform(1, 9, table.shape), days, table.columns).iloc[::15]

    def choose(date, assets):
        members = spells.query("start <= @date <= end and asset in @assets")["asset"]
        return caps.loc[:date].iloc[-1][members].nlargest(3).index

    study = run(table, universe=spells, caps=caps, largest=3)
    assert study.returns["return"].tolist() == pytest.approx(plain_loop(table, choose=choose), abs=1e-12)
    assert study.summary["size"].item() == 3 and set(study.universe["members"]) <= {6, 7, 8}


@settings(max_examples=8)
@given(st.integers(0, 1000), st.integers(90, 195), st.booleans(), st.sampled_from([EVERY, "monthly"]))
def test_cutting_a_file_short_changes_nothing_earlier(seed, cut, as_returns, rebalance):
    table = ragged(seed).pct_change(fill_method=None).iloc[1:] if as_returns else ragged(seed)
    options = {"min_history": 20, "max_missing": 0.3, "rebalance": rebalance}
    whole, short = (run(part, "lw", **options) for part in (table, table.iloc[:cut]))
    for name in ("weights", "returns"):
        early = getattr(short, name)
        pd.testing.assert_frame_equal(early, getattr(whole, name).iloc[: len(early)], check_exact=True)


def test_blanking_one_price_in_a_hundred_barely_moves_the_risk():
    table = prices(1000, 30)
    holed = table.mask(np.random.default_rng(0).random(table.shape) < 0.01)
    clean, found = (backtest.compare(data, "lw", jobs=1).summary["SD"].item() for data in (table, holed))
    assert found == pytest.approx(clean, rel=0.03) and found != clean


def last_window(data, **options):
    seen = []
    backtest.weights(data, lambda x: seen.append(x) or np.eye(x.shape[1]), **options)
    return seen[-1]


def test_lost_returns_do_not_make_an_asset_look_calmer():
    returns = prices(1001).pct_change().iloc[1:]
    holed = returns.copy()
    holed.iloc[1:-1:4, 0] = np.nan
    holed.iloc[100:350, 1] = 0.0
    window = last_window(holed, window=1000, max_missing=0.3)
    assert window.std(axis=0)[:2] == pytest.approx(returns.std().iloc[:2], rel=0.04)
    assert np.corrcoef(window.T)[:2, 2:].mean() == pytest.approx(
        returns.corr().values[:2, 2:].mean(), abs=0.04
    )
    assert np.array_equal(window[::4, 0], returns.iloc[::4, 0])


def test_a_young_asset_is_beta_times_the_others_plus_its_own_residuals():
    table = prices(101)
    table.iloc[:60, 0] = np.nan
    assert (
        last_window(table, window=100).shape
        == last_window(table, window=100, min_history=41).shape
        == (100, 7)
    )
    window = last_window(table, window=100, min_history=40)
    market = window[:, 1:].mean(axis=1)
    beta, alpha = np.polyfit(market[60:], window[60:, 0], 1)
    residuals = window[60:, 0] - alpha - beta * market[60:]
    added = window[:60, 0] - window[60:, 0].mean() - (2 * beta + 1) / 3 * (market[:60] - market[60:].mean())
    assert np.corrcoef(added[:40], residuals)[0, 1] == pytest.approx(1)
    assert np.mean(added**2) == pytest.approx(np.mean(residuals**2))


def test_a_holder_keeps_the_last_price_and_gets_the_move():
    table = prices(71, 3)
    table.iloc[63:66, 0] = np.nan
    factors = pd.DataFrame({"RF": 1e-4}, table.index)
    earned = run(table, "1/n", rebalance=10, factors=factors).returns["return"]
    value = (table.ffill().iloc[60:] / table.iloc[60]).mean(axis=1)
    assert (earned + 1e-4).tolist() == pytest.approx(value.pct_change().iloc[1:].tolist())


def test_a_suspended_stock_is_not_bought_and_its_escaped_move_is_told():
    table = prices()
    table.iloc[100:170, 0] = table.iat[99, 0]
    table.iloc[170:, 0] /= 2
    with pytest.warns(backtest.CovbenchWarning) as caught:
        study = run(table)
    assert any("trading resumed: A0 -" in str(warning.message) for warning in caught)
    assert study.weights.query("asset == 'A0'")["date"].max() < table.index[110]
    assert study.exclusions["reason"].tolist() == ["stale", "too_many_missing"]


@pytest.mark.parametrize(("every", "rule"), [("weekly", "W"), ("monthly", "M"), ("quarterly", "Q")])
def test_calendar_rebalancing_is_on_the_last_day_of_each_period(every, rule):
    table = prices(300, 3)
    study, days = run(table, "1/n", rebalance=every), table.index[WINDOW:].to_series()
    ends = days.groupby(days.dt.to_period(rule)).max().iloc[:-1]
    assert study.weights["date"].unique().tolist() == ends.tolist()
    held = table.loc[ends.iloc[0] :]
    base = held.loc[ends].reindex(held.index).shift().ffill()
    expected = (held / base).mean(axis=1) / (held.shift() / base).mean(axis=1) - 1
    assert study.returns["return"].tolist() == pytest.approx(expected.iloc[1:].tolist())


def test_the_account_adds_up_and_few_assets_are_told_with_the_remedy(covbench):
    table = prices()
    table.iloc[:50, :4] = np.nan
    table.to_csv("prices.csv")
    shown = covbench("run", "prices.csv", "-e", "lw,1/n", "--window", WINDOW, "--jobs", 1).stdout
    study = backtest.load("covbench-results")
    assert "--min-history admits" in " ".join(shown.split()) and "--min-history" in study.to_html()
    assert study.universe["held"].tolist() == [4, 4, 4, 8, 8, 8, 8]
    assert (study.universe["held"] + study.universe.loc[:, "not_member":].sum(axis=1) == 8).all()
    assert study.exclusions[["reason", "n_rebalancings"]].values.tolist() == [["too_young", 3]] * 4


def test_a_universe_that_starts_late_starts_the_study_and_strangers_are_named():
    table = prices()
    spells = pd.DataFrame({"asset": ["A0", "A1", "A2", "NOBODY"], "start": "2020-06-01", "end": None})
    study = run(table, universe=spells)
    assert "NOBODY" in str(study.info["notes"]) and "The study starts on 2020-06" in str(study.info["notes"])
    assert "Only members of --universe are held: 3 of" in str(study.info["notes"])
    assert set(backtest.weights(table, "lw", window=WINDOW, universe=spells).index) == {"A0", "A1", "A2"}


def test_near_duplicates_and_wild_leverage_are_named():
    returns, _ = monthly(80, 5)
    returns["twin"] = returns["A1"] + np.random.default_rng(0).normal(0, 1e-5, 80)
    with pytest.warns(backtest.CovbenchWarning) as caught:
        run(returns, "sample,lw")
    told = " ".join(str(warning.message) for warning in caught)
    assert "A1 and twin" in told and "than anyone could hold: sample" in told
    assert caught[0].filename == __file__


def test_a_clean_study_warns_of_nothing():
    with warnings.catch_warnings(action="error"):
        assert len(run(prices(), "lw,1/n").exclusions) == 0


def plain_sd(path):
    """For markets with holidays but no suspensions or late listings."""
    quotes = pd.read_csv(path, index_col=0)
    moves = quotes[quotes.notna().mean(axis=1) > 0.5].ffill().pct_change().fillna(0)
    moves, earned = moves[moves.any(axis=1)].to_numpy(), []
    for stop in range(252, len(moves), 21):
        matrix = estimators.get("lw").fit(moves[stop - 252 : stop]).covariance_
        weights = np.linalg.inv(matrix).sum(axis=1)
        for move in moves[stop : stop + 21]:
            earned.append(weights @ move / weights.sum())
            weights = weights * (1 + move)
    return np.std(earned, ddof=1) * 252**0.5


@pytest.mark.skipif("COVBENCH_DATA" not in os.environ, reason="needs real data")
@pytest.mark.parametrize("name", ["hk50", "world11"])
def test_real_markets(name):
    path = Path(os.environ["COVBENCH_DATA"], f"{name}_daily_prices.csv")
    study = backtest.compare(path, "lw", jobs=1)
    counts = study.universe
    assert study.summary["SD"].item() == pytest.approx(0.136 if name == "hk50" else plain_sd(path), rel=0.005)
    assert (counts["held"] / (counts["in_file"] - counts["not_listed"] - counts["too_young"])).mean() >= 0.95


def test_one_early_series_does_not_start_the_study():
    returns = monthly(50, 8)[0]
    returns.iloc[:3, 1:] = np.nan
    study = backtest.compare(returns, "lw", window=20, jobs=1)
    assert set(study.universe["held"]) == {8} and study.returns["date"].min() == returns.index[23]


def test_seven_day_data_takes_weekday_factors_and_a_year_as_its_window():
    rng, days = np.random.default_rng(0), pd.date_range("2020-01-01", periods=500)
    weekdays = pd.bdate_range("2019-12-01", "2021-12-31")
    factors = pd.DataFrame(rng.normal(0, 0.01, (len(weekdays), 3)), weekdays, ["Mkt-RF", "SMB", "HML"])
    coins = pd.DataFrame(rng.normal(0, 0.03, (500, 6)), days).add_prefix("C")
    study = backtest.compare(coins, "ff3f", factors=factors.assign(RF=4e-5), strategies="markowitz", jobs=1)
    assert study.summary[["window", "status"]].values.tolist() == [[365, "ok"]] and len(study.returns) == 135
