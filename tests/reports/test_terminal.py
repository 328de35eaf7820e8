import io
import re
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console

from reports import plain, print_losses, print_ranking
from tests.reports.samples import AWKWARD, awkward_study, simulation, study, with_aim


def printed(function, *arguments, **keywords):
    console = Console(file=io.StringIO(), width=80, color_system=None)
    function(*arguments, console=console, **keywords)
    text = console.file.getvalue()
    assert max(map(len, text.splitlines())) <= 80
    assert "…" not in text
    return text


def test_the_answer_is_one_table_each_warning_once_and_the_verdict():
    report = study()
    summary = report.summary.assign(n_missing=7, n_forced=0)
    summary.loc[2, ["n_failed", "n_repaired", "n_forced"]] = 3, 4, 5
    text = printed(print_ranking, replace(report, summary=summary, notes=["Prices were assumed."]))
    assert re.findall(r"^ (\S+) .*\d%", text, re.MULTILINE) == ["lw", "saf", "1/n", "sample"]
    for expected in [
        "100 assets: sample infeasible: N >= window",
        "30 assets: Failed fits: saf 3 of 240",
        "Repaired matrices: saf 4 of 240",
        "Lengthen --window",
        "forced trades beyond --max-turnover: saf 5 of 240",
        "no quote 7 times, and kept its last value",
        "Note: Prices were assumed.",
        "least risky portfolio at both sizes.",
    ]:
        assert " ".join(text.split()).count(expected) == 1


@pytest.mark.parametrize("aim", ["SD", "tracking_error", "SR", "diversification", "risk_imbalance"])
def test_a_standing_is_a_word_in_a_ranking_and_a_sign_in_a_grid(aim):
    report = with_aim(study(), aim)
    report.tests.loc[0, ["standing", "in_mcs", "p_mcs"]] = "too noisy to say", True, 0.2
    grid = printed(print_ranking, report)
    assert dict(re.findall(r"^ (\S+) +(best|=|\?|) ?\d", grid, re.MULTILINE)) == {
        "lw": "best",
        "saf": "=",
        "1/n": "?",
        "sample": "",
    }
    ranking = printed(print_ranking, replace(report, summary=report.summary.query("size == 30")))
    assert re.findall(r"^ (\S+) +\d\S+ +\S+  ([a-z ]+?)  ", ranking, re.MULTILINE) == [
        ("lw", "best"),
        ("saf", "as good as the best"),
        ("sample", "worse"),
        ("1/n", "too noisy to say"),
    ]
    assert "*" not in grid + ranking and "earlier version" not in ranking


def test_verbose_adds_every_table_of_the_page():
    report = with_aim(study())
    brief, whole = printed(print_ranking, report), printed(print_ranking, report, verbose=True)
    assert whole.endswith(brief.partition("\n")[2])
    for title in ("Ranking, N = 100", "SD by subperiod", "Factor exposures", "Units: decimal returns"):
        assert title in whole and title not in brief


def test_a_sweep_stays_short():
    labels = [f"ewma(halflife={n})" for n in range(119)]
    labels.insert(60, "1/n")
    report = with_aim(
        study(labels, (30,), n_dates=14, sds={30: [*np.linspace(0.1, 0.2, 100), *[np.nan] * 20]})
    )
    summary = report.summary.assign(n_repaired=1, note=[f"cause {n}" for n in range(120)])
    tests = report.tests.replace({"standing": {"worse": "too noisy to say"}}).assign(in_mcs=True)
    text = printed(print_ranking, replace(report, summary=summary, tests=tests))
    assert re.findall(r"^ (\S+) +\d+\.\d\d%", text, re.MULTILINE) == [*labels[:20], "1/n"]
    assert "79 more rows" in text and "93 others" in " ".join(text.split())


def test_a_long_name_is_folded_and_its_figures_stay_whole():
    text = printed(print_ranking, study(("1/n", "Q" * 70), sizes=(30,)))
    table = text[: text.index("SD: ")]
    assert table.count("Q") in (70, 140)
    assert "11.00%" in table


def test_names_stay_text():
    text = printed(print_ranking, awkward_study()) + printed(print_losses, simulation(AWKWARD[1:]))
    assert "\x1b" not in text
    assert all(plain(name) in text for name in AWKWARD)


def test_nothing_ranked_still_gives_the_reason():
    text = printed(print_ranking, study(("sample",), sizes=(100,)))
    assert "sample infeasible" in text
    assert "No estimator gave a result" in text


def test_losses_at_many_sizes_all_fit():
    report = simulation(sizes=(10, 20, 30, 50, 100, 150, 200), strengths=())
    table = report.losses.copy()
    table.loc[0, ["status", "note", "loss", "n_failed"]] = "failed", "did not converge", np.nan, 100
    text = printed(print_losses, replace(report, losses=table))
    assert "best 943" in text
    assert "sample (N = 10) failed: did not converge" in text
    assert "Failed fits: sample 100 of 700" in text
