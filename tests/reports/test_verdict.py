from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from reports import losses
from reports.ranking import rankings
from reports.verdict import verdict
from tests.reports.samples import simulation, study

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
    report = three(n30=(0.16, 0.125, 0.12))
    summary = report.summary.assign(turnover=[0.05, 0.2, 0.31], leverage=[1, 1.5, 2.25])
    assert said(replace(report, summary=summary)) == (
        "lw gave the least risky portfolio at N = 30. lw had the lowest SD, 12.00% a year. "
        "That is 25% below 1/n, a significant gap (p = 0.002). saf cannot be told apart from it. "
        "Holding lw means a turnover of 31% per rebalancing (1/n: 5%) "
        "and a gross leverage of 2.25 (1/n: 1.00)."
    )


def test_different_winners_and_mixed_significance():
    text = said(three(n30=(0.16, 0.152, 0.155), n50=(0.16, 0.125, 0.12)))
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
        ([True, True, True], "No other estimator can be told apart from it."),
        ([False, True, False], "favours saf instead, so the lead is not firm."),
    ],
)
def test_the_confidence_set_is_reported_as_it_is(members, expected):
    report = three(n30=(0.16, 0.13, 0.12))
    assert expected in said(replace(report, tests=report.tests.assign(in_mcs=members)))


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
    text = said(replace(report, summary=report.summary.assign(n_failed=2, n_repaired=1, min_assets=24)))
    assert "2 of its 70 fits failed" in text
    assert "repair in 1 fit." in text
    assert "only 24 assets" in text


def simulated(report):
    return words(losses.verdict(losses.designs(report)))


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
