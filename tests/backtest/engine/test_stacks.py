"""Dates that are taken together give what they give one by one."""

import numpy as np
import pandas as pd
import pytest

import backtest
import estimators
from backtest.engine import stack
from estimators.builtin import BUILT_IN
from estimators.core.forms import agreed
from estimators.shrinkage.ledoit_wolf import LedoitWolfMarket
from tests.helpers import monthly, with_gaps

STACKING = [name for name in BUILT_IN if estimators.get(name).stacks]
NAMES = ",".join([*STACKING, "lw(market='factor')", "ewma(decay=0.9, shrinkage=0.1, assume_centered=True)"])


def both_ways(monkeypatch, returns, **options):
    together = backtest.compare(returns, NAMES, window=12, jobs=1, **options)
    monkeypatch.setattr(stack, "_MAX_RETURNS", 0)
    return together, backtest.compare(returns, NAMES, window=12, jobs=1, **options)


@pytest.mark.parametrize(
    ("n_assets", "options"),
    [
        (5, {}),
        (14, {"rebalance": 2}),
        (25, {}),
        (25, {"long_only": True}),
        (9, {"min_weight": -0.1, "max_weight": 0.3, "max_leverage": 1.3, "net_exposure": 0.9}),
        (6, {"strategies": "min-tracking,risk-parity", "benchmark": "A0"}),
        (6, {"standardize": True}),
    ],
)
def test_a_stack_gives_the_bits_of_its_dates(monkeypatch, n_assets, options):
    returns, factors = monthly(70, n_assets)
    together, apart = both_ways(monkeypatch, returns, factors=factors, **options)
    for table in ("returns", "risk", "choices"):
        pd.testing.assert_frame_equal(getattr(together, table), getattr(apart, table), check_exact=True)


def test_singular_dates_and_changing_assets_do_not_touch_their_neighbours(monkeypatch):
    returns, factors = monthly(70, 7)
    returns = with_gaps(returns)
    returns.iloc[20:45, 1] = returns.iloc[20:45, 2]
    together, apart = both_ways(monkeypatch, returns, factors=factors)
    assert together.summary["n_repaired"].sum() > 0
    for table in ("returns", "risk", "events"):
        pd.testing.assert_frame_equal(getattr(together, table), getattr(apart, table), check_exact=True)


def test_a_closed_form_is_called_once_for_many_dates(monkeypatch):
    shapes, estimate = [], LedoitWolfMarket._estimate
    monkeypatch.setattr(
        LedoitWolfMarket, "_estimate", lambda self, w: shapes.append(w.returns.shape) or estimate(self, w)
    )
    backtest.compare(monthly(92, 5)[0], "lw", window=12, jobs=1)
    assert shapes == [(10, 12, 5)] * 8


def test_a_branch_is_taken_only_if_all_dates_agree():
    assert agreed(np.array([True, True])) and not agreed(np.array([False, False])) and agreed(np.True_)
    with pytest.raises(ValueError, match="different branches"):
        agreed(np.array([True, False]))
