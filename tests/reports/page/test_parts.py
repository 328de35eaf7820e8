"""Each form of part holds the same values on the page, in matplotlib, in Markdown and in a terminal."""

import io
import re

import numpy as np
import pytest
from rich.console import Console

from reports import figures, notebook_html, page_html, plot, print_ranking, to_latex, to_markdown
from reports.parts.kinds import Table
from reports.results.columns import Column
from reports.sections.emphasis import pens_for
from reports.text.formats import decimal
from tests.reports.page import story
from tests.reports.samples import PAPER, study, with_aim


def test_areas_are_stacked_up_from_zero_and_down_from_zero():
    figure = story.weights()
    _, shares, gold = figure.bands().values()
    assert np.array(shares) == pytest.approx(
        np.array([[[0.5, 0.7, 0.9], [1.1, 0.9, 0.9]], [[0, 0, 0], [0, 0, -0.1]]])
    )
    assert gold[0].upper == pytest.approx([1.1, 1, 0.9])
    assert gold[1].upper == pytest.approx([-0.1, 0, -0.3])
    _, y = figure.scales()
    assert y.low < -0.3 and y.high > 1.1


def test_matplotlib_draws_bars_side_by_side_and_every_exception():
    outline = story.story()
    benchmark, portfolio = plot(outline, "years").axes[0].containers
    assert [bar.get_height() for bar in portfolio] == story.YEARS["portfolio"].tolist()
    assert portfolio[0].get_x() + portfolio[0].get_width() == pytest.approx(benchmark[0].get_x())
    (marks,) = (line for line in plot(outline, "var").axes[0].lines if line.get_label() == "exception")
    assert len(marks.get_ydata()) == (story.RETURNS["portfolio"] < -story.VAR).sum() > 0
    assert marks.get_linestyle() == "None"


def test_gains_are_blue_and_a_year_has_a_scale_of_its_own():
    table = story.months()
    for row in table.rows[:-1]:
        assert np.sign(table.heat(row, "1")) == -np.sign(row["1"])
    assert sum(abs(table.heat(row, "year")) == 1 for row in table.rows) == 1
    n_gains = sum(row[column.key] > 0 for row in table.rows for column in table.columns[1:])
    assert page_html(story.story()).count('class="cool"') == n_gains


def test_media_without_drawings_give_the_figures_as_text():
    outline = story.story()
    markdown = to_markdown(outline)
    for expected in ("- Growth a year: 5.1% (benchmark 6.1%)", "| Gold | -1.2% |", "| CAGR | 5.1% |"):
        assert expected in markdown
    console = Console(file=io.StringIO(), width=80)
    print_ranking(outline, console, verbose=True)
    assert re.search(r"Gold +-1\.2%", console.file.getvalue())
    for text in (markdown, console.file.getvalue(), page_html(outline), to_latex(outline, "measures")):
        assert "No rate was given." in text
    assert "benchmark 6.1%" in notebook_html(outline)
    assert "Run it again" not in page_html(outline).partition("<main>")[2]


def test_an_axis_says_that_it_is_logarithmic_only_when_it_is():
    figure = figures(study(sizes=(30,)))["growth"]
    assert figure.y.label(figure.y.scale([1, 3])).endswith("(log scale)")
    assert "log" not in figure.y.label(figure.y.scale([-0.2, 3]))
    assert "Value (log scale)" in page_html(story.story())


def test_a_column_of_dashes_is_left_out():
    columns = [Column("name", "Name"), *(Column(key, key, decimal(1)) for key in "abcd")]
    rows = [{"name": "x", "a": np.nan, "b": np.nan, "c": "failed"}, {"name": "y", "a": 1, "b": None}]
    assert [column.key for column in Table("t", "", columns=columns, rows=rows).shown()] == ["name", "a", "c"]


@pytest.mark.parametrize("n_labels", [13, 14, 16, 17, 60])
def test_no_one_shares_a_winners_colour(n_labels):
    labels = [f"e{number}" for number in range(n_labels)]
    rng = np.random.default_rng(n_labels)
    rankings = [rng.permutation(labels).tolist() for _ in range(4)]
    pens = pens_for(labels, rankings, "e0")
    colours = [pen.colour for pen in pens.values()]
    assert all(colours.count(pens[ranked[0]].colour) == 1 for ranked in rankings)


def test_the_winner_of_the_papers_rows_and_one_more_has_its_own_colour():
    rows = figures(with_aim(study((*PAPER, "adaptive"), (30,), n_subsets=1, n_dates=3)))["ranking"].rows
    assert rows[0].pen.label == "adaptive"
    assert rows[0].pen.colour not in [row.pen.colour for row in rows[1:]]
