"""Windows, grids, and the row that follows the best so far."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import backtest
from backtest.request.specs import parse_specs
from tests.helpers import monthly, with_gaps

RETURNS, _ = monthly(70, 8)


def run(data=RETURNS, wanted="lw,ewma(halflife=grid(3,24))", **options):
    return backtest.compare(data, wanted, **{"window": [12, 30], "jobs": 1, "save_weights": True} | options)


def test_a_grid_gives_every_combination_and_a_list_stays_one_argument():
    specs = parse_specs("f(a=grid(1,2), b=[1,2], c=grid(x,'y')),g(a=(1,2))")
    assert [spec.label for spec in specs[:2]] == ["f(a=1, b=[1, 2], c='x')", "f(a=1, b=[1, 2], c='y')"]
    assert len(specs) == 5 and specs[4].parameters == {"a": (1, 2)}
    with pytest.raises(backtest.OptionError, match="Cannot read"):
        parse_specs("f(a=grid())")


def test_each_row_equals_a_single_run_on_those_dates():
    study = run(strategies="markowitz(top=grid(0.25,0.5))", window=[14, 30], rebalance=3, sizes=6, subsets=2)
    assert len(study.summary) == 12 and sorted(study.summary["rank"]) == list(range(1, 13))
    for (estimator, strategy, window), rows in study.returns.groupby(["estimator", "strategy", "window"]):
        options = {"strategies": strategy, "window": window, "rebalance": 3, "sizes": 6, "subsets": 2}
        alone = run(RETURNS.iloc[30 - window :], estimator, **options).returns
        assert rows[["date", "return"]].values.tolist() == alone[["date", "return"]].values.tolist()


def test_all_windows_hold_the_same_assets():
    held = run(with_gaps(RETURNS), "lw").weights.groupby(["date", "window"])["asset"].agg(frozenset).unstack()
    assert held[12].equals(held[30]) and held[12].nunique() > 1


def test_selected_follows_the_least_risky_so_far_and_pays_for_each_switch():
    study = run(select=True, cost_bps=50)
    earned = study.returns.pivot(index="date", columns=["estimator", "window"], values="return")
    weights = study.weights.set_index(["estimator", "window", "date"])["weight"].sort_index(kind="stable")
    rivals = [(row.estimator, row.window) for row in study.summary.itertuples()][:-1]
    picks = [rivals[0] if t < 3 else earned[rivals].iloc[:t].std().idxmin() for t in range(len(earned))]
    drifted, expected = None, []
    for t, pick in enumerate(picks):
        held, now = weights[*pick, RETURNS.index[29 + t]].to_numpy(), RETURNS.iloc[30 + t].to_numpy()
        expected.append(held @ now - (0 if drifted is None else 0.005 * np.abs(held - drifted).sum()))
        drifted = held * (1 + now) / (1 + held @ now)
    assert earned["selected", 0].tolist() == pytest.approx(expected) and len(set(picks)) > 1
    assert list(zip(study.selections["estimator"], study.selections["window"], strict=True)) == picks
    best = earned[rivals].std().idxmin()
    today = backtest.weights(
        RETURNS, "lw,ewma(halflife=grid(3,24))", window=[12, 30], select=True, cost_bps=50, jobs=1
    )
    assert today.tolist() == backtest.weights(RETURNS, best[0], window=best[1]).tolist()


@settings(max_examples=5)
@given(st.integers(36, 68), st.sampled_from(["min-variance", "risk-parity", "max-diversification"]))
def test_cutting_the_file_short_changes_no_selection_and_no_forecast(cut, strategy):
    returns = with_gaps(RETURNS)
    whole, short = (
        run(part, select=True, strategies=strategy, rebalance=2) for part in (returns, returns[:cut])
    )
    for name in ("returns", "forecasts"):
        early = getattr(whole, name).query("date < @RETURNS.index[@cut]").reset_index(drop=True)
        pd.testing.assert_frame_equal(getattr(short, name), early, rtol=1e-12, atol=1e-15)
