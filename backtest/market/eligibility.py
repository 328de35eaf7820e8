"""Who may be held at each rebalancing, and why the others may not. Nothing after a window is looked at.

A window runs from its row in `firsts` up to, and without, its row in `stops`.
"""

from dataclasses import dataclass

import numpy as np

from estimators.core.forms import Array

#: An asset's eligibility is its position here. Of several reasons to leave it out, the first counts.
ELIGIBILITY = (
    "eligible",
    "not_member",
    "not_listed",
    "stale",
    "too_young",
    "too_many_missing",
    "constant",
    "no_cap",
    "not_largest",
    "not_in_model",
)
ELIGIBLE = ELIGIBILITY.index("eligible")


@dataclass(frozen=True)
class Rules:
    """What an asset's returns must be like for it to be held."""

    #: The largest share of its window that it may miss.
    max_missing: float
    #: The fewest periods since its listing. None asks for the whole window.
    min_history: int | None
    #: So many periods in a row without a move make it stale. It is None for monthly data, where a period
    #: without a move is no sign of staleness, and one without a return is enough.
    stale_run: int | None


def is_still(returns: Array, risk_free: Array) -> Array:
    """Return whether each excess return is missing, or is zero with or without the risk-free rate."""
    return np.isnan(returns) | (returns == 0) | (np.abs(returns + risk_free[:, None]) < 1e-12)


def run_lengths(mask: Array) -> Array:
    """Count, for each cell, the true cells in a row that end with it."""
    rows = np.arange(1, len(mask) + 1, dtype=np.int32)[:, None]
    last_false = np.maximum.accumulate(np.where(mask, 0, rows), axis=0)
    return rows - last_false


def in_long_run(mask: Array, length: int) -> Array:
    """Return whether each cell lies in a run of at least `length` true cells down its column."""
    behind = run_lengths(mask)
    ahead = run_lengths(mask[::-1])[::-1]
    return behind + ahead > length  # both count the cell itself


def listing_rows(returns: Array, rules: Rules) -> Array:
    """Find the row of each asset's first return. One that misses the data's first days was on holiday."""
    present = ~np.isnan(returns)
    first = np.where(present.any(axis=0), present.argmax(axis=0), len(returns))
    return np.where(first < (rules.stale_run or 0), 0, first)


def eligibility_by_returns(
    returns: Array, risk_free: Array, firsts: Array, stops: Array, rules: Rules
) -> Array:
    """Return windows x assets of positions in ELIGIBILITY, as far as the returns decide them."""
    absent = np.isnan(returns)
    # Where nothing is missing, one column speaks for all.
    observed = _totals(~absent if absent.any() else ~absent[:, :1])
    usable = observed[stops] - observed[firsts]
    ends_stale = absent[stops - 1]
    if rules.stale_run:
        still = is_still(returns, risk_free)
        ends_stale, n_stale = _staleness(still, absent, firsts, stops, rules.stale_run)
        usable = usable - n_stale
    age = stops[:, None] - np.maximum(listing_rows(returns, rules), firsts[:, None])
    least_age = (stops - firsts)[:, None]
    if rules.min_history:
        least_age = np.minimum(least_age, rules.min_history)
    reasons = {
        "not_listed": observed[stops] == 0,
        "stale": ends_stale,
        "too_young": age < least_age,
        "too_many_missing": age - usable > rules.max_missing * age + 1e-9,
        "constant": ~varies(returns, risk_free, firsts, stops),
    }
    codes = [np.int8(ELIGIBILITY.index(name)) for name in reasons]
    return np.select(list(reasons.values()), codes, np.int8(ELIGIBLE))


def narrow(
    eligibility: Array, members: Array | None, covered: Array | None, caps: Array | None, largest: int | None
) -> Array:
    """Also leave out the assets beyond a universe, the stored models, or the `largest` by market value.

    `caps` are given only if an asset needs one to be held.
    """
    eligibility = eligibility.copy()

    def leave_out(assets: Array, reason: str) -> None:
        eligibility[(eligibility == ELIGIBLE) & assets] = ELIGIBILITY.index(reason)

    if members is not None:
        eligibility[~members] = ELIGIBILITY.index("not_member")
    if covered is not None:
        leave_out(~covered, "not_in_model")
    if caps is not None:
        leave_out(~(caps > 0), "no_cap")
    if caps is not None and largest is not None:
        order = np.argsort(np.where(eligibility == ELIGIBLE, -caps, np.inf), axis=1, kind="stable")
        ranks = np.argsort(order, axis=1)
        leave_out(ranks >= largest, "not_largest")
    return eligibility


def _totals(mask: Array) -> Array:
    """Return a table whose row t counts the true cells before row t."""
    totals = np.zeros((len(mask) + 1, mask.shape[1]), dtype=np.int32)
    np.cumsum(mask, axis=0, dtype=np.int32, out=totals[1:])
    return totals


def varies(returns: Array, risk_free: Array, firsts: Array, stops: Array) -> Array:
    """Return whether each asset's returns vary in each window, both with and without the risk-free rate.

    A stale price is constant in total returns, and cash is constant in excess returns.
    """
    found = _changes(returns, firsts, stops)
    if risk_free.any():
        found &= _changes(returns + risk_free[:, None], firsts, stops)
    return found


def _changes(returns: Array, firsts: Array, stops: Array) -> Array:
    # Subtracting the risk-free rate can leave rounding where there was a constant.
    moves = _totals(np.abs(np.diff(returns, axis=0)) > 1e-15)
    return moves[stops - 1] > moves[firsts]


def count_moves(returns: Array, risk_free: Array, firsts: Array, stops: Array) -> Array:
    """Count each asset's returns in each window that are neither missing nor zero."""
    moves = _totals(~is_still(returns, risk_free))
    return moves[stops] - moves[firsts]


def _staleness(still: Array, absent: Array, firsts: Array, stops: Array, length: int) -> tuple[Array, Array]:
    """Return whether each window ends in a long run without a move, and how many zeros its long runs hold.

    Only the part of a run that lies in the window counts, so a short part at either edge is cut off.
    """
    behind = run_lengths(still)
    ahead = run_lengths(still[::-1])[::-1]
    zeros = _totals((behind + ahead > length) & ~absent)
    span = (stops - firsts)[:, None]
    opening_run = np.minimum(ahead[firsts], span)
    closing_run = np.minimum(behind[stops - 1], span)
    low = firsts[:, None] + np.where(opening_run < length, opening_run, 0)
    high = stops[:, None] - np.where(closing_run < length, closing_run, 0)
    high = np.maximum(high, low)
    n_zeros = np.take_along_axis(zeros, high, axis=0) - np.take_along_axis(zeros, low, axis=0)
    return closing_run >= length, n_zeros
