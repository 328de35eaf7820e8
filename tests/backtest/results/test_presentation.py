import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import backtest
import estimators
from backtest import OptionError
from backtest.results.base import Presented
from backtest.results.picture import plot_estimate
from reports.columns import columns
from reports.parts.kinds import HeatMap
from reports.parts.outline import Outline, Section
from reports.parts.pens import palette
from reports.sentences import Verdict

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


def test_a_report_can_bring_its_own_outline(tmp_path):
    rows = [{"estimator": "a_b", "SD": 0.1}, {"estimator": "c", "SD": 0.2}]
    table = HeatMap("ranks", "Ranks", columns=columns("estimator SD"), rows=rows)

    class Own(Presented):
        def outline(self):
            body, verdict = [Section("Ranks", [table])], Verdict(["Mine."], [], {})
            return Outline("Own", verdict, [], [], body, palette(["a_b", "c"]), "", {}, table)

        def _report(self):
            return self

        def _sheets(self):
            return {}

    own = Own()
    assert all("Mine." in text for text in (own.to_html(), own._repr_html_(), own.to_markdown()))
    assert own.to_latex().count(r"a\_b & \textbf{10.00\%}") == 1
    assert own.save_figures(tmp_path, "svg") == [tmp_path / "ranks.svg"]


def test_an_estimate_is_drawn_from_a_fit_or_from_a_window():
    window, unfitted = market(60), estimators.get("lw")
    estimate, sample = plot_estimate(unfitted, window, "spectrum").axes[0].lines[::-1]
    assert not hasattr(unfitted, "covariance_")
    assert sample.get_ydata() == pytest.approx(np.linalg.eigvalsh(window.cov(ddof=0))[::-1])
    assert estimate.get_ydata() == pytest.approx(np.linalg.eigvalsh(unfitted.fit(window).covariance_)[::-1])
    assert {text.get_text() for text in plot_estimate(unfitted).axes[0].get_yticklabels()} == set(window)
