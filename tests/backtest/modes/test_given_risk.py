"""The risk of a given portfolio: horizons, the backtest of its value at risk, and today's figures."""

import warnings

import numpy as np
import pandas as pd
import pytest

import backtest

pytestmark = pytest.mark.filterwarnings("ignore::backtest.CovbenchWarning")
WINDOW, EVERY = 60, 21
SDS = np.array([0.012, 0.006, 0.009, 0.02])
TRUTH = (0.3 + 0.7 * np.eye(4)) * np.outer(SDS, SDS)


def daily(n_days, seed=0):
    draws = np.random.default_rng(seed).multivariate_normal(np.zeros(4), TRUTH, n_days)
    return pd.DataFrame(draws, pd.bdate_range("2001-01-01", periods=n_days, name="date"), list("ABCD"))


RETURNS = daily(900)
CONSTANT = pd.DataFrame([[0.6, 0.5, -0.2, 0]], RETURNS.index[:1], RETURNS.columns)
CHANGING = pd.DataFrame(
    np.random.default_rng(1).uniform(-0.2, 0.6, (9, 4)), RETURNS.index[::100], RETURNS.columns
)
BOOKS = pytest.mark.parametrize("book", [CONSTANT, CHANGING], ids=["constant", "changing"])


def sample(returns):
    return np.cov(returns.T)


def study(book, data=RETURNS, wanted=None, **options):
    return backtest.compare(
        data, wanted or {"mine": sample}, portfolio=book, window=WINDOW, jobs=1, **options
    )


def today(data, **options):
    return backtest.weights(data, sample, window=WINDOW, calibrate=True, jobs=1, **options)


def looped(book, horizon):
    """Each span's last date, forecast and return."""
    spans = []
    for stop in range(WINDOW, len(RETURNS), EVERY):
        held = book.loc[: RETURNS.index[stop - 1]].iloc[-1].to_numpy()
        variance, earned = held @ RETURNS.iloc[stop - WINDOW : stop].cov().to_numpy() @ held, []
        for now in RETURNS.iloc[stop : stop + EVERY].to_numpy():
            earned.append(held @ now)
            held = held * (1 + now) / (1 + earned[-1])
        for end in range(horizon, len(earned) + 1, horizon):
            spans.append(
                (RETURNS.index[stop + end - 1], horizon * variance, sum(earned[end - horizon : end]))
            )
    return map(np.array, zip(*spans, strict=True))


@BOOKS
def test_scores_and_exceptions_equal_plain_loops_at_each_horizon(book):
    found = study(book, horizon=[1, 10, 21], rebalance=EVERY)
    for horizon in (1, 10, 21):
        dates, v, r = looped(book, horizon)
        (line,) = found.risk.query("portfolio == 'own' and horizon == @horizon").to_dict("records")
        expected = (r / v**0.5).std(ddof=1), (np.log(v) + r * r / v).mean(), len(r)
        assert (line["bias"], line["qlike"], line["n_periods"]) == pytest.approx(expected)
        which, hits = "method == 'normal' and level == 95 and horizon == @horizon", r < -1.644854 * v**0.5
        assert found.var_exceptions.query(which)["date"].tolist() == dates[hits].tolist()
        (line,) = found.var_backtest.query(which).to_dict("records")
        z = 1 + (r / (2.062713 * v**0.5))[hits].sum() / (0.05 * len(r))
        assert (line["exceptions"], line["es_z"]) == pytest.approx((hits.sum(), z), abs=1e-5)


def test_cutting_either_file_short_changes_no_earlier_forecast():
    whole, end = study(CHANGING), RETURNS.index[690]
    for short in (study(CHANGING, RETURNS[:end]), study(CHANGING[:end])):
        for name in ("forecasts", "var_exceptions"):
            tables = (getattr(s, name).query("date <= @end", local_dict={"end": end}) for s in (short, whole))
            pd.testing.assert_frame_equal(*(table.reset_index(drop=True) for table in tables))


@pytest.mark.parametrize(
    "options",
    [
        {"portfolio": CONSTANT},
        {"portfolio": CHANGING},
        {"portfolio": CONSTANT, "lag": 2},
        {"strategies": "risk-parity", "target_vol": 0.1},
    ],
    ids=["constant", "changing", "lag", "target"],
)
def test_the_backtest_is_of_the_value_at_risk_that_weights_quotes(options):
    lag = options.get("lag", 0)
    stop = WINDOW + lag + 36 * EVERY
    crash = RETURNS.iloc[: stop + 10].copy()
    crash.iloc[stop] = -0.2
    found = backtest.compare(crash, {"mine": sample}, window=WINDOW, jobs=1, horizon="1,10", **options)
    quoted = today(crash.iloc[: stop - lag], horizon=10, **options).attrs
    lines = found.var_exceptions.query("method == 'historical' and date >= @crash.index[@stop]")
    lines = lines.groupby(["horizon", "level"]).first()
    for level in (95, 99):
        for horizon, figures in {1: quoted, 10: quoted["by_horizon"][10]}.items():
            expected = [figures[f"var_{level}"], figures[f"es_{level}"]]
            assert lines.loc[(horizon, level), ["var", "es"]].tolist() == pytest.approx(expected)


def test_the_true_matrix_has_no_bias_at_any_horizon_and_wins():
    wanted = {"true": lambda x: TRUTH, "half": lambda x: TRUTH / 2}
    found = study(CONSTANT, daily(8000), wanted, horizon="1,10,21")
    own = found.risk.query("portfolio == 'own'")
    true = own.query("estimator == 'true'")
    assert (abs(true["bias"] - 1) < 2.5 / (2 * true["n_periods"]) ** 0.5).all()
    assert own["rank"].tolist() == [1, 2] * 3 and set(own.query("rank == 2")["standing"]) == {"worse"}
    assert own["qlike"].head(2).tolist() == pytest.approx(found.summary["qlike"].tolist())
    zones = found.basel.query("method == 'normal'").groupby("estimator")["zone"].agg(lambda z: z.mode()[0])
    assert zones.to_dict() == {"true": "green", "half": "red"}


def test_the_calibration_follows_a_cut_in_the_portfolio_at_once():
    cut = pd.concat([CONSTANT, CONSTANT.set_axis(RETURNS.index[[500]]) / 5])
    before, after = (study(book).forecasts["calibrated"].to_numpy()[441:] for book in (CONSTANT, cut))
    assert after == pytest.approx(before / 5, rel=0.02)


def test_todays_risk_of_a_book_and_each_assets_share():
    found, held = today(RETURNS, portfolio=CONSTANT), CONSTANT.iloc[0].to_numpy()
    parts = held * (RETURNS.tail(WINDOW).cov().to_numpy() @ held)
    assert found.to_dict() == {"A": 0.6, "B": 0.5, "C": -0.2} and found.attrs["cash"] == 0.1
    assert found.attrs["predicted"] == pytest.approx((252 * parts.sum()) ** 0.5)
    assert list(found.attrs["risk_shares"].values()) == pytest.approx(parts[:3] / parts.sum())
    recent = today(RETURNS, portfolio=CONSTANT.set_axis(RETURNS.index[[-30]])).attrs
    assert recent["var_99"] == pytest.approx(found.attrs["var_99"]) and "short" in str(recent["notes"])


@pytest.mark.parametrize(("n_days", "n_known"), [(23, 0), (24, 1), (100, 3), (499, 3), (500, 5)])
def test_todays_figures_need_a_history(n_days, n_known):
    facts = today(RETURNS.head(WINDOW + n_days)).attrs
    names = ["calibrated", "var_95", "es_95", "var_99", "es_99"]
    assert [name for name in names if name in facts] == names[:n_known]
    assert str(facts["notes"]).count(f"there are {n_days}.") == {0: 3, 1: 2, 3: 1, 5: 0}[n_known]


def test_holdings_that_cannot_trade_are_calibrated_by_their_own_history():
    held = {"D": 0.7, "A": 0.3}
    frozen, given = today(RETURNS, holdings=held, max_turnover=0).attrs, today(RETURNS, portfolio=held).attrs
    for name in ("predicted", "calibrated", "var_99"):
        assert frozen[name] == pytest.approx(given[name])
    free = today(RETURNS)
    near = today(RETURNS, holdings=free.to_dict(), max_turnover=1).attrs
    assert near["calibrated"] == pytest.approx(free.attrs["calibrated"])


@pytest.mark.parametrize("estimator", ["lw", "1/n"])
def test_todays_weights_are_scaled_as_the_next_study_scales_them(estimator):
    options, stop = {"window": WINDOW, "target_vol": 0.05, "jobs": 1}, WINDOW + 10 * EVERY
    found = backtest.weights(RETURNS[:stop], estimator, **options)
    bought = backtest.compare(RETURNS[: stop + 2], estimator, save_weights=True, **options).weights.tail(4)
    assert found.tolist() == pytest.approx(bought["weight"].tolist())
    assert (found.attrs["calibrated"], found.attrs["cash"]) == pytest.approx((0.05, 1 - found.sum()))
    raw = backtest.weights(RETURNS[:stop], estimator, calibrate=False, **options).attrs
    assert raw["predicted"] == pytest.approx(0.05) and "calibrated" not in raw


def test_markets_that_close_at_different_hours_are_named_with_the_effect():
    rng = np.random.default_rng(0)
    news = rng.normal(0, 0.01, 2001)
    late = daily(2000) / 10 + np.column_stack([news[1:], news[1:], news[:-1], news[:-1]])

    def told(data):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            backtest.compare(data, "1/n", jobs=1)
            backtest.weights(data, "1/n")
        return [str(w.message) for w in caught if "different hours" in str(w.message)]

    in_study, in_weights = told(late)
    equal = late.mean(axis=1).tail(1260)
    sds = equal.std(ddof=0) * 252**0.5, equal[1:].rolling(10).sum().std(ddof=0) * 25.2**0.5
    assert f"{sds[0]:.2%} a year from daily returns, and of {sds[1]:.2%}" in in_weights
    assert "understate" in in_study and 'frequency="weekly"' in in_study
    assert not told(daily(2000)) and not told(daily(2000).rolling(2, 1).sum())
    overshooting = late.assign(C=news[1:] - news[:-1] / 2, D=news[1:] - news[:-1] / 2)
    assert not told(overshooting)


def test_the_command_is_short_unless_verbose(covbench):
    RETURNS.to_csv("returns.csv")
    words = "weights", "returns.csv", "-e", "lw", "--target-vol", "0.05", "--horizon", "1,10", "--jobs", "1"
    short, verbose = covbench(*words).stderr, covbench(*words, "--verbose").stderr
    assert "Calibrated risk (SD): 5.00%" in short and "Cash: " in short and "10 days at 99%" in short
    assert "Estimated on" in verbose and "Estimated on" not in short
