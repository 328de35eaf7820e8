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


def test_the_ranking_is_in_order_and_gives_reasons_trouble_and_the_verdict():
    report = study()
    summary = report.summary.assign(n_missing=7, n_forced=0)
    summary.loc[2, ["n_failed", "n_repaired", "n_forced"]] = 3, 4, 5
    text = printed(print_ranking, replace(report, summary=summary, notes=["Prices were assumed."]))
    order = re.findall(r"^ *\d\*? +(\S+) +[\d.]+%", text, re.MULTILINE)
    assert order == ["lw", "saf", "sample", "1/n", "lw", "saf", "1/n"]
    for expected in [
        "sample infeasible: N >= window",
        "Failed fits: saf 3 of 240",
        "Repaired matrices: saf 4 of 240",
        "Lengthen --window",
        "An earlier version made these tests",
        "forced trades beyond --max-turnover: saf 5 of 240",
        "no quote 7 times, and kept its last value",
        "Note: Prices were assumed.",
        "lw gave the least risky portfolio at both sizes.",
    ]:
        assert expected in " ".join(text.split())


@pytest.mark.parametrize("aim", ["SD", "tracking_error", "SR", "diversification", "risk_imbalance"])
def test_the_marks_and_the_p_values_are_those_of_the_set(aim):
    report = with_aim(study(sizes=(30,)), aim)
    report.tests.loc[0, ["standing", "in_mcs", "p_mcs"]] = "too noisy to say", True, 0.2
    text = printed(print_ranking, report)
    assert re.findall(r"^ *\d([*? ]) +(\S+) +\S+ +\S+ +(\S+)", text, re.MULTILINE) == [
        ("*", "lw", "best"),
        ("*", "saf", "0.600"),
        (" ", "sample", "0.010"),
        ("?", "1/n", "0.200"),
    ]
    assert "? marks those too noisy to say" in " ".join(text.split()) and "earlier version" not in text


def test_a_sweep_stays_short():
    labels = [f"ewma(halflife={n})" for n in range(119)]
    labels.insert(60, "1/n")
    report = with_aim(
        study(labels, (30,), n_dates=14, sds={30: [*np.linspace(0.1, 0.2, 100), *[np.nan] * 20]})
    )
    summary = report.summary.assign(n_repaired=1, note=[f"cause {n}" for n in range(120)])
    tests = report.tests.replace({"standing": {"worse": "too noisy to say"}}).assign(in_mcs=True)
    text = printed(print_ranking, replace(report, summary=summary, tests=tests))
    assert re.findall(r"^ *(\d+)[*?] ", text, re.MULTILINE) == [*map(str, range(1, 21)), "61", "100"]
    assert "78 more rows" in text and "93 others" in " ".join(text.split()) and text.count("\n") < 65


def test_a_long_name_is_folded_and_its_figures_stay_whole():
    text = printed(print_ranking, study(("1/n", "Q" * 70), sizes=(30,)))
    table = text[: text.index("SD, AV")]
    assert table.count("Q") == 70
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
    assert "943 (9.4)*" in text
    assert "sample (N = 10) failed: did not converge" in text
    assert "Failed fits: sample 100 of 700" in text
