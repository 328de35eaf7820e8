"""The warning of an estimator that has seen the future."""

import numpy as np
import pytest

import backtest
from backtest.notes import lookahead
from tests.helpers import monthly

RETURNS, WINDOW = monthly(300, 12)[0], 36


def shifted_by(ahead):
    def estimate(returns, dates):
        stop = RETURNS.index.get_loc(dates[-1]) + 1 + ahead
        return np.cov(RETURNS.iloc[stop - WINDOW : stop].T)

    return estimate


def alerts(estimators):
    study = backtest.compare(RETURNS, estimators, window=WINDOW, jobs=1)
    return [alert for alert in study.info["alerts"] if "seen the future" in alert], study


def test_a_leak_of_one_month_leads_the_report():
    (found,), study = alerts({"leaky": shifted_by(1), "honest": shifted_by(0)})
    assert found.startswith("leaky") and found in " ".join(str(study).split())
    assert "seen the future" in study.to_html().partition("The study")[0]


def test_a_matrix_of_the_whole_data_is_found():
    (found,), _ = alerts({"whole": lambda returns: np.cov(RETURNS.T), "lw": "lw"})
    assert "variances of the whole data" in found


@pytest.mark.parametrize("name", ["sample", "lw", "ewma(halflife=2)", "iewma", "adaptive"])
def test_the_signs_are_absent_from_honest_estimators(name, monkeypatch):
    import estimators
    from backtest.request.specs import parse_specs

    (spec,), asked, sign = parse_specs(name), [], lookahead.sign_of_future
    model = estimators.get(spec.name, **spec.parameters)
    monkeypatch.setattr(lookahead, "sign_of_future", lambda *args: asked.append(1) or sign(*args))
    assert alerts({"as a plugin": lambda returns: model.fit(returns).covariance_})[0] == [] and asked
