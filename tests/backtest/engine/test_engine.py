"""The engine and the evaluator against a plain loop and a hand calculation."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

import backtest
import estimators
from backtest.engine.rolling import Job
from tests.helpers import assert_same_study, monthly, with_gaps


def naive(returns, factors, name, order, size, window, rebalance=1, cost_bps=0, **flags):
    """The net excess returns, and the weights and turnover of each rebalancing."""
    excess = returns.sub(factors["RF"], axis=0)
    earned, bought, turnover, held = [], [], [], None
    for t in range(window, len(returns)):
        cost = 0
        if (t - window) % rebalance == 0:
            rows = slice(0 if flags.get("expanding") else t - window, t)
            past = returns.iloc[rows]
            assets = [a for a in order if past[a].notna().all() and past[a].nunique() > 1][:size]
            x = excess.iloc[rows][assets]
            x = (x - x.mean()) / x.std() if flags.get("standardize") else x
            matrix = estimators.get(name).fit(x, factors=factors.iloc[rows]).covariance_
            direction = np.linalg.inv(matrix).sum(axis=0)
            bought.append(pd.Series(direction / direction.sum(), assets))
            if held is not None:
                turnover.append(bought[-1].sub(held, fill_value=0).abs().sum())
                cost = turnover[-1] * cost_bps / 1e4
            held = bought[-1]
        now = excess.iloc[t][held.index].fillna(0)
        earned.append(held @ now - cost)
        held = held * (1 + now + factors["RF"].iloc[t])
        held /= held.sum()
    return np.array(earned), bought, turnover


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("sample", {}),
        ("ff3f", {"rebalance": 5, "cost_bps": 30}),
        ("lw", {"standardize": True, "cost_bps": 10}),
        ("saf", {"rebalance": 7, "expanding": True}),
    ],
)
def test_every_figure_meets_a_naive_loop(name, options):
    returns, factors = monthly(66, 9)
    returns = with_gaps(returns)
    study = backtest.compare(
        returns,
        [name],
        factors=factors,
        window=20,
        sizes=[5, 9],
        subsets=2,
        risk_aversion=3,
        jobs=1,
        **options,
    )
    for size, orders in study.info["subsets"].items():
        rows = []
        for subset, order in enumerate(orders):
            earned, bought, turnover = naive(returns, factors, name, order, int(size), 20, **options)
            found = study.returns.query(f"size == {size} and subset == {subset}")
            assert np.abs(found["return"].to_numpy() - earned).max() < 1e-10
            assert found["date"].tolist() == returns.index[20:].tolist()
            rows.append(
                {**return_figures(earned, factors), **weight_figures(bought), "turnover": np.mean(turnover)}
            )
        expected = pd.DataFrame(rows).mean()
        found = study.summary.set_index("size").loc[int(size), expected.index]
        assert found.to_dict() == pytest.approx(expected.to_dict(), abs=1e-10)


def return_figures(earned, factors):
    total = earned + factors["RF"].iloc[-len(earned) :]
    sd, av, wealth = earned.std(ddof=1) * 12**0.5, earned.mean() * 12, np.cumprod(np.append(1, 1 + total))
    ols = sm.OLS(earned, sm.add_constant(factors.iloc[-len(earned) :, :3])).fit().params
    drawdown = max(1 - wealth[t] / wealth[: t + 1].max() for t in range(len(wealth)))
    figures = {"SD": sd, "AV": av, "SR": av / sd, "CE": av - 3 / 2 * sd**2, "max_drawdown": drawdown}
    return figures | {"alpha": 12 * ols["const"]} | ols.iloc[1:].add_prefix("beta_").to_dict()


def weight_figures(bought):
    each = [
        [w.min(), w.max(), w.std(), (w - w.mean()).abs().mean(), w.abs().sum(), (w < 0).mean(), 1 / (w @ w)]
        for w in bought
    ]
    names = ["w_min", "w_max", "w_sd", "w_mad", "leverage", "short_share", "effective_n"]
    return dict(zip(names, np.mean(each, axis=0), strict=True))


def test_costs_drift_and_turnover_by_hand():
    past = [[0.01, -0.02, 0.03], [-0.01, 0.02, 0.01], [0.02, 0.01, -0.02]]
    future = [[0.2, 0.0, -0.2], [0.1, 0.1, -0.25], [0.03, -0.06, 0.06], [0.0, 0.0, 0.0]]
    returns = pd.DataFrame(past + future, pd.date_range("2020-01-31", periods=7, freq="ME"), list("abc"))
    study = backtest.compare(returns, "1/n", window=3, rebalance=2, cost_bps=50, jobs=1)
    # 100 in each asset becomes (120, 100, 80), then (132, 110, 60): 302 in all, or 302/3 in each.
    traded = ((132 - 302 / 3) + (110 - 302 / 3) + (302 / 3 - 60)) / 302
    assert study.returns["return"].tolist() == pytest.approx([0, 2 / 300, 0.01 - 0.005 * traded, 0])
    assert study.summary["turnover"].item() == pytest.approx(traded)


@settings(max_examples=8)
@given(st.integers(21, 44), st.integers(1, 3), st.booleans())
def test_the_future_changes_no_weight(cut, rebalance, long_only):
    returns, factors = monthly(48, 8)
    other, other_factors = monthly(48, 8, seed=cut)
    other.iloc[:cut], other_factors.iloc[:cut] = returns.iloc[:cut], factors.iloc[:cut]
    other.iloc[cut:, ::3] = np.nan
    options = {"window": 20, "rebalance": rebalance, "sizes": 5, "subsets": 2, "long_only": long_only}
    before, after = (
        backtest.compare(x, "saf,ff3f,lw", factors=f, save_weights=True, jobs=1, **options).weights
        for x, f in ((returns, factors), (other, other_factors))
    )
    known = [
        table[table["date"] <= returns.index[cut - 1]].reset_index(drop=True) for table in (before, after)
    ]
    assert len(known[0]) and not before.equals(after)
    pd.testing.assert_frame_equal(*known, check_exact=True)


def test_an_estimator_gets_its_window_read_only_and_nothing_more():
    returns, _ = monthly(30, 4)
    seen = []

    def spy(x):
        seen.append((x, x if x.base is None else x.base))
        return np.eye(4)

    backtest.compare(returns, [spy], window=20, jobs=1)
    assert len(seen) == 10
    for t, (x, base) in enumerate(seen):
        assert np.array_equal(x, returns.iloc[t : t + 20]) and base.size == x.size and not x.flags.writeable


def test_one_worker_and_two_agree_exactly():
    returns, factors = monthly(40, 24)
    options = {"factors": factors, "window": 20, "rebalance": 4, "sizes": [8, 24], "subsets": 2}
    one, two = (backtest.compare(with_gaps(returns), "paper", jobs=jobs, **options) for jobs in (1, 2))
    assert_same_study(two, one)
    assert one.summary["n_failed"].sum() == 0


def test_what_is_sent_to_the_workers_does_not_change_during_a_run(monkeypatch):
    sent, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job, task: sent.append(pickle.dumps(job)) or run(job, task))
    backtest.compare(with_gaps(monthly(30, 8)[0]), "lw,poet", window=20, sizes=5, subsets=2, jobs=1)
    assert len(sent) > 2 and len(set(sent)) == 1


def test_subsets_are_seeded_shared_and_single_for_all_assets():
    returns, _ = monthly(30, 10)
    a, b, c = (
        backtest.compare(
            returns, "lw,1/n", window=20, sizes=[4, 10], subsets=3, seed=s, save_weights=True, jobs=1
        )
        for s in (1, 1, 2)
    )
    assert a.info["subsets"] == b.info["subsets"] != c.info["subsets"]
    assert a.summary["n_subsets"].tolist() == [3, 3, 1, 1]
    held = a.weights.groupby(["size", "subset", "estimator"])["asset"].agg(frozenset).unstack()
    assert held["lw"].equals(held["1/n"]) and held["lw"].nunique() == 4


def test_missing_returns_and_short_portfolios_are_counted():
    returns, _ = monthly(30, 4)
    returns.iloc[25:, 0] = np.nan
    row = backtest.compare(returns, "1/n", window=20, jobs=1).summary.iloc[0]
    assert (row["n_missing"], row["min_assets"]) == (1, 3)


def test_subperiods_and_history_restate_the_returns():
    returns, _ = monthly(72, 5)
    study = backtest.compare(returns, "lw", window=24, subperiods="early=:2003-06,late=2003-07:", jobs=1)
    earned = study.returns.set_index("date")["return"]
    parts = [earned[:"2003-06"], earned["2003-07":]]
    assert study.subperiods["SD"].tolist() == pytest.approx([part.std() * 12**0.5 for part in parts])
    assert study.history["expanding_sd"].iloc[9] == pytest.approx(earned.iloc[:10].std() * 12**0.5)
    assert study.history["growth"].iloc[-1] == pytest.approx((1 + earned).prod())
    by_years = backtest.compare(returns, "lw", window=24, subperiods=3, jobs=1).subperiods
    assert by_years["period"].tolist() == ["2002-2004", "2005"]


def test_realised_over_predicted_volatility():
    returns, _ = monthly(40, 4)
    study = backtest.compare(returns, [lambda x: 0.01 * np.eye(4)], window=20, jobs=1)
    assert study.summary["vol_ratio"].item() == pytest.approx(returns.iloc[20:].mean(axis=1).std() / 0.05)


def test_daily_data_has_its_own_defaults_and_compounds():
    returns = monthly(700, 4)[0].set_axis(pd.bdate_range("2019-01-01", periods=700)) / 5
    study = backtest.compare(returns, "lw", jobs=1)
    assert (study.info["options"]["window"], study.info["options"]["rebalance"]) == (252, 21)
    assert study.summary["SD"].item() == pytest.approx(study.returns["return"].std() * 252**0.5)
    months = backtest.compare(returns, "1/n", frequency="monthly", window=12, end="2020-12", jobs=1)
    expected = ((1 + returns.loc["2020"]).resample("ME").prod() - 1).mean(axis=1)
    assert months.returns["return"].tolist() == pytest.approx(expected.tolist())


def test_excess_returns_are_not_reduced_twice():
    returns, factors = monthly(40, 4)
    options = {"factors": factors, "window": 20, "rebalance": 3, "jobs": 1}
    total = backtest.compare(returns, "lw", **options)
    excess = backtest.compare(returns.sub(factors["RF"], axis=0), "lw", excess=True, **options)
    pd.testing.assert_frame_equal(total.returns, excess.returns)


@pytest.mark.parametrize("n_assets", [1, 6, 20, 40])
@pytest.mark.parametrize("gaps", [False, True])
def test_results_depend_neither_on_the_blocks_nor_on_a_limit_that_never_binds(n_assets, gaps):
    returns = monthly(120, n_assets + 4 * gaps)[0]
    returns, options = with_gaps(returns) if gaps else returns, {"window": 20, "jobs": 1, "rebalance": 2}
    free = backtest.compare(returns, "lw-identity", **options)
    limited = backtest.compare(returns, "lw-identity", max_leverage=1e6, **options)
    for name in ("returns", "forecasts", "choices"):
        pd.testing.assert_frame_equal(getattr(free, name), getattr(limited, name), rtol=1e-10, atol=1e-14)
    short = backtest.compare(returns.iloc[:57], "lw-identity", **options).returns
    assert short["return"].tolist() == free.returns["return"].iloc[:37].tolist()
