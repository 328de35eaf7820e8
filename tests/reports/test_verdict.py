from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import backtest
from reports import StrategiesReport, to_latex
from reports.findings.simulation import verdict as simulation_verdict
from reports.rendering import outline
from reports.results.designs import designs_of
from reports.results.ranking import rankings
from reports.text.formats import p_value
from tests.helpers import monthly
from tests.reports.samples import simulation, study, with_aim

NAN = np.nan


def three(**sds):
    """A study of 1/n, saf and lw, with their SDs given as n30=(...), n50=(...)."""
    by_size = {int(key[1:]): values for key, values in sds.items()}
    return study(("1/n", "saf", "lw"), tuple(by_size), n_dates=14, sds=by_size)


def words(answer):
    paragraphs = [sentence for paragraph in answer.paragraphs.values() for sentence in paragraph]
    text = " ".join("".join(sentence) for sentence in [answer.headline, *answer.support, *paragraphs])
    return text.replace("\N{NO-BREAK SPACE}", " ")


def said(report):
    return words(outline(report).verdict)


def test_a_clear_winner_with_its_margin_peers_and_price():
    report = with_aim(three(n30=(0.16, 0.125, 0.12)))
    summary = report.summary.assign(turnover=[0.05, 0.2, 0.31], leverage=[1, 1.5, 2.25])
    assert said(replace(report, summary=summary)) == (
        "lw gave the least risky portfolio at N = 30. lw had the lowest SD, 12.00% a year: "
        "25% below the 16.00% of 1/n. saf is as good: at most 4.8% behind. "
        "Every other estimator is significantly riskier. "
        "Holding lw means a turnover of 31% per rebalancing (1/n: 5%) "
        "and a gross leverage of 2.25 (1/n: 1.00)."
    )


def test_different_winners():
    text = said(three(n30=(0.16, 0.152, 0.165), n50=(0.16, 0.125, 0.12)))
    assert text.startswith("No estimator came first at both sizes. saf led at N = 30; lw at N = 50.")
    assert "5.0% to 25% below that of 1/n" in text
    assert "Only saf is never significantly worse than a rival." in text


def test_the_baseline_can_win():
    text = said(three(n30=(0.10, 0.105, 0.12)))
    assert text.startswith("1/n gave the least risky portfolio")
    assert "The baseline 1/n had the lowest SD, 10.00% a year: 4.8% below the 10.50% of saf." in text


def test_a_tie_has_no_single_winner():
    assert said(three(n30=(0.16, 0.12, 0.12 + 1e-15))).startswith("saf and lw (tied) gave the least")


def test_without_tests_nothing_is_called_significant():
    text = said(replace(three(n30=(0.16, 0.13, 0.12), n50=(0.16, 0.13, 0.12)), tests=pd.DataFrame()))
    assert "not tested, so it could be chance" in text
    assert "significant" not in text
    assert "told apart" not in text


def test_an_untested_confidence_set_is_not_read_as_empty():
    report = three(n30=(0.16, 0.13, 0.12))
    assert "not tested" in said(replace(report, tests=report.tests.assign(p_mcs=NAN, in_mcs=False)))


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ([False, False, True], "Every other estimator is significantly riskier."),
        ([True, True, True], "saf and 1/n cannot be told apart from the best. Holding"),
        ([True, False, True], "For 1/n the data are too noisy to say. Every other estimator is"),
    ],
)
def test_a_confidence_set_without_standings_is_reported_as_it_is(members, expected):
    report = three(n30=(0.16, 0.13, 0.12))
    assert expected in said(replace(report, tests=report.tests.assign(in_mcs=members)))


@pytest.mark.parametrize(
    ("n_periods", "expected"), [(70, "not tested on so few periods"), (240, "is significantly riskier")]
)
def test_the_words_for_a_real_study(n_periods, expected):
    uneven = monthly(n_periods, 12)[0] * np.geomspace(0.3, 4, 12)
    assert expected in said(backtest.compare(uneven, "1/n,lw", window=40, jobs=1)._report())


def test_nothing_is_claimed_for_a_winner_that_was_not_tested():
    report = with_aim(three(n30=(0.16, 0.13, 0.12)))
    text = said(replace(report, tests=report.tests[:2]))
    assert "not tested, so" in text and "significant" not in text


def test_holms_correction_of_the_floor_is_a_bound():
    report = three(n30=(0.16, 0.13, 0.12))
    tests = report.tests.assign(p_variance_boot=[NAN, 0.02, 0.0005], p_variance_boot_holm=[NAN, 0.02, 0.0065])
    (ranking,) = rankings(replace(report, tests=tests))
    assert [p_value(row["p_variance_boot_holm"]) for row in ranking.ranked[:2]] == ["<0.007", "0.020"]


@pytest.mark.parametrize(
    ("aim", "headline", "gain"),
    [
        ("tracking_error", "lowest tracking error", "12.00% a year: 25% below the 16.00% of 1/n"),
        ("SR", "highest Sharpe ratio", "0.67: 0.17 above the 0.50 of 1/n"),
        ("diversification", "highest diversification ratio", "2.00: 33% above the 1.50 of 1/n"),
        ("risk_imbalance", "lowest risk imbalance", "0.120: 25% below the 0.160 of 1/n"),
    ],
)
def test_each_aim_has_its_words(aim, headline, gain):
    text = said(with_aim(three(n30=(0.16, 0.13, 0.12), n50=(0.16, 0.13, 0.12)), aim))
    assert text.startswith(f"lw gave the {headline} at both sizes.") and f"The {headline} was" in text
    assert f"lw had the {headline}, {gain}" in text and "significantly worse" in text and "risky" not in text


def test_a_baseline_with_the_highest_sharpe_ratio():
    text = said(with_aim(three(n30=(0.1, 0.16, 0.2)), "SR"))
    assert text.startswith("1/n gave the highest Sharpe ratio")
    assert "0.30 above the 0.50 of saf" in text


def test_a_baseline_without_a_result():
    text = said(three(n30=(NAN, 0.13, 0.12)))
    assert "The baseline 1/n has no result here" in text
    assert "below" not in text


def test_one_estimator_wins_nothing():
    text = said(three(n30=(NAN, NAN, 0.12)))
    assert text.startswith("There is nothing to compare")
    assert "least risky" not in text


def test_no_result_at_all():
    assert said(three(n30=(NAN, NAN, NAN))).startswith("No estimator gave a result.")


def test_a_size_without_a_contest_is_not_claimed():
    text = said(three(n30=(0.16, 0.13, 0.12), n50=(NAN, NAN, 0.12)))
    assert text.startswith("lw gave the least risky portfolio at N = 30.")


def test_the_winners_trouble_is_part_of_the_answer():
    report = three(n30=(0.16, 0.13, 0.12))
    text = said(replace(report, summary=report.summary.assign(n_failed=2, n_repaired=1)))
    assert "2 of its 70 fits failed" in text
    assert "repair in 1 fit." in text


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
        ((LW, LW), (1, 1), "first under both strategies. The lead of lw over all the others is significant."),
        ((LW, LW), (1, 0), "lw came first under both strategies. Only lw is never significantly worse"),
        ((LW, LW), (0, 0), "Only lw and saf are never significantly worse"),
        ((LW, SAF), (0, 0), "No estimator came first under both strategies. lw led under a; saf under b."),
        ((LW, SAF), (0, 1), "Only saf is never significantly worse"),
        ((LW, SAF), (1, 1), "Every estimator is significantly worse than a rival at least once."),
    ],
)
def test_the_words_for_several_strategies(orders, clear, expected):
    first, second = under("a", orders[0], clear=clear[0]), under("b", orders[1], clear=clear[1], aim="SR")
    assert expected in said(StrategiesReport([first, second]))


def test_being_unbeaten_through_noise_is_no_recommendation():
    first, second = under("a", LW), under("b", SAF, clear=True)
    assert "far behind" not in said(StrategiesReport([first, second]))
    first.tests.loc[first.tests["estimator"] == "saf", "standing"] = "too noisy to say"
    assert "It may still be far behind under a, where" in said(StrategiesReport([first, second]))


def test_nothing_is_claimed_for_strategies_that_were_not_tested():
    first, second = (replace(under(name, LW), tests=pd.DataFrame()) for name in "ab")
    text = said(StrategiesReport([first, second]))
    assert "not tested" in text and "significant" not in text
    assert said(StrategiesReport([under("a", LW), second])).endswith("Nothing was tested under b.")


@pytest.mark.parametrize(
    ("selected", "expected"),
    [
        (0.125, "would have kept 75% of the lead over the baseline."),
        (0.25, "kept none of the lead"),
        (0.1, "kept all of the lead"),
        (0.09, "The tests compare with selected, which did better still. lw is as good"),
    ],
)
def test_the_selected_row_tells_what_was_to_be_had_and_never_wins(selected, expected):
    report = under("min-variance", (0.2, 0.1, selected), ("1/n", "lw", "selected"))
    report = replace(report, selected="selected")
    assert said(report).startswith("lw gave the least risky portfolio") and expected in said(report)
    (line,) = [line for line in to_latex(report).splitlines() if line.startswith("SD &")]
    assert [r"\textbf" in cell for cell in line.split("&")[1:]] == [False, True, False]


def simulated(report):
    return words(simulation_verdict(designs_of(report)))


def test_a_simulation_counts_wins_and_close_calls():
    report = simulation()
    table = report.losses.copy()
    first = (table["design"] == "factors") & (table["size"] == 30)
    table.loc[first, "loss"] = [200, 50, 50.5]
    text = simulated(replace(report, losses=table))
    assert text.startswith("lw came closest to the true covariance matrix most often, in 5 of 6 settings.")
    assert "In 1 setting the runner-up is within two standard errors." in text


def test_a_simulation_without_a_contest_or_errors_says_so():
    assert simulated(simulation(["lw"])).startswith("There is nothing to compare")
    report = simulation()
    assert "could be chance" in simulated(replace(report, losses=report.losses.assign(se=NAN)))
    failed = report.losses.assign(status="failed", loss=NAN)
    assert simulated(replace(report, losses=failed)).startswith("No estimator gave a result.")
