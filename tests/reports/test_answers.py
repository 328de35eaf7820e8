"""The words on several strategies, on the selected row and on risk forecasts."""

from dataclasses import replace

import pandas as pd
import pytest

from reports import StrategiesReport, figures, page_html, plain, to_latex, to_markdown
from reports.findings import forecasts
from reports.rendering import outline
from reports.results.ranking import rankings
from tests.reports.samples import AWKWARD, events, study, with_aim


def words(sentences):
    return " ".join("".join(sentence) for sentence in sentences).replace("\xa0", " ")


def said(report):
    verdict = outline(report).verdict
    return words([verdict.headline, *verdict.support, *(s for p in verdict.paragraphs.values() for s in p)])


def under(strategy, sds, labels=("1/n", "saf", "lw"), clear=False, aim="SD"):
    """The runner-up is as good as the best, unless the winner is `clear`."""
    report = with_aim(study(labels, (30,), n_subsets=1, n_dates=14, sds={30: sds}), aim)
    if clear:
        report.tests.loc[report.tests["p_mcs"] < 1, ["standing", "in_mcs", "p_mcs"]] = "worse", False, 0.01
    return replace(report, strategy=strategy)


LW, SAF = (0.2, 0.15, 0.1), (0.2, 0.1, 0.15)


@pytest.mark.parametrize(
    ("orders", "clear", "expected"),
    [
        (
            (LW, LW),
            (1, 1),
            "lw came first under both strategies. Its lead over the field is significant under both",
        ),
        ((LW, LW), (1, 0), "is significant under a; it could be chance under b. Only lw is unbeaten"),
        (
            (LW, LW),
            (0, 0),
            "could be chance under both strategies. The tests cannot choose between lw and saf",
        ),
        (
            (LW, SAF),
            (0, 0),
            "first under both strategies. lw led under a; saf under b. The tests cannot choose",
        ),
        ((LW, SAF), (0, 1), "Only saf is unbeaten in the tests under both strategies."),
        ((LW, SAF), (1, 1), "each is significantly worse than the best somewhere."),
    ],
)
def test_the_words_for_several_strategies(orders, clear, expected):
    first, second = under("a", orders[0], clear=clear[0]), under("b", orders[1], clear=clear[1], aim="SR")
    assert expected in said(StrategiesReport([first, second]))


def test_being_unbeaten_through_noise_is_no_recommendation():
    caveat = "It may still be far behind {}, where the evidence is noisy."
    first, second = under("a", LW), under("b", SAF, clear=True)
    assert "far behind" not in said(StrategiesReport([first, second]))
    first.tests.loc[first.tests["estimator"] == "saf", "standing"] = "too noisy to say"
    assert caveat.format("under a") in said(StrategiesReport([first, second]))
    sizes = study(("1/n", "saf", "lw"), (30, 50), n_subsets=1, n_dates=14, sds={30: LW, 50: SAF})
    behind, small = sizes.tests["p_mcs"] < 1, sizes.tests["size"] == 30
    sizes.tests.loc[behind & small & sizes.tests["in_mcs"], "standing"] = "too noisy to say"
    sizes.tests.loc[behind & ~small, ["standing", "in_mcs", "p_mcs"]] = "worse", False, 0.01
    assert caveat.format("at N = 30") in said(sizes)


def test_nothing_is_claimed_for_strategies_that_were_not_tested():
    for orders in [(LW, LW), (LW, SAF)]:
        untested = [
            replace(under(name, sds), tests=pd.DataFrame()) for name, sds in zip("ab", orders, strict=True)
        ]
        text = said(StrategiesReport(untested))
        assert "not tested" in text and "significant" not in text and "unbeaten" not in text


def test_a_strategy_without_results_is_not_counted_as_won():
    failed = replace(study(("1/n", "saf", "lw"), (30,), sds={30: [float("nan")] * 3}), strategy="b")
    report = StrategiesReport([under("a", LW), failed])
    assert said(report).startswith("lw came first under a.") and "infeasible" in page_html(report)
    assert said(StrategiesReport([failed, replace(failed, strategy="a")])) == "No estimator gave a result."


def test_a_strategys_name_stays_text_and_makes_a_safe_file_name():
    report = StrategiesReport([under(name, LW) for name in (*AWKWARD[1:], "../x", "../X")])
    assert "<script>alert" not in page_html(report) + to_markdown(report) and "$x_1$" not in to_latex(report)
    found = [name for name, figure in figures(report).items() if figure.name == "ranking"]
    assert len(found) == 7 and all(plain(name) == name and not set(name) & set("./<$") for name in found)


def test_events_are_listed_once_with_their_strategy():
    compromises = events(4, 1).assign(kind="compromise")
    page = page_html(StrategiesReport([under("a", LW), replace(under("b", LW), events=compromises)]))
    assert page.count("Failed fits, repairs and compromises") == 1 and "4 in all" in page
    assert page.count("the strategy compromised") == 1 and '<td class="text">b</td>' in page


@pytest.mark.parametrize(
    ("selected", "expected"),
    [
        (
            0.125,
            "gave 12.50%, 25% above the best in hindsight, which could be chance (p = 0.600). So 75% of the",
        ),
        (0.25, "150% above the best in hindsight, a significant gap (p = 0.010). So none of the lead"),
        (0.1, "gave 10.00%, the same as the best in hindsight. So all of the lead"),
        (
            0.09,
            "That is 50% below 1/n. The tests compare with selected, which did better still. lw is as good",
        ),
    ],
)
def test_the_selected_row_tells_what_was_to_be_had_and_never_wins(selected, expected):
    report = replace(
        under("min-variance", (0.2, 0.1, selected), ("1/n", "lw", "selected")), selected="selected"
    )
    assert said(report).startswith("lw gave the least risky portfolio") and expected in said(report)
    (line,) = [line for line in to_latex(report).splitlines() if line.startswith("SD &")]
    assert [r"\textbf" in cell for cell in line.split("&")[1:]] == [False, True, False]


@pytest.mark.parametrize(
    ("raw", "calibrated", "n_periods", "expected"),
    [
        (
            1.05,
            1.0,
            300,
            "For lw, yes, on average: its risk was 1.05 times its forecast (1.00 after calibration).",
        ),
        (1.4, 0.97, 300, "For lw, only after calibration:"),
        (0.7, 1.3, 300, "For lw, no, not even after calibration:"),
        (1.6, 1.0, 20, "For lw, not as its matrix gives it:"),
        (1.2, 1.0, 20, "For lw, it is too early to say after 20 periods:"),
        (1.0, 1.0, 20, "For lw, it is too early to say after 20 periods:"),
    ],
)
def test_the_words_for_a_risk_forecast(raw, calibrated, n_periods, expected):
    table = pd.DataFrame({"portfolio": ["own", "own-calibrated"], "bias": [raw, calibrated]})
    table = table.assign(size=30, estimator="lw", n_periods=n_periods, exceed_95=0.1, p_kupiec_95=0.002)
    report = replace(under("a", LW), risk=lambda: table)
    text = words(forecasts.answer(forecasts.scores(rankings(report)[0], report)))
    assert text.startswith(expected) and "in 10.0% of periods, significantly more than 5% (p = 0.002)" in text
