"""Who was held, who was not and why: as tables, and as what the user must be told."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from backtest.market.eligibility import ELIGIBILITY, is_still
from backtest.market.market import Market
from data_loaders.messages import listed

#: Reason: (how it reads after "for", its remedy).
REASONS = {
    "not_member": ("being outside the universe", ""),
    "not_listed": ("having no return yet", "A later --start leaves those dates out."),
    "stale": ("being stale, suspended or delisted", "Check those assets' prices, or give an earlier --end."),
    "too_young": ("a history shorter than the window", "--min-history admits younger assets."),
    "too_many_missing": ("too many gaps in the window", "Raise --max-missing, or shorten --window."),
    "constant": ("a constant return in the window", "Remove cash and fixed prices from the data."),
    "no_cap": ("having no market value", "Complete the file of --caps."),
    "not_largest": ("not being among the largest", ""),
    "not_in_model": ("being absent from a stored model", "Add them to the model."),
}
#: A study holds far fewer assets than it seems to below these shares, on average or on some date.
_FEW_ON_AVERAGE, _FEW_AT_WORST = 0.8, 0.5
_LARGE_MOVE = 0.2


def universe_table(market: Market, sizes: Sequence[int]) -> pd.DataFrame:
    counts = {name: (market.eligibility == code).sum(axis=1) for code, name in enumerate(ELIGIBILITY)}
    in_file, holdable = len(market.assets), counts.pop("eligible")
    columns = {
        "date": market.fit_dates,
        "in_file": in_file,
        "members": in_file - counts["not_member"],
        "eligible": holdable + counts["not_largest"],
    }
    parts = [{"size": size, **columns, "held": np.minimum(holdable, size), **counts} for size in sizes]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def exclusions_table(market: Market) -> pd.DataFrame:
    """A row for each spell of rebalancings in which an asset was left out for one reason."""
    eligibility = market.eligibility.T
    assets, first = np.nonzero((np.diff(eligibility, axis=1, prepend=0) != 0) & (eligibility > 0))
    _, last = np.nonzero((np.diff(eligibility, axis=1, append=0) != 0) & (eligibility > 0))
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
    held = np.minimum(market.n_eligible, size)
    if held.min() == held.max():
        return f"{held[0]:,} of the data's {len(market.assets):,} assets"
    when = pd.Timestamp(market.fit_dates[held.argmin()])
    return (
        f"{held.mean():,.0f} of the data's {len(market.assets):,} assets on average, "
        f"and {held.min():,} at the fewest ({when:%Y-%m-%d})"
    )


def too_few(market: Market, size: int) -> Iterator[str]:
    """Against what the user would think: the size, or all the members."""
    members = (market.eligibility != ELIGIBILITY.index("not_member")).sum(axis=1)
    shares = np.minimum(market.n_eligible, size) / np.minimum(members, size)
    if shares.mean() >= _FEW_ON_AVERAGE and shares.min() > _FEW_AT_WORST:
        return
    counts = np.bincount(market.eligibility[shares < _FEW_ON_AVERAGE].ravel(), minlength=len(ELIGIBILITY))
    found = {name: counts[ELIGIBILITY.index(name)] for name, (_, remedy) in REASONS.items() if remedy}
    main = sorted((name for name in found if found[name] >= sum(found.values()) / 5), key=lambda n: -found[n])
    yield (
        f"At N = {size:,} the study holds only {held_in_words(market, size)}. Most are left out for "
        f"{' or '.join(REASONS[name][0] for name in main)}. {' '.join(REASONS[name][1] for name in main)}"
    )


def escaped_moves(market: Market) -> Iterator[str]:
    """A suspended asset is sold at its last price, which no real holder gets."""
    if not market.gaps_carry:
        return
    stale = market.eligibility == ELIGIBILITY.index("stale")
    moves = []
    for k, j in np.argwhere(stale[1:] & market.eligible[:-1]):
        later = slice(market.starts[k + 1], None)
        returns = market.returns[later, j]
        moved = returns[~is_still(returns[:, None], market.risk_free[later])[:, 0]]
        if len(moved) and abs(moved[0]) >= _LARGE_MOVE:
            moves.append((abs(moved[0]), f"{market.assets[j]} {moved[0]:+.0%}"))
    if moves:
        yield (
            "Suspended assets are sold at their last price at the next rebalancing. A real holder would have "
            f"had the move when trading resumed: {listed([text for _, text in sorted(moves)[::-1]], 3)}."
        )


def book_notes(market: Market) -> Iterator[str]:
    """The assets of a given portfolio that the rules would have left out."""
    if market.book is None:
        return
    if completed := market.assets[market.book.completed.any(axis=0)].tolist():
        yield (
            f"The portfolio holds assets with a short or broken history: {listed(completed, 10)}. "
            "The returns missing from their windows were filled in from their beta to the other assets."
        )
    if as_cash := market.assets[market.book.as_cash.any(axis=0)].tolist():
        first = pd.Timestamp(market.fit_dates[market.book.as_cash.any(axis=1).argmax()])
        yield (
            f"Some of the portfolio's assets count as cash on some dates, first on {first:%Y-%m-%d}: "
            f"{listed(as_cash, 10)}. Their prices did not move in the window, or a stored model lacks them."
        )


def not_held(market: Market) -> Iterator[str]:
    """At the last rebalancing; and who is held at a price that is not the day's."""
    unquoted = market.assets[market.eligible[-1] & np.isnan(market.returns[market.starts[-1] - 1])].tolist()
    if unquoted:
        yield f"Held without a quote on the last date, so check that they trade: {listed(unquoted, 20)}."
    for reason, (words, remedy) in REASONS.items():
        names = market.assets[market.eligibility[-1] == ELIGIBILITY.index(reason)].tolist()
        if names and reason != "not_listed":
            yield f"Not held, for {words}: {listed(names, 20 if remedy else 3)}."
