"""Every rule under a net exposure, active limits, and a benchmark with assets that may not be held."""

import numpy as np
import pytest

import strategies
from estimators.core.forms import Dense
from strategies.core.limits import GroupLimit, Limits
from strategies.plugins.promise import Promise
from strategies.rules.baselines import BASELINES
from tests.strategies.samples import choose, date

RULES = ["min-variance", "risk-parity", "max-diversification", "hrp", *BASELINES]
OPEN = tuple(map(GroupLimit, "abc"))


def against_benchmark(**limits):
    """The last three assets are only the benchmark's."""
    matrix, situation = date(groups=OPEN, **limits)
    benchmark = np.random.default_rng(1).dirichlet(np.full(20, 20.0))
    return matrix, situation._replace(benchmark_weights=benchmark, holdable=np.arange(20) < 17)


@pytest.mark.parametrize("name", RULES)
def test_a_net_exposure_scales_the_weights_and_their_bounds(name):
    for cap in (5, 0.08):
        whole, half = (
            choose(name, *date(max_weight=cap)),
            choose(name, *date(max_weight=cap / 2, net_exposure=0.5)),
        )
        assert half.weights == pytest.approx(whole.weights / 2, abs=1e-9)
        assert half.variance == pytest.approx(whole.variance / 4, nan_ok=True)


@pytest.mark.parametrize("name", RULES)
def test_a_rule_without_a_neutral_portfolio_says_so(name):
    strategy = BASELINES.get(name) or strategies.get(name)
    assert "cannot honour --net-exposure 0" in strategy.refusal(Limits(net_exposure=0))
    assert not strategy.refusal(Limits(net_exposure=0.9))


def test_a_neutral_markowitz_is_the_least_risky_book_with_the_top_score():
    matrix, situation = date(net_exposure=0)
    scores = (situation.signal - situation.signal.mean()) / situation.signal.std()
    rows = np.array([np.ones(20), scores])
    responses = np.linalg.solve(matrix, rows.T)
    expected = responses @ np.linalg.solve(rows @ responses, [0, np.sort(scores)[-4:].mean()])
    found = choose("markowitz", matrix, situation)
    assert found.weights == pytest.approx(expected)
    assert found.variance == pytest.approx(expected @ matrix @ expected)


@pytest.mark.parametrize("name", [*RULES, "markowitz", "min-tracking", "mean-variance"])
def test_active_limits_count_the_benchmarks_other_assets(name):
    bands = tuple(GroupLimit(group.name, -0.01, 0.01) for group in OPEN)
    matrix, situation = against_benchmark(max_active=0.025, active_groups=bands)
    found = choose(name, matrix, situation)
    benchmark = situation.benchmark_weights
    active = found.weights - benchmark
    assert found.weights.sum() == pytest.approx(1) and not found.weights[17:].any()
    assert np.abs(active[:17]).max() <= 0.025 + 1e-9 and "more than --max-active" in found.compromise
    assert max(abs(active[situation.groups[:, 0] == i].sum()) for i in range(3)) <= 0.01 + 1e-9
    if name not in BASELINES:
        moments = [
            x @ matrix @ y for x, y in [(found.weights,) * 2, (found.weights, benchmark), (benchmark,) * 2]
        ]
        assert found.variance == pytest.approx(active @ matrix @ active)
        assert found.benchmark_moments == pytest.approx(moments)


def test_min_tracking_holds_the_benchmark_or_its_best_hedge():
    matrix, situation = against_benchmark()
    benchmark = situation.benchmark_weights
    whole = choose("min-tracking", matrix, situation._replace(holdable=None))
    assert whole.weights.tolist() == benchmark.tolist() and whole.variance == 0
    returns = situation.window.returns
    direction = np.linalg.solve(np.cov((returns[:, :17] - (returns @ benchmark)[:, None]).T), np.ones(17))
    expected = np.append(direction / direction.sum(), np.zeros(3))
    assert choose("min-tracking", matrix, situation).weights == pytest.approx(expected)

    def tracker(covariance):
        direction = np.linalg.solve(covariance, np.ones(len(covariance)))
        return direction / direction.sum()

    plugin = strategies.registry.build(Promise("tracking_error").attach(tracker), "t", {})
    assert plugin.choose(Dense(matrix), situation).weights == pytest.approx(expected, abs=1e-6)


def test_active_limits_in_conflict_are_named():
    _, situation = against_benchmark(max_active=0.001, long_only=True)
    assert situation.conflict().startswith(
        "--max-active 0.001 cannot hold in a fully invested portfolio of 17"
    )
    assert "with --net-exposure 0.5" in Limits(min_weight=0.1, net_exposure=0.5).conflict(10)
