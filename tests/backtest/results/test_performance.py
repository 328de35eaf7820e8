"""One row's record: its figures against plain loops and quantstats, its page, and which row is meant."""

import json
import math
import pickle
import re
import shutil
import statistics
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import backtest
from backtest.results.one_row.return_figures import partial_years, return_record
from backtest.tables import catalogue
from tests.backtest.results import quantstats_figures
from tests.helpers import monthly

pytestmark = pytest.mark.filterwarnings("ignore::backtest.CovbenchWarning")
RELEASED = Path(__file__).parent / "folders"
GROUPS = {"A0": "Bonds", "A1": "Bonds", "A2": "Stocks", "A3": "Stocks", "A4": "Stocks"}
RETURNS, FACTORS = monthly(84, 6)


def run(estimators="lw,1/n", returns=RETURNS, **options):
    return backtest.compare(returns, estimators, **{"window": 24, "jobs": 1, **options})


def words(performance):
    return " ".join(performance.to_markdown().replace("\\", "").replace("*", "").split())


@pytest.fixture(scope="module")
def study():
    """Levered, with short positions, a changing rate, costs, fees and a benchmark."""
    mandate = {"benchmark_weights": {"A0": 0.6, "A1": 0.4}, "groups": GROUPS, "target_vol": 0.25}
    return run(factors=FACTORS, rebalance=3, cost_bps=20, borrow_bps=100, **mandate)


def plain_accounts(weights):
    """Follow the money from month to month. Gives a line for each month, and each asset's gains."""
    lines, gains, excess_gains, held = [], [], [], None
    for before, date in zip(RETURNS.index[23:], RETURNS.index[24:], strict=False):
        trading = 0.0
        if before in weights.index:
            if held is not None:
                trading = 0.002 * (weights.loc[before] - held).abs().sum()
            held = weights.loc[before]
        rate, cash = FACTORS.loc[date, "RF"], 1 - held.sum()
        fees = 0.01 / 12 * (-held[held < 0].sum() + max(-cash, 0))
        gains.append(held * RETURNS.loc[date])
        excess_gains.append(held * (RETURNS.loc[date] - rate))
        gross = gains[-1].sum() + cash * rate
        lines.append({"gross": gross, "trading": trading, "fees": fees, "net": gross - trading - fees})
        held = held * (1 + RETURNS.loc[date]) / (1 + gross)
    return pd.DataFrame(lines, RETURNS.index[24:]), pd.DataFrame(gains), pd.DataFrame(excess_gains)


def plain_drawdowns(returns):
    """Each fall as (depth, position of the peak, of the trough, of the recovery or None). The start is 0."""
    wealth, peak, peak_at, falls, fall = 1.0, 1.0, 0, [], None
    for position, value in enumerate(returns, start=1):
        wealth *= max(1 + value, 0)
        if wealth >= peak * (1 - 1e-12):
            if fall:
                falls.append((*fall, position))
            peak, peak_at, fall = max(wealth, peak), position, None
        elif fall is None or 1 - wealth / peak > fall[0]:
            fall = (1 - wealth / peak, peak_at, position)
    return sorted(falls + ([(*fall, None)] if fall else []), key=lambda fall: -fall[0])


def test_every_figure_equals_a_plain_calculation(study):
    performance = study.performance("lw")
    accounts, _, _ = plain_accounts(performance.weights)
    net, rates = accounts["net"], FACTORS["RF"].iloc[24:]
    assert performance.returns.tolist() == pytest.approx(net.tolist(), abs=1e-13)
    excess, active = (net - rates).tolist(), (net - performance.benchmark).tolist()
    growth = math.prod(1 + net)
    mean, sd = 12 * statistics.mean(excess), 12**0.5 * statistics.stdev(excess)
    depth = plain_drawdowns(net)[0][0]
    forecasts = study.forecasts.query("estimator == 'lw'")
    expected = {
        "growth": growth,
        "cagr": growth ** (1 / 5) - 1,
        "AV": mean,
        "SD": sd,
        "SR": mean / sd,
        "sortino": mean / math.sqrt(12 * sum(value**2 for value in excess if value < 0) / 60),
        "max_drawdown": depth,
        "calmar": (growth ** (1 / 5) - 1) / depth,
        "best_period": max(net),
        "worst_period": min(net),
        "positive_share": len(net[net > 0]) / 60,
        "tracking_error": 12**0.5 * statistics.stdev(active),
        "information_ratio": 12**0.5 * statistics.mean(active) / statistics.stdev(active),
        "beta": statistics.linear_regression((performance.benchmark - rates).tolist(), excess).slope,
        "alpha": 12 * np.linalg.lstsq(FACTORS.iloc[24:].assign(RF=1), excess)[0][-1],
        "turnover": accounts["trading"].sum() / 0.002 / 19,
        "annual_turnover": accounts["trading"].sum() / 0.002 / 5,
        "leverage": performance.weights.abs().sum(axis=1).mean(),
        "cost": (accounts["trading"] + accounts["fees"]).sum() / 5,
        "risk_free": 12 * rates.mean(),
        "trading_cost": accounts["trading"].sum() / 5,
        "fees": accounts["fees"].sum() / 5,
        "cagr_before_costs": math.prod(1 + accounts["gross"]) ** (1 / 5) - 1,
        "predicted_risk": math.sqrt(12 * (forecasts["predicted"] ** 2).mean()),
        "realised_risk": 12**0.5 * (accounts["gross"] - performance.benchmark).std(),
    }
    assert performance.summary.to_dict() == pytest.approx(expected, rel=1e-9)
    assert performance.summary["fees"] > 0
    shared = ["SD", "AV", "SR", "max_drawdown"]
    assert performance.summary[shared].tolist() == pytest.approx(study.summary.loc[0, shared].tolist())
    assert performance.by_year[2003] == pytest.approx(math.prod(1 + net["2003"]) - 1)
    assert performance.by_month.loc[2003, 5] == pytest.approx(net["2003-05-31"])
    assert performance.benchmark.iloc[0] == pytest.approx(RETURNS.iloc[24, :2] @ [0.6, 0.4])


def test_the_contributions_equal_a_plain_calculation(study):
    performance = study.performance("lw")
    _, gains, excess_gains = plain_accounts(performance.weights)
    found, total = performance.contributions, excess_gains.sum(axis=1)
    assert found["return"].to_dict() == pytest.approx((12 * gains.mean()).to_dict())
    assert found["risk_share"].to_dict() == pytest.approx(
        (excess_gains.apply(total.cov) / total.var()).to_dict()
    )
    assert found["group"].to_dict() == GROUPS | {"A5": ""}
    bars = {part.name: part for part in performance._report().parts()}["return-by-group"].rows
    assert {bar.pen.label for bar in bars} == {"Bonds", "Stocks", "No group", "Interest on cash", "Costs"}
    assert sum(bar.bar[1] for bar in bars) == pytest.approx(12 * performance.returns.mean())


@pytest.mark.parametrize("frequency", ["daily", "monthly"])
def test_the_figures_are_those_of_quantstats(frequency):
    expected = json.loads(quantstats_figures.FILE.read_text())[frequency]
    returns = quantstats_figures.seeded_returns(frequency)
    found = run("1/n", returns, benchmark="index", rebalance=1).performance()
    assert found.summary[list(expected["summary"])].to_dict() == pytest.approx(expected["summary"], rel=1e-9)
    assert found.by_year.tolist() == pytest.approx(expected["by_year"])
    assert found.by_month.iloc[1].tolist() == pytest.approx(expected["months_of_second_year"])
    assert found.drawdowns["depth"].tolist() == pytest.approx(expected["depths"])
    assert found.drawdowns["trough"].dt.strftime("%Y-%m-%d").tolist() == expected["troughs"]


@settings(max_examples=40)
@given(st.lists(st.sampled_from([-1.5, -0.5, -0.21, -0.013, 0.0, 0.017, 0.3, 1.0]), min_size=2, max_size=25))
def test_the_drawdowns_are_those_of_a_plain_loop(values):
    dates = pd.date_range("2000-12-31", periods=len(values) + 1, freq="ME")
    returns = pd.Series(values, dates[1:])
    record = return_record("any", returns, 0 * returns, 12, dates[0])
    expected = {
        dates[peak]: (depth, dates[trough], end) for depth, peak, trough, end in plain_drawdowns(values)
    }
    assert record.drawdowns["depth"].tolist() == pytest.approx([fall[0] for fall in expected.values()][:5])
    for fall in record.drawdowns.itertuples():
        _, trough, end = expected[fall.peak]
        assert record.drawdown[fall.trough] == pytest.approx(record.drawdown[trough])
        assert pd.isna(fall.recovery) if end is None else fall.recovery == dates[end]
        assert fall.n_periods == (len(values) if end is None else end) - dates.get_loc(fall.peak)
    assert (1 + record.by_year).prod() == pytest.approx(record.figures["growth"])


@pytest.mark.parametrize(
    ("first", "last", "periods_per_year", "expected"),
    [
        ("2001-01-31", "2003-12-01", 12, []),
        ("2001-02-28", "2003-11-30", 12, [2001, 2003]),
        ("2001-01-04", "2003-12-28", 252, []),
        ("2001-01-09", "2003-12-22", 252, [2001, 2003]),
        ("2001-03-31", "2003-09-30", 4, [2003]),
    ],
)
def test_a_part_of_a_year_is_known(first, last, periods_per_year, expected):
    assert partial_years(pd.DatetimeIndex([first, last]), periods_per_year) == expected


def test_the_page_tells_the_story_beside_the_benchmark(study):
    performance = study.performance("lw")
    text, page = words(performance), performance.to_html()
    growths = performance.summary["growth"], (1 + performance.benchmark).prod()
    assert "1 became {:.2f}; in the benchmark it became {:.2f}".format(*growths) in text
    assert f"{performance.drawdowns['trough'][0]:%Y-%m-%d}" in text and "No risk-free rate" not in text
    names = {"growth", "drawdown", "drawdowns", "years", "months", "weights", "exposure", "costs", "risk"}
    assert names <= set(re.findall(r'data-name="([\w-]+)"', page))
    assert "Weights by group" in page and "Tracking error over the last" in page
    assert performance.plot().axes and "Compound return" in performance.to_latex()
    assert "Compound return" in repr(performance) and "Growth of 1" in performance._repr_html_()
    performance.to_excel("record.xlsx")
    assert pd.read_excel("record.xlsx", "returns", engine="calamine")["return"].tolist() == pytest.approx(
        performance.returns.tolist()
    )
    assert pickle.loads(pickle.dumps(performance)).to_html() == page


def test_the_command_writes_the_page_and_the_study_holds_the_winners(study, covbench):
    study.save("out")
    shutil.move("out", "moved")
    assert "Compound return" in covbench("report", "moved", "--row", "1/n").stdout
    assert Path("moved/performance-1-n.html").read_text() == study.performance("1/n").to_html()
    winner = study.summary.sort_values("rank")["estimator"].iloc[0]
    page = Path("moved/report.html").read_text()
    assert f"Performance of {winner}" in page and 'data-name="record-months"' in page
    run(rebalance=30).save("moved")
    assert [page.parent.name for page in Path("moved").rglob("performance-*.html")] == ["1"]
    assert "Choose from: lw, 1/n" in covbench("report", "moved", "--row", "oas", status=2).stderr
    assert "Add --row" in covbench("report", "moved", "--size", 6, status=2).stderr
    assert "one folder" in covbench("report", "moved", "moved", "--row", "lw", status=2).stderr
    assert "simulation" in covbench("report", RELEASED / "format-3-simulate", "--row", "lw", status=2).stderr


def test_only_what_is_ambiguous_must_be_named():
    study = run("sample,1/n", window=[5, 24], sizes=[4, 6], subsets=2, rebalance=12, save_weights=True)
    with pytest.raises(backtest.OptionError, match=r"size \(4, 6\) and the window \(5, 24\) and the subset"):
        study.performance("sample")
    for wrong, message in [({"subset": 2}, "0 to 1"), ({"subset": True}, "0 to 1"), ({"window": 9}, "5, 24")]:
        with pytest.raises(backtest.OptionError, match=message):
            study.performance("sample", **{"size": 4, "window": 24, "subset": 0, **wrong})
    with pytest.raises(backtest.OptionError, match="infeasible"):
        study.performance("sample", size=6, window=5)
    found = study.performance("sample [window 24]", size=4, subset=1)
    lines = study.returns.query("size == 4 and subset == 1 and window == 24")
    assert found.returns.tolist() == lines.query("estimator == 'sample'")["return"].tolist()
    assert found.benchmark.tolist() == lines.query("estimator == '1/n'")["return"].tolist()
    assert found.benchmark.name == "1/n" and set(found.weights) == set(study.info["subsets"]["4"][1])
    assert study.performance("1/n", size=6).benchmark is None


def test_weights_are_kept_unasked_only_for_one_subset_and_up_to_a_size(monkeypatch):
    monkeypatch.setattr(catalogue, "MOST_WEIGHTS_UNASKED", 2 * 5 * 6)
    assert run(rebalance=12).performance("lw").weights.shape == (5, 6)
    for study in (run(rebalance=10), run(rebalance=30, sizes=[3], subsets=2)):
        performance = study.performance("lw", subset=0)
        with pytest.raises(backtest.OptionError, match="save_weights=True"):
            performance.weights  # noqa: B018
        assert "--save-weights" in words(performance) and study.weights is None


def test_without_a_rate_every_view_of_a_sharpe_ratio_or_of_borrowing_says_so():
    study = run(target_vol=0.4, rebalance=12)
    performance = study.performance("lw")
    borrowed = performance.weights.sum(axis=1).max() - 1
    assert f"borrowed cash (up to {borrowed:.0%} of capital)" in words(performance)
    assert any("Portfolios borrow up to" in note for note in study.info["notes"])
    for shown in (study, performance):
        for text in (str(shown), repr(shown), shown._repr_html_(), shown.to_html(), shown.to_markdown()):
            assert "No risk-free rate was given" in " ".join(text.split()).replace("\\", "")
    with_rate = run(target_vol=0.4, rebalance=12, risk_free=0.03)
    assert "No risk-free rate" not in with_rate.to_html() + repr(with_rate)
    excess = with_rate.returns.query("estimator == 'lw'")["return"].to_numpy()
    assert with_rate.performance("lw").returns.tolist() == pytest.approx(excess + 0.03 / 12)


def test_a_record_that_departed_from_its_settings_says_so():
    def flaky(returns):
        if returns[-1, 0] == RETURNS.iloc[30, 0]:
            raise ValueError("no")
        return np.cov(returns.T)

    text = words(run({"flaky": flaky}, target_vol=0.9, max_leverage=2).performance())
    assert (
        "The fit failed at 1 rebalancing" in text and "the cap on leverage kept the portfolio below" in text
    )


def test_odd_portfolios_have_a_page():
    names = ["<script>alert(1)</script>", "=1+1", "date", "A3", "A4", "A5"]
    ruinous = RETURNS.copy()
    ruinous.iloc[50, 0] = -0.6
    given_as_is = run("lw,oas", RETURNS.set_axis(names, axis=1), portfolio={names[0]: 0.5, names[1]: 0.3})
    short = run("lw", RETURNS.iloc[:27], rebalance=12)
    ruined = run("lw", ruinous, portfolio={"A0": 3.0}, rebalance=1)
    performance = given_as_is.performance("lw")
    assert "The portfolio returned" in words(performance) and performance.benchmark is None
    assert "<script>alert" not in performance.to_html() and "20% was held in cash" in words(performance)
    assert f"returned {short.performance().summary['growth'] - 1:.1%} in all" in words(short.performance())
    assert ruined.performance().summary[["growth", "cagr", "max_drawdown"]].tolist() == [0, -1, 1]
    assert "not yet" in short.to_html() + ruined.performance().to_html()


@pytest.mark.parametrize(
    ("folder", "row", "shown", "said"),
    [
        ("format-1-run", {"size": 3, "subset": 1}, {"weights"}, "leave out what cash earned"),
        ("format-2-run", {"strategy": "hrp", "window": 12}, {"weights", "risk"}, "the assets' contributions"),
        ("format-3-run", {}, {"exposure", "risk"}, "kept the weights only with --save-weights"),
    ],
)
def test_an_old_folder_gives_as_much_as_it_holds(folder, row, shown, said):
    performance = backtest.load(RELEASED / folder).performance("lw", **row)
    written = pd.read_csv(RELEASED / folder / "by_subset.csv").query("estimator == 'lw'")
    for column, value in row.items():
        written = written[written[column] == value]
    assert performance.summary[["SD", "SR"]].tolist() == pytest.approx(written[["SD", "SR"]].iloc[0].tolist())
    parts = set(re.findall(r'data-name="([\w-]+)"', performance.to_html()))
    assert {"growth", "drawdowns", "months", *shown} <= parts and said in words(performance)


@pytest.mark.parametrize("options", [{"strategies": "min-tracking"}, {"portfolio": {"A0": 0.6, "A1": 0.4}}])
def test_a_portfolio_that_is_the_benchmark_has_a_report(options):
    study = run(benchmark_weights={"A0": 0.6, "A1": 0.4}, **options)
    performance = study.performance("lw")
    assert performance.summary[["predicted_risk", "realised_risk"]].tolist() == pytest.approx(
        [0, 0], abs=1e-8
    )
    assert "benchmark" in study.to_html() and "The tracking error was 0.0%" in words(performance)
    assert re.search("lw simply held the benchmark|it is the benchmark", words(study))


def test_any_rows_page_has_its_exceptions_and_markdown_has_the_winners():
    study = run("lw,sample")
    shown = {row: words(study.performance(row)) for row in ("lw", "sample")}
    winner = study.summary.sort_values("rank")["estimator"].iloc[0]
    for row, text in [*shown.items(), (winner, words(study))]:
        own = study.var_exceptions.query(f"estimator == {row!r} and level == 95 and method == 'normal'")
        dates = ", ".join(own["date"].dt.strftime("%Y-%m-%d"))
        assert f"Normal VaR, 1 month: {len(own)} exceptions, where 3.0 were expected: {dates}." in text


def test_the_studys_growth_chart_has_the_benchmark(study):
    [line] = [line for line in study.plot("growth").axes[0].lines if line.get_label() == "benchmark"]
    assert line.get_ydata()[-1] == pytest.approx((1 + study.performance("lw").benchmark).prod())


def test_the_page_does_not_call_its_total_returns_excess_returns(study):
    assert "Returns: total returns; the SD and the ratios take them in excess" in words(
        study.performance("lw")
    )


def test_a_compromise_is_printed_with_its_cause():
    study = run("lw", strategies="mean-variance(risk=0.001)", long_only=True)
    [cause] = study.events["cause"].unique()
    assert f"The most frequent cause: {cause}" in words(study)


def test_the_baselines_costs_stand_beside_the_portfolios():
    study = run(cost_bps=50)
    own, other = (
        f"{100 * cost:.2f}%" for cost in study.summary.set_index("estimator")["cost"][["lw", "1/n"]]
    )
    assert re.search(rf"All costs a year +{own} +{other}", str(study.performance("lw")))


def test_the_miss_of_a_target_is_drawn_in_percent_as_it_is_written(study):
    figure = study.plot("ranking")
    figure.draw_without_rendering()
    assert all(label.get_text().endswith("%") for label in figure.axes[0].get_xticklabels())


def test_the_opening_says_what_cash_earned_only_if_there_is_a_rate():
    assert "Cash alone would have earned 3.0% a year." in words(run(risk_free=0.03).performance("lw"))
    assert "Cash alone" not in words(run().performance("lw"))


def test_only_a_study_with_costs_says_that_it_is_net_of_them():
    free = run().to_html()
    assert "net of costs" not in free and "pays costs" not in free
    paid = run(cost_bps=10).to_html()
    assert "net of costs. On this log scale" in paid and "and pays costs too" in paid
