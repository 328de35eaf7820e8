import io
import re
from dataclasses import replace

import numpy as np
from rich.console import Console

from reports import plain, print_losses, print_ranking
from tests.reports.samples import AWKWARD, awkward_study, simulation, study


def printed(function, *arguments, **keywords):
    console = Console(file=io.StringIO(), width=80, color_system=None)
    function(*arguments, console=console, **keywords)
    text = console.file.getvalue()
    assert max(map(len, text.splitlines())) <= 80
    assert "…" not in text
    return text


def test_the_ranking_is_in_order_and_gives_reasons_trouble_and_the_verdict():
    report = study()
    summary = report.summary.assign(n_missing=7, min_assets=28)
    summary.loc[2, ["n_failed", "n_repaired"]] = 3, 4
    text = printed(print_ranking, replace(report, summary=summary, notes=["Prices were assumed."]))
    order = re.findall(r"^ *\d\*? +(\S+) +[\d.]+%", text, re.MULTILINE)
    assert order == ["lw", "saf", "sample", "1/n", "lw", "saf", "1/n"]
    for expected in [
        "sample infeasible: N >= window",
        "Failed fits: saf 3 of 240",
        "Repaired matrices: saf 4 of 240",
        "only 28 of the 30 assets",
        "missing 7 times",
        "Note: Prices were assumed.",
        "lw gave the least risky portfolio at both sizes.",
    ]:
        assert expected in " ".join(text.split())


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
