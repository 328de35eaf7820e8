"""Strategies, mandates and benchmarks in a study."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import backtest
import estimators
from backtest.execution.plan import Plan
from tests.helpers import assert_same_study, monthly, with_gaps

RETURNS, FACTORS = monthly(60, 8)
GROUPS = {f"A{i}": "Oil, Gas" if i < 3 else "Banks" if i < 6 else "Food" for i in range(8)}


def run(data=RETURNS, wanted="lw,1/n", **options):
    return backtest.compare(data, wanted, **{"window": 24, "jobs": 1, "save_weights": True} | options)


def weights_of(study, **key):
    rows = study.weights.query(" and ".join(f"{name} == {value!r}" for name, value in key.items()))
    return rows.pivot(index="date", columns="asset", values="weight").fillna(0)


def test_one_fit_serves_every_strategy_and_each_row_equals_its_own_study():
    fits, names = [], ["min-variance", "risk-parity", "max-diversification", "hrp", "markowitz"]
    wanted = {"mine": lambda x: fits.append(1) or np.cov(x.T)}
    together = run(wanted=wanted, strategies=names).returns
    assert len(fits) == 36
    for name in names:
        alone = run(wanted=wanted, strategies=name).returns["return"]
        assert together.query("strategy == @name")["return"].tolist() == alone.tolist()


def test_each_strategy_is_ranked_and_tested_by_its_own_aim():
    study = run(wanted="lw,sample,1/n", strategies="risk-parity,max-diversification,markowitz")
    summary = study.summary.set_index(["strategy", "estimator"])
    future = RETURNS.iloc[24:].to_numpy()
    parts = weights_of(study, estimator="lw", strategy="risk-parity").to_numpy() * future
    contributions = (parts * parts.sum(axis=1, keepdims=True)).mean(axis=0)
    imbalance = contributions.std() / contributions.mean()
    assert summary.at[("risk-parity", "lw"), "risk_imbalance"] == pytest.approx(imbalance)
    held = weights_of(study, estimator="lw", strategy="max-diversification").to_numpy()
    ratio = (held * abs(future)).sum() / abs((held * future).sum(axis=1)).sum()
    assert summary.at[("max-diversification", "lw"), "diversification"] == pytest.approx(ratio)
    for (name, aim), rows in study.summary.groupby(["strategy", "aim"]):
        assert rows["rank"].tolist() == rows[aim].rank(ascending=name == "risk-parity").tolist()
        assert study.tests.query("strategy == @name")["score"].tolist() == pytest.approx(rows[aim].tolist())


def test_a_benchmark_is_no_asset_and_min_tracking_estimates_the_differences():
    index = RETURNS.mean(axis=1) * 0.9 + FACTORS["SMB"] / 5
    options = {"strategies": "min-variance,min-tracking", "factors": FACTORS, "cost_bps": 20}
    study = run(RETURNS.assign(Index=index), "sample", benchmark="Index", **options)
    assert_same_study(run(RETURNS, "sample", benchmark=index.to_frame("Index"), **options), study)
    direction = np.linalg.inv(RETURNS.sub(index, axis=0).iloc[:24].cov()).sum(axis=0)
    assert weights_of(study, strategy="min-tracking").iloc[0].tolist() == pytest.approx(
        direction / direction.sum()
    )
    for row in study.summary.itertuples():
        earned = study.returns.query("strategy == @row.strategy")["return"].to_numpy()
        bench = (index - FACTORS["RF"]).iloc[24:].to_numpy()
        error = (earned - bench).std(ddof=1) * 12**0.5
        expected = error, (earned - bench).mean() * 12 / error, np.polyfit(bench, earned, 1)[0]
        assert (row.tracking_error, row.information_ratio, row.beta) == pytest.approx(expected)


def test_cap_weighted_holds_the_last_known_values():
    caps = (1 + RETURNS).cumprod() * np.arange(1, 9)
    study = run(wanted="cap-weighted", caps=caps)
    assert weights_of(study, estimator="cap-weighted").values == pytest.approx(
        caps.div(caps.sum(axis=1), axis=0)[23:-1].values
    )
    assert study.summary["turnover"].item() == pytest.approx(0, abs=1e-12)


def test_every_row_keeps_every_limit_and_forced_sales_are_counted():
    returns = RETURNS.copy()
    returns.iloc[40:, 7] = np.nan
    limits = {"groups": GROUPS, "group_limits": "Oil, Gas=0.1:0.2,*=:0.5", "min_weight": 0.03}
    study = run(returns, max_turnover=0.05, **limits)
    for label in ("lw", "1/n"):
        held = weights_of(study, estimator=label)
        totals = held.T.groupby(GROUPS).sum().T
        assert totals["Oil, Gas"].between(0.1 - 1e-9, 0.2 + 1e-9).all() and totals.max().max() <= 0.5 + 1e-9
        assert held.iloc[:, :7].min().min() >= 0.03 - 1e-9
        grown = held.shift() * (1 + returns.fillna(0).loc[held.index])
        traded = (held - grown.div(grown.sum(axis=1), axis=0)).abs().sum(axis=1)
        forced = study.events.query("estimator == @label and kind == 'forced'")["date"].tolist()
        assert traded.index[traded > 0.05 + 1e-6].tolist() == forced and returns.index[40] in forced
    assert (study.summary["n_forced"] > 0).all() and (study.summary["n_failed"] == 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_weight": 0.2}, "min_weight=0.2 cannot hold"),
        (
            {"groups": GROUPS, "group_limits": "Food=0.5:", "max_weight": 0.2},
            "max_weight=0.2 and group_limits",
        ),
        ({"groups": GROUPS, "group_limits": "Fod=:0.5"}, "Did you mean 'Food'"),
        ({"groups": GROUPS, "group_limits": "Food=0.5,Banks=:1"}, "cannot read"),
        ({"group_limits": "Food=:0.5"}, "`groups`"),
        ({"strategies": "min-tracking"}, "`benchmark`"),
        ({"benchmark": "A11"}, "neither a column"),
        ({"wanted": "cap-weighted"}, "`caps`"),
        ({"select": True, "max_turnover": 0.1}, "cannot honour"),
    ],
)
def test_what_cannot_be_done_is_refused_before_the_run(options, message):
    with pytest.raises(backtest.OptionError, match=message):
        run(out="out", **options)
    assert not Path("out").exists()


def test_a_conflict_on_one_date_names_it():
    returns = RETURNS.copy()
    returns.iloc[40:, 6:] = np.nan
    with pytest.raises(backtest.OptionError, match=f"{returns.index[40]:%Y-%m-%d}"):
        run(returns, groups=GROUPS, group_limits={"Food": (0.1, None)})


def sticky(covariance, previous):
    target = 1 / covariance.diagonal()
    return 0.8 * previous + (1 - 0.8 * previous.sum()) * target / target.sum()


def test_a_strategy_gets_its_drifted_weights():
    held, previous = (
        weights_of(run(wanted="sample", strategies=[sticky], rebalance=2), estimator="sample"),
        np.zeros(8),
    )
    for t, found in zip(range(24, 60, 2), held.to_numpy(), strict=True):
        expected = sticky(RETURNS.iloc[t - 24 : t].cov().to_numpy(), previous)
        assert found == pytest.approx(expected)
        grown = expected * (1 + RETURNS.iloc[t : t + 2]).prod().to_numpy()
        previous = grown / grown.sum()


def test_rows_that_follow_their_holdings_resume_and_ignore_the_workers(monkeypatch, capsys):
    options = {"data": with_gaps(RETURNS), "max_turnover": 0.1, "sizes": 5, "subsets": 2}
    whole, add, calls = run(**options), Plan._receive, iter(range(30))
    assert_same_study(run(**options, jobs=2), whole)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Plan, "_receive", lambda *arguments: add(*arguments) or 1 / (29 - next(calls)))
        run(**options, out="out")
    assert_same_study(run(**options, out="out", progress=True), whole)
    assert int(re.search(r"(\d+) reused", capsys.readouterr().err)[1]) >= 69


def test_a_singular_sample_serves_a_strategy_that_needs_no_inverse():
    summary = run(wanted="sample,lw", strategies="min-variance,hrp", window=6).summary
    assert summary["status"].tolist() == ["infeasible", "ok", "ok", "ok"]


def test_a_plugin_gets_the_names_and_the_dates_of_its_window():
    seen = []
    run(with_gaps(RETURNS), [lambda x, assets, dates: seen.append((assets, dates)) or np.eye(len(assets))])
    assert seen[0][0] == [f"A{i}" for i in range(1, 8)] and list(seen[0][1]) == list(RETURNS.index[:24])


def test_weights_give_the_trades_the_risk_and_the_matrix(covbench):
    RETURNS.to_csv("returns.csv")
    Path("held.csv").write_text("asset,weight\nA0,0.6\nA1,0.3\nGONE,0.1\n")
    pd.Series(GROUPS, name="group").rename_axis("asset").to_csv("groups.csv")
    flags = (
        "-e lw --window 24 --holdings held.csv --groups groups.csv --cost-bps 10 --jobs 1 --max-turnover 0.5"
    )
    told = covbench(
        "weights", "returns.csv", *flags.split(), "--out", "w.csv", "--covariance-out", "c.csv"
    ).stderr
    table, matrix = pd.read_csv("w.csv", index_col="asset"), pd.read_csv("c.csv", index_col="asset")
    assert matrix.values == pytest.approx(estimators.get("lw").fit(RETURNS.tail(24)).covariance_)
    assert table.columns[0] == "weight" and table.loc["GONE", ["weight", "trade"]].tolist() == [0, -0.1]
    assert table["trade"].abs().sum() == pytest.approx(0.5) == table["cost"].sum() * 1000
    held = table["weight"].drop("GONE")
    variance = held @ matrix @ held
    assert table["risk_share"].drop("GONE").tolist() == pytest.approx(
        (held * (matrix @ held) / variance).tolist()
    )
    assert f"{(12 * variance) ** 0.5:.2%}" in told and "Calibrated" in told and "Group Food" in told
    covbench("weights", "returns.csv", *flags.split(), "--out", "w.csv", "--covariance-out", "c.csv")
    covbench("weights", "returns.csv", "-e", "lw", "--covariance-out", "held.csv", status=2)
    assert (
        "--holdings" in covbench("weights", "returns.csv", "-e", "lw", "--max-turnover", 1, status=2).stderr
    )
