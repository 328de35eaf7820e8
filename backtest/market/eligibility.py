"""Who may be held at each rebalancing, and why the others may not. Nothing after a window is looked at."""

from dataclasses import dataclass

import numpy as np

from estimators.core.forms import Array

#: An asset's eligibility is its position here. Of several reasons to leave it out, the first counts.
ELIGIBILITY = (
    *("eligible", "not_member", "not_listed", "stale", "too_young"),
    *("too_many_missing", "constant", "no_cap", "not_largest", "not_in_model"),
)


@dataclass(frozen=True)
class Rules:
    max_missing: float
    #: None: the whole window.
    min_history: int | None
    #: None: a month without a move is no sign of staleness, and one without a return is enough.
    stale_run: int | None


def is_still(returns: Array, risk_free: Array) -> Array:
    """Whether each excess return is missing, or is zero with or without the risk-free rate."""
    return np.isnan(returns) | (returns == 0) | (np.abs(returns + risk_free[:, None]) < 1e-12)


def run_lengths(mask: Array) -> Array:
    """For each cell, the number of true cells in a row that end with it."""
    rows = np.arange(1, len(mask) + 1, dtype=np.int32)[:, None]
    return rows - np.maximum.accumulate(np.where(mask, 0, rows), axis=0)


def in_long_run(mask: Array, length: int) -> Array:
    return run_lengths(mask) + run_lengths(mask[::-1])[::-1] > length


def listing_rows(returns: Array, rules: Rules) -> Array:
    """The row of each asset's first return. One that only misses the data's first days was on holiday."""
    present = ~np.isnan(returns)
    first = np.where(present.any(axis=0), present.argmax(axis=0), len(returns))
    return np.where(first < (rules.stale_run or 0), 0, first)


def eligibility_by_returns(
    returns: Array, risk_free: Array, firsts: Array, stops: Array, rules: Rules
) -> Array:
    """Windows x assets: positions in ELIGIBILITY, as far as the returns decide them."""
    first, stop, listed = firsts[:, None], stops[:, None], listing_rows(returns, rules)
    absent = np.isnan(returns)
    # Where nothing is missing, one column speaks for all.
    observed, ends_stale = _totals(~absent if absent.any() else ~absent[:, :1]), absent[stops - 1]
    usable = observed[stops] - observed[firsts]
    if rules.stale_run:
        ends_stale, n_stale = _staleness(is_still(returns, risk_free), absent, firsts, stops, rules.stale_run)
        usable = usable - n_stale
    age = stop - np.maximum(listed, first)
    reasons = {
        "not_listed": observed[stops] == 0,
        "stale": ends_stale,
        "too_young": age < np.minimum(stop - first, rules.min_history or stop),
        "too_many_missing": age - usable > rules.max_missing * age + 1e-9,
        "constant": ~varies(returns, risk_free, firsts, stops),
    }
    return np.select(
        list(reasons.values()), [np.int8(ELIGIBILITY.index(name)) for name in reasons], np.int8(0)
    )


def narrow(
    eligibility: Array, members: Array | None, covered: Array | None, caps: Array | None, largest: int | None
) -> Array:
    """Within a universe and the stored models. `caps` are given only if an asset needs one to be held."""
    eligibility = eligibility.copy()
    if members is not None:
        eligibility[~members] = ELIGIBILITY.index("not_member")
    if covered is not None:
        eligibility[(eligibility == 0) & ~covered] = ELIGIBILITY.index("not_in_model")
    if caps is not None:
        eligibility[(eligibility == 0) & ~(caps > 0)] = ELIGIBILITY.index("no_cap")
    if caps is not None and largest is not None:
        order = np.argsort(np.where(eligibility == 0, -caps, np.inf), axis=1, kind="stable")
        eligibility[(eligibility == 0) & (np.argsort(order, axis=1) >= largest)] = ELIGIBILITY.index(
            "not_largest"
        )
    return eligibility


def _totals(mask: Array) -> Array:
    """Row t counts the true cells before row t."""
    totals = np.zeros((len(mask) + 1, mask.shape[1]), dtype=np.int32)
    np.cumsum(mask, axis=0, dtype=np.int32, out=totals[1:])
    return totals


def varies(returns: Array, risk_free: Array, firsts: Array, stops: Array) -> Array:
    """Windows x assets. A stale price is constant in total returns, and cash is in excess returns."""
    found = _changes(returns, firsts, stops)
    return found & _changes(returns + risk_free[:, None], firsts, stops) if risk_free.any() else found


def _changes(returns: Array, firsts: Array, stops: Array) -> Array:
    # Subtracting the risk-free rate can leave rounding where there was a constant.
    moves = _totals(np.abs(np.diff(returns, axis=0)) > 1e-15)
    return moves[stops - 1] > moves[firsts]


def count_moves(returns: Array, risk_free: Array, firsts: Array, stops: Array) -> Array:
    """Windows x assets: the returns that are neither missing nor zero."""
    moves = _totals(~is_still(returns, risk_free))
    return moves[stops] - moves[firsts]


def _staleness(still: Array, absent: Array, firsts: Array, stops: Array, length: int) -> tuple[Array, Array]:
    """Whether each window ends in a long run, and how many zeros its long runs hold.

    Only the part of a run that lies in the window counts, so a short part at either edge is cut off.
    """
    behind, ahead = run_lengths(still), run_lengths(still[::-1])[::-1]
    zeros = _totals((behind + ahead > length) & ~absent)
    span = (stops - firsts)[:, None]
    head, tail = np.minimum(ahead[firsts], span), np.minimum(behind[stops - 1], span)
    low = firsts[:, None] + np.where(head < length, head, 0)
    high = np.maximum(stops[:, None] - np.where(tail < length, tail, 0), low)
    return tail >= length, np.take_along_axis(zeros, high, axis=0) - np.take_along_axis(zeros, low, axis=0)
