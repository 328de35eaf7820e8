"""Saving, loading, and folders that earlier releases wrote."""

import json
import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest

import backtest
from backtest.tables.catalogue import TABLES
from tests.helpers import assert_same_study, monthly

#: Written by the first release of each format, less the report. They are never written again.
RELEASED = Path(__file__).parent / "folders"


@pytest.fixture(scope="module")
def study():
    return backtest.compare(
        monthly(60, 6)[0], "lw,sample,1/n", window=6, sizes=[4, 6], save_weights=True, jobs=1
    )


def test_a_saved_study_loads_whole(study):
    study.save("out")
    for loaded in (backtest.load("out"), pickle.loads(pickle.dumps(study))):
        assert_same_study(loaded, study)
        pd.testing.assert_frame_equal(loaded.tests, study.tests)
        pd.testing.assert_frame_equal(loaded.weights, study.weights)
        assert loaded.info == study.info and loaded.to_html() == study.to_html()


def test_report_rebuilds_the_same_page(study, covbench):
    study.save("out")
    Path("out/report.html").unlink()
    covbench("report", "out")
    assert Path("out/report.html").read_text() == study.to_html()


def test_a_study_shows_its_table(study):
    assert "infeasible" in repr(study) and "<table" in study._repr_html_() and "lw" in study._repr_html_()


def test_what_cannot_be_opened_is_explained(study, covbench):
    assert "study.json" in covbench("report", "absent", status=2).stderr
    study.save("out")
    Path("out/returns.parquet").write_text("?")
    assert "returns.parquet is missing or damaged" in covbench("report", "out", status=2).stderr
    Path("out/study.json").write_text(json.dumps(study.info | {"format_version": 99}))
    assert "newer covbench" in covbench("report", "out", status=2).stderr


@pytest.mark.parametrize(
    ("folder", "table", "figure"),
    [
        ("format-1-run", "summary", "SD"),
        ("format-1-simulate", "losses", "loss"),
        ("format-2-run", "risk", "qlike"),
        ("format-2-simulate", "losses", "loss"),
        ("format-3-run", "var_backtest", "exceptions"),
        ("format-3-benchmark", "summary", "tracking_error"),
        ("format-3-simulate", "losses", "loss"),
        ("format-4-run", "summary", "implied_ir"),
    ],
)
def test_a_released_format_still_opens(covbench, folder, table, figure):
    shutil.copytree(RELEASED / folder, "old")
    covbench("report", "old")
    written = pd.read_csv(f"old/{table}.csv")[figure]
    assert getattr(backtest.load("old"), table)[figure].tolist() == pytest.approx(
        written.tolist(), nan_ok=True
    )
    assert "lw" in Path("old/report.html").read_text()


@pytest.mark.parametrize(
    "folder", ["format-1-run", "format-2-run", "format-3-run", "format-3-benchmark", "format-4-run"]
)
def test_an_old_study_opens_whole_with_todays_columns_and_can_be_saved_again(study, folder):
    old = backtest.load(RELEASED / folder)
    old.save("again")
    files = {file.stem: file for file in (RELEASED / folder).rglob("*.parquet")}
    for opened in (old, backtest.load("again")):
        assert {table.name for table in TABLES if getattr(opened, table.name) is not None} == set(files)
        for name, file in files.items():
            written, found = pd.read_parquet(file), getattr(opened, name)
            pd.testing.assert_frame_equal(found[written.columns], written)
            if getattr(study, name) is not None:
                assert set(getattr(study, name)) <= set(found), name
        assert len(opened.history) and opened.info == old.info


def test_an_old_study_gets_the_cost_that_a_run_computes_today():
    old = backtest.load(RELEASED / "format-3-benchmark")
    today = backtest.compare(
        monthly(54, 5)[0],
        "lw,1/n",
        strategies="min-tracking",
        benchmark="A4",
        window=24,
        rebalance=3,
        cost_bps=25,
    )
    assert old.summary["cost"].tolist() == pytest.approx(today.summary["cost"].tolist())
    assert old.info["active_strategies"] == today.info["active_strategies"] == ["min-tracking"]
    assert "did not keep the assets' contributions or the benchmark's" in old.performance("lw").to_markdown()


def test_the_docs_name_every_table():
    text = "".join(
        (Path(__file__).parents[3] / "docs" / name).read_text() for name in ("results.md", "python.md")
    )
    assert [table.name for table in TABLES if f"`{table.name}" not in text] == []


def test_a_pickled_study_of_the_first_release_still_shows():
    parts = {file.stem: pd.read_parquet(file) for file in (RELEASED / "format-1-run").rglob("*.parquet")}
    parts["info"] = json.loads((RELEASED / "format-1-run/study.json").read_text())
    expected = backtest.load(RELEASED / "format-1-run")
    parts["history"] = expected.history.drop(columns=["strategy", "window"])
    study = backtest.Study.__new__(backtest.Study)
    study.__setstate__({"_parts": parts})
    assert study.to_html() == expected.to_html()
