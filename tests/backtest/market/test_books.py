"""Weights that the user gives: a dated portfolio, and the benchmark's."""

import numpy as np
import pandas as pd
import pytest

import backtest
from backtest.lineup.lineup import lineup_for
from backtest.market.building import build_market
from backtest.market.inputs import read_inputs
from backtest.market.schedule import schedule
from backtest.request.options import Options
from estimators.stored import Stored
from tests.helpers import simulate

DAYS = pd.bdate_range("2021-01-04", periods=160, name="date")
ASSETS = ["A", "B", "C", "D"]
RETURNS = pd.DataFrame(simulate(len(DAYS), 4)[0] / 5, DAYS, ASSETS)
#: The calendar's month ends, of which 28 February and 31 July are no trading days.
MONTH_ENDS = pd.date_range("2021-02-28", "2021-07-31", freq="ME", name="date")
HISTORY = pd.DataFrame(np.random.default_rng(0).dirichlet(np.ones(4), 6), MONTH_ENDS, ASSETS)
WINDOW = 30


def market_of(data=RETURNS, **options):
    inputs = read_inputs(data, Options.read({"window": WINDOW, "estimators": "lw"} | options))
    lineup = lineup_for(inputs, WINDOW, False)
    market = build_market(inputs, schedule(inputs), False, lineup.covered)
    return market, lineup.cautions(market)


def in_money(bought_before, rate=0.0):
    """Excess returns from positions in money. `bought_before` has the weights by the first row they earn."""
    earned, positions, cash = [], None, 0.0
    for row in range(min(bought_before), len(RETURNS)):
        if row in bought_before:
            positions = np.array(bought_before[row], dtype=float)
            cash = 1 - positions.sum()
        before = positions.sum() + cash
        positions = positions * (1 + RETURNS.iloc[row].to_numpy())
        cash *= 1 + rate
        earned.append((positions.sum() + cash) / before - 1 - rate)
    return earned


def purchases_of_the_file():
    """Every 21st day and the day after each of the file's dates, with the file's latest weights."""
    own = [int((day >= DAYS).sum()) for day in MONTH_ENDS]
    rows = sorted({*own, *range(WINDOW, len(DAYS), 21)})
    return {row: HISTORY.iloc[np.searchsorted(own, row, side="right") - 1] for row in rows if row >= own[0]}


def test_a_dated_portfolio_is_bought_on_its_own_dates_and_the_file_of_flags_repeats_it():
    RETURNS.to_csv("returns.csv")
    HISTORY.to_csv("held.csv")
    study = backtest.compare("returns.csv", "lw", portfolio="held.csv", window=WINDOW, out="out", jobs=1)
    np.testing.assert_allclose(study.returns["return"], in_money(purchases_of_the_file()), atol=1e-14)
    again = backtest.compare(config="out/study.toml", jobs=1)
    np.testing.assert_allclose(again.returns["return"], study.returns["return"], atol=1e-14)


def test_a_rebalancing_that_skips_the_portfolios_dates_is_warned_of():
    market, cautions = market_of(portfolio=HISTORY, rebalance=21)
    assert set(np.diff(market.starts)) == {21} and "--rebalance skips 5 of the 5 dates" in cautions[0]
    assert not market_of(portfolio=HISTORY, rebalance="monthly")[1]


def test_with_prices_of_the_15th_a_portfolio_of_the_30th_waits_for_the_next_price():
    days = pd.date_range("2015-01-01", periods=48, freq="MS") + pd.Timedelta(days=14)
    prices = pd.DataFrame(100 * np.cumprod(1 + simulate(48, 2)[0], axis=0), days, ["A", "B"])
    held = pd.DataFrame({"A": [1.0, 0.0], "B": [0.0, 1.0]}, pd.to_datetime(["2015-01-15", "2018-06-30"]))
    study = backtest.compare(prices, "lw", portfolio=held, window=24, jobs=1)
    found = study.returns["return"].to_numpy()
    moves = prices.pct_change()
    np.testing.assert_allclose(found[-6:-4], [moves.A["2018-07-15"], moves.B["2018-08-15"]])


def test_a_stored_model_dated_on_a_sunday_counts_from_the_friday():
    market, _ = market_of(estimators=Stored({"2021-02-28": RETURNS[:40].cov()}), rebalance="monthly")
    assert pd.Timestamp(market.fit_dates[0]) == pd.Timestamp("2021-02-26")


@pytest.mark.parametrize("option", ["portfolio", "benchmark_weights"])
def test_weights_that_are_out_of_date_stop_a_strict_job(option):
    with pytest.raises(backtest.OptionError, match=r"out of date\. It ends on 2021-04-30"):
        backtest.weights(RETURNS, "lw", window=WINDOW, strict=True, **{option: HISTORY[:3]})


def test_limits_beside_a_given_portfolio_are_said_to_do_nothing():
    assert "--max-weight changed nothing" in market_of(portfolio={"A": 1}, max_weight=0.5)[1][0]
    assert not market_of(portfolio={"A": 1}, max_leverage=2, target_vol=0.1)[1]
    assert not market_of(portfolio={"A": 1}, max_weight=0.5, strategies="given,hrp")[1]


def test_limits_that_cannot_hold_neither_stop_a_given_portfolio_nor_are_listed_as_kept():
    options = {"portfolio": {"A": 1}, "window": WINDOW, "jobs": 1}
    with pytest.warns(backtest.CovbenchWarning, match="`max_weight`, `net_exposure` changed nothing"):
        study = backtest.compare(RETURNS, "lw", max_weight=0.1, net_exposure=0.5, **options)
    assert study.summary["w_max"].item() == 1
    settings = dict(study.info["settings"])
    assert settings["Constraints"] == "none" and "Net exposure" not in settings

    mixed = backtest.compare(RETURNS, "lw", strategies="given,hrp", net_exposure=0.5, **options)
    settings = dict(mixed.info["settings"])
    assert "sum to 0.5" in settings["Net exposure"] and "only the other strategies" in settings["Portfolio"]


def test_mean_variance_is_said_to_ignore_a_benchmark_without_weights():
    options = {"strategies": "mean-variance", "signal": HISTORY}
    assert "only the benchmark's returns" in market_of(benchmark="A", **options)[1][0]
    assert not market_of(benchmark_weights="1/n", **options)[1]


def test_scores_that_are_taken_for_expected_returns_are_warned_of():
    assert "typically" in market_of(strategies="mean-variance(ic=None)", signal=HISTORY * 100)[1][0]
    assert not market_of(strategies="mean-variance(ic=None)", signal=HISTORY / 10)[1]
    assert not market_of(strategies="mean-variance", signal=HISTORY * 100)[1]


def test_a_neutral_book_tracks_a_neutral_benchmark():
    wanted = {"A": 0.5, "B": -0.5}
    options = {"strategies": "min-tracking", "net_exposure": 0, "window": WINDOW}
    found = backtest.weights(RETURNS, "sample", benchmark_weights=wanted, **options)
    assert found.to_dict() == pytest.approx(wanted | {"C": 0, "D": 0})


def test_a_portfolio_that_equals_the_benchmark_is_not_ranked_by_rounding_errors():
    # In the data's order, these weights have another sum in the last digit.
    weights = {"D": 0.1, "C": 0.2, "B": 0.3, "A": 0.4}
    options = {"portfolio": weights, "benchmark_weights": weights, "window": WINDOW, "jobs": 1}
    summary = backtest.compare(RETURNS, "lw,ewma", **options).summary
    assert summary["rank"].isna().all() and (summary["predicted_risk"] == 0).all()


def test_a_neutral_book_against_a_long_benchmark_is_warned_of():
    options = {"net_exposure": 0, "strategies": "markowitz", "signal": HISTORY}
    assert "the benchmark's to 100%" in market_of(benchmark_weights="1/n", **options)[1][0]


def test_a_portfolio_that_is_all_cash_today_is_not_blamed_on_its_dates():
    sold = HISTORY.copy()
    sold.iloc[-1] = 0.0
    with pytest.raises(backtest.OptionError, match="is all cash on 2021-08-13"):
        backtest.weights(RETURNS, "lw", portfolio=sold, window=WINDOW)


def test_typed_benchmark_weights_drift_between_rebalancings_and_keep_their_cash():
    market, cautions = market_of(benchmark_weights="A=0.6,B=30%", risk_free=0.0252)
    bought = dict.fromkeys(range(WINDOW, len(DAYS), 21), (0.6, 0.3, 0, 0))
    np.testing.assert_allclose(market.benchmark[WINDOW:], in_money(bought, rate=1e-4), atol=1e-14)
    assert not cautions


def test_a_dated_benchmark_changes_on_its_own_dates_and_the_study_starts_with_it():
    market, _ = market_of(benchmark_weights=HISTORY)
    first = market.starts[0]
    bought = {row: weights for row, weights in purchases_of_the_file().items() if row >= first}
    assert market.late_start == "the benchmark holds nothing"
    assert first == WINDOW + 21 and set(np.diff(market.starts)) == {21}
    np.testing.assert_allclose(market.benchmark[first:], in_money(bought), atol=1e-14)


def test_the_matrix_covers_the_benchmarks_assets_that_may_not_be_held():
    caps = pd.DataFrame([[1.0, 4.0, 3.0, 2.0]], DAYS[:1], ASSETS).reindex(DAYS, method="ffill")
    market, _ = market_of(benchmark_weights="cap-weighted", caps=caps, largest=2)
    np.testing.assert_allclose(market.benchmark_weights[0], [0.1, 0.4, 0.3, 0.2])
    assets, holdable = market.window_assets(0, np.flatnonzero(market.eligible[0]))
    assert assets.tolist() == [1, 2, 0, 3] and holdable.tolist() == [True, True, False, False]


def test_the_share_of_the_benchmark_without_data_is_told_and_the_rest_scaled_up():
    late = RETURNS.assign(B=RETURNS.B.mask(DAYS[60] > DAYS))
    market, cautions = market_of(late, benchmark_weights={"A": 0.5, "B": 0.3, "Gone": 0.2})
    np.testing.assert_allclose(market.benchmark_weights[[0, -1]], [[1, 0, 0, 0], [0.625, 0.375, 0, 0]])
    assert cautions[0].startswith("Up to 50.0% of the benchmark has no data") and "B, Gone" in cautions[0]
    assets, _ = market.window_assets(2, np.flatnonzero(market.eligible[2]))
    assert assets[-1] == 1 and np.isfinite(market.window(2, assets).returns).all()


def test_against_weights_tracking_is_fitted_to_the_plain_returns():
    options = {"strategies": "min-tracking", "universe": ["A", "B", "C"], "window": WINDOW}
    found = backtest.weights(RETURNS, "sample", benchmark_weights=dict.fromkeys(ASSETS, 0.25), **options)
    window = RETURNS[-WINDOW:]
    differences = window[["A", "B", "C"]].sub(window.mean(axis=1), axis=0)
    expected = np.linalg.solve(differences.cov(), np.ones(3))
    np.testing.assert_allclose(found[["A", "B", "C"]], expected / expected.sum(), atol=1e-8)
