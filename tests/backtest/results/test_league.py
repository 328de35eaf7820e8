import io
import math
import shutil
import webbrowser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from rich.console import Console

import covbench as api
import reports.plotting
from reports.rendering import outline, print_report
from reports.results.ranking import rankings
from reports.results.rows import CLOSE
from strategies.aims import NOISY
from tests.helpers import monthly

RELEASED = Path(__file__).parent / "folders"
FIELD = "lw,sample,ewma,1/n"


def study(first=0, n_periods=100, estimators=FIELD, **options):
    returns = monthly(n_periods, 32)[0].iloc[:, first:]
    return api.compare(returns, estimators, **{"window": 24, "sizes": 8, "rebalance": 6, "jobs": 1} | options)


@pytest.fixture(scope="module")
def studies():
    """`sample` is infeasible at one of b's sizes, and only a has oas."""
    return {"a": study(estimators=f"{FIELD},oas"), "b": study(2, sizes=[6, 30])}


@pytest.fixture(scope="module")
def crossed():
    strategies = "min-variance,max-diversification,markowitz"
    return {"a": study(strategies=strategies), "b": study(9, strategies=strategies)}


@pytest.fixture
def folders(studies):
    for name, one in studies.items():
        one.save(name)


def figure(one, label, column="SD", **where):
    rows = one.summary[one.summary["estimator"] == label]
    return next(row[column] for row in rows.to_dict("records") if where.items() <= row.items())


def words(league):
    return league.to_markdown().replace("**", "")


def test_each_study_counts_once_in_the_means(studies):
    def mean(name, size):
        one = studies[name]
        ratio = figure(one, "ewma", size=size) / figure(one, "lw", size=size)
        return np.array([math.log(ratio), figure(one, "ewma", "rank", size=size)])

    log_ratio, rank = (mean("a", 8) + (mean("b", 6) + mean("b", 30)) / 2) / 2
    ewma = api.league(studies, baseline="lw").summary.set_index("estimator").loc["ewma"]
    assert [ewma["ratio"], ewma["mean_rank"]] == pytest.approx([math.exp(log_ratio), rank])


def test_the_standings_are_those_of_each_verdict(studies):
    old = api.load(RELEASED / "format-1-run")
    for one in [*studies.values(), old]:
        table = api.league([one]).table.set_index(["size", "estimator"])
        expected = {
            (ranking.size, row.label): NOISY if row.standing == CLOSE else row.standing
            for ranking in rankings(one._report())
            for row in ranking.rows
        }
        assert table["standing"].to_dict() == expected


def judged(one, beaten):
    """The study as if its tests had found just these worse than the best."""
    tests = one.tests.assign(in_mcs=~one.tests["estimator"].isin(beaten))
    tests["standing"] = np.where(tests["in_mcs"], "too noisy to say", "worse")
    return api.Study(one._parts | {"tests": tests})


def test_never_beaten_takes_a_result_and_no_defeat_everywhere(studies):
    league = api.league({"a": judged(studies["a"], ["1/n"]), "b": judged(studies["b"], ["ewma"])})
    assert league.summary.query("never_beaten")["estimator"].tolist() == ["lw"]
    assert league.summary["estimator"].tolist()[-2:] == ["sample", "oas"]
    text = words(league)
    assert "Only lw is never beaten. Unbeaten, but not tested everywhere: sample and oas." in text
    assert "| 1 of 3 |" in text and "absent" in league.to_latex() and "infeasible" in league.to_latex()


def test_what_was_not_tested_is_said(studies):
    short, shorter = study(n_periods=60), study(n_periods=30)
    assert "Nothing was tested in short." in words(api.league({"a": studies["a"], "short": short}))
    league = api.league([short, shorter])
    assert "Nothing was tested, so" in words(league) and not league.summary["never_beaten"].any()
    assert league.table["study"].nunique() == 2


def test_each_strategy_has_its_own_aim_and_winner(crossed):
    league = api.league(crossed, baseline="lw")
    for strategy, aim, best in [
        ("min-variance", "SD", min),
        ("max-diversification", "diversification", max),
        ("markowitz", "SR", max),
    ]:
        level = (lambda value: value) if aim == "SR" else math.log
        means = {
            label: sum(level(figure(one, label, aim, contest=strategy)) for one in crossed.values())
            for label in FIELD.split(",")
        }
        winner = best(means, key=means.get)
        assert league.under(strategy).summary["estimator"][0] == winner
        assert f"## {strategy}\n\n{winner} had the" in words(league)
    grid = outline(league._report()).main
    assert [sum(grid.is_best(row, c.key) for row in grid.rows) for c in grid.columns[1:]] == [1, 1, 1]
    assert outline(league.under("markowitz")._report()).main.shades()[0] == "Gap to the best"
    assert league.under("markowitz").table["ratio"].isna().all()
    assert "Sharpe" in league.plot("spread", strategy="markowitz").get_suptitle()
    with pytest.raises(api.OptionError, match="Choose from: min-variance"):
        league.plot(strategy="hrp")


def test_a_sweep_names_its_windows_and_the_longest_is_the_base():
    league = api.league([study(estimators="lw,1/n", baseline="lw", window=[24, 36], select=True)])
    table = league.table.set_index("estimator")
    assert "The baseline has several rows" in words(league)
    assert table.index.tolist() == ["lw [window 24]", "lw [window 36]", "1/n", "selected"]
    assert table["ratio"]["lw [window 36]"] == 1


def test_a_baseline_without_a_result_is_noted(studies):
    assert "The baseline has no result in b, N = 30" in words(api.league(studies, baseline="sample"))


def test_what_makes_no_league_is_refused(studies):
    a, other = studies["a"], study(estimators="lw,qis")
    for entries, baseline, message in [
        ([a, other], None, "different baselines: 1/n in .*lw in .*baseline.: lw"),
        ([a, other], "qis", "'qis' is not in every study"),
        ([a, study(estimators="qis")], None, "No estimator is in all"),
        ([a, RELEASED / "format-1-simulate"], None, "holds a simulation"),
        ([a, a], None, "given twice"),
        ([a, a.summary], None, "not a DataFrame"),
        ("folder", None, "takes a list"),
        ([], None, "needs studies"),
    ]:
        with pytest.raises(api.OptionError, match=message):
            api.league(entries, baseline=baseline)
    assert api.league([a, other], baseline="lw").table.query("estimator == 'lw'")["ratio"].tolist() == [1, 1]


def test_names_stay_text_and_the_terminal_keeps_its_width(studies):
    name = "<script>[bold]$x_1$ {} \x1b[2J" + "long" * 12
    league = api.league({name: studies["a"], "b": studies["b"]})
    assert "<script>[" not in league.to_html() + league._repr_html_()
    assert r"\$x\_1\$" in league.to_latex()
    file = io.StringIO()
    print_report(league._report(), Console(file=file, width=60))
    text = file.getvalue()
    assert "[bold]" in text and "\x1b" not in text and "…" not in text and "infeasible" in text
    assert max(map(len, text.splitlines())) <= 60


def test_the_command_makes_a_league_of_new_and_released_folders(folders, covbench):
    shutil.copytree(RELEASED / "format-1-run", "old")
    result = covbench("report", "a", "b", "old", "--baseline", "lw", "--figures", "svg")
    league = api.league(["a", "b", "old"], baseline="lw")
    assert "A league of 3 studies" in result.stdout and Path("league.html").read_text() == league.to_html()
    assert {file.stem for file in Path("league-figures").iterdir()} == {"ratios", "ranks", "spread"}
    league.to_excel("league.xlsx")
    sheet = pd.read_excel("league.xlsx", engine="calamine")
    assert sheet["ratio"].tolist() == pytest.approx(league.summary["ratio"].tolist())


def test_only_a_report_is_replaced_unasked(folders, covbench):
    Path("mine.html").write_text("<!doctype html><title>mine</title>")
    for given in (["a"], ["a", "b"]):
        assert "--overwrite" in covbench("report", *given, "--out", "mine.html", status=2).stderr
    assert "mine" in Path("mine.html").read_text()
    covbench("report", "a", "b", "--out", "mine.html", "--overwrite")
    covbench("report", "a", "--out", "mine.html")
    assert Path("mine.html").read_text() == Path("a/report.html").read_text()
    assert "is a folder" in covbench("report", "a", "--out", "b", status=2).stderr
    assert "is a file" in covbench("report", "a", "--out", "mine.html/x.html", status=2).stderr
    assert "for a league" in covbench("report", "a", "--baseline", "lw", status=2).stderr


def test_figures_go_into_the_folder_and_the_page_opens(covbench, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", lambda address: opened.append(address) or True)
    shutil.copytree(RELEASED / "format-1-simulate", "old")
    assert "pdf, png, svg" in covbench("report", "old", "--figures", "gif", status=2).stderr
    # One figure will do, and all of them take seconds.
    every = reports.plotting.figures
    monkeypatch.setattr(reports.plotting, "figures", lambda report: dict([*every(report).items()][:1]))
    covbench("report", "old", "--figures", "pdf", "--open")
    assert {file.read_bytes()[:4] for file in Path("old/figures").iterdir()} == {b"%PDF"}
    assert opened == [Path("old/report.html").resolve().as_uri()]
