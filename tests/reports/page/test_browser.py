"""The pages in a real Chromium."""

from dataclasses import replace
from pathlib import Path

import pytest

from reports import StrategiesReport, notebook_html, plain, simulation_html, study_html
from tests.reports.samples import AWKWARD, awkward_study, simulation, study


def test_a_table_sorts_by_number_with_missing_figures_last(visit):
    report = study()
    report.summary.loc[:3, "turnover"] = [0.09, 10.0, float("nan"), 0.8]
    table = visit(study_html(report)).locator("#n30 [data-name=ranking] table")
    names = table.locator("tbody th")
    assert names.all_inner_texts() == ["lw", "saf", "sample", "1/n"]
    table.get_by_role("button", name="Turnover").click()
    assert names.all_inner_texts() == ["1/n", "lw", "sample", "saf"]
    table.get_by_role("button", name="Turnover").click()
    assert names.all_inner_texts() == ["sample", "lw", "1/n", "saf"]


def test_a_line_switches_off_and_the_axis_stays_true(visit):
    page = visit(study_html(study(("1/n", "saf", "lw"), sds={30: (0.9, 0.14, 0.12), 100: (0.8, 0.13, 0.1)})))
    plot = page.locator("#sizes .plot")
    baseline = plot.locator("[data-key=e0]")
    assert baseline.is_visible()
    page.locator("#sizes").get_by_role("button", name="1/n").click()
    assert not baseline.is_visible()
    assert not page.locator("#n30 .lines [data-key=e0]").first.is_visible()
    # The line of lw runs from 12% to 10%.
    ticks = {tick.text_content(): tick for tick in plot.locator(".y > svg").all()}
    edges = "element => (box => [box.top, box.bottom])(element.getBoundingClientRect())"
    levels = [ticks[label].locator("line").evaluate(edges)[0] for label in ("12%", "10%")]
    assert plot.locator("[data-key=e2] path").first.evaluate(edges) == pytest.approx(levels, abs=1)
    page.locator("#sizes").get_by_role("button", name="All").click()
    assert baseline.is_visible()


def test_tabs_show_one_size_and_paper_shows_all(visit):
    page = visit(study_html(study()))
    page.get_by_role("link", name="N = 100").click()
    assert [tab.is_visible() for tab in page.locator(".tab").all()] == [False, True]
    page.emulate_media(media="print")
    assert [tab.is_visible() for tab in page.locator(".tab").all()] == [True, True]


def test_everything_is_there_without_javascript(visit):
    page = visit(study_html(study()), java_script_enabled=False)
    assert page.locator("#n100 [data-name=growth] .plot").first.is_visible()
    assert page.locator("#n30 [data-name=ranking] table").is_visible()


def test_awkward_names_are_shown_and_saved_as_text(visit):
    page = visit(study_html(awkward_study()))
    names = {plain(name) for name in AWKWARD}
    assert set(page.locator("#n30 [data-name=ranking] tbody th").all_inner_texts()) == names
    assert set(page.locator("#sizes .lines title").all_text_contents()) == names
    with page.expect_download() as saved:
        page.locator("#n30 [data-name=ranking]").get_by_role("link", name="CSV").click()
    assert "\n'=1+1," in Path(saved.value.path()).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "make", [lambda: study_html(awkward_study()), lambda: simulation_html(simulation(AWKWARD))]
)
def test_nothing_is_wider_than_a_phone(visit, make):
    page = visit(make(), viewport={"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def brightness(element, part):
    colour = element.evaluate(f"element => getComputedStyle(element).{part}")
    return sum(map(float, colour.partition("(")[2].rstrip(")").split(",")[:3])) / 3


def test_the_page_follows_dark_mode_but_prints_light(visit):
    page = visit(study_html(study(sizes=(30,))), color_scheme="dark")
    body, baseline = page.locator("body"), page.locator(".lines [data-key=e0] path").first
    assert brightness(body, "backgroundColor") < 50 and brightness(baseline, "stroke") > 200
    page.emulate_media(media="print")
    assert brightness(body, "backgroundColor") == 255 and brightness(baseline, "stroke") < 50


def test_a_hundred_rows_and_eight_long_notes_fit_the_first_screen(visit):
    report = study(["1/n", *(f"e{i}" for i in range(99))], sizes=(30,), n_subsets=1, n_dates=6)
    notes = [f"Note {i}. " + "Many assets were left out. " * 10 for i in range(8)]
    page = visit(study_html(replace(report, notes=notes)), viewport={"width": 1280, "height": 800})
    card = page.locator(".cards article")
    assert card.locator(".strips > .kept span").first.bounding_box()["y"] < 780
    assert card.locator(".strips > div > span:first-child:visible").count() == 16
    card.get_by_role("button", name="Show all 100").click()
    assert card.locator(".strips > div > span:first-child:visible").count() == 100
    last = page.locator("header .notes summary").last
    closed = last.bounding_box()["height"]
    last.click()
    assert last.bounding_box()["height"] > 1.5 * closed


def test_a_notebook_and_its_output_leave_each_others_styles_alone(visit):
    host = """<!doctype html><meta charset="utf-8"><style>
    body { color: rgb(240, 240, 240); background: #111 }
    .label { color: red } .output td { color: red }</style>
    <div id="host"><p>Text</p><table><tr><td class="best">1</table><svg><text>2</text></svg></div>"""
    styles = """() => [...document.querySelectorAll("#host *")].map(element =>
        (s => [...s].map(name => s.getPropertyValue(name)).join())(getComputedStyle(element)))"""
    alone = visit(host).evaluate(styles)
    page = visit(f'{host}<div class="output">{notebook_html(study(sizes=(30,)))}</div>')
    assert page.evaluate(styles) == alone
    assert page.locator(".covbench tbody th").all_inner_texts() == ["lw", "saf", "sample", "1/n"]
    for selector in (".label", "tbody td"):
        assert brightness(page.locator(f".covbench {selector}").first, "color") == 240


def test_strategies_have_tabs_around_those_of_the_sizes(visit):
    own = study(("1/n", "lw"), n_subsets=1, n_dates=14)
    report = StrategiesReport([replace(own, strategy=name) for name in ("hrp", "a" * 60, "markowitz")])
    page = visit(study_html(report), viewport={"width": 360, "height": 700})
    page.get_by_role("link", name="markowitz").click()
    page.get_by_role("link", name="N = 100").click()
    assert [tab.get_attribute("id") for tab in page.locator(".tab:visible").all()] == ["s3", "s3-n100"]
    assert page.evaluate("document.documentElement.scrollWidth") == 360
