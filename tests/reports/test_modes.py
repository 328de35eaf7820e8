"""What the report says of real studies in each mode agrees with the study's own tables."""

import re

import numpy as np
import pandas as pd
import pytest

import backtest
from reports import figures, notebook_html, page_html, to_markdown
from reports.findings.cash import NO_RATE
from reports.parts.kinds import HeatMap, Table
from reports.rendering import outline


def daily(n_days, n_assets=5):
    rng = np.random.default_rng(1)
    market = rng.standard_t(4, (n_days, 1))
    returns = 0.005 * (market + rng.standard_t(4, (n_days, n_assets))) * np.geomspace(0.5, 2, n_assets)
    dates = pd.bdate_range("2015-01-01", periods=n_days)
    return pd.DataFrame(returns - 0.001, dates, [f"A{i}" for i in range(n_assets)])


def run(estimators="sample,ewma", n_days=420, **options):
    return backtest.compare(daily(n_days), estimators, jobs=1, **options)


def said(study):
    (card,) = outline(study._report()).cards
    return " ".join("".join(sentence) for sentence in card.sentences).replace("\xa0", " ")


def parts(study):
    return {part.name: part for part in outline(study._report()).parts()}


def best_of(study, aim, highest=False):
    return study.summary.sort_values(aim, ascending=not highest).iloc[0]


@pytest.fixture(scope="module")
def given():
    portfolio = {"A0": 0.5, "A3": 0.5}
    return run(n_days=1000, portfolio=portfolio, window=[12, 80], horizon=[1, 10])


def test_the_windows_of_a_given_portfolio_are_no_twins(given):
    best = best_of(given, "qlike")
    assert len(given._report().summary) == 4
    assert f"{best.estimator} [window {best.window}] had the lowest forecast loss" in said(given)


def exceptions_of_the_best(study):
    best = best_of(study, "qlike")
    own = study.var_exceptions.query(f"estimator == '{best.estimator}' and window == {best.window}")
    assert own.query("level == 95 and horizon == 1")["method"].value_counts().min() > 10
    return own


@pytest.mark.parametrize("write", [to_markdown, page_html])
def test_every_exception_is_counted_and_dated(given, write):
    text = re.sub(r"<[^>]*>|\\", "", write(given._report()))
    groups = exceptions_of_the_best(given).groupby(["method", "level", "horizon"])["date"]
    assert {(method, horizon) for method, _, horizon in groups.groups} >= {("normal", 10), ("historical", 1)}
    for _, dates in groups:
        listed = ", ".join(dates.dt.strftime("%Y-%m-%d"))
        assert re.search(rf"{len(dates)} exceptions?, where [\d.]+ were expected: {listed}\.", text)


def test_the_chart_marks_the_exceptions_among_all_results(given):
    exceptions = exceptions_of_the_best(given).query("level == 99 and method == 'normal'")
    found = figures(given._report())
    for name, horizon in {"var-normal": 1, "var-normal-over-10": 10}.items():
        marks, limit, results = found[name].panels[0].lines
        own = exceptions[exceptions["horizon"] == horizon]
        assert marks.y == pytest.approx(-own["loss"].to_numpy())
        assert marks.x.tolist() == results.x[results.y < limit.y].tolist()
    assert len(found["var-normal"].panels[0].lines[2].y) == 1000 - 80
    assert len(parts(given)["var-exceptions"].rows) == (exceptions_of_the_best(given)["level"] == 99).sum()


def test_a_target_says_what_was_really_held_and_what_kept_it_short():
    study = run(target_vol=0.5, max_weight=0.3, max_leverage=2, window=60, save_weights=True)
    best = best_of(study, "target_miss")
    largest = study.weights.loc[study.weights["estimator"] == best.estimator, "weight"].max()
    text = said(study)
    assert largest > 0.55
    assert f"The limits bind before the scaling. After it, {best.estimator} held up to {largest:.1%}" in text
    assert f"The cap of 2 on leverage (--max-leverage) kept {best.estimator} below the target at all" in text
    assert f"Its SD was below it, at {best.SD:.1%} over all dates." in text
    shown = parts(study)
    assert isinstance(shown["subperiods"], HeatMap)
    assert shown["subperiods"].title == "Miss of the target by subperiod"


def test_the_cap_on_leverage_is_named_when_it_held_back_only_the_losers():
    study = run("sample,1/n", target_vol=0.12, max_leverage=1.4, window=60, calibrate=False)
    capped = study.summary.set_index("estimator")["capped_share"]
    assert capped["1/n"] == 0 and capped["sample"] > 0.5
    assert "(--max-leverage) kept sample below the target at most rebalancings." in said(study)


def test_limits_after_scaling_need_no_proviso():
    study = run(target_vol=0.15, max_weight=0.3, window=60, limits_after_scaling=True)
    assert "before the scaling" not in said(study) and "The limits changed the scaled" in said(study)


def test_an_implied_ratio_comes_with_the_realised_one_and_with_the_tracking_error():
    study = run(n_days=520, strategies="mean-variance(risk=0.03)", benchmark_weights="1/n", cost_bps=10)
    best = best_of(study, "implied_ir", highest=True)
    tests = study.tests.set_index("estimator").loc[best.estimator]
    text = said(study)
    for expected in [
        "would have had after costs, if the signal were right",
        f"The realised information ratio of {best.estimator} was {best.information_ratio:.2f}, with a 95% "
        f"interval from {tests.information_ratio_low:.2f} to {tests.information_ratio_high:.2f}.",
        f"The tracking error of {best.estimator} was {best.tracking_error:.2%} a year",
        "where it had predicted 3.00%",
        f"costs of {best.cost:.2%} a year",
    ]:
        assert expected in text
    page = page_html(study._report())
    assert "Can the forecast of tracking error be trusted?" in page and "realised tracking error was" in page
    assert "active risk" not in page.lower()
    assert "| Realised IR |" in re.sub(" +", " ", to_markdown(study._report()))


def test_a_grid_of_trade_penalties_is_drawn_as_risk_against_turnover():
    study = run("1/n,sample,ewma", strategies="min-variance(trade_penalty=grid(0,0.1,1))", window=60)
    lines = {line.pen.label: line for line in figures(study._report())["risk-against-turnover"].lines}
    assert set(lines) == {"sample", "ewma"}
    for name, line in lines.items():
        own = study.summary[study.summary["estimator"] == name].sort_values("turnover")
        assert (line.x.tolist(), line.y.tolist()) == (own["turnover"].tolist(), own["SD"].tolist())
        assert list(line.tips) == ["trade_penalty=1", "trade_penalty=0.1", "trade_penalty=0"]


def test_every_sharpe_ratio_without_a_rate_says_so():
    study = run(window=60)
    shown = [part for part in parts(study).values() if isinstance(part, Table)]
    with_sharpe = [t for t in shown if any(re.match(r"SR\b|SR_", column.key) for column in t.shown())]
    assert {"ranking", "tests", "subperiods-sharpe"} <= {table.name for table in with_sharpe}
    assert all(NO_RATE in table.footnote() for table in with_sharpe)
    report = study._report()
    assert all("without a risk-free rate" in write(report) for write in (to_markdown, notebook_html))
    assert "without a risk-free rate" not in page_html(run(window=60, risk_free=0.02)._report())


def test_the_page_holds_the_record_of_the_winner():
    study = run(window=60)
    assert f"Performance of {best_of(study, 'SD').estimator}" in page_html(study._report())
