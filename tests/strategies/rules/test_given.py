"""A given portfolio is held as it is, and the matrix only forecasts its variance."""

import numpy as np
import pytest

from tests.strategies.samples import choose, date


def test_long_short_weights_with_cash_are_kept_even_with_a_singular_matrix():
    _, situation = date("wide")
    weights, returns = np.random.default_rng(0).normal(0, 0.1, 80), situation.window.returns
    found = choose("given", np.cov(returns.T), situation._replace(portfolio=weights))
    assert found.weights.tolist() == weights.tolist() and not (found.repaired or found.compromise)
    assert found.variance == pytest.approx(np.var(returns @ weights, ddof=1))


def test_a_limit_that_the_weights_break_is_named():
    matrix, situation = date(max_weight=0.04)
    found = choose("given", matrix, situation._replace(portfolio=np.full(20, 0.05)))
    assert found.weights.max() == 0.05 and "--max-weight 0.04" in found.compromise


def test_all_cash_has_no_forecast_and_a_matrix_without_one_fails():
    matrix, situation = date()
    assert np.isnan(choose("given", matrix, situation._replace(portfolio=np.zeros(20))).variance)
    with pytest.raises(ValueError, match="no positive variance"):
        choose("given", -matrix, situation._replace(portfolio=np.ones(20)))
