from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import backtest
from backtest.evaluation.inference import contest
from reports import StrategiesReport, figures, page_html, plain, to_latex, to_markdown
from reports.findings.simulation import verdict as simulation_verdict
from reports.rendering import outline
from reports.results.designs import designs_of
from reports.results.ranking import rankings
from reports.text.formats import p_value
from tests.backtest.evaluation.test_contest import as_rows, market_rows
from tests.helpers import monthly
from tests.reports.samples import AWKWARD, events, of_first_release, simulation, study, with_aim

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
        "lw gave the least risky portfolio. lw had the lowest SD, 12.00% a year: "
        "25% below the 16.00% of 1/n. saf is as good as lw: at most 4.8% behind. "
        "Only 1/n is significantly riskier. "
        "Holding lw means a turnover of 31% per rebalancing and a gross leverage of 2.25. "
        "For 1/n they are 5% and 1.00."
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


def with_old_tests(**columns):
    """A study of the first release, whose tests had a confidence set and no standings."""
    report = of_first_release(three(n30=(0.16, 0.13, 0.12)))
    return replace(report, tests=report.tests.loc[:, :"in_mcs"].assign(**columns))


def test_an_untested_confidence_set_is_not_read_as_empty():
    assert "not tested" in said(with_old_tests(p_mcs=NAN, in_mcs=False))


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ([False, False, True], "Every other estimator is significantly riskier."),
        ([True, True, True], "saf and 1/n cannot be told apart from the best. Holding"),
        (
            [True, False, True],
            "1/n may be as good as lw; the data cannot tell. Only saf is significantly riskier.",
        ),
    ],
)
def test_a_confidence_set_without_standings_is_reported_as_it_is(members, expected):
    report = with_old_tests(in_mcs=members)
    assert expected in said(report)
    assert "An earlier version made these tests" in to_markdown(report)
    assert "An earlier version" not in to_markdown(three(n30=(0.16, 0.13, 0.12)))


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
    assert [p_value(row.tests.figure("p_variance_boot_holm")) for row in ranking.ranked[:2]] == [
        "<0.007",
        "0.020",
    ]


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


def really_tested(aim="SD", baseline="lw", **returns):
    """A report whose tests are real ones of these returns, with `baseline` chosen by the user."""
    labels, rows = list(returns), as_rows(*returns.values())
    dates = pd.date_range("1991-01-31", periods=len(rows[0].first), freq="ME")
    tests = contest(rows, aim, labels.index(baseline), 12, 0, dates).assign(size=30, estimator=labels)
    report = study(labels, (30,), n_subsets=1, n_dates=14, sds={30: tests["SD"]})
    summary = report.summary.assign(**{aim: tests["score"]}, aim=aim)
    return replace(report, summary=summary, tests=tests, baseline=baseline, baseline_given=True)


def with_pair(ratio, p, **more):
    """saf against the baseline 1/n, while lw wins. The interval is 10% either way unless it is given."""
    report = with_aim(three(n30=(0.16, 0.16 * ratio, 0.1)))
    for name, values in ({"p_score": p} | more).items():
        report.tests.loc[report.tests["estimator"] == "saf", name] = values
    report.tests.loc[report.tests["estimator"] == "lw", "p_score"] = NAN
    return said(replace(report, baseline_given=True))


@pytest.mark.parametrize(
    ("ratio", "p", "more", "expected"),
    [
        (0.85, 0.003, {}, "Yes: its SD is 15% lower (p = 0.003)."),
        (1.2, 0.0005, {}, "No: its SD is 20% higher (p < 0.001)."),
        (0.95, 0.08, {}, "Probably: its SD is 5.0% lower, and could truly be from 15% lower to 4.5% higher"),
        (1.05, 0.08, {}, "Probably not: its SD is 5.0% higher"),
        (0.95, 0.3, {}, "Too noisy to say: its SD is 5.0% lower, and could truly be from 15% lower to 4.5%"),
        (0.99, 0.3, {"score_ratio_low": 0.97, "score_ratio_high": 1.01}, "About equal: its SD is 1.0% lower"),
        (
            0.95,
            0.3,
            {"p_typical": 0.002, "typical_ratio": 0.94},
            "In a typical month, yes: its SD is 6.0% lower (p = 0.002). Over all dates it is 5.0% lower, "
            "which could be chance.",
        ),
        (0.95, 0.3, {"p_typical": 0.002, "typical_ratio": 1.06}, "Too noisy to say"),
    ],
)
def test_the_baselines_pair_is_answered_by_its_own_test(ratio, p, more, expected):
    assert f"Is saf better than 1/n? {expected}" in with_pair(ratio, p, **more)


def test_the_pair_is_asked_about_only_if_the_user_chose_the_baseline():
    best, mine, lw, bad = market_rows(0, 200, 0, 0.015, 0.03, 0.05)
    report = really_tested(best=best, mine=mine, lw=lw, bad=bad)
    assert "Is best better than lw? Yes: " in said(report)
    assert "Compared with lw: mine is better; bad is worse." in said(report)
    assert "better than" not in said(replace(report, baseline_given=False))


def test_the_pair_is_answered_at_each_size():
    report = with_aim(three(n30=(0.16, 0.155, 0.12), n50=(0.16, 0.13, 0.12)))
    support = words(outline(replace(report, baseline_given=True)).verdict._replace(paragraphs={}))
    assert "Is lw better than 1/n? Yes at both sizes." in support
    assert "Is saf better than 1/n? Too noisy to say at N = 30; yes at N = 50." in support


@pytest.mark.parametrize(
    ("aim", "needed", "expected"),
    [
        ("SD", 3.2, "To show that saf is either worse or close would take about 3 times as much data."),
        ("SD", 2.1, "To show that saf is either worse or close would take about twice as much data."),
        ("SR", 1.02, "To show that saf is either worse or close would take about 1.1 times as much data."),
        ("SD", np.inf, "would take over 20 times as much data."),
    ],
)
def test_an_undecided_row_gets_the_data_that_would_settle_it(aim, needed, expected):
    report = with_aim(three(n30=(0.16, 0.13, 0.12)), aim)
    tests = report.tests.replace("as good as the best", "too noisy to say")
    tests = tests.assign(behind_at_least=-0.02, behind_at_most=0.15, data_needed=needed)
    text = said(replace(report, tests=tests))
    assert "saf may be as good as lw; the data cannot tell." in text and expected in text


def test_the_dates_that_cost_the_typical_winner_its_lead_are_named():
    (lw,) = market_rows(0, 200, 0.01)
    mine = 0.9 * lw
    mine[[11, 23]] = [[-0.22], [0.21]]
    text = said(really_tested(lw=lw, mine=mine))
    assert text.startswith("lw gave the least risky portfolio.")
    assert text.count("A typical month counts calm and turbulent times alike") == 1
    assert "In a typical month mine had the lowest SD" in text
    assert np.delete(mine, 11).std() < np.delete(lw, 11).std(), "so one of the two dates is enough"
    assert "It lost that lead on 1991-12-31." in text


def test_the_standing_follows_p_worse_and_not_the_confidence_set():
    report = with_aim(three(n30=(0.16, 0.13, 0.12)))
    tests = report.tests.assign(in_mcs=True, p_mcs=0.3, p_worse=[0.01, 0.01, 1])
    (ranking,) = rankings(replace(report, tests=tests.assign(standing=["worse", "worse", "best"])))
    assert [row.standing for row in ranking.ranked] == ["best", "worse", "worse"]


def test_the_miss_of_a_target_is_told_as_a_band():
    report = with_aim(three(n30=(0.31, 0.3, 0.2)), "target_miss")
    report = replace(report, summary=report.summary.assign(SD=0.104))
    assert (
        "lw kept closest to the target of 10% a year. Its SD in a year was typically between 8.2% and 12.2%, "
        "a miss of 20.0% (1/n: 31.0%)."
    ) in said(replace(report, target_vol=0.1))


def test_a_given_portfolio_names_the_best_forecaster_and_no_price():
    text = said(replace(with_aim(three(n30=(0.16, 0.13, 0.12)), "qlike"), strategy="given"))
    assert text.startswith("lw had the best forecasts of the portfolio's risk. ") and "turnover" not in text
    assert "0.040 below the 0.160 of 1/n" in text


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
    first.tests.loc[first.tests["estimator"] == "saf", ["standing", "behind_at_most"]] = (
        "too noisy to say",
        0.2,
    )
    assert "It may still be far behind under a, where" in said(StrategiesReport([first, second]))


def test_a_strategy_without_results_is_not_counted_as_won():
    failed = replace(study(("1/n", "saf", "lw"), (30,), sds={30: [NAN] * 3}), strategy="b")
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
    assert page.count(">Compromises") == 1 and "4 in all" in page and "Failed fits" not in page
    assert page.count("the strategy compromised") == 1 and '<td class="text">b</td>' in page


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
        (0.09, "The tests compare with selected, which did better still. lw is as good as selected"),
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
