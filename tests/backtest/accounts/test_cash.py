"""Portfolios with cash, against a loop that counts in money: a volatility target, a given book, a lag."""

import numpy as np
import pandas as pd
import pytest

import backtest
import estimators
from tests.helpers import assert_same_study, monthly

RETURNS, FACTORS = monthly(96, 6)
EXCESS, WINDOW = RETURNS.sub(FACTORS["RF"], axis=0), 24


def study_of(names="lw", returns=RETURNS, **options):
    options = {"factors": FACTORS, "window": WINDOW, "jobs": 1, "save_weights": True} | options
    return backtest.compare(returns, names, **options)


def weights_of(study, name="lw"):
    own = study.weights[study.weights["estimator"] == name]
    return own.pivot(index="date", columns="asset", values="weight")[RETURNS.columns].fillna(0)


def matrix_before(stop):
    return estimators.get("lw").fit(EXCESS.iloc[stop - WINDOW : stop]).covariance_


def least_variance(matrix):
    direction = np.linalg.inv(matrix).sum(axis=0)
    return direction / direction.sum()


def in_money(trades, cost_bps=0, returns=RETURNS):
    """Excess returns after costs. `trades` has the weights bought just before each of its periods."""
    earned, positions, cash = [], None, None
    for t in range(min(trades), len(returns)):
        cost = 0
        if t in trades:
            bought = trades[t]
            wealth = 1.0 if positions is None else positions.sum() + cash
            if positions is not None:
                cost = np.abs(bought * wealth - positions).sum() / wealth * cost_bps / 1e4
            positions, cash = bought * wealth, (1 - bought.sum()) * wealth
        before, rate = positions.sum() + cash, FACTORS["RF"].iloc[t]
        positions, cash = positions * (1 + returns.iloc[t].to_numpy()), cash * (1 + rate)
        earned.append((positions.sum() + cash) / before - 1 - rate - cost)
        if positions.sum() + cash <= 0:
            positions, cash = bought, 1 - bought.sum()
    return np.array(earned)


@pytest.mark.parametrize(
    ("target", "lag", "leverage"), [(0.05, 0, None), (0.4, 2, None), (0.4, 0, 3.2)], ids=str
)
def test_a_raw_target_meets_the_loop(target, lag, leverage):
    options = {"rebalance": 3, "cost_bps": 25, "lag": lag, "max_leverage": leverage}
    study, trades = study_of(target_vol=target, calibrate=False, **options), {}
    for t in range(WINDOW + lag, len(RETURNS), 3):
        weights = least_variance(matrix := matrix_before(t - lag))
        scale = target / np.sqrt(12 * weights @ matrix @ weights)
        trades[t] = weights * min(scale, (leverage or np.inf) / np.abs(weights).sum())
    assert weights_of(study).to_numpy() == pytest.approx(np.array(list(trades.values())), abs=1e-8)
    expected = pd.Series(in_money(trades, 25), RETURNS.index[WINDOW + lag :])
    assert study.returns["return"].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-8)
    assert study.leverage["leverage"].tolist() == pytest.approx([np.abs(w).sum() for w in trades.values()])
    realised = expected.groupby(expected.index.year).std() * 12**0.5
    miss = np.sqrt((np.log(realised / target) ** 2).mean())
    assert study.summary.loc[0, ["aim", "target_miss"]].tolist() == ["target_miss", pytest.approx(miss)]


def test_a_calibrated_target_scales_by_the_forecast_of_the_unscaled_portfolio():
    plain, scaled = study_of(), study_of(target_vol=0.1)
    forecast = plain.forecasts["calibrated"].to_numpy() * 12**0.5
    assert weights_of(scaled).to_numpy() == pytest.approx(
        weights_of(plain).to_numpy() * 0.1 / forecast[:, None]
    )
    assert plain.leverage is None and "target_miss" not in plain.summary


def test_a_baseline_is_scaled_by_its_own_past_returns():
    study = study_of("1/n", target_vol=0.1, calibrate=False)
    past = EXCESS.mean(axis=1).rolling(WINDOW).std().iloc[WINDOW - 1 : -1] * 12**0.5
    assert weights_of(study, "1/n").sum(axis=1).tolist() == pytest.approx((0.1 / past).tolist())


BOOK = pd.DataFrame(
    [[0.5, 0.3, -0.2, 0, 0, 0], [0, 0.6, 0.6, 0.3, 0, -0.1]], RETURNS.index[[10, 50]], RETURNS.columns
)


def test_a_given_book_is_held_by_every_row_and_ranked_by_its_forecast():
    study = study_of("lw,sample", portfolio=BOOK, rebalance=4, cost_bps=10)
    trades = {t: BOOK.iloc[int(t > 50)].to_numpy() for t in range(WINDOW, len(RETURNS), 4)}
    for _, own in study.returns.groupby("estimator"):
        assert own["return"].to_numpy() == pytest.approx(in_money(trades, 10), abs=1e-12)
    variances = np.repeat([w @ matrix_before(t) @ w for t, w in trades.items()], 4)
    own = study.summary.set_index("estimator").loc["lw"]
    assert own["aim"] == "qlike"
    assert own["qlike"] == pytest.approx(np.mean(np.log(variances) + in_money(trades) ** 2 / variances))


def test_after_ruin_fresh_capital_buys_the_same_weights():
    returns, book = RETURNS.copy(), {"A0": 3.0, "A1": -2.0}
    returns.iloc[31, 0] = -0.6
    study = study_of(returns=returns, portfolio=book, rebalance=6)
    trades = dict.fromkeys(range(WINDOW, len(returns), 6), np.array([3.0, -2, 0, 0, 0, 0]))
    assert study.returns["return"].min() < -1
    assert study.returns["return"].to_numpy() == pytest.approx(in_money(trades, returns=returns), abs=1e-12)
    assert any("fresh capital" in note for note in study.info["notes"])


def test_a_book_keeps_a_young_asset_and_names_it():
    returns = RETURNS.copy()
    returns.iloc[:15, 0] = np.nan
    study = study_of(returns=returns, portfolio={"A0": 0.5, "A1": 0.5})
    assert weights_of(study)["A0"].eq(0.5).all() and len(study.returns) == len(RETURNS) - WINDOW
    assert any("short or broken history: A0" in note for note in study.info["notes"])


CASES = [
    {"target_vol": 0.1, "lag": 1, "strategies": "risk-parity,min-variance", "select": True},
    {"portfolio": BOOK, "rebalance": 2, "horizon": [1, 2], "select": True},
]


@pytest.mark.parametrize("options", CASES, ids=["target", "book"])
def test_cutting_the_file_short_changes_no_earlier_weight(options):
    whole, short = (study_of("lw,ewma", returns, **options) for returns in (RETURNS, RETURNS.iloc[:61]))
    for table in ("weights", "forecasts"):
        cut, full = getattr(short, table), getattr(whole, table)
        earlier = full[full["date"] <= cut["date"].max()].reset_index(drop=True)
        pd.testing.assert_frame_equal(cut, earlier, rtol=1e-12)


@pytest.mark.parametrize("options", CASES, ids=["target", "book"])
def test_workers_and_resuming_change_nothing(options, monkeypatch):
    alone = study_of("lw,ewma", **options)
    assert_same_study(study_of("lw,ewma", **options, jobs=2, out="out"), alone)
    monkeypatch.setattr("backtest.engine.rolling.Job.run", None)
    assert_same_study(study_of("lw,ewma", **options, out="out"), alone)
    assert_same_study(backtest.load("out"), alone)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target_vol": 10}, "give 0.1"),
        ({"calibrate": False}, "target.vol"),
        ({"portfolio": BOOK, "sizes": 3}, "held whole"),
        ({"max_turnover": 20}, "give 0.2"),
        ({"max_leverage": 160}, "give 1.6"),
        ({"max_weight": 5}, "give 0.05"),
    ],
)
def test_refusals_name_the_remedy(options, words):
    with pytest.raises(backtest.OptionError, match=words):
        study_of(**options)
