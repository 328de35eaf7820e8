from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import backtest
from reports.findings.simulation import verdict as simulation_verdict
from reports.findings.study import verdict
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
    return words(verdict(rankings(report), report.baseline))


def test_a_clear_winner_with_its_margin_peers_and_price():
    report = with_aim(three(n30=(0.16, 0.125, 0.12)))
    summary = report.summary.assign(turnover=[0.05, 0.2, 0.31], leverage=[1, 1.5, 2.25])
    assert said(replace(report, summary=summary)) == (
        "lw gave the least risky portfolio at N = 30. lw had the lowest SD, 12.00% a year. "
        "That is 25% below 1/n, a significant gap (p = 0.010). saf is as good: at worst 4.8% behind. "
        "Every other estimator is significantly riskier. "
        "Holding lw means a turnover of 31% per rebalancing (1/n: 5%) "
        "and a gross leverage of 2.25 (1/n: 1.00)."
    )


def test_different_winners_and_mixed_significance():
    text = said(three(n30=(0.16, 0.152, 0.165), n50=(0.16, 0.125, 0.12)))
    assert text.startswith("The least risky estimator depends on the size: saf at N = 30; lw at N = 50.")
    assert "5.0% to 25% below that of 1/n" in text
    assert "statistically significant at N = 50 and could be chance at N = 30" in text


def test_the_baseline_can_win():
    text = said(three(n30=(0.10, 0.105, 0.12)))
    assert text.startswith("No estimator was less risky than the baseline 1/n")
    assert "The next, saf, was 5.0% above it, which could be chance" in text


def test_a_tie_has_no_single_winner():
    assert said(three(n30=(0.16, 0.12, 0.12 + 1e-15))).startswith("saf and lw tied for the least risky")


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
        ([True, True, True], "saf and 1/n cannot be told apart from it. Holding"),
        ([True, False, True], "For 1/n the evidence is too noisy to say. Every other estimator is"),
    ],
)
def test_a_confidence_set_without_standings_is_reported_as_it_is(members, expected):
    report = three(n30=(0.16, 0.13, 0.12))
    assert expected in said(replace(report, tests=report.tests.assign(in_mcs=members)))


def test_a_test_against_the_baseline_cannot_contradict_the_set():
    report = with_aim(study(("1/n", "lw"), (30,)))
    for p_pairwise in (0.001, 0.9):
        tests = report.tests.assign(p_variance_boot_holm=p_pairwise, p_score_holm=p_pairwise)
        text = said(replace(report, tests=tests))
        assert "could be chance (p = 0.600)" in text and "significant" not in text
        tests = tests.assign(p_mcs=[0.0005, 1], in_mcs=[False, True], standing=["worse", "best"])
        text = said(replace(report, tests=tests))
        assert "a significant gap (p < 0.001). Every other" in text and "chance" not in text


@pytest.mark.parametrize(
    ("n_periods", "expected"), [(70, "not tested on so few periods"), (240, "(p < 0.001)")]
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
        ("tracking_error", "lowest tracking error", "12.00% a year. That is 25% below 1/n"),
        ("SR", "highest Sharpe ratio", "0.67. That is 0.17 above 1/n"),
        ("diversification", "highest diversification ratio", "2.00. That is 33% above 1/n"),
        ("risk_imbalance", "lowest risk imbalance", "0.120. That is 25% below 1/n"),
    ],
)
def test_each_aim_has_its_words(aim, headline, gain):
    text = said(with_aim(three(n30=(0.16, 0.13, 0.12), n50=(0.16, 0.13, 0.12)), aim))
    assert text.startswith(f"lw gave the {headline} at both sizes. The {headline} was")
    assert f"lw had the {headline}, {gain}" in text and "significantly worse" in text and "risky" not in text


def test_a_baseline_with_the_highest_sharpe_ratio():
    text = said(with_aim(three(n30=(0.1, 0.16, 0.2)), "SR"))
    assert text.startswith("No estimator had a higher Sharpe ratio than the baseline 1/n")
    assert "The next, saf, was 0.30 below it" in text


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
