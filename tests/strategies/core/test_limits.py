"""Whether limits can all hold, against a linear programme."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from strategies.core.limits import GroupLimit, Limits

RANGES = st.sampled_from(
    [(-np.inf, 0.25), (0.5, 0.5), (0.7, np.inf), (-0.3, -0.1), (0, 1), (-np.inf, np.inf)]
)


def can_hold(limits, groups):
    """In long and short parts."""
    n = len(groups)
    net = np.hstack([np.eye(n), -np.eye(n)])
    rules = [(np.ones(2 * n), limits.max_leverage), *((row, limits.max_weight) for row in net)]
    rules += [(-row, 0) for row in net if limits.long_only]
    rules += [(-row, -limits.min_weight) for row in net if limits.min_weight is not None]
    for i, (_, low, high) in enumerate(limits.groups):
        rules += [((groups == i) @ net, high), (-((groups == i) @ net), -low)]
    rules = [(np.zeros(2 * n), 1), *(rule for rule in rules if rule[1] not in (None, np.inf))]
    return linprog(np.zeros(2 * n), *zip(*rules, strict=True), [net.sum(axis=0)], [1]).success


@given(
    st.builds(
        Limits,
        long_only=st.booleans(),
        min_weight=st.sampled_from([None, None, -0.1, 0.1, 0.25]),
        max_weight=st.sampled_from([None, None, 0.25, 0.5]),
        max_leverage=st.sampled_from([None, 1, 1.2, 1.5]),
        groups=st.lists(RANGES, min_size=2, max_size=2).map(
            lambda ranges: tuple(GroupLimit(f"g{i}", *ends) for i, ends in enumerate(ranges))
        ),
    ),
    st.lists(st.integers(-1, 1), min_size=2, max_size=8).map(np.array),
)
def test_a_conflict_is_real_and_names_no_limit_in_vain(limits, groups):
    message = limits.conflict(len(groups), groups)
    assert bool(message) != can_hold(limits, groups)
    for limit in limits._each():
        if limit.text not in message:
            limits = limits._without(limit)
    if message:
        assert not can_hold(limits, groups)
        assert all(can_hold(limits._without(limit), groups) for limit in limits._each())


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (Limits(long_only=True, max_weight=0.05), "at least 0.0834"),
        (Limits(min_weight=0.1, max_turnover=0), "at most 0.083333"),
        (
            Limits(long_only=True, max_weight=0.1, groups=(GroupLimit("Energy", 0.4), GroupLimit("Tech", 0))),
            '--max-weight 0.1 and --group-limits "Energy=0.4:" cannot hold together in a fully invested '
            "portfolio of 12 assets (3 in Energy).",
        ),
    ],
)
def test_the_message(limits, message):
    assert message in limits.conflict(12, np.repeat([0, 1], [3, 9]) if limits.groups else None)


def test_flags_are_those_that_are_set():
    assert Limits(groups=(GroupLimit("a"),)).flags == ()
    limits = Limits(min_weight=0, max_turnover=0, groups=(GroupLimit("a", 0), GroupLimit("b", 0)))
    assert limits.flags == ("--min-weight", "--max-turnover", "--group-limits")
