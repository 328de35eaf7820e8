"""Costs for each asset and the fee for borrowing, against a loop that keeps the books in money."""

import numpy as np
import pandas as pd
import pytest

import backtest
from tests.helpers import monthly, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::backtest.CovbenchWarning")
RETURNS, FACTORS = monthly(60, 6)
BPS = pd.DataFrame(
    [[1, 5, 10, 20, 40, 80], [90, 3, 7, 50, 2, 11]], RETURNS.index[[0, 40]], RETURNS.columns, dtype=float
)
FEE = 0.015


def neutral(covariance):
    return np.array([0.5, 0.3, 0.2, -0.1, -0.4, -0.5]) * 0.06 / np.sqrt(covariance[0, 0])


def in_money(weights, returns):
    """Each period's excess return after costs, and what it paid. `weights` are by the date of their trade."""
    positions, cash, lines = None, 0.0, []
    for t in range(returns.index.get_loc(weights.index[0]) + 1, len(returns)):
        day, rate, paid = returns.index[t - 1], FACTORS["RF"].iloc[t], 0.0
        wealth = 1.0 if positions is None else positions.sum() + cash
        if day in weights.index:
            wanted = weights.loc[day].to_numpy() * wealth
            if positions is not None:
                paid = np.abs(wanted - positions) @ BPS.loc[:day].iloc[-1].to_numpy() / 1e4
            positions, cash = wanted, wealth - wanted.sum()
        paid += FEE / 12 * (-positions[positions < 0].sum() + max(-cash, 0))
        positions, cash = positions * (1 + returns.iloc[t].fillna(rate).to_numpy()), cash * (1 + rate)
        lines.append(((positions.sum() + cash - paid) / wealth - 1 - rate, paid / wealth))
    return np.transpose(lines)


@pytest.mark.parametrize(
    ("returns", "options"),
    [
        (with_gaps(RETURNS), {"select": True}),
        (RETURNS, {"target_vol": 0.4, "strategies": "risk-parity"}),
        (RETURNS, {"portfolio": {"A0": 1.2, "A1": 0.5, "A5": -0.3}}),
        (RETURNS, {"net_exposure": 0.6}),
        (RETURNS, {"net_exposure": 0, "strategies": {"neutral": neutral}}),
    ],
    ids=["changing assets", "borrowed cash", "given", "partly invested", "neutral"],
)
def test_returns_costs_and_fees_equal_a_plain_loop(returns, options):
    paying = {"cost_bps": BPS, "borrow_bps": 1e4 * FEE, "factors": FACTORS}
    study = backtest.compare(returns, "lw,ewma", window=18, rebalance=3, jobs=1, **paying, **options)
    for name, own in study.weights.groupby("estimator"):
        weights = own.pivot(index="date", columns="asset", values="weight")
        net, paid = in_money(weights.reindex(columns=returns.columns).fillna(0), returns)
        assert study.returns.loc[study.returns["estimator"] == name, "return"].to_numpy() == pytest.approx(
            net, abs=1e-12
        )
        assert study.summary.set_index("estimator").loc[name, "cost"] == pytest.approx(12 * paid.mean())
        assert paid.mean() > 1e-4


def test_todays_trades_are_charged_by_asset():
    held = {"A0": 0.5, "A4": 0.5}
    found = backtest.weights(RETURNS, "sample", window=18, holdings=held, cost_bps=BPS, borrow_bps=100)
    costs = (found - pd.Series(held).reindex(found.index, fill_value=0)).abs() * BPS.iloc[-1] / 1e4
    assert found.attrs["costs"] == pytest.approx(costs.to_dict())
    assert found.attrs["cost"] == pytest.approx(costs.sum())
    assert found.attrs["borrow_cost"] == pytest.approx(-0.01 * found[found < 0].sum())
    assert found.attrs["borrow_cost"] > 0
