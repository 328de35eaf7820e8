"""Other people's strategies: what they are given, and what is made of their weights."""

import numpy as np
import pandas as pd
import pytest

import strategies
from estimators.core.forms import Dense
from strategies import registry
from strategies.core.limits import GroupLimit, Limits
from strategies.plugins import contract
from tests.strategies.samples import choose, date

EQUAL, RISING = np.full(20, 0.05), np.arange(1, 21) / 210
NAMES = [f"A{i}" for i in range(20)]


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(registry.REGISTRY, "registered", {})


def run(function, **limits):
    matrix, situation = date(**limits)
    return registry.build(function, "mine", {}).choose(Dense(matrix), situation)


def test_it_gets_what_it_names_and_can_change_nothing():
    matrix, situation = date(groups=tuple(map(GroupLimit, "abc")))
    before, seen = (matrix.copy(), situation.holdings.copy()), {}

    @strategies.register("Nosy")
    def nosy(covariance, caps, assets, previous, returns, groups, departed, signal=None, dates=None, tilt=0):
        seen.update(locals(), previous=previous.copy())
        covariance[:], previous[:] = 0, 0
        return EQUAL

    found = strategies.get("nosy", tilt=2).choose(Dense(matrix), situation)
    assert found.variance == pytest.approx(before[0].mean()) and (situation.holdings == before[1]).all()
    assert (seen["assets"], seen["tilt"], seen["dates"], seen["departed"]) == (NAMES, 2, None, 0.03)
    assert seen["groups"][:5].tolist() == ["", "a", "b", "c", ""] and not seen["returns"].flags.writeable
    assert all((seen[name] == getattr(situation, name)).all() for name in ("caps", "previous", "signal"))
    assert strategies.get("nosy").needs == {"caps", "groups"} and strategies.get("nosy").uses == {"signal"}
    assert strategies.get("nosy").follows_holdings(Limits()) and "nosy" in strategies.names()
    choose("nosy", matrix, situation._replace(holdings=None))
    assert seen["previous"].tolist() == [0] * 20


def test_a_class_is_built_with_the_arguments_and_keeps_no_state():
    @strategies.register("counting", aim="tracking_error")
    class Counting:
        def __init__(self, asset=0):
            self.asset = asset

        def __call__(self, covariance):
            self.asset += 1
            return np.eye(20)[self.asset]

    (matrix, situation), strategy = date(), strategies.get("counting", asset=3)
    assert [strategy.choose(Dense(matrix), situation).weights.argmax() for _ in range(2)] == [4, 4]
    assert strategy.relative and strategy.needs == {"benchmark"} and registry.name_of(strategy) is None


@pytest.mark.parametrize(
    "result",
    [list(RISING), pd.Series(RISING), pd.Series(RISING, NAMES)[::-1], dict(zip(NAMES, RISING, strict=True))],
)
def test_labelled_weights_go_by_their_labels(result):
    assert run(lambda covariance: result).weights.tolist() == RISING.tolist()


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "real numbers"),
        (EQUAL[:, None], r"shape \(20, 1\)"),
        (EQUAL * np.nan, "NaN"),
        (EQUAL * 2, "sum to 2"),
        (pd.Series(EQUAL, ["X", *NAMES[1:]]), "names X"),
        (pd.Series(EQUAL, ["A1", *NAMES[1:]]), "twice"),
        ({"A0": 1.0}, "no weight for A1"),
    ],
)
def test_other_results_fail_the_fit(result, message):
    with pytest.raises(ValueError, match=message):
        run(lambda covariance: result)


def test_it_is_given_a_definite_matrix():
    _, wide = date("wide")
    strategy = registry.build(lambda c: np.linalg.cholesky(c).diagonal() * 0 + 1 / 80, "mine", {})
    assert strategy.choose(Dense(wide.window.covariance), wide).repaired


def test_limits_are_refused_unless_promised_and_then_checked():
    strategies.register("flat", limits="long-only")(lambda covariance: EQUAL)
    assert not strategies.get("flat").refusal(Limits(long_only=True, max_leverage=1.2))
    assert "honours --max-weight." in strategies.get("flat").refusal(Limits(long_only=True, max_weight=0.1))
    assert not registry.build(lambda covariance, limits: EQUAL, "mine", {}).refusal(Limits(max_turnover=0))
    with pytest.raises(ValueError, match="break --max-weight"):
        run(lambda covariance, limits: RISING, max_weight=0.06)
    with pytest.raises(ValueError, match="break --max-turnover"):
        run(lambda covariance, limits: EQUAL, max_turnover=0.01)
    reinvested = run(lambda covariance, limits, previous: previous + 0.03 * EQUAL, max_turnover=0.01)
    assert reinvested.forced == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: strategies.get("risk-party"), "Did you mean 'risk-parity'.*covbench strategies"),
        (lambda: strategies.get("1/N"), "with -e"),
        (lambda: strategies.get("hrp", linkage="any"), "linkage must be"),
        (lambda: strategies.get("markowitz", tip=1), "Did you mean 'top'"),
        (lambda: strategies.get("risk-parity", x=1), "takes none"),
        (lambda: strategies.register("HRP"), "built-in"),
        (lambda: strategies.register(print), "needs a name"),
        (lambda: strategies.register("mine", aim="profit"), "aim must be"),
        (lambda: strategies.register("mine", limits=["long"]), "'long_only'"),
        (lambda: strategies.register("mine")(dict), "must be a function"),
    ],
)
def test_mistakes_are_explained(call, message):
    with pytest.raises(strategies.StrategyError, match=message):
        call()


def test_a_built_in_strategy_is_named_by_what_was_changed():
    made = [strategies.get("markowitz", top=0.1), strategies.get("hrp"), strategies.get("min-tracking")]
    assert list(map(registry.name_of, made)) == ["markowitz(top=0.1)", "hrp", "min-tracking"]


def test_it_can_ask_for_costs_and_the_benchmark_and_sees_only_what_it_may_hold():
    matrix, situation = date()
    situation = situation._replace(
        costs=RISING / 100, benchmark_weights=RISING, borrow_fee=0.01, holdable=np.arange(20) >= 4
    )
    seen = {}

    def mine(covariance, assets, benchmark_weights, borrow_fee, departed, costs=None):
        seen.update(locals())
        return np.full(16, 1 / 16)

    strategy = registry.build(mine, "mine", {})
    assert (strategy.needs, strategy.uses) == ({"benchmark_weights"}, {"costs", "borrow_fee"})
    assert strategy.choose(Dense(matrix), situation).weights.tolist() == [0] * 4 + [1 / 16] * 16
    assert seen["assets"] == NAMES[4:] and (seen["covariance"] == matrix[4:, 4:]).all()
    assert (seen["benchmark_weights"] == RISING[4:]).all() and (seen["costs"] == RISING[4:] / 100).all()
    assert seen["borrow_fee"] == 0.01
    assert seen["departed"] == pytest.approx(0.03 + np.abs(situation.holdings[:4]).sum())


def test_an_argument_of_its_own_is_not_taken_for_an_input_of_a_later_release():
    def mine(covariance, costs=0.001, net_exposure=0.5):
        return EQUAL * (costs / 0.001) * (net_exposure / 0.5)

    (matrix, situation), strategy = date(), registry.build(mine, "mine", {})
    assert (
        not strategy.uses and strategy.choose(Dense(matrix), situation._replace(costs=RISING)).weights.sum()
    )


def test_the_net_exposure_is_tried_and_needs_no_promise():
    def neutral(covariance, signal):
        return signal - signal.mean()

    def any_book(covariance, net_exposure):
        return np.full(len(covariance), net_exposure / len(covariance))

    def invested(covariance, limits):
        return any_book(covariance, 1)

    book = Limits(net_exposure=0)
    for function in (neutral, any_book):
        strategy = registry.build(function, "mine", {})
        assert not strategy.refusal(book) and not strategy.refusal_on_trial(book)
        assert run(function, net_exposure=0).weights.sum() == pytest.approx(0)
    assert "its weights summed to 1." in registry.build(invested, "mine", {}).refusal_on_trial(book)
    with pytest.raises(ValueError, match="give --net-exposure 0"):
        run(neutral)
    strategy = registry.build(neutral, "mine", {})
    problems = [
        found for found in contract.run_trials(strategy.choose, strategy.refusal, str) if found.problem
    ]
    assert [(found.trial, found.is_advice) for found in problems] == [("sum", True)]


def test_active_limits_need_the_benchmarks_weights_to_be_promised():
    limits = Limits(max_active=0.01)
    assert "`benchmark_weights`" in registry.build(lambda covariance, limits: EQUAL, "mine", {}).refusal(
        limits
    )
    strategy = registry.build(lambda covariance, limits, benchmark_weights: EQUAL, "mine", {})
    assert not strategy.refusal(limits)
    matrix, situation = date(max_active=0.01)
    with pytest.raises(ValueError, match="break --max-active"):
        strategy.choose(Dense(matrix), situation._replace(benchmark_weights=RISING))
