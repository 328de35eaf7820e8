"""A study that was extended or revised in its results folder equals a fresh one."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import backtest
from backtest.execution.plan import Plan
from backtest.storage.folder import CACHE
from covbench import Stored
from tests.helpers import monthly, with_gaps

WINDOW = 14
RETURNS = with_gaps(monthly(44, 8)[0])
RETURNS.iloc[:22, 7] = np.nan  # it can first be held near the end
SIGNAL = monthly(44, 8, seed=1)[0]
TABLES = ("summary", "returns", "choices", "events", "risk", "weights")


def half_diagonal(returns):
    sample = np.cov(returns.T)
    return (sample + np.diag(np.diag(sample))) / 2


def stored_until(returns):
    known = returns.fillna(0.0)
    matrices = {
        day: known.loc[:day].cov() + 0.001 * np.eye(known.shape[1]) for day in known.index[WINDOW - 1 :]
    }
    return {"estimators": {"vendor": Stored(matrices), "lw": "lw"}}


#: Each gives the keywords of a study on these returns.
STUDIES = {
    "plain": lambda returns: {"estimators": "lw,poet,1/n"},
    "subsets": lambda returns: {"sizes": 4, "subsets": 2},
    "rebalance": lambda returns: {"rebalance": 3, "lag": 1},
    "expanding": lambda returns: {"expanding": True},
    "turnover": lambda returns: {"max_turnover": 0.1, "long_only": True, "cost_bps": 10},
    "target": lambda returns: {"target_vol": 0.1, "max_turnover": 0.3},
    "select": lambda returns: {"estimators": "lw,sim,1/n", "select": True},
    "plugin": lambda returns: {"estimators": {"mine": half_diagonal}},
    "stored": stored_until,
    "neutral": lambda returns: {
        "strategies": "mean-variance(risk=0.05)",
        "signal": SIGNAL.loc[returns.index, returns.columns],
        "net_exposure": 0,
        "cost_bps": 10,
    },
    "benchmark": lambda returns: {
        "strategies": "min-tracking(trade_penalty=0.1)",
        "benchmark_weights": "1/n",
        "sizes": 4,
        "subsets": 1,
    },
}


def run(study, returns, **more):
    usual = {"estimators": "lw,1/n", "window": WINDOW, "jobs": 1, "save_weights": True}
    if study == "neutral":
        usual["estimators"] = "lw,sim"
    return backtest.compare(returns, **usual | STUDIES[study](returns) | more)


def assert_equal_to_rounding(found, expected):
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(found, table), getattr(expected, table), rtol=1e-7, atol=1e-9)


def n_computed(capsys):
    return int(re.findall(r"([\d,]+) fits to compute", capsys.readouterr().err)[-1].replace(",", ""))


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    """Only the cache of the folder matters here, and the page takes longer than the study."""
    monkeypatch.setattr("backtest.results.base.Results._deliver", lambda *arguments: None)


@pytest.mark.parametrize("study", STUDIES)
@settings(max_examples=3, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(earlier=st.integers(30, 44), later=st.integers(30, 44), revised=st.none() | st.integers(0, 29))
def test_a_rerun_on_other_dates_or_values_equals_a_fresh_study(study, earlier, later, revised):
    returns = RETURNS[:later].copy()
    if revised is not None:
        returns.iloc[revised, 4] += 0.02
    with tempfile.TemporaryDirectory() as folder:
        run(study, RETURNS[:earlier], out=folder)
        assert_equal_to_rounding(run(study, returns, out=folder), run(study, returns))


@pytest.mark.parametrize("study", STUDIES)
def test_new_dates_are_all_that_is_computed(study, capsys):
    before = run(study, RETURNS[:35], out="out")
    after = run(study, RETURNS, out="out", progress=True)
    n_new = len(after.weights.drop_duplicates(["date"])) - len(before.weights.drop_duplicates(["date"]))
    n_tracks = len(after.by_subset.query("estimator != 'selected'"))
    # With --rebalance 3 the last holding period was unfinished, so its forecast is scored again.
    assert n_computed(capsys) == n_tracks * (n_new + 1 if study == "rebalance" else n_new)
    assert_equal_to_rounding(after, run(study, RETURNS))


def test_an_asset_that_lists_later_changes_no_earlier_date(capsys):
    returns = RETURNS.assign(NEW=RETURNS["A4"][::-1].to_numpy())
    returns.iloc[:36, -1] = np.nan
    run("turnover", RETURNS[:35], out="out")
    after = run("turnover", returns, out="out", progress=True)
    assert n_computed(capsys) == 2 * 9
    assert_equal_to_rounding(after, run("turnover", returns))


def test_a_revised_value_is_computed_from_there_on_and_the_run_says_so(capsys):
    run("turnover", RETURNS, out="out")
    revised = RETURNS.copy()
    revised.loc["2002-12-31", "A4"] += 0.01
    run("turnover", revised, out="out", progress=True)
    said = capsys.readouterr().err
    assert "the rebalancings from 2002-11-30 on are computed again" in said
    assert f"{2 * len(revised.loc['2002-12-31':])} fits to compute" in said


def test_the_cache_keeps_one_file_for_each_row_however_often_it_is_rerun():
    for stop in range(32, 44):
        returns = RETURNS[stop - 32 : stop] if stop % 3 == 0 else RETURNS[:stop]
        run("turnover", returns, out="out")
        assert len(list(Path("out", CACHE).iterdir())) == 2


def test_a_cache_that_is_deleted_during_the_run_costs_only_time(monkeypatch):
    run("turnover", RETURNS[:35], out="out")
    rounds = Plan._rounds

    def delete_first(self, tasks):
        for path in Path("out", CACHE).iterdir():
            path.unlink()
        return rounds(self, tasks)

    monkeypatch.setattr(Plan, "_rounds", delete_first)
    assert_equal_to_rounding(run("turnover", RETURNS, out="out"), run("turnover", RETURNS))
