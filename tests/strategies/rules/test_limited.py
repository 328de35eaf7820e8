"""The strategies that honour limits, against the closed forms and an interior-point solver."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import strategies
from estimators.core.forms import Dense
from estimators.core.window import Window
from estimators.plugins.foreign import Unchecked
from strategies.core.base import Situation
from strategies.core.limits import GroupLimit, Limits
from strategies.rules.baselines import BASELINES
from tests.strategies.samples import LONG_ONLY, SHAPES, choose, date, oracle

GROUPS = (GroupLimit("a", 0.4, 0.5), GroupLimit("b", high=0.1), GroupLimit("c", 0.2, 0.2))
OVERLAPPING = (
    *GROUPS,
    GroupLimit("here", high=0.5),
    GroupLimit("there", 0.1),
    GroupLimit("A0", 0.07),
    GroupLimit("A1", 0.01, 0.02),
)
LIMITS = {
    "none": {},
    "long": {"long_only": True},
    "cap": {"max_weight": 0.09},
    "floor": {"min_weight": 0.005},
    "box": {"min_weight": -0.02, "max_weight": 0.09},
    "leverage": {"max_leverage": 1.2},
    "groups": {"groups": GROUPS},
    "turnover": {"max_turnover": 0.3},
    "long all": {"long_only": True, "max_weight": 0.12, "groups": GROUPS, "max_turnover": 0.9},
    "short all": {"min_weight": -0.03, "max_leverage": 1.1, "groups": GROUPS, "max_turnover": 0.9},
    "overlap": {"groups": OVERLAPPING, "max_weight": 0.15, "max_leverage": 1.4},
    "forced": {"long_only": True, "max_weight": 0.06, "max_turnover": 0.02},
}
PROGRAMMES = ["min-variance", "max-diversification", "markowitz"]


def assert_meets_the_oracle(name, shape, limits):
    matrix, situation = date(shape, **LIMITS[limits])
    found, (weights, forced) = choose(name, matrix, situation), oracle(name, matrix, situation)
    assert found.weights == pytest.approx(weights, abs=2e-5, rel=1e-5)
    assert found.forced == pytest.approx(forced, abs=1e-7) and (forced > 0) == (limits == "forced")
    assert not found.repaired
    return found, matrix


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", PROGRAMMES)
def test_weights_meet_an_independent_solver(name, shape, limits):
    found, matrix = assert_meets_the_oracle(name, shape, limits)
    assert found.variance == pytest.approx(found.weights @ matrix @ found.weights)


@pytest.mark.parametrize("limits", ["none", "cap", "groups", "turnover", "long all", "forced"])
@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_is_the_nearest_portfolio_within_the_limits(name, limits):
    assert np.isnan(assert_meets_the_oracle(name, "narrow", limits)[0].variance)


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("name", LONG_ONLY)
def test_a_long_only_rule_is_the_nearest_long_portfolio_within_the_limits(name, limits):
    found, matrix = assert_meets_the_oracle(name, "narrow", limits)
    assert found.weights.min() >= 0 and found.variance == pytest.approx(
        found.weights @ matrix @ found.weights
    )


def test_without_limits_they_are_the_closed_forms():
    matrix, situation = date()
    for name, right in {"min-variance": np.ones(20), "max-diversification": matrix.diagonal() ** 0.5}.items():
        direction = np.linalg.inv(matrix) @ right
        assert choose(name, matrix, situation).weights == pytest.approx(
            direction / direction.sum(), abs=1e-12
        )


@settings(max_examples=60)
@given(
    st.sampled_from([*PROGRAMMES, *LONG_ONLY, "cap-weighted"]),
    st.integers(0, 10**6),
    st.sampled_from([1e-8, 1, 1e6]),
    st.fixed_dictionaries(
        {},
        optional={
            "long_only": st.just(True),
            "min_weight": st.sampled_from([-0.05, 0.01, 0.05]),
            "max_weight": st.sampled_from([0.05, 0.1, 0.3]),
            "max_leverage": st.sampled_from([1, 1.3]),
            "max_turnover": st.sampled_from([0, 0.1, 1]),
            "groups": st.sampled_from([GROUPS, OVERLAPPING]),
        },
    ),
)
def test_weights_keep_the_limits_and_ignore_the_units(name, seed, units, limits):
    matrix, situation = date("narrow", seed, **limits)
    assume(not situation.limits.conflict(20, situation.groups))
    found = choose(name, matrix * units, situation)
    turnover = np.abs(found.weights - situation.holdings).sum() + situation.departed
    assert found.weights.sum() == pytest.approx(1, abs=1e-8)
    assert not situation.limits.broken_by(found.weights, situation.groups, 1e-8)
    assert turnover <= limits.get("max_turnover", np.inf) + found.forced + 1e-7
    assert found.weights == pytest.approx(choose(name, matrix, situation).weights, abs=1e-6)


def test_assets_that_are_the_same_to_five_digits_are_still_solved():
    for seed in range(8):
        _, situation = date(seed=seed, long_only=True, max_weight=0.1, max_turnover=0.5)
        returns = situation.window.returns.copy()
        returns[:, 1] = returns[:, 0] + np.random.default_rng(seed).normal(0, 2e-6, 60)
        matrix = np.cov(returns.T)
        found, (weights, _) = (
            choose("min-variance", matrix, situation),
            oracle("min-variance", matrix, situation),
        )
        assert not found.repaired and found.variance == pytest.approx(weights @ matrix @ weights, rel=1e-6)


def test_forced_sales_come_first_and_the_first_purchase_is_free():
    window, limits = Window(np.zeros((5, 3))), Limits(max_weight=0.5, max_turnover=0.1)
    held = Situation(window, limits, holdings=np.array([0.6, 0.1, 0.1]), departed=0.2)
    found = choose("min-variance", np.diag([1.0, 1, 2]), held)
    assert found.weights == pytest.approx([0.5, 1 / 3, 1 / 6]) and found.forced == pytest.approx(0.5)
    first = choose("min-variance", np.diag([1.0, 1, 2]), Situation(window, limits))
    assert first.weights == pytest.approx([0.4, 0.4, 0.2]) and first.forced == 0


@pytest.mark.parametrize("limits", [{"max_weight": 0.05}, {"min_weight": 0.05}])
def test_a_bound_that_leaves_one_portfolio(limits):
    assert choose("min-variance", *date(**limits)).weights.tolist() == [0.05] * 20


def test_limits_in_conflict_are_named():
    with pytest.raises(ValueError, match=r"--max-weight 0\.01 cannot hold"):
        choose("min-variance", *date(max_weight=0.01))


def test_a_solver_that_stops_early_is_not_believed(monkeypatch):
    monkeypatch.setattr("strategies.solving.pivoting._MAX_STEPS", 0)
    monkeypatch.setattr("strategies.solving.interior._MAX_STEPS", 3)
    with pytest.raises(ValueError, match="optimum"):
        choose("min-variance", *date(long_only=True, max_weight=0.1))


def least_by_enumeration(matrix, cap):
    """Try every way to put the weights at 0, at the cap or between, in exact fractions."""
    exact, cap, best = np.vectorize(Fraction)(matrix), Fraction(cap), np.inf
    for states in map(np.array, itertools.product("0cf", repeat=len(matrix))):
        free, weights = states == "f", np.where(states == "c", cap, Fraction(0))
        if not free.any():
            continue
        n = free.sum()
        system = np.full((n + 1, n + 2), Fraction(1))
        system[:n, :n], system[n, n] = exact[np.ix_(free, free)], Fraction(0)
        system[:, -1] = [*(-exact[free] @ weights), 1 - weights.sum()]
        for i in range(n + 1):  # Gauss and Jordan
            system[i] /= system[i, i]
            system -= np.outer(system[:, i] * (np.arange(n + 1) != i), system[i])
        weights[free] = system[:n, -1]
        if min(weights) >= 0 and max(weights) <= cap:
            best = min(best, weights @ exact @ weights)
    return float(best)


@pytest.mark.parametrize("pivots", [True, False])
def test_the_least_variance_is_found_at_a_condition_number_of_1e16(pivots, monkeypatch):
    if not pivots:
        monkeypatch.setattr("strategies.solving.pivoting._MAX_STEPS", 0)
    situation = Situation(Window(np.zeros((5, 5))), Limits(long_only=True, max_weight=0.45))
    for seed in range(3):
        rng = np.random.default_rng(seed)
        sd = rng.permutation([1, 1e-3, 3e-8, 2e-8, 1e-8])
        matrix = np.corrcoef(rng.normal(size=(5, 9))) * np.outer(sd, sd)
        found = choose("min-variance", matrix, situation)
        assert np.linalg.cond(matrix) > 1e15
        if pivots or not found.repaired:  # the interior-point method alone may miss it, but not in silence
            assert found.variance / least_by_enumeration(matrix, 0.45) == pytest.approx(1, rel=1e-6)


def test_an_indefinite_or_lopsided_matrix_is_repaired_and_says_so():
    strategy, situation = strategies.get("min-variance"), Situation(Window(np.zeros((5, 2))))
    indefinite = strategy.choose(Dense(np.array([[1.0, 2], [2, 1]])), situation)
    assert "not positive definite" in indefinite.repaired
    assert indefinite.weights == pytest.approx([0.5, 0.5])
    lopsided = strategy.choose(Unchecked(np.array([[1.0, 1], [0, 2]])), situation)
    assert "not symmetric" in lopsided.repaired
    assert lopsided.weights == pytest.approx([0.75, 0.25])
    with pytest.raises(ValueError, match="no positive eigenvalue"):
        strategy.choose(Dense(-np.eye(2)), situation)


def test_the_baselines_by_hand():
    window = Window(np.array([[1.0, 2, 2], [-1, -2, -2], [0, 0, 0]]), assets=np.array(list("xyz")))
    free = Situation(window, caps=np.array([6.0, 3, 1]))
    capped = free._replace(limits=Limits(max_weight=0.5))
    assert BASELINES["inverse-variance"].choose(None, free).weights == pytest.approx([2 / 3, 1 / 6, 1 / 6])
    assert BASELINES["inverse-variance"].choose(None, capped).weights == pytest.approx([0.5, 0.25, 0.25])
    assert BASELINES["cap-weighted"].choose(None, capped).weights == pytest.approx([0.5, 0.375, 0.125])
    with pytest.raises(ValueError, match="market value for y"):
        BASELINES["cap-weighted"].choose(None, free._replace(caps=np.array([6, np.nan, 1])))


def test_a_ratio_without_a_maximum_is_refused_and_not_turned_into_its_minimum():
    sd = np.array([1.0, 10, 10])
    matrix = np.array([[1, 0.6, 0.6], [0.6, 1, 0], [0.6, 0, 1]]) * np.outer(sd, sd)
    situation = Situation(Window(np.zeros((5, 3))))
    with pytest.raises(ValueError, match="--long-only"):
        choose("max-diversification", matrix, situation)
    long_only = situation._replace(limits=Limits(long_only=True))
    assert choose("max-diversification", matrix, long_only).weights == pytest.approx([0, 0.5, 0.5])


@pytest.mark.parametrize(("per_year", "skipped"), [(12, 1), (52, 4)])
def test_the_default_signal_is_the_last_year_without_the_last_month(per_year, skipped):
    matrix, situation = date()
    signal = np.ones(20)
    for row in situation.window.returns[60 - per_year : 60 - skipped]:
        signal *= 1 + row
    found = choose("markowitz", matrix, situation._replace(signal=None, periods_per_year=per_year))
    assert found.weights == pytest.approx(
        oracle("markowitz", matrix, situation._replace(signal=signal - 1))[0]
    )


def test_markowitz_says_where_it_had_to_give_way():
    matrix, situation = date()
    assert not choose("markowitz", matrix, situation).compromise
    capped = choose("markowitz", *date(long_only=True, max_weight=0.1))
    assert "out of reach" in capped.compromise
    assert capped.weights == pytest.approx(0.1 * (situation.signal > np.median(situation.signal)), abs=1e-7)
    signal = np.where(np.arange(20) < 5, np.nan, situation.signal)
    gappy = choose("markowitz", matrix, situation._replace(signal=signal))
    assert "without a signal" in gappy.compromise
    reached = np.nan_to_num(signal, nan=np.nanmean(signal)) @ gappy.weights
    assert reached == pytest.approx(np.sort(signal[5:])[-3:].mean())
    flat = choose("markowitz", matrix, situation._replace(signal=np.ones(20)))
    assert flat.weights == pytest.approx(choose("min-variance", matrix, situation).weights)
    with pytest.raises(ValueError, match="no asset has a signal"):
        choose("markowitz", matrix, situation._replace(signal=np.full(20, np.nan)))


@pytest.mark.parametrize("name", [*strategies.registry.BUILT_IN, *BASELINES])
def test_a_single_asset_gets_all(name):
    situation = Situation(Window(date()[1].window.returns[:, :1]), Limits(long_only=True), caps=np.ones(1))
    situation = situation._replace(portfolio=np.ones(1))
    assert choose(name, np.array([[0.01]]), situation).weights == pytest.approx([1])
