import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import backtest
import estimators
import reports
from backtest import OptionError
from backtest.results.picture import plot_estimate

pytestmark = pytest.mark.filterwarnings("ignore::backtest.CovbenchWarning")


def market(n_periods=130, n_assets=8):
    rng = np.random.default_rng(5)
    common = rng.normal(0.005, 0.04, (n_periods, 1)) * np.linspace(0.3, 1.5, n_assets)
    returns = common + rng.normal(0, 0.03, (n_periods, n_assets))
    dates = pd.date_range("2001-01-31", periods=n_periods, freq="ME")
    return pd.DataFrame(returns, dates, [f"A{i}" for i in range(n_assets)])


@pytest.fixture(scope="module")
def study():
    return backtest.compare(market(), "1/n,lw,sample", window=36, jobs=1)


def test_a_study_gives_its_figures_and_exports(study, tmp_path):
    sd = f"{100 * study.summary['SD'].min():.2f}"
    assert sd in study.to_markdown() and rf"\textbf{{{sd}\%}}" in study.to_latex()
    assert sd in study._repr_html_() and "least risky" in study._repr_html_()
    assert len(study.plot("growth", estimators=["lw"]).axes[0].lines) == 1
    study.to_excel(tmp_path / "study.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "study.xlsx")
    assert {"summary", "tests", "returns", "risk"} <= set(book.sheet_names)
    assert [row[1] for row in book.get_sheet_by_name("summary").to_python()[1:]] == ["1/n", "lw", "sample"]


@pytest.mark.parametrize(
    "call",
    [
        lambda study, folder: study.plot("nothing"),
        lambda study, folder: study.plot(size=3),
        lambda study, folder: study.plot(estimators=["saf"]),
        lambda study, folder: study.plot(strategy="hrp"),
        lambda study, folder: study.to_latex("nothing"),
        lambda study, folder: study.save_figures(folder, "gif"),
        lambda study, folder: study.to_excel(folder / "study.csv"),
        lambda study, folder: plot_estimate("nothing", market()),
        lambda study, folder: plot_estimate("lw,oas", market()),
        lambda study, folder: plot_estimate("lw", market(), "loadings"),
        lambda study, folder: plot_estimate("lw"),
        lambda study, folder: plot_estimate("lw", "spectrum"),
    ],
)
def test_what_does_not_exist_is_an_option_error(study, call, tmp_path):
    with pytest.raises(OptionError):
        call(study, tmp_path)


def test_an_estimate_is_drawn_from_a_fit_or_from_a_window():
    window, unfitted = market(60), estimators.get("lw")
    estimate, sample = plot_estimate(unfitted, window, "spectrum").axes[0].lines[::-1]
    assert not hasattr(unfitted, "covariance_")
    assert sample.get_ydata() == pytest.approx(np.linalg.eigvalsh(window.cov(ddof=0))[::-1])
    assert estimate.get_ydata() == pytest.approx(np.linalg.eigvalsh(unfitted.fit(window).covariance_)[::-1])
    assert {text.get_text() for text in plot_estimate(unfitted).axes[0].get_yticklabels()} == set(window)


@pytest.fixture(scope="module")
def sweep():
    returns = market()
    return backtest.compare(
        returns.assign(Index=returns.mean(axis=1) + np.random.default_rng(1).normal(0, 0.01, len(returns))),
        "1/n,lw,ewma(halflife=grid(3,30))",
        strategies="min-variance,hrp(linkage=grid('single','ward')),min-tracking",
        window=[24, 48],
        rebalance=4,
        benchmark="Index",
        select=True,
        jobs=1,
    )


def figure_of(study, name):
    return reports.figures(study._report())[name]


def test_a_baseline_that_no_window_changes_shows_once(sweep):
    first, second, _ = sweep._report().strategies
    assert [label for label in first.summary["estimator"] if "ewma" not in label] == [
        *("1/n", "lw [window 24]", "lw [window 48]", "selected")
    ]
    assert second.baseline == "1/n" and "lw [linkage='ward', window 24]" in set(second.summary["estimator"])
    assert second.summary["rank"].max() == 13 and second.summary["rank"].isna().sum() == 1
    for own in (first, second):
        assert own.tests.set_index("estimator")["p_score"].isna().to_dict()["1/n"]
        assert own.selections.groupby("date")["share"].sum().eq(1).all()


def test_a_baseline_that_the_window_changes_shows_for_each():
    study = backtest.compare(market(70), "inverse-variance,lw", window=[24, 48], jobs=1)
    assert study._report().baseline == "inverse-variance [window 48]"
    assert len(study._report().summary) == 4


def test_the_grid_has_each_estimators_best_row_by_each_aim(sweep):
    grid = figure_of(sweep, "strategies")
    best = sweep.summary.groupby(["contest", "estimator"])[["SD", "tracking_error"]].min()
    for row in grid.rows:
        assert row["SD under hrp"] == best["SD"]["hrp", row["estimator"]]
        assert (
            row["tracking_error under min-tracking"]
            == best["tracking_error"]["min-tracking", row["estimator"]]
        )
    assert [row["estimator"] for row in grid.rows][-1] == "selected" and len(grid.rows) == 5
    assert not any(grid.is_best(grid.rows[-1], column.key) for column in grid.columns[1:])


def test_a_sweep_is_drawn_against_each_of_its_values(sweep):
    sd = sweep.summary.set_index(["strategy", "estimator", "window"])["SD"]
    found = reports.figures(sweep._report())
    for name, label, across, keys in [
        ("min-variance-sweep-window", "lw", [24, 48], [("min-variance", "lw", w) for w in (24, 48)]),
        (
            "min-variance-sweep-ewma-halflife",
            "ewma [window 48]",
            [3, 30],
            [("min-variance", f"ewma(halflife={h})", 48) for h in (3, 30)],
        ),
        (
            "hrp-sweep-hrp-linkage",
            "lw [window 24]",
            [0, 1],
            [(f"hrp(linkage={how!r})", "lw", 24) for how in ("single", "ward")],
        ),
    ]:
        lines = {line.pen.label: line for line in found[name].lines}
        assert (lines[label].x.tolist(), lines[label].y.tolist()) == (across, sd[keys].tolist())
        assert "1/n" not in lines
    ticks = sweep.plot("sweep-hrp-linkage", strategy="hrp").axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["single", "ward"]


def test_what_was_selected_is_drawn_on_its_dates(sweep):
    picks = sweep.selections.query("strategy == 'min-variance' and estimator == 'lw' and window == 48")
    rows = {row.pen.label: row for row in figure_of(sweep, "min-variance-selected").rows}
    assert len(picks) and list(pd.to_datetime(rows["lw [window 48]"].values, unit="D")) == list(picks["date"])


def test_several_strategies_share_one_page(sweep):
    page = sweep.to_html()
    anchors = re.findall(r' id="([^"]+)"', page)
    assert len(anchors) == len(set(anchors)) and set(re.findall(r'href="#([^"]+)"', page)) <= set(anchors)
    assert page.index("Estimators by strategies") < page.index("</header>") < page.index("Under min-tracking")
    assert page.count("Can the risk forecast") == 2 and page.count("Can the forecast of tracking error") == 1
    assert page.count("Against the benchmark") == 3
    assert page.count("How it was read") == page.count("Risk aversion") == 1
    assert "min-tracking" in str(sweep) and "came first" in str(sweep)
    for text in (sweep.to_markdown(), sweep.to_latex(), sweep._repr_html_()):
        assert text.index("min-tracking") < text.index("window 24") < text.rindex("min-tracking")
    assert sweep.to_latex("strategies").count(r"\begin{table}") == 1
    assert sweep.plot().get_suptitle().startswith("Estimators by strategies")
    assert "under min-tracking" in " ".join(sweep.plot(strategy="min-tracking").get_suptitle().split())
    with pytest.raises(OptionError, match="Choose from: min-variance, hrp, min-tracking"):
        sweep.plot(strategy="markowitz")


def test_one_strategy_is_named_unless_it_is_the_usual_one(study):
    assert not re.search("min-variance|The sweep|In real time|benchmark|by strategies", study.to_html())
    other = backtest.compare(market(70), "1/n,lw", strategies="hrp", window=36, jobs=1)
    assert "Under hrp, " in other.to_markdown() and "under hrp" in other.to_latex()


def test_the_risk_table_is_read_only_for_what_shows_it():
    study = backtest.compare(market(70), "1/n,lw", window=36, jobs=1)
    study._repr_html_(), study.to_latex(), str(study)
    assert callable(study._parts["risk"]) and callable(study._parts["forecasts"])
    assert study.plot("exceedances").axes and not callable(study._parts["risk"])


def test_the_forecast_is_drawn_as_the_realised_risk_is(study):
    table = study.forecasts.query("estimator == 'sample'").set_index("date")
    expected = (12 * table[["realised", "predicted", "calibrated"]] ** 2).rolling(31).mean().dropna() ** 0.5
    for line in study.plot("forecast", estimators=["sample"]).axes[0].lines:
        assert line.get_ydata() == pytest.approx(expected.pop(line.get_label()).to_numpy())
    assert expected.columns.empty
    bias = study.risk.query("estimator == 'lw' and portfolio == 'own'")["bias"].item()
    assert f"risk was {bias:.2f} times" in study.to_html()


def test_standardised_returns_give_no_raw_forecast():
    study = backtest.compare(market(90), "1/n,lw", window=36, standardize=True, jobs=1)
    page = study.to_html()
    assert "No row makes one" in page and "QLIKE compares" not in page
    assert {line.get_label() for line in study.plot("forecast").axes[0].lines} == {"realised", "calibrated"}


def test_a_folder_of_format_1_has_every_face(tmp_path):
    study = backtest.load(Path(__file__).with_name("folders") / "format-1-run")
    best = f"{100 * study.summary['SD'].min():.2f}"
    faces = (
        study.to_html(),
        study._repr_html_(),
        study.to_latex(),
        study.to_markdown(),
        str(study),
    )
    assert all(best in text and "forecast" not in text for text in faces)
    assert study.plot("expanding-sd").axes[0].lines
    study.to_excel(tmp_path / "old.xlsx")
    assert "risk" not in CalamineWorkbook.from_path(tmp_path / "old.xlsx").sheet_names
    with pytest.raises(OptionError, match="no figure 'forecast'"):
        study.plot("forecast")
