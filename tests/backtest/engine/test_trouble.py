"""Trouble is a result, and costs only its own row."""

import numpy as np
import pytest

import backtest
from tests.helpers import monthly

RETURNS, _ = monthly(60, 5)


def compare(estimators, **options):
    study = backtest.compare(RETURNS, estimators, **{"window": 20, "jobs": 1, **options})
    return study, study.summary.set_index("estimator")


def failing_on(*rows):
    def fit(x):
        if any(np.array_equal(x[-1], RETURNS.iloc[row]) for row in rows):
            raise RuntimeError("no luck")
        return np.cov(x.T)

    return fit


def test_sample_is_infeasible_from_as_many_assets_as_periods():
    summary = backtest.compare(RETURNS, "sample,lw", window=4, sizes=[3, 4], jobs=1).summary
    assert summary["status"].tolist() == ["ok", "ok", "infeasible", "ok"]
    assert summary["rank"].isna().tolist() == [False, False, True, False]


def test_a_failed_fit_keeps_the_weights_and_is_dated():
    study, summary = compare({"mine": failing_on(19, 30)}, save_weights=True)
    weights = study.weights.pivot(index="date", columns="asset", values="weight")
    drifted = weights.loc[RETURNS.index[29]] * (1 + RETURNS.iloc[30])
    assert (summary.at["mine", "status"], summary.at["mine", "n_failed"]) == ("ok", 2)
    assert weights.iloc[0].tolist() == [0.2] * 5
    assert weights.loc[RETURNS.index[30]].tolist() == pytest.approx((drifted / drifted.sum()).tolist())
    assert study.events["date"].tolist() == RETURNS.index[[19, 30]].tolist()
    assert set(study.events["cause"]) == {"RuntimeError: no luck"}
    assert "no luck" in study.to_html()


def test_past_five_percent_the_row_is_not_ranked():
    study, summary = compare({"mine": failing_on(25, 30, 35), "lw": "lw"})
    assert summary["status"].tolist() == ["failed", "ok"]
    assert np.isnan(summary.at["mine", "rank"]) and summary.at["lw", "rank"] == 1
    assert "3 of 40" in summary.at["mine", "note"] and "mine" not in set(study.tests["estimator"])


def test_an_indefinite_matrix_is_repaired_and_counted():
    _, summary = compare({"mine": lambda x: np.diag([1.0, 1, 1, 1, -1])})
    assert (summary.at["mine", "status"], summary.at["mine", "n_repaired"]) == ("ok", 40)


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (np.eye(3), "shape"),
        (np.full((5, 5), np.nan), "NaN"),
        (None, "not an array"),
        (np.zeros((5, 5)), "positive"),
    ],
)
def test_what_is_no_covariance_fails_with_its_cause(result, cause):
    study, summary = compare({"mine": lambda x: result})
    assert summary.at["mine", "status"] == "failed" and cause in summary.at["mine", "note"]
    assert cause in study.to_html()


@pytest.mark.parametrize(
    ("body", "options", "cause"),
    [
        ("os._exit(3)", {"jobs": 2}, "killed its worker"),
        ("time.sleep(600)", {"fit_timeout": 0.2}, "timed out"),
        ("raise SystemExit(1)", {}, "SystemExit"),
    ],
)
def test_a_plugin_that_crashes_or_hangs_costs_only_its_row(plugin, body, options, cause):
    _, summary = compare("mine,lw", plugin=plugin(body), **options)
    assert summary["status"].tolist() == ["failed", "ok"] and cause in summary.at["mine", "note"]
    assert summary.at["lw", "SD"] == compare("lw")[1].at["lw", "SD"]


def test_one_crash_costs_one_fit(plugin):
    body = f"return os._exit(1) if returns[-1, 0] == {float(RETURNS.iloc[30, 0])} else np.cov(returns.T)"
    _, summary = compare("mine", plugin=plugin(body))
    assert summary.at["mine", "n_failed"] == 1
    assert summary.at["mine", "SD"] == compare({"mine": failing_on(30)})[1].at["mine", "SD"]
