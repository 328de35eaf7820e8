"""The realised aims against plain loops, for portfolios with cash and changing assets."""

import numpy as np
import pytest

from backtest.engine.drift import HoldingPeriods
from backtest.evaluation.realised import diversification, risk_imbalance
from backtest.market.aligned import Budgets

RNG = np.random.default_rng(0)
ASSETS = np.repeat([[0, 1, 2], [3, 1, -1]], 20, axis=0)
WEIGHTS = RNG.uniform(0, 1, ASSETS.shape) * (ASSETS >= 0)
RETURNS = RNG.normal(0, 0.02, ASSETS.shape)


def score(aim, scale=1.0, budgets=None):
    holding = HoldingPeriods(scale * WEIGHTS, RETURNS, np.zeros(40), WEIGHTS[:2])
    above, below = aim(holding, ASSETS, budgets)
    return above.mean() / below.mean()


@pytest.mark.parametrize("aim", [diversification, risk_imbalance])
def test_cash_and_leverage_change_no_score(aim):
    assert score(aim, 0.3) == pytest.approx(score(aim)) == pytest.approx(score(aim, 4.0))


def test_the_imbalance_is_measured_from_the_budgets_of_each_date():
    excess, total = np.zeros(4), 0.0
    for assets, weights, returns in zip(ASSETS, WEIGHTS, RETURNS, strict=True):
        wanted = {0: 0.35, 1: 0.35, 2: 0.3} if assets[0] == 0 else {3: 0.3, 1: 0.7}
        gross, size = weights @ returns, np.linalg.norm(list(wanted.values()))
        total += gross**2
        for slot, (asset, budget) in enumerate(wanted.items()):
            excess[asset] += (weights[slot] * returns[slot] * gross - budget * gross**2) / size
    budgets = Budgets(np.array([7.0, 3.0]), np.array([0, 0, 1, 1]))
    assert score(risk_imbalance, budgets=budgets) == pytest.approx(np.linalg.norm(excess) / total)
