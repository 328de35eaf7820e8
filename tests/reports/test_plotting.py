import subprocess
import sys
import warnings
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from reports import figures, plain, plot, plot_estimate, save_figures, study_html
from reports.parts.kinds import Chart
from reports.parts.pens import COLOURS
from reports.rendering import outline
from tests.reports.samples import AWKWARD, simulation, study, with_aim
from tests.reports.universes import with_universe


def texts(file):
    return {"".join(node.itertext()) for node in ElementTree.parse(file).iterfind(".//{*}text")}


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_the_main_figure_comes_first_and_names_tell_sizes_apart():
    one, two = figures(study(sizes=(30,))), figures(study())
    assert next(iter(one)) == "ranking" and next(iter(two)) == "sizes"
    assert {"expanding-sd", "subperiods", "eigenvalues"} <= set(one)
    assert {"expanding-sd-30", "expanding-sd-100", "eigenvalues"} <= set(two)


@pytest.mark.parametrize("report", [with_universe(study()), simulation()])
def test_no_figure_takes_the_name_of_another(report):
    assert len(figures(report)) == len({id(p) for p in outline(report).parts() if isinstance(p, Chart)})


def test_lines_hold_the_tables_values_in_the_pages_colours():
    report = study()
    drawn = lines(plot(report, "growth", size=30).axes[0])
    expected = report.history.query("size == 30 and estimator == 'saf'")
    assert drawn["saf"].get_ydata().tolist() == expected["growth"].tolist()
    assert pd.to_datetime(drawn["saf"].get_xdata(), unit="D").tolist() == expected["date"].tolist()
    assert drawn["saf"].get_color() == COLOURS[1][0]
    assert '<span class="label k1 d0">saf' in study_html(report)
    assert len({(line.get_marker(), line.get_linestyle()) for line in drawn.values()}) == len(drawn)


def test_bars_are_the_ranking_at_the_largest_size_unless_told():
    report = study()
    for size, chosen in [(100, {"name": "ranking"}), (30, {"size": 30}), (30, {"name": "ranking-30"})]:
        ax = Figure().subplots()
        assert plot(report, ax=ax, **chosen) is ax
        expected = report.summary.query(f"size == {size} and status == 'ok'").sort_values("SD")
        assert names(ax) == expected["estimator"].tolist()
        assert [bar.get_width() for bar in ax.patches] == expected["SD"].tolist()


@pytest.mark.parametrize(
    ("aim", "reference"),
    [("SD", 1), ("tracking_error", 1), ("SR", 0), ("diversification", 0), ("risk_imbalance", 0)],
)
def test_the_figures_follow_the_aim(aim, reference):
    report = with_aim(study(), aim)
    found, best_first = figures(report), report.summary.query("size == 30")[aim].tolist()[::-1]
    assert [row.bar[1] for row in found["ranking-30"].rows] == best_first
    assert [row.dot for row in found["intervals-30"].rows] == best_first
    assert [line.y[0] for line in found["sizes"].lines if line.pen.label == "lw"] == best_first[:1]
    assert found["by-size"].best[f"{aim} at N=30"] == best_first[0]
    assert found["against-baseline-30"].reference == found["against-baseline-30"].rows[-1].dot == reference


def test_a_bar_shows_its_standing():
    report = with_aim(study(sizes=(30,)))
    report.tests.loc[report.tests["estimator"] == "sample", ["standing", "in_mcs"]] = [
        "too noisy to say",
        True,
    ]
    figure = plot(report)
    assert [bar.get_facecolor()[3] for bar in figure.axes[0].patches] == [1, 1, 0, 0.25]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [
        "among the best",
        "too noisy to say",
        "worse",
    ]


def test_many_rows_are_grey_until_they_are_asked_for():
    report = study(["1/n", *(f"e{i}" for i in range(29))], sizes=(30,), n_subsets=1, n_dates=14)
    (legend,) = plot(report, "growth").legends
    assert [text.get_text() for text in legend.get_texts()][-3:] == ["e23", "1/n", "23 others"]
    chosen = lines(plot(report, "growth", estimators=["e0", "e1"]).axes[0])
    assert set(chosen) == {"e0", "e1"}
    assert chosen["e0"].get_color() != chosen["e1"].get_color()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "grwth"}, "no figure 'grwth'. Choose from: sizes, ranking, .*growth"),
        ({"name": "growth", "size": 31}, "at size 31. Choose from: 30, 100"),
        ({"name": "eigenvalues", "size": 30}, "Leave out size"),
        ({"name": "growth", "estimators": ["lv"]}, "cannot show 'lv'. Choose from: lw, saf"),
        ({"name": "eigenvalues", "estimators": ["lw"]}, "shows no estimators"),
    ],
)
def test_a_wrong_choice_is_told_the_right_ones(options, message):
    with pytest.raises(ValueError, match=message):
        plot(study(), **options)


def test_every_figure_is_saved_without_a_warning(tmp_path):
    report = with_universe(study(("1/n", "lw"), sizes=(30,), n_subsets=2))
    with warnings.catch_warnings(action="error"):
        files = save_figures(report, tmp_path / "new", "svg")
    assert [file.name for file in files] == [f"{name}.svg" for name in figures(report)]
    assert all(
        any(figure.title[:12] in text for text in texts(file))
        for file, figure in zip(files, figures(report).values(), strict=True)
    )
    with pytest.raises(ValueError, match="pdf, png, svg"):
        save_figures(report, tmp_path / "other", "jpg")
    assert not (tmp_path / "other").exists()


def test_panels_divide_the_axes_that_they_are_given():
    ax = Figure().subplots()
    plot(simulation(), "uniform-loss-by-size", ax=ax)
    first, second = ax.figure.axes[1:]
    assert (first.get_title(), second.get_title()) == ("Strength 0.025", "Strength 0.075")
    assert lines(first)["saf"].get_ydata().tolist() == [30**1.5 / 2, 500]


@pytest.mark.parametrize("name", ["ranking", "growth", "turnover", "subperiods"])
def test_names_stay_text_whatever_the_users_settings(name, tmp_path):
    labels = (*AWKWARD, "_hidden", r"$\bad{$", "Ωж")
    with matplotlib.rc_context({"text.usetex": True}), warnings.catch_warnings(action="error"):
        figure = plot(study(labels, sizes=(30,), n_dates=14), name)
    figure.savefig(tmp_path / "figure.svg")
    assert {plain(label) for label in labels} <= texts(tmp_path / "figure.svg")


def test_a_character_without_a_font_is_written_out_with_one_warning(tmp_path):
    unassigned = "\u0378"
    with pytest.warns(UserWarning, match="No font") as caught:
        figure = plot(study(("1/n", f"a{unassigned}", f"b{unassigned}"), sizes=(30,)))
        figure.savefig(tmp_path / "figure.pdf")
    assert len(caught) == 1
    assert r"a\u0378" in names(figure.axes[0])
    assert b"/Type3" not in (tmp_path / "figure.pdf").read_bytes()


def test_matplotlib_is_loaded_late_and_left_as_it_was():
    code = """
import sys, reports
from tests.reports.samples import study
report = study(sizes=(30,))
reports.study_html(report), reports.notebook_html(report), reports.figures(report), reports.to_latex(report)
assert "matplotlib" not in sys.modules
import matplotlib
before = dict(dict.items(matplotlib.rcParams))
picture, _ = reports.plot(report)._repr_png_()
assert picture.startswith(b"\\x89PNG") and "matplotlib.pyplot" not in sys.modules
assert before == dict(dict.items(matplotlib.rcParams))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


LOADINGS = np.array([[1.0, 0], [0, 2], [3, 0], [0, -1], [0, 0]])
MATRIX, ASSETS = LOADINGS @ LOADINGS.T + np.eye(5), list("ABCDE")


def test_correlations_are_ordered_by_cluster():
    ax = plot_estimate(MATRIX, ASSETS).axes[0]
    order = names(ax)
    assert abs(order.index("A") - order.index("C")) == 1
    shown = pd.DataFrame(ax.images[0].get_array(), order, order)
    assert shown.loc["A", "C"] == pytest.approx(3 / np.sqrt(2 * 10))
    assert shown.loc["D", "B"] == pytest.approx(-2 / np.sqrt(5 * 2))


def test_the_spectrum_says_how_many_eigenvalues_it_cannot_draw():
    drawn = lines(plot_estimate(MATRIX, ASSETS, "spectrum", sample=LOADINGS @ LOADINGS.T).axes[0])
    assert drawn["estimate"].get_ydata() == pytest.approx([11, 6, 1, 1, 1])
    assert drawn["sample (3 not positive)"].get_ydata()[:2] == pytest.approx([10, 5])


def test_loadings_stay_with_their_assets_and_zeros_are_masked():
    figure = plot_estimate(MATRIX, ASSETS, "loadings", loadings=LOADINGS)
    assert names(figure.axes[0]) == list("CABDE")
    assert figure.axes[0].images[0].get_array().tolist() == [
        [3, None],
        [1, None],
        [None, 2],
        [None, -1],
        [None] * 2,
    ]
    assert "60% of them zero" in figure.get_suptitle()


@pytest.mark.parametrize(
    ("matrix", "name", "message"),
    [
        (MATRIX, "heat", "Choose from: correlations, spectrum, loadings"),
        (MATRIX, "loadings", "no loadings"),
        (MATRIX[:4], "spectrum", "each of 5 names"),
        (MATRIX * np.nan, "spectrum", "missing or infinite"),
        (MATRIX - np.eye(5), "correlations", "Leave out: E"),
    ],
)
def test_an_estimate_that_cannot_be_drawn_is_refused(matrix, name, message):
    with pytest.raises(ValueError, match=message):
        plot_estimate(matrix, ASSETS, name)


@pytest.mark.parametrize("n_rows", [2, 7, 12])
def test_the_legend_stays_within_the_figure(n_rows):
    names = ("1/n", "inverse-variance", "afm-dcc-nl", *(f"ewma(halflife={i})" for i in range(9)))[:n_rows]
    figure = plot(study(names), "rolling-sd")
    figure.draw_without_rendering()
    box = figure.legends[0].get_window_extent()
    assert box.x0 >= 0 and box.x1 <= figure.bbox.x1 and box.y0 >= 0
