"""What a reader does with the page, in a real Chromium: read values, switch, sort, save and use the keys."""

import csv
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from reports import StrategiesReport, page_html
from tests.reports.page import story
from tests.reports.samples import study, with_aim

LABELS = ("1/n", "a", "b", "c", "d", "e")
PHONE = {"width": 390, "height": 760}


def small(labels=LABELS, sizes=(30, 100), **options):
    return with_aim(study(labels, sizes, n_subsets=1, n_dates=14, **options))


@cache
def two_strategies():
    """Under hrp the last estimators lead, and under markowitz the first."""
    reverse = dict.fromkeys((30, 100), (0.2, 0.1, 0.11, 0.12, 0.13, 0.14))
    chapters = [replace(small(), strategy="hrp"), replace(small(sds=reverse), strategy="markowitz")]
    return page_html(StrategiesReport(chapters))


@cache
def one_portfolio():
    return page_html(story.story())


def reading(plot):
    """The place, and the value of each line that is named."""
    place, *lines = plot.locator(".readout > *").all_text_contents()
    return place, dict(line.rsplit(" ", 1) for line in lines)


def open_tabs(page):
    return [tab.get_attribute("id") for tab in page.locator(".tab:visible").all()]


def saved(page, part, kind):
    with page.expect_download() as download:
        part.get_by_role("link", name=kind).click()
    return download.value.suggested_filename, Path(download.value.path()).read_text(encoding="utf-8")


@pytest.mark.parametrize("touch", [False, True])
def test_the_pointer_and_a_finger_read_the_date_and_the_values(visit, touch):
    page = visit(one_portfolio(), has_touch=touch, viewport=PHONE)
    plot = page.locator("[data-name=growth] .plot")
    box = plot.locator("> svg").bounding_box()
    point_at = page.touchscreen.tap if touch else page.mouse.move
    for share in (0.25, 0.9):
        point_at(box["x"] + share * box["width"], box["y"] + 50)
        date, values = reading(plot)
        assert story.DATES.get_loc(date) == pytest.approx(share * len(story.DATES), abs=15)
        assert values == {name: f"{value:#.4g}" for name, value in story.GROWTH.loc[date].items()}
        shown = plot.locator(".readout").bounding_box()
        assert shown["x"] >= 0 and shown["x"] + shown["width"] <= PHONE["width"]
    point_at(5, 5)
    assert plot.locator(".readout").inner_text() == ""


def test_the_keys_read_every_form_of_line(visit):
    page = visit(one_portfolio())

    def after(name, *keys):
        plot = page.locator(f"[data-name={name}] .plot")
        plot.focus()
        for key in keys:
            page.keyboard.press(key)
        return reading(plot)

    assert after("growth", "Home", "ArrowRight")[0] == "2011-01-04"
    assert after("growth", "End", "ArrowLeft")[0] == str(story.DATES[-2].date())
    # A stacked area gives its own weight, and not the height at which it is drawn.
    assert after("weights", "Home")[1] == {"<b>Bonds": "50.00%", "Shares": "60.00%", "Gold": "-10.00%"}
    first_year = {name: f"{value:.2%}" for name, value in story.YEARS.iloc[0].items()}
    assert after("years", "Home") == ("2011", first_year)
    assert after("frontier", "Home", "ArrowRight") == ("Turnover: 20%", {"lw, penalty=0.1": "11.00%"})
    date, values = after("var")
    loss = f"{story.RETURNS.loc[date, 'portfolio']:.2%}"
    assert values == {"exception": loss, "VaR": "-2.50%", "result": loss}

    # Thinned lines keep different dates, so one is read at a time.
    date, values = after("drawdown", "PageUp", "ArrowDown")
    falls = story.GROWTH / story.GROWTH.cummax() - 1
    assert values == {"benchmark": f"{falls.loc[date, 'benchmark']:.2%}"}


def test_the_size_and_the_leaders_suit_the_strategy_that_is_switched_to(visit):
    page = visit(two_strategies())

    def lines_on(tab):
        return set(page.locator(f"#{tab} [data-name=growth] g:not(.off) > title").all_text_contents())

    page.get_by_role("link", name="N = 100").click()
    page.locator("#s1-n100").get_by_role("button", name="Leaders").click()
    assert lines_on("s1-n100") == {"e", "d", "c", "1/n"}
    page.get_by_role("link", name="markowitz").click()
    assert open_tabs(page) == ["s2", "s2-n100"]
    assert lines_on("s2-n100") == {"a", "b", "c", "1/n"}

    # The values are still true after the axis has been fitted to fewer lines.
    plot = page.locator("#s2-sizes .plot")
    plot.focus()
    assert reading(plot) == ("Assets, N: 100", {"a": "10.00%", "b": "11.00%", "c": "12.00%", "1/n": "20.00%"})


def test_a_tab_survives_a_reload_and_opens_from_its_link(visit):
    page = visit(two_strategies(), "#s2-n100")
    assert open_tabs(page) == ["s2", "s2-n100"]
    assert 0 <= page.locator("#s2-n100").bounding_box()["y"] < 200
    page.get_by_role("link", name="hrp").click()
    page.reload()
    assert open_tabs(page) == ["s1", "s1-n100"]
    page.goto(page.url.partition("#")[0] + "#s2-n30")
    page.locator("#s2-n30").wait_for()
    assert open_tabs(page) == ["s2", "s2-n30"]


def test_a_saved_table_is_the_one_that_is_shown(visit):
    page = visit(two_strategies(), "#s2")
    part = page.locator("#s2-n30 [data-name=ranking]")
    for heading in ("Turnover", "Standing", "Standing"):
        part.get_by_role("button", name=heading).click()
    shown = part.locator("tr").evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.textContent))")
    standings = [row[shown[0].index("Standing")] for row in shown[1:]]
    assert standings == [*["worse"] * 4, "as good as the best", "best"]

    name, text = saved(page, part, "CSV")
    rows = list(csv.reader(text.splitlines()))
    assert name == "markowitz-ranking-30.csv"
    assert rows[0] == shown[0]
    for saved_row, shown_row in zip(rows[1:], shown[1:], strict=True):
        for cell, text in zip(saved_row, shown_row, strict=True):
            if text.endswith("%"):
                assert 100 * float(cell) == pytest.approx(float(text[:-1]), abs=0.051)
            elif cell != text:
                assert float(cell) == pytest.approx(float(text), abs=0.0051)

    name, text = saved(page, part, "LaTeX")
    assert name == "markowitz-ranking-30.tex"
    assert re.findall(r"^(\S+) & ", text, re.MULTILINE) == [row[0] for row in shown]
    assert text.rstrip().splitlines()[0].startswith("% Needs") and r"\bottomrule" in text


@pytest.mark.parametrize("n_lines", [14, 22])
def test_a_phone_shows_a_whole_legend(visit, n_lines):
    labels = ["1/n", *(f"ewma(halflife={number}, shrinkage=0.5)" for number in range(n_lines - 1))]
    page = visit(page_html(small(labels, (30,))), viewport=PHONE)
    legend = page.locator("section > .legend").first
    if n_lines > 20:
        page.locator(".legend + .more").first.click()
    assert legend.locator(".entry:visible").count() == n_lines
    assert legend.evaluate(
        "box => box.scrollHeight <= box.clientHeight && box.scrollWidth <= box.clientWidth"
    )
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_nothing_is_wider_than_a_sheet_of_a4(visit):
    between_margins = 703
    page = visit(one_portfolio(), viewport={"width": between_margins, "height": 1000})
    page.emulate_media(media="print")
    edges = page.locator("table, .plot").evaluate_all("all => all.map(e => e.getBoundingClientRect().right)")
    assert len(edges) == 8 and max(edges) <= between_margins + 1


@pytest.mark.parametrize("width", [390, 1280])
def test_what_has_the_focus_is_never_covered(visit, width):
    page = visit(two_strategies(), viewport={"width": width, "height": 700})
    # Going backwards is what brings an element in under the bars and the first column.
    covered = page.evaluate("""() => {
        const covered = [];
        const reachable = [...document.querySelectorAll("#s1 :is(a, button, summary, [tabindex])")];
        for (const element of reachable.filter(each => each.checkVisibility()).reverse()) {
            element.focus();
            const box = element.getClientRects()[0];
            if (!element.contains(document.elementFromPoint(box.left + 3, box.top + 3))) {
                covered.push(element.outerHTML.slice(0, 60));
            }
        }
        return [reachable.length, covered];
    }""")
    assert covered[0] > 50 and covered[1] == []
