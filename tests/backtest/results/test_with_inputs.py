"""A results folder that holds its inputs, and what a rerun is told."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import backtest
import data_loaders
import estimators.registry
from estimators.stored import Stored
from tests.helpers import monthly, with_gaps

pytestmark = pytest.mark.filterwarnings("ignore::backtest.CovbenchWarning")
RETURNS, FACTORS = monthly(60, 5)
SMALL = {"window": 24, "rebalance": 12, "jobs": 1}
PLUGIN = """
from pathlib import Path
import numpy as np
import covbench
from ridge_helper import diagonal

@covbench.estimator("ridge")
def ridge(returns):
    size = float(Path(__file__).with_name("size.txt").read_text())
    return np.cov(returns.T) + size * diagonal(returns)
"""


def moved_and_repeated(study=None):
    """Move the folder `out`, delete all else, and run its study.toml."""
    if study is not None:
        study.save("out")
    Path("elsewhere").mkdir()
    shutil.move("out", "elsewhere/moved")
    for path in set(Path().iterdir()) - {Path("elsewhere")}:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    estimators.registry.REGISTRY.registered.clear()
    again = backtest.compare(config="elsewhere/moved/study.toml", jobs=1)
    pd.testing.assert_frame_equal(again.summary, backtest.load("elsewhere/moved").summary, rtol=1e-9)
    assert (again.summary["status"] == "ok").all()
    assert not [note for note in again.info["notes"] if "recorded study" in note]
    return again


def test_files_folders_and_plugins_travel_with_the_results(covbench):
    RETURNS.to_csv("returns.csv")
    FACTORS.to_csv("factors.csv")
    Path("costs.csv").write_text("asset,bps\n" + "".join(f"A{i},{5 + i}\n" for i in range(5)))
    for folder in ("code", "models"):
        Path(folder).mkdir()
    (12 * RETURNS.iloc[:20].cov()).to_csv("models/2001-08-31.csv")
    Path("code/ridge.py").write_text(PLUGIN)
    Path("code/ridge_helper.py").write_text("import numpy\ndiagonal = lambda r: numpy.diag(r.var(axis=0))\n")
    Path("code/size.txt").write_text("0.3")
    Path("code/private.txt").write_text("The plugin does not use this.")
    flags = "--factors factors.csv --cost-bps costs.csv --plugin code/ridge.py --benchmark-weights A0=1"
    flags += " --window 24 --rebalance 12 --jobs 1 --with-inputs --out out"
    covbench("run", "returns.csv", "-e", "ridge,stored('models', units='annual') as vendor", *flags.split())
    assert str(Path.cwd()) not in Path("out/study.toml").read_text()
    assert not list(Path("out").rglob("private.txt"))
    backtest.load("out").save("saved")  # a study that was loaded takes its inputs along
    shutil.rmtree("out")
    shutil.move("saved", "out")
    assert moved_and_repeated().summary["estimator"].tolist() == ["ridge", "vendor"]


def test_tables_from_python_are_saved():
    dates = RETURNS.index
    model = {
        "exposures": pd.DataFrame(
            {"date": dates[10], "asset": RETURNS.columns, "market": np.linspace(0.8, 1.2, 5)}
        ),
        "factor_covariance": pd.DataFrame({"date": [dates[10]], "factor": "market", "market": 0.002}),
        "specific": pd.DataFrame({"date": dates[10], "asset": RETURNS.columns, "variance": 0.004}),
    }
    matrices = {"2001-06-30": 12 * RETURNS.iloc[:18].cov()}
    rows = {"lw": "lw", "model": Stored(model), "matrices": Stored(matrices, "annual")}
    beside = {
        "factors": FACTORS,
        "benchmark": RETURNS.mean(axis=1).rename("index"),
        "groups": {"Bonds": ["A0", "A1"], "Stocks": ["A2", "A3", "A4"]},
        "budgets": {"Bonds": 1, "Stocks": 2},
        "signal": RETURNS.rolling(6, min_periods=1).mean(),
        "risk_free": pd.Series(0.02, dates),
        "cost_bps": pd.Series(np.arange(5.0), RETURNS.columns),
    }
    strategies = "risk-parity,markowitz"
    moved_and_repeated(
        backtest.compare(RETURNS, rows, strategies=strategies, with_inputs=True, **beside, **SMALL)
    )


@pytest.mark.parametrize("values", ["prices", "returns"])
def test_a_panel_is_saved_with_its_gaps(values):
    table = with_gaps(monthly(90, 8)[0])
    if values == "prices":
        table = (50 * (1 + table).cumprod()).set_axis(table.index - pd.Timedelta(days=15))
    panel = data_loaders.load_returns(table, values=values)
    factors = data_loaders.load_factors(monthly(90, 8)[1], panel) if values == "returns" else None
    moved_and_repeated(
        backtest.compare(panel, "lw", factors=factors, max_missing=0.1, with_inputs=True, **SMALL)
    )


def test_code_that_is_in_no_file_is_warned_of():
    with pytest.warns(backtest.CovbenchWarning, match="cannot copy mine, whose code is in no plugin file"):
        backtest.compare(RETURNS, {"mine": lambda returns: np.cov(returns.T)}, with_inputs=True, **SMALL)


def test_a_rerun_says_what_differs_from_the_record(covbench):
    RETURNS.to_csv("returns.csv")
    FACTORS.to_csv("factors.csv")
    backtest.compare("returns.csv", "lw", factors="factors.csv", out="out", **SMALL)
    rerun = ("run", "--config", "out/study.toml", "--out", "again", "--jobs", 1)
    assert "recorded study" not in covbench(*rerun, "--window", 12).output
    RETURNS.mask(RETURNS.iloc[30, 2] == RETURNS, 0.01).to_csv("returns.csv")
    info = json.loads(Path("out/study.json").read_text())
    info["versions"]["numpy"] = "1.0"
    Path("out/study.json").write_text(json.dumps(info))
    said = " ".join(covbench(*rerun).output.split())
    assert "differ from those of the recorded study, in: returns." in said
    assert f"numpy {np.__version__} (then 1.0)" in said


def test_another_study_takes_the_old_inputs_to_earlier_unless_it_reads_them():
    backtest.compare(RETURNS, "lw", with_inputs=True, out="out", **SMALL)
    backtest.compare("out/inputs/data/data.parquet", "oas", out="out", **SMALL)
    assert Path("out/inputs/data/data.parquet").is_file()
    backtest.compare(RETURNS, "lw", with_inputs=True, out="second", **SMALL)
    backtest.compare(2 * RETURNS, "lw", out="second", **SMALL)
    assert not Path("second/inputs").exists()
    for folder in ("out", "second"):
        earlier = backtest.compare(config=f"{folder}/earlier/1/study.toml", jobs=1)
        pd.testing.assert_frame_equal(earlier.summary, backtest.load(f"{folder}/earlier/1").summary)


def test_a_folder_cannot_name_inputs_outside_itself():
    Path("mine.txt").write_text("mine")
    study = backtest.compare(RETURNS, "lw", out="out", **SMALL)
    listed = ["../mine.txt", "inputs/../../mine.txt", str(Path("mine.txt").absolute())]
    Path("out/inputs").mkdir()
    Path("out/study.json").write_text(json.dumps(study.info | {"inputs": listed}))
    backtest.load("out").save("copy")
    study.save("out")
    assert Path("mine.txt").read_text() == "mine" and not list(Path("copy").rglob("mine.txt"))
