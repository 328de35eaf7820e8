"""Who was held, who was not and why: as tables, and as what the user must be told."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from backtest.market.eligibility import ELIGIBILITY, is_still
from backtest.market.market import Market
from data_loaders.messages import listed
from estimators.core.forms import Array


class Reason(NamedTuple):
    """Why an asset is left out."""

    #: How it reads after "for".
    words: str
    #: What the user can do. It is empty if leaving the asset out is what was asked for.
    remedy: str = ""


REASONS = {
    "not_member": Reason("being outside the universe"),
    "not_listed": Reason("having no return yet", "A later --start leaves those dates out."),
    "stale": Reason(
        "being stale, suspended or delisted", "Check those assets' prices, or give an earlier --end."
    ),
    "too_young": Reason("a history shorter than the window", "--min-history admits younger assets."),
    "too_many_missing": Reason("too many gaps in the window", "Raise --max-missing, or shorten --window."),
    "constant": Reason("a constant return in the window", "Remove cash and fixed prices from the data."),
    "no_cap": Reason("having no market value", "Complete the file of --caps."),
    "not_largest": Reason("not being among the largest"),
    "not_in_model": Reason("being absent from a stored model", "Add them to the model."),
}
#: A study holds far fewer assets than it seems to below this share on average, or the next on some date.
_FEW_ON_AVERAGE = 0.8
_FEW_AT_WORST = 0.5
#: A reason is named if it accounts for this share of what was left out.
_MAIN_REASON = 0.2
_LARGE_MOVE = 0.2


def universe_table(market: Market, sizes: Sequence[int]) -> pd.DataFrame:
    """Count, for each size and rebalancing, the assets that were held and those left out for each reason."""
    counts = {name: (market.eligibility == code).sum(axis=1) for code, name in enumerate(ELIGIBILITY)}
    holdable = counts.pop("eligible")
    in_file = len(market.assets)
    columns = {
        "date": market.fit_dates,
        "in_file": in_file,
        "members": in_file - counts["not_member"],
        "eligible": holdable + counts["not_largest"],
    }
    parts = [{"size": size, **columns, "held": np.minimum(holdable, size), **counts} for size in sizes]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def exclusions_table(market: Market) -> pd.DataFrame:
    """List each spell of rebalancings in which an asset was left out for one reason."""
    eligibility = market.eligibility.T
    is_left_out = eligibility > 0
    differs_from_last = np.diff(eligibility, axis=1, prepend=0) != 0
    differs_from_next = np.diff(eligibility, axis=1, append=0) != 0
    assets, first = np.nonzero(is_left_out & differs_from_last)
    _, last = np.nonzero(is_left_out & differs_from_next)
    return pd.DataFrame(
        {
            "asset": pd.Index(market.assets[assets], dtype=str),
            "reason": pd.Index(ELIGIBILITY, dtype=str).take(eligibility[assets, first]),
            "first": market.fit_dates[first],
            "last": market.fit_dates[last],
            "n_rebalancings": last - first + 1,
        }
    )


def held_in_words(market: Market, size: int) -> str:
    """Say how many of the data's assets a portfolio of that size holds."""
    held = np.minimum(market.n_eligible, size)
    if held.min() == held.max():
        return f"{held[0]:,} of the data's {len(market.assets):,} assets"
    when = pd.Timestamp(market.fit_dates[held.argmin()])
    return (
        f"{held.mean():,.0f} of the data's {len(market.assets):,} assets on average, "
        f"and {held.min():,} at the fewest ({when:%Y-%m-%d})"
    )


def too_few(market: Market, size: int) -> Iterator[str]:
    """Give a warning if far fewer assets are held than the user would think: the size, or all the members."""
    members = (market.eligibility != ELIGIBILITY.index("not_member")).sum(axis=1)
    shares = np.minimum(market.n_eligible, size) / np.minimum(members, size)
    if shares.mean() >= _FEW_ON_AVERAGE and shares.min() > _FEW_AT_WORST:
        return
    reasons = _main_reasons(market.eligibility[shares < _FEW_ON_AVERAGE])
    causes = " or ".join(reason.words for reason in reasons)
    remedies = " ".join(reason.remedy for reason in reasons)
    yield (
        f"At N = {size:,} the study holds only {held_in_words(market, size)}. Most are left out for "
        f"{causes}. {remedies}"
    )


def _main_reasons(eligibility: Array) -> list[Reason]:
    """Return the frequent ones of the reasons that have a remedy, the most frequent first."""
    counts = {}
    for name, reason in REASONS.items():
        if reason.remedy:
            counts[reason] = np.count_nonzero(eligibility == ELIGIBILITY.index(name))
    least = _MAIN_REASON * sum(counts.values())
    frequent = [reason for reason, count in counts.items() if count >= least]
    return sorted(frequent, key=lambda reason: -counts[reason])


def escaped_moves(market: Market) -> Iterator[str]:
    """Give a warning if selling a suspended asset at its last price escaped a large move."""
    if not market.gaps_carry:
        return
    stale = market.eligibility == ELIGIBILITY.index("stale")
    moves = []
    for last_held, asset in np.argwhere(stale[1:] & market.eligible[:-1]):
        later = slice(market.starts[last_held + 1], None)
        returns = market.returns[later, asset]
        moved = returns[~is_still(returns[:, None], market.risk_free[later])[:, 0]]
        if len(moved) and abs(moved[0]) >= _LARGE_MOVE:
            moves.append((abs(moved[0]), f"{market.assets[asset]} {moved[0]:+.0%}"))
    if moves:
        largest_first = [text for _, text in sorted(moves, reverse=True)]
        yield (
            "Suspended assets are sold at their last price at the next rebalancing. A real holder would have "
            f"had the move when trading resumed: {listed(largest_first, 3)}."
        )


def book_notes(market: Market) -> Iterator[str]:
    """Say what was done with those assets of a given portfolio that the rules would have left out."""
    if market.book is None:
        return
    completed = market.assets[market.book.completed.any(axis=0)].tolist()
    if completed:
        yield (
            f"The portfolio holds assets with a short or broken history: {listed(completed, 10)}. "
            "The returns missing from their windows were filled in from their beta to the other assets."
        )
    as_cash = market.assets[market.book.as_cash.any(axis=0)].tolist()
    if as_cash:
        first = pd.Timestamp(market.fit_dates[market.book.as_cash.any(axis=1).argmax()])
        yield (
            f"Some of the portfolio's assets count as cash on some dates, first on {first:%Y-%m-%d}: "
            f"{listed(as_cash, 10)}. Their prices did not move in the window, or a stored model lacks them."
        )


def not_held(market: Market) -> Iterator[str]:
    """Say who is left out at the last rebalancing, and who is held at a price that is not the day's."""
    has_no_quote = np.isnan(market.returns[market.starts[-1] - 1])
    unquoted = market.assets[market.eligible[-1] & has_no_quote].tolist()
    if unquoted:
        yield f"Held without a quote on the last date, so check that they trade: {listed(unquoted, 20)}."
    for name, reason in REASONS.items():
        assets = market.assets[market.eligibility[-1] == ELIGIBILITY.index(name)].tolist()
        if assets and name != "not_listed":
            most_listed = 20 if reason.remedy else 3
            yield f"Not held, for {reason.words}: {listed(assets, most_listed)}."
