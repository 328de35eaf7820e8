import datetime
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from markdown_it import MarkdownIt

from reports import plain, to_latex, to_markdown, write_excel
from reports.paper import excel
from tests.reports.samples import AWKWARD, awkward_study, simulation, study, with_aim

MANY = ["1/n", *(f"ewma(halflife={i})" for i in range(99))]


def rows(latex, heading):
    return [
        line.removesuffix(r" \\").split(" & ")[1:]
        for line in latex.splitlines()
        if line.startswith(f"{heading} & ")
    ]


def test_latex_has_the_layout_of_the_literature_with_the_best_in_bold():
    latex = to_latex(with_aim(study(sds={30: (0.16, 0.15, 0.12, 0.1), 100: (0.16, np.nan, 0.1, 0.15)})))
    assert rows(latex, "Model") == [["1/n", "sample", "saf", "lw"]]
    assert rows(latex, "SD") == [
        [r"16.00\%", r"15.00\%", r"12.00\%$^{***}$", r"\textbf{10.00\%}$^{***}$"],
        [r"16.00\%", "--", r"\textbf{10.00\%}$^{***}$", r"15.00\%"],
    ]
    assert rows(latex, "Sharpe ratio")[0] == ["0.50", "0.53", "0.67$^{***}$", r"\textbf{0.80}$^{***}$"]
    assert rows(latex, "Turnover")[0][0] == r"\textbf{5.0\%}" and "from the baseline, 1/n" in latex
    assert len(rows(to_latex(study(), "weights"), "MAD")) == 2


@pytest.mark.parametrize(("p", "stars"), [(0.11, 0), (0.1, 1), (0.05, 2), (0.01, 3)])
def test_stars_come_from_the_test_against_the_baseline(p, stars):
    report = study(("1/n", "lw"), sizes=(30,))
    report.tests.loc[report.tests["estimator"] == "lw", ["p_score", "p_sharpe_boot"]] = [p, 0.5]
    latex = to_latex(report)
    assert [cell.count("*") for cell in rows(latex, "SD")[0]] == [0, stars]
    assert "*" not in "".join(rows(latex, "Sharpe ratio")[0])


def test_the_aim_leads_the_table_and_has_stars_of_its_own():
    report = with_aim(study(("1/n", "saf", "lw"), (30,), sds={30: (0.16, 0.12, 0.1)}), "diversification")
    latex = to_latex(replace(report, tests=report.tests.assign(p_score=[np.nan, 0.5, 0.03])))
    assert rows(latex, "Diversification") == [["1.50", "2.00", r"\textbf{2.40}$^{**}$"]]
    assert latex.index("Diversification &") < latex.index("SD &")


def test_many_estimators_go_down_and_none_is_lost():
    latex = to_latex(study(MANY, sizes=(30,), n_subsets=1, n_dates=2))
    assert rows(latex, "Model") == [["SD", "Mean", "Sharpe ratio", "Turnover"]] * 3
    assert all(len(rows(latex, label)) == 1 for label in MANY)


def test_a_simulations_table_has_strengths_across():
    latex = to_latex(simulation(sizes=(100,)))
    assert "$N$ & Model & 0.025 & 0.075" in latex
    assert r"100 & sample & 1,000 (10.0) & 1,000 (10.0) \\" in latex
    assert r" & lw & \textbf{333} (3.33) & \textbf{333} (3.33) \\" in latex
    assert "the mean over 100 replications. Its standard error is in parentheses." in latex
    with pytest.raises(ValueError, match="Choose from: frobenius, spectral"):
        to_latex(simulation(), "weights")


def test_a_simulations_table_tells_fewer_replications_and_lengths_apart():
    report = simulation(sizes=(30,), strengths=())
    short = report.losses.assign(periods=60, n_failed=[0, 7, 0], spectral_se=0.5)
    report = replace(report, losses=pd.concat([short, short.assign(periods=120, spectral=[3, 2, 1])]))
    first, second = to_latex(report, "spectral").split(r"\begin{table}")[1:]
    assert "T = 60" in first and r"saf & 9.06 (0.500) {[}93{]} \\" in first
    assert "T = 120" in second and r"lw & \textbf{1.00} (0.500) \\" in second


def test_the_papers_measures_stand_in_either_direction():
    report = study(("1/n", "lw"), (30,), sds={30: (0.16, 0.1)})
    measures = ["SD", "AV", "CE", "SR"]
    across = to_latex(report, measures=measures)
    down = to_latex(report, measures=measures, estimators_in="rows")
    assert rows(down, "Model") == [measures]
    assert rows(across, "CE") == [[r"6.72\%", r"\textbf{7.50\%}"]]
    assert rows(down, "lw") == [[rows(across, measure)[0][1] for measure in measures]]
    assert "Turnover" not in across and "CE: certainty equivalent" in across


def test_estimators_that_are_forced_into_columns_go_on_in_further_tables():
    latex = to_latex(study(MANY[:30], sizes=(30,), n_subsets=1, n_dates=2), estimators_in="columns")
    assert [label for line in rows(latex, "Model") for label in line] == MANY[:30]
    assert max(map(len, rows(latex, "Model"))) <= 8


def test_the_subperiods_have_a_panel_for_each_size_and_measure():
    report = study()
    latex = to_latex(report, "subperiods", measures=["SD", "SR"], estimators_in="rows")
    assert re.findall(r"\{c\}\{(.*)\}", latex) == [f"{m}, $N = {n}$" for n in (30, 100) for m in ("SD", "SR")]
    table = report.subperiods.query("size == 30").pivot(index="estimator", columns="period", values="SD")
    for label, values in table.iterrows():
        cells = rows(latex, label)[0]
        assert [re.search(r"[\d.]+", cell).group() for cell in cells] == [f"{100 * v:.2f}" for v in values]
        assert ["textbf" in cell for cell in cells] == (values == table.min()).tolist()
    assert rows(latex, "sample")[-1] == ["--"] * 4
    assert "part 1: 1991-01-31 to 1991-12-31." in latex
    assert len(rows(to_latex(report, "subperiods"), "part 1")) == 2


@pytest.mark.parametrize("has_rate", [False, True])
def test_a_sharpe_ratio_without_a_rate_says_so(has_rate):
    report = replace(study(sizes=(30,)), has_risk_free=has_rate)
    assert ("risk-free rate" in to_latex(report)) != has_rate
    assert "risk-free rate" not in to_latex(report, measures=["SD"])


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (study, {"measures": ["SD", "sortino"]}, "no measure 'sortino'. Choose from: SD, .*CE"),
        (study, {"measures": ["status"]}, "no measure 'status'"),
        (study, {"measures": []}, "No measure was named"),
        (study, {"table": "subperiods", "measures": ["turnover"]}, "no measure 'turnover'"),
        (study, {"estimators_in": "down"}, 'must be "rows" or "columns"'),
        (lambda: replace(study(), subperiods=pd.DataFrame()), {"table": "subperiods"}, "has none"),
        (simulation, {"measures": ["SD"]}, "no choice of measures"),
        (simulation, {"estimators_in": "columns"}, "has its estimators in rows"),
    ],
)
def test_a_layout_that_cannot_be_had_is_refused(make, options, message):
    with pytest.raises(ValueError, match=message):
        to_latex(make(), **options)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="There is no pdflatex on PATH.")
def test_latex_with_awkward_names_compiles(tmp_path):
    names = (*AWKWARD, "100%_#{x}~^\\|`éę", "*a--b")
    report = replace(study(names), title=names[-2])
    body = to_latex(report) + to_latex(report, "weights") + to_latex(simulation(names))
    body += to_latex(report, "subperiods", measures=["SD", "SR"], estimators_in="rows")
    start = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{start}\n{body}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


@pytest.mark.parametrize("make", [awkward_study, lambda: simulation((*AWKWARD, "a|b", "*c*", "`d`"))])
def test_markdown_renders_names_as_they_are(make):
    report = make()
    tokens = MarkdownIt("commonmark").enable("table").parse(to_markdown(report))
    inline = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for children in inline for child in children} == {
        "text",
        "strong_open",
        "strong_close",
    }
    labels = (report.summary if hasattr(report, "summary") else report.losses)["estimator"]
    assert set(map(plain, labels)) <= {"".join(child.content for child in children) for children in inline}


def test_markdown_gives_the_verdict_the_notes_and_the_ranking():
    text = to_markdown(replace(study(sizes=(100,)), notes=["Mind the gap."]))
    assert text.index("**lw**") < text.index("Mind the gap.") < text.index("| Estimator")
    assert re.findall(r"^\| (\S+) \| (\d) ", text, re.MULTILINE) == [("lw", "1"), ("saf", "2"), ("1/n", "3")]
    assert "**sample** infeasible" in text


def sheets(file):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(file)}


def test_excel_keeps_the_type_of_each_cell(tmp_path):
    table = pd.DataFrame(
        {
            "date": pd.to_datetime(["2020-01-31", None, "1890-01-31"]),
            "SD": [0.125, np.nan, np.inf],
            "best": pd.array([True, None, False], "boolean"),
            "size": [1, 2, 3],
        }
    )
    write_excel({"summary": table, "empty": table.iloc[:0]}, tmp_path / "study.xlsx")
    assert sheets(tmp_path / "study.xlsx") == {
        "summary": [
            ["date", "SD", "best", "size"],
            [datetime.datetime(2020, 1, 31), 0.125, True, 1],
            [None, None, None, 2],
            ["1890-01-31 00:00:00", "inf", False, 3],
        ],
        "empty": [["date", "SD", "best", "size"]],
    }


def test_text_is_never_a_formula_a_link_or_a_number_in_excel(tmp_path):
    texts = ["=1+1", "{=1+1}", "https://example.com", "007", "<r>a & b</r>", "日本"]
    write_excel({"names": pd.DataFrame({text: [text] for text in texts})}, tmp_path / "study.xlsx")
    for row in openpyxl.load_workbook(tmp_path / "study.xlsx")["names"]:
        assert [(cell.value, cell.data_type, cell.hyperlink) for cell in row] == [
            (t, "s", None) for t in texts
        ]


def test_a_long_table_goes_on_in_further_sheets_with_legal_names(tmp_path, monkeypatch):
    monkeypatch.setattr(excel, "MOST_ROWS", 2)
    table = pd.DataFrame({"n": range(5)})
    write_excel({"a/b": table, "history": table[:1]}, tmp_path / "study.xlsx")
    assert sheets(tmp_path / "study.xlsx") == {
        "a_b": [["n"], [0], [1]],
        "a_b (2)": [["n"], [2], [3]],
        "a_b (3)": [["n"], [4]],
        "history table": [["n"], [0]],
    }


@pytest.mark.parametrize(
    ("file", "length", "message"), [("a.xls", 1, r"end in \.xlsx"), ("a.xlsx", 40_000, "row 2, column 1")]
)
def test_what_excel_cannot_hold_is_refused_and_writes_nothing(file, length, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        write_excel({"events": pd.DataFrame({"cause": ["x" * length]})}, tmp_path / file)
    assert not list(tmp_path.iterdir())
