"""`weights` as a scheduled job: its JSON, its amounts of money, its strictness and its cache."""

import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import backtest
from backtest.engine.rolling import Job
from backtest.execution import user_cache
from tests.helpers import monthly

RETURNS = monthly(130, 5)[0]
WEIGHTS = ["weights", "returns.csv", "-e", "lw", "--window", "24", "--jobs", "1"]


@pytest.fixture(autouse=True)
def inputs():
    RETURNS.to_csv("returns.csv")
    Path("held.csv").write_text("asset,weight\nA0,0.5\nA1,0.5\n")
    Path("groups.csv").write_text("asset,group\nA0,X\nA1,X\nA2,Y\nA3,Y\nA4,Y\n")


def numbers_in(value):
    if isinstance(value, dict):
        return [number for item in value.values() for number in numbers_in(item)]
    return [value] if isinstance(value, int | float) else []


@pytest.mark.parametrize(
    "more",
    [
        ["--target-vol", "0.3", "--borrow-bps", "50"],
        ["-s", "mean-variance(risk=0.04)", "--benchmark-weights", "1/n"],
    ],
    ids=["target", "active"],
)
def test_the_json_has_the_weights_and_every_printed_percentage(covbench, more):
    flags = ["--holdings", "held.csv", "--groups", "groups.csv", "--cost-bps", "10", "--json", "w.json"]
    result = covbench(*WEIGHTS, *flags, *more)
    found = json.loads(Path("w.json").read_text())
    table = pd.read_csv(io.StringIO(result.stdout), index_col="asset")
    assert found["weights"] == pytest.approx(table["weight"].to_dict(), abs=1e-12)
    assert found["trades"] == pytest.approx(table["trade"].to_dict(), abs=1e-12)
    assert (found["date"], found["estimator"], found["window"]) == ("2010-10-31", "lw", 24)
    figures = [line for line in result.stderr.splitlines() if not line.startswith(("Note", "Warning"))]
    printed = re.findall(r"(\d+\.\d+)%", " ".join(figures))
    sizes = 100 * np.abs(numbers_in(found))
    assert len(printed) >= 10
    assert [text for text in printed if np.abs(sizes - float(text)).min() > 0.005] == []
    covbench(*WEIGHTS, "--json", "w.json")
    assert "add --overwrite" in covbench(*WEIGHTS, "--json", "held.csv", status=2).stderr
    assert "same file" in covbench(*WEIGHTS, "--json", "a", "--out", "a", status=2).stderr


def test_capital_gives_positions_trades_and_losses_in_money(covbench):
    result = covbench(*WEIGHTS, "--holdings", "held.csv", "--capital", "2000000", "--json", "w.json")
    table = pd.read_csv(io.StringIO(result.stdout), index_col="asset")
    assert table["position_value"].tolist() == pytest.approx((2e6 * table["weight"]).tolist())
    assert table["trade_value"]["A0"] == pytest.approx(2e6 * (table["weight"]["A0"] - 0.5))
    found = json.loads(Path("w.json").read_text())
    assert found["money"]["var_95"] == pytest.approx(2e6 * found["var_95"])
    assert f"value at risk {found['var_95']:.2%} ({2e6 * found['var_95']:,.0f})" in result.stderr
    # The extra columns must not mislead the reader of holdings.
    Path("w.csv").write_text(result.stdout)
    again = backtest.weights("returns.csv", "lw", window=24, holdings="w.csv")
    assert again.attrs["turnover"] == pytest.approx(0, abs=1e-10)


def test_strict_ends_on_a_stale_model_and_writes_nothing(covbench):
    Path("model").mkdir()
    for day in RETURNS.index[60:100]:
        RETURNS.loc[:day].cov().to_csv(f"model/{day:%Y-%m-%d}.csv")
    files = ["--out", "w.csv", "--json", "w.json", "--covariance-out", "c.csv"]
    stale = ["weights", "returns.csv", "-e", "stored('model')", "--no-calibrate", *files]
    refused = covbench(*stale, "--strict", status=2)
    assert "2008-04-30" in refused.stderr and "--strict" in refused.stderr
    assert refused.stdout == "" and not any(Path(name).exists() for name in files[1::2])
    assert "Warning:" in covbench(*stale).stderr
    assert len(json.loads(Path("w.json").read_text())["warnings"]) == 1
    covbench(*WEIGHTS, "--strict")


def test_strict_ends_on_a_limit_that_had_to_be_broken():
    options = {"holdings": "held.csv", "max_weight": 0.3, "max_turnover": 0.1, "window": 24}
    with pytest.raises(backtest.OptionError, match="forced trades"):
        backtest.weights(RETURNS, "lw", strict=True, **options)


def test_names_reach_a_file_whole_under_any_code_page():
    RETURNS.rename(columns={"A0": "Żabka", "A1": "Nestlé"}).to_csv("returns.csv")
    command = [sys.executable, "-m", "covbench", *WEIGHTS, "--no-calibrate"]
    printed = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    Path("w.csv").write_bytes(printed.stdout)
    again = backtest.weights("returns.csv", "lw", window=24, holdings="w.csv")
    assert list(again.index[:2]) == ["Żabka", "Nestlé"]
    assert again.attrs["turnover"] == pytest.approx(0, abs=1e-10)


def calibrated(returns):
    return backtest.weights(returns, "lw", window=24, calibrate=True, jobs=1).attrs["calibrated"]


def test_the_backtest_of_yesterday_serves_today(monkeypatch, tmp_path):
    calibrated(RETURNS[:-2])
    tasks = []
    run = Job.run
    monkeypatch.setattr(Job, "run", lambda job, task: tasks.append(task) or run(job, task))
    extended = calibrated(RETURNS)
    assert [(task.start, task.stop) for task in tasks] == [(104, 106)]

    (tmp_path / "file").touch()
    monkeypatch.setenv("COVBENCH_CACHE", str(tmp_path / "file"))  # no folder can be made there
    assert calibrated(RETURNS) == extended


def test_the_users_cache_drops_its_oldest_entries(monkeypatch):
    calibrated(RETURNS)
    [old] = user_cache.backtests_folder().glob("*/*.npz")
    os.utime(old, (old.stat().st_atime, old.stat().st_mtime - 60))
    monkeypatch.setattr(user_cache, "MAX_BYTES", 1.5 * old.stat().st_size)
    calibrated(RETURNS.add_prefix("B"))
    [kept] = user_cache.backtests_folder().glob("*/*.npz")
    assert kept != old


def notes_of(estimator="lw", **options):
    return " ".join(backtest.weights(RETURNS, estimator, window=24, jobs=1, **options).attrs["notes"])


def test_strict_ends_on_trades_that_were_forced_after_the_scaling():
    options = {"holdings": "held.csv", "max_weight": 0.3, "max_turnover": 0.1, "target_vol": 0.1}
    with pytest.raises(backtest.OptionError, match="forced trades"):
        notes_of(strict=True, limits_after_scaling=True, **options)


def test_a_limit_that_the_scaling_breaks_is_named():
    assert "these weights break --max-weight 0.3." in notes_of(target_vol=0.4, max_weight=0.3)
    assert "break --max-turnover 0.1." in notes_of(target_vol=0.4, max_turnover=0.1, holdings="held.csv")
    assert "break" not in notes_of(target_vol=0.05, max_weight=0.3)


def test_a_penalty_without_holdings_is_said_to_do_nothing():
    penalised = "min-variance(trade_penalty=0.3)"
    assert "first purchase" in notes_of(strategies=penalised)
    assert "first purchase" in notes_of(strategies="mean-variance(risk=0.3)", cost_bps=10)
    assert "first purchase" not in notes_of(strategies=penalised, holdings="held.csv")
    assert "first purchase" not in notes_of(strategies="mean-variance(risk=0.3)")


def test_the_selected_row_is_named_with_its_strategys_arguments():
    notes = notes_of(strategies="min-variance(trade_penalty=grid(0.1,1))", select=True)
    assert "best so far: lw under min-variance(trade_penalty=" in notes


def test_the_benchmark_itself_is_not_said_to_lack_a_history():
    assert "backtest" not in notes_of(strategies="min-tracking", benchmark_weights="1/n", calibrate=True)


def test_strict_takes_the_benchmarks_weights_of_the_last_date_but_not_of_a_later_one():
    weights = pd.Series({"A0": 0.5, "A1": 0.5})
    last = RETURNS.index[-1]
    assert "hold throughout" in notes_of(benchmark_weights=weights.to_frame(last).T, strict=True)
    with pytest.raises(backtest.OptionError, match="is not before the last return"):
        notes_of(benchmark_weights=weights.to_frame(last + pd.DateOffset(months=6)).T, strict=True)


def test_strict_takes_todays_scores_and_a_neutral_books_own_weights_as_its_holdings():
    scores = {"A0": 2.0, "A1": -1.0, "A2": 0.5, "A3": 0.0, "A4": -2.0}
    options = {"strategies": "mean-variance", "signal": scores, "window": 24, "strict": True}
    first = backtest.weights(RETURNS, "lw", net_exposure=0, **options)
    again = backtest.weights(RETURNS, "lw", net_exposure=0, holdings=first, **options)
    assert again.attrs["turnover"] == pytest.approx(0, abs=1e-9)
    with pytest.raises(backtest.OptionError, match="The difference from 100% is cash"):
        backtest.weights(RETURNS, "lw", holdings=first, **options)
