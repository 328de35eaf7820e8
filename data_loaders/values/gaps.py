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
    """Each gap filled with the value before it."""
    return pd.DataFrame(values, copy=False).ffill().to_numpy()


def carried_returns(prices: Floats) -> Floats:
    """Each price over the last one before it, less one. The first row has none."""
    returns = np.full_like(prices, np.nan)
    before = last_known(prices[:-1]) if np.isnan(prices).any() else prices[:-1]
    with np.errstate(over="ignore"):
        np.divide(prices[1:], before, out=returns[1:])
    returns -= 1
    return returns


def on_trading_days(raw: Raw, quoted: Mask) -> Raw:
    """Daily returns without padded holidays, and with thin dates merged into the next."""
    still = _still(raw.values)
    thin = _thin(raw.dates, quoted) & ~still
    kept = np.flatnonzero(~still & ~thin)
    if len(kept) == len(raw.dates):
        return raw
    if not kept.size or np.isnan(raw.values[kept]).all():
        raise DataError(f"{raw.source} has no date on which most assets are quoted and any moves. Check it.")
    values = raw.values[kept]
    for i in np.flatnonzero(thin[: kept[-1]]):
        row = values[np.searchsorted(kept, i)]
        row[:] = joined(raw.values[i], row)
    notes = _calendar_notes(raw.dates, still, thin, kept[-1])
    return replace(raw, dates=raw.dates[kept], values=values).noting(*notes)


def thin_days(raw: Raw, quoted: Mask) -> Dates:
    return raw.dates[_thin(raw.dates, quoted) & ~_still(raw.values)]


def joined(first: Floats, second: Floats) -> Floats:
    """One return after another, of which either may be missing."""
    both = (1 + first) * (1 + second) - 1
    return np.where(np.isnan(both), np.fmax(first, second), both)


def _still(returns: Floats) -> Mask:
    """The dates on which nothing moves. It takes two assets to tell, as one alone often has no move."""
    zeros = np.count_nonzero(returns == 0, axis=1)
    still = zeros >= 2
    still[still] = zeros[still] == np.count_nonzero(~np.isnan(returns[still]), axis=1)
    return still


def _thin(dates: Dates, quoted: Mask) -> Mask:
    """The dates on which most live assets have no quote. On a weekend, half of them are enough."""
    counts, weekend = np.count_nonzero(quoted, axis=1), periods.weekday(dates) >= 5
    thin, firsts = np.zeros(len(dates), dtype=bool), np.searchsorted(dates, dates - _LIVE_DAYS)
    candidates = np.flatnonzero(2 * counts <= quoted.shape[1])
    by_row = np.ascontiguousarray(quoted) if candidates.size else quoted
    for i in candidates:
        live = np.count_nonzero(by_row[firsts[i] : i + 1].any(axis=0))
        # Where every date is thin, merging must stop somewhere.
        thin[i] = 2 * counts[i] < live + weekend[i] and not thin[firsts[i] : i].all()
    return thin


def _calendar_notes(dates: Dates, still: Mask, thin: Mask, last: int) -> list[Note]:
    merged, left = dates[:last][thin[:last]], dates[last:][thin[last:]]
    cases = (
        (dates[still], "on which nothing moves, dropped as padded holidays"),
        (merged, "on which most live assets have no quote, merged into the next"),
        (left, "at the end on which most live assets have no quote, left out"),
    )
    # Holidays take a few weekdays in a hundred. Many more, and a row is no longer a day.
    many = np.count_nonzero((still | thin) & (periods.weekday(dates) < 5)) > max(len(dates) / 10, 10)
    return [
        Note("calendar", f"{counted(found.size, 'date')} {what}: {listed(found, 4)}.", bool(many))
        for found, what in cases
        if found.size
    ]
