"""`mean-variance` and the trade penalty, against cvxpy and by hand."""

import numpy as np
import pytest

import strategies
from estimators.core.forms import Dense, LowRank
from estimators.core.window import Window
from strategies.core.base import Situation
from strategies.core.limits import Limits
from tests.strategies import problems
from tests.strategies.problems import random_date

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

DATES = [("dense", seed) for seed in range(36)] + [("factors", seed) for seed in range(12)]
DATES += [("spectral", 0), ("spectral", 1), ("large dense", 3), ("large dense", 4)]
ARGUMENTS = [
    {"risk": 0.04},
    {"gamma": 20},
    {"risk": 0.15, "ic": 0.1, "payback": 0.5},
    {"gamma": 100, "ic": None},
    {"risk": 0.02, "payback": None},
]


def without_ties(situation):
    """Equal expected returns can leave several optima, where the bound on the risk does not bind."""
    return situation._replace(signal=np.random.default_rng(0).normal(0, 0.05, situation.window.n_assets))


@pytest.mark.parametrize(("form", "seed"), DATES)
def test_weights_equal_cvxpys(form, seed):
    (covariance, situation), arguments = random_date(seed, form), ARGUMENTS[seed % len(ARGUMENTS)]
    if "risk" in arguments:
        situation = without_ties(situation)
    found = strategies.get("mean-variance", **arguments).choose(covariance, situation)
    weights, is_safest = problems.best_mean_variance(covariance, situation, **arguments)
    assert found.weights == pytest.approx(weights, abs=2e-5)
    assert ("safest" in found.compromise) == is_safest and not found.repaired
    active = found.weights - (0 if situation.benchmark_weights is None else situation.benchmark_weights)
    assert found.variance == pytest.approx(active @ covariance.dense() @ active, abs=1e-15)
    if "risk" in arguments and not is_safest:
        assert 12 * found.variance <= arguments["risk"] ** 2 * (1 + 1e-9)


@pytest.mark.parametrize(("form", "seed"), DATES[::2])
def test_a_trade_penalty_equals_cvxpys(form, seed):
    covariance, situation = random_date(100 + seed, form)
    tracks, penalty = situation.benchmark_weights is not None and seed % 3 > 0, [0.1, 1, 0, 20][seed // 2 % 4]
    strategy = strategies.get("min-tracking" if tracks else "min-variance", trade_penalty=penalty)
    found = strategy.choose(covariance, situation)
    assert found.weights == pytest.approx(
        problems.best_penalised(covariance, situation, penalty, tracks), abs=2e-5
    )
    in_percent = strategy.choose(Dense(1e4 * covariance.dense()), situation)
    assert in_percent.weights == pytest.approx(found.weights, abs=1e-8)


def test_the_random_dates_have_every_limit_and_input():
    situations = [random_date(seed, form)[1] for form, seed in DATES if form == "factors"]
    assert len({option for situation in situations for option in situation.limits.options}) == 9
    for name in ("costs", "benchmark_weights", "holdable", "holdings"):
        assert {getattr(situation, name) is None for situation in situations} == {True, False}


def test_expected_returns_by_hand():
    window = Window(np.array([[0.01, 0.02, 0.02, 0.04, 1], [-0.01, -0.02, -0.02, -0.04, -1], [0] * 5]))
    situation = Situation(window, signal=np.array([5, 7, 7, -1, np.nan]))
    # The ranks are 2, 3.5, 3.5 and 1 of four: the normal quantiles of 3/8, 3/4, 3/4 and 1/8.
    scores = np.array([-0.3186394, 0.6744898, 0.6744898, -1.1503494, 0])
    expected = 0.03 * 12 * np.array([0.01, 0.02, 0.02, 0.04, 1]) * scores
    assert strategies.get("mean-variance").expected_returns(situation) == pytest.approx(expected)
    assert strategies.get("hrp").expected_returns(situation) == pytest.approx(expected)
    assert strategies.get("mean-variance", ic=None).expected_returns(situation).tolist() == [5, 7, 7, -1, 0]


def test_a_trade_is_made_only_if_it_earns_its_cost_in_time():
    """Moving x from the second asset to the first gains 0.06 x - 0.2 x^2, and costs 24 c x / payback."""
    situation = Situation(
        Window(np.zeros((5, 2))),
        Limits(net_exposure=0),
        holdings=np.zeros(2),
        signal=np.array([0.03, -0.03]),
        periods_per_year=1,
        costs=np.full(2, 0.002),
    )

    def position(situation, **arguments):
        strategy = strategies.get("mean-variance", gamma=5, ic=None, **arguments)
        return strategy.choose(Dense(0.04 * np.eye(2)), situation).weights[0]

    assert position(situation, payback=None) == pytest.approx(0.15)
    assert position(situation, payback=2) == pytest.approx(0.09)
    assert position(situation, payback=0.5) == 0
    assert position(situation._replace(holdings=None), payback=0.5) == pytest.approx(0.15)
    assert position(situation._replace(borrow_fee=0.02), payback=None) == pytest.approx(0.1)


def test_a_high_penalty_leaves_the_holdings_exactly_as_they_are():
    covariance, situation = random_date(0, "dense")
    holdings = np.random.default_rng(0).dirichlet(np.ones(25))
    situation = Situation(situation.window, Limits(long_only=True), holdings=holdings)
    found = strategies.get("min-variance", trade_penalty=50).choose(covariance, situation)
    assert found.weights.tolist() == holdings.tolist()


def test_of_equally_good_portfolios_the_safest_is_taken():
    situation = Situation(Window(np.zeros((5, 3))), Limits(long_only=True), signal=np.array([0.1, 0.1, 0]))
    matrix = LowRank(np.array([1e-3, 3e-3, 1e-3]), np.zeros((3, 1)))
    strategy = strategies.get("mean-variance", risk=0.5, ic=None)
    assert strategy.choose(matrix, situation).weights == pytest.approx([0.75, 0.25, 0])
    flat = strategy.choose(matrix, situation._replace(signal=np.ones(3)))
    assert flat.weights == pytest.approx([3 / 7, 1 / 7, 3 / 7]) and not flat.compromise


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("mean-variance", {"risk": 4}, "For 4% write 0.04"),
        ("mean-variance", {"risk": 0}, "risk must be a number above 0"),
        ("mean-variance", {"risk": 0.04, "gamma": 3}, "Give one of them"),
        ("mean-variance", {"gamma": float("nan")}, "gamma must be"),
        ("mean-variance", {"ic": "high"}, "ic must be"),
        ("mean-variance", {"payback": True}, "payback must be"),
        ("min-tracking", {"trade_penalty": -1}, "trade_penalty must be a number from 0 up"),
    ],
)
def test_bad_arguments_are_explained(name, arguments, message):
    with pytest.raises(strategies.StrategyError, match=message):
        strategies.get(name, **arguments)
