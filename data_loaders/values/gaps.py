"""Gaps and calendars. Each row is decided from the rows up to it, so a file cut short starts the same."""

from dataclasses import replace

import numpy as np
import pandas as pd

from data_loaders.calendar import periods
from data_loaders.calendar.periods import Dates, Floats, Mask
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, counted, listed

#: An asset is live for this many days after a quote: the longest closure, with its two weekends.
_LIVE_DAYS = periods.LONGEST_CLOSURE + 4


def last_known(values: Floats) -> Floats:
    """Fill each gap with the value before it."""
    return pd.DataFrame(values, copy=False).ffill().to_numpy()


def carried_returns(prices: Floats) -> Floats:
    """Return each price over the last one before it, less one. The first row has no return."""
    returns = np.full_like(prices, np.nan)
    before = last_known(prices[:-1]) if np.isnan(prices).any() else prices[:-1]
    with np.errstate(over="ignore"):
        np.divide(prices[1:], before, out=returns[1:])
    returns -= 1
    return returns


def on_trading_days(raw: Raw, quoted: Mask) -> tuple[Raw, Dates]:
    """Drop the padded holidays from daily returns, and merge each thin date into the next.

    `quoted` says which assets had a quote on each date. The thin dates are returned too.
    """
    still = _still(raw.values)
    thin = _thin(raw.dates, quoted) & ~still
    kept = np.flatnonzero(~still & ~thin)
    if len(kept) == len(raw.dates):
        return raw, raw.dates[thin]
    if not kept.size or np.isnan(raw.values[kept]).all():
        raise DataError(f"{raw.source} has no date on which most assets are quoted and any moves. Check it.")
    values = raw.values[kept]
    for i in np.flatnonzero(thin[: kept[-1]]):
        following = np.searchsorted(kept, i)
        values[following] = _compounded(raw.values[i], values[following])
    notes = _calendar_notes(raw.dates, still, thin, kept[-1])
    return replace(raw, dates=raw.dates[kept], values=values).noting(*notes), raw.dates[thin]


def _compounded(first: Floats, second: Floats) -> Floats:
    """Return one return after another, of which either may be missing."""
    both = (1 + first) * (1 + second) - 1
    return np.where(np.isnan(both), np.fmax(first, second), both)


def _still(returns: Floats) -> Mask:
    """Mark the dates on which nothing moves. It takes two assets to tell, as one often has no move."""
    zeros = np.count_nonzero(returns == 0, axis=1)
    still = zeros >= 2
    still[still] = zeros[still] == np.count_nonzero(~np.isnan(returns[still]), axis=1)
    return still


def _thin(dates: Dates, quoted: Mask) -> Mask:
    """Mark the dates on which most live assets have no quote. On a weekend, half of them are enough."""
    n_quoted = np.count_nonzero(quoted, axis=1)
    is_weekend = periods.weekday(dates) >= 5
    first_recent = np.searchsorted(dates, dates - _LIVE_DAYS)
    thin = np.zeros(len(dates), dtype=bool)
    candidates = np.flatnonzero(2 * n_quoted <= quoted.shape[1])
    by_row = np.ascontiguousarray(quoted) if candidates.size else quoted
    for i in candidates:
        half_of_live = np.count_nonzero(by_row[first_recent[i] : i + 1].any(axis=0)) / 2
        are_few = n_quoted[i] <= half_of_live if is_weekend[i] else n_quoted[i] < half_of_live
        # Where every date is thin, merging must stop somewhere.
        thin[i] = are_few and not thin[first_recent[i] : i].all()
    return thin


def _calendar_notes(dates: Dates, still: Mask, thin: Mask, last_kept: int) -> list[Note]:
    is_before_end = np.arange(len(dates)) < last_kept
    cases = {
        "on which nothing moves, dropped as padded holidays": dates[still],
        "on which most live assets have no quote, merged into the next": dates[thin & is_before_end],
        "at the end on which most live assets have no quote, left out": dates[thin & ~is_before_end],
    }
    # Holidays take a few weekdays in a hundred. Many more, and a row is no longer a day.
    n_weekdays = np.count_nonzero((still | thin) & (periods.weekday(dates) < 5))
    are_many = bool(n_weekdays > max(len(dates) / 10, 10))
    notes = []
    for what, found in cases.items():
        if found.size:
            text = f"{counted(found.size, 'date')} {what}: {listed(found, 4)}."
            notes.append(Note("calendar", text, warn=are_many))
    return notes
