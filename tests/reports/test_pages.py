import io
import re
from dataclasses import replace
from html import escape, unescape
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest

from reports import (
    figures,
    notebook_html,
    plain,
    simulation_html,
    study_html,
    summary_html,
    to_latex,
    to_markdown,
)
from reports.findings.failures import grouped_events
from tests.reports.samples import AWKWARD, PAPER, awkward_study, events, simulation, study, with_aim
from tests.reports.universes import with_universe


def download(page, name):
    return unquote(re.search(rf'download="{name}" href="data:[^,]*,([^"]*)"', page).group(1))


def assert_no_undefined_number(page):
    body = page[page.index("<body>") : page.rindex("<script>")]
    assert not re.search(r"\b(nan|inf|NaT)\b|>None<(?!/button)|9223372036", body)


def test_the_papers_design_is_one_small_file_that_refers_to_nothing():
    page = study_html(study(PAPER, (30, 50, 100, 200), n_subsets=100, n_dates=323))
    assert len(page.encode()) < 2_000_000
    assert all(address.startswith(("data:", "#")) for address in re.findall(r'(?:href|src)="([^"]*)', page))
    assert not re.search(r"https?:|url\(|@import", page)
    assert_no_undefined_number(page)


def test_the_file_does_not_grow_with_the_number_of_days():
    short, long = (len(study_html(study(sizes=(30,), n_dates=n, freq="B"))) for n in (1000, 10_000))
    assert long < 1.2 * short


def test_downloads_hold_the_figures_of_the_table():
    report = study()
    page = study_html(report)
    table = pd.read_csv(io.StringIO(download(page, "ranking-30.csv")), converters={"SD": float, "SR": float})
    expected = report.summary[report.summary["size"] == 30].sort_values("SD")
    assert (
        table[["Estimator", "SD", "SR"]].values.tolist()
        == expected[["estimator", "SD", "SR"]].values.tolist()
    )
    assert r"lw & 1 & 11.00\% & $-$31.2\% & best" in download(page, "ranking-30.tex")
    assert "sample,100,infeasible,,,," in download(page, "performance.csv")


def test_names_stay_text_in_pages_and_downloads():
    report = awkward_study()
    page = study_html(report)
    for html, scripts in [
        (page, 1),
        (simulation_html(simulation(AWKWARD)), 1),
        (summary_html(report.summary), 0),
        (notebook_html(report), 0),
        (notebook_html(simulation(AWKWARD)), 0),
    ]:
        assert html.count("<script") == scripts
        assert "\x1b" not in html
        assert all(plain(name) in unescape(html) for name in AWKWARD)
    assert "\n'=1+1," in download(page, "ranking-30.csv")
    assert "\n\\$x\\_1\\$ &" in download(page, "ranking-30.tex")
    assert "\n{[}red{]} &" in download(page, "ranking-30.tex")


def test_notes_come_before_the_first_figure():
    page = study_html(replace(study(), notes=["Returns < -100% were found."]))
    assert page.index(escape("Returns < -100% were found.")) < page.index("<svg")


@pytest.mark.parametrize("n_causes", [1, 4, 5000])
def test_every_event_is_counted_in_a_few_rows(n_causes):
    rows = grouped_events(events(5000, n_causes))
    assert sum(row["events"] for row in rows) == 5000
    assert len(rows) <= 8


def without(report, *tables):
    return replace(report, **{name: getattr(report, name).iloc[:0] for name in tables})


def ruined(report):
    return replace(report, history=report.history.assign(growth=report.history["growth"] - 1.2))


def constant_choice(report):
    return replace(report, choices=report.choices.assign(value=3.0))


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: study(("lw",), sizes=(1,), n_subsets=1), "nothing to compare"),
        (lambda: study(("sample",), sizes=(100, 200)), "No estimator gave a result"),
        (lambda: study(("saf", "lw")), "has no result here"),
        (lambda: without(study(n_dates=2), "tests"), "There are no tests"),
        (lambda: without(study(), "by_subset", "history", "subperiods", "choices", "eigenvalues"), "Ranking"),
        (lambda: ruined(study()), "Growth of 1"),
        (lambda: constant_choice(study()), "= 3 on every date"),
        (lambda: replace(study(), events=events(1500, 2)), "1,500 in all"),
    ],
)
def test_unusual_studies_give_a_sound_page(make, expected):
    report = make()
    page = study_html(report)
    assert expected in page
    for text in (notebook_html(report).partition("</style>")[2], to_latex(report), to_markdown(report)):
        assert not re.search(r"\bnan\b", text)
    assert_no_undefined_number(page)


def test_the_simulation_page_shows_every_loss_and_the_eigenvalues():
    report = simulation()
    page = simulation_html(report)
    table = pd.read_csv(io.StringIO(download(page, "uniform-loss.csv")), index_col="Estimator")
    assert table.loc["saf", "Strength 0.075, N = 100"] == 500
    assert np.isnan(pd.read_csv(io.StringIO(download(page, "factors-inverse.csv"))).iloc[-1, -1])
    assert "Eigenvalue 4" in page
    assert_no_undefined_number(page)


def test_a_simulation_in_which_everything_failed_gives_the_reason():
    report = simulation(sizes=(30,))
    failed = report.losses.assign(status="failed", note="no memory", loss=np.nan)
    page = simulation_html(replace(report, losses=failed))
    assert "failed: no memory" in page
    assert_no_undefined_number(page)


def test_the_notebook_table_is_ranked_and_gives_reasons():
    html = summary_html(study(sizes=(100,)).summary)
    assert re.findall(r'<td style="text-align:left">([^<]+)', html) == [
        *("lw", "saf", "1/n", "sample"),
        "infeasible: N &gt;= window",
    ]


def test_who_was_held_counts_the_reasons_and_names_the_assets():
    report = with_universe(study())
    page = study_html(report)
    table = pd.read_csv(io.StringIO(download(page, "exclusions.csv")), index_col=0)
    assert table.index.tolist() == ["Not listed", "Too young", "Stale price"]
    assert table.loc["Stale price"].tolist() == [
        pytest.approx(28 / 48),
        2,
        2,
        "<b>HALT</b>\xa0(16), THIN\xa0(12)",
    ]
    assert table.loc["Too young"].iloc[-1].endswith("and 3 more")
    assert "<b>HALT" not in page
    drawn = {line.pen.label: line.y for line in figures(report)["universe"].lines}
    assert list(drawn) == ["in the file", "eligible = held at N = 100", "held at N = 30"]
    assert (
        drawn["eligible = held at N = 100"].tolist() == report.universe.query("size == 100")["held"].tolist()
    )


def test_who_was_held_is_absent_when_no_one_was_left_out():
    assert study_html(with_universe(study(), spells=[])) == study_html(study())
    assert "Who was held" not in study_html(study())


def test_growth_and_drawdown_say_what_they_compound():
    assert study_html(replace(study(sizes=(30,)), growth_basis="excess returns")).count("excess returns") == 2


def test_a_benchmark_and_forced_trades_appear_only_where_there_are_some():
    plain_page, report = study_html(with_aim(study())), with_aim(study(), "tracking_error")
    summary = report.summary.assign(information_ratio=0.25, beta=0.98, alpha_se=0.01, alpha_p=0.04)
    page = study_html(replace(report, summary=summary, events=events(3, 1).assign(kind="forced")))
    assert download(page, "benchmark-30.csv").splitlines()[1] == "lw,0.11,0.25,0.98"
    assert download(page, "factors-30.csv").startswith("Estimator,Alpha,Its standard error,p-value,")
    assert download(page, "ranking-30.csv").startswith(
        "Estimator,Rank,Tracking error,vs baseline,Standing,SD"
    )
    assert "forced trade" in page
    assert "forced" not in plain_page and "benchmark" not in plain_page
    assert_no_undefined_number(page)


@pytest.mark.parametrize("write", [notebook_html, to_markdown])
def test_a_notebook_and_markdown_tell_what_went_wrong(write):
    report, losses = study(sizes=(30,)), simulation()
    report.summary.loc[1, "n_failed"] = losses.losses.loc[0, "n_failed"] = 7
    assert "7 of 240" in write(report)
    assert "7 of 400" in write(losses)
