"""Numbers as the source has them in, a panel of simple decimal returns out."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar import periods
from data_loaders.calendar.periods import Dates
from data_loaders.checks import jumps
from data_loaders.formats.cells import from_percent
from data_loaders.layouts import ordering
from data_loaders.layouts.raw import Raw
from data_loaders.layouts.wrds import CRSP_CODES
from data_loaders.messages import DataError, Note, counted, listed
from data_loaders.options import ReadOptions
from data_loaders.panel import Panel, build, dates_of
from data_loaders.values import gaps, interest, kinds, units

#: These always mean missing. CRSP's codes, such as -66, could also be losses in percent.
_CODES = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
#: Squares of anything larger overflow, and no price or return comes near.
_LARGEST = 1e100
_KINDS = {"returns": "simple returns", "log-returns": "log returns", "gross-returns": "gross returns (1 + r)"}


def to_panel(raw: Raw, options: ReadOptions, drop_suspect: bool = False, assets: bool = True) -> Panel:
    """Decide what the numbers are, and turn them into returns with one row a period.

    `assets` is false for factors and benchmarks: they keep every date, to be compounded later.
    """
    raw = _without_empty_columns(without_codes(raw, options), "no values")
    refuse_repeated_names(raw)
    raw, frequency, closes = ordering.regular(raw)
    _refuse_extremes(raw)

    columns = kinds.Columns(raw.values)
    interest_notes = interest.check_levels(raw, columns, options)
    kind, why = kinds.decide_kind(raw, columns, options)
    was_percent = False
    if kind == "prices":
        raw = raw.noting(*interest_notes, *kinds.rates_among_prices(raw, columns))
        raw = _checked_prices(raw, columns, options)
        quoted = ~np.isnan(raw.values)
        raw = _from_prices(raw).noting(*_price_notes(raw, frequency, closes))
        reading = f"Read as prices and turned into simple returns: {why}."
    else:
        raw, was_percent, how = _from_returns(raw, columns, kind, frequency, options)
        quoted = ~np.isnan(raw.values)
        reason = "" if options.values_assumed else f" ({why})"
        reading = f"Read as {_KINDS[kind]}{reason} {how}."
    _refuse_extremes(raw)
    if drop_suspect:
        mended, note = jumps.without_false_prints(raw.dates, raw.names, raw.values, frequency)
        quoted &= np.isnan(mended) == np.isnan(raw.values)
        raw = replace(raw, values=mended).noting(note)

    dates = raw.dates
    spans = periods.spans(closes, dates, frequency, gaps_carry=kind == "prices")
    thin_days = dates[:0]
    if assets and frequency == "daily":
        raw, thin_days = gaps.on_trading_days(raw, quoted)
        # A row now runs from where the first of the rows that were merged into it started.
        first_merged = np.append(0, np.searchsorted(dates, raw.dates[:-1]) + 1)
        spans = np.column_stack([spans[first_merged, 0], raw.dates])
        dates = raw.dates
    raw = _without_empty_columns(_without_empty_rows(raw), "no return")
    panel = build(raw.dates, raw.names, raw.values, frequency, raw.source, reading, raw.notes)
    return replace(
        panel,
        gaps_carry=kind == "prices",
        caps=_caps(raw.caps, panel),
        _spans=spans[np.searchsorted(dates, raw.dates)],
        _thin_days=tuple(thin_days),
        _from_percent=was_percent,
    )


def _caps(caps: Raw | None, panel: Panel) -> pd.DataFrame | None:
    """Return the market values on the panel's dates. They are filled in blocks, to save copies of CRSP."""
    if caps is None:
        return None
    rows = np.searchsorted(caps.dates, dates_of(panel), side="right") - 1
    values = np.empty(panel.returns.shape, order="F")
    columns = pd.Index(caps.names).get_indexer(panel.returns.columns)
    for start in range(0, len(columns), 1000):
        block = slice(start, start + 1000)
        values[:, block] = gaps.last_known(caps.values[:, columns[block]])[rows]
    return pd.DataFrame(values, panel.returns.index, panel.returns.columns, copy=False)


def _without_empty_rows(raw: Raw) -> Raw:
    """Drop the rows that held only first prices, which give no return."""
    rows = np.flatnonzero(~np.isnan(raw.values).all(axis=1))
    keep = slice(rows[0], None) if rows[0] + len(rows) == len(raw.dates) else rows  # A slice copies nothing.
    return replace(raw, dates=raw.dates[keep], values=raw.values[keep])


def without_codes(raw: Raw, options: ReadOptions) -> Raw:
    """Take numbers such as -99.99 as missing. CRSP's codes count too, if no other value is below -1."""
    low = raw.values[raw.values < -1]
    if not low.size:
        return raw
    only_codes = np.isin(low, _CODES + CRSP_CODES).all() and options.units != "percent"
    is_code = np.isin(low, _CODES + CRSP_CODES if only_codes else _CODES)
    n_doubtful = np.count_nonzero(low[~is_code] == -99)
    if n_doubtful:
        text = f"-99 ({counted(n_doubtful, 'cell')}) is read as a loss. If it means missing, empty the cells."
        raw = raw.noting(Note("missing data", text, warn=True))
    if not is_code.any():
        return raw
    found = np.unique(low[is_code])[::-1]
    codes = listed(f"{code:g}" for code in found)
    note = Note("missing data", f"{codes}: a code for missing, in {counted(is_code.sum(), 'cell')}.")
    return replace(raw, values=np.where(np.isin(raw.values, found), np.nan, raw.values)).noting(note)


def _without_empty_columns(raw: Raw, reason: str) -> Raw:
    empty = np.isnan(raw.values).all(axis=0)
    if empty.all():
        raise DataError(f"{raw.source}: every column has {reason}. Check the export.")
    if not empty.any():
        return raw
    text = f"Left out, with {reason}: {listed(raw.names[j] for j in np.flatnonzero(empty))}."
    return raw.keeping(np.flatnonzero(~empty).tolist()).noting(Note("left out", text, warn=True))


def refuse_repeated_names(raw: Raw) -> None:
    """Refuse two columns under one name."""
    if len(set(raw.names)) < len(raw.names):
        name, count = Counter(raw.names).most_common(1)[0]
        times = "two" if count == 2 else count
        raise DataError(
            f"{raw.source}: {name} heads {times} columns. Give each asset its own name, or keep one."
        )


def _refuse_extremes(raw: Raw) -> None:
    values = raw.values
    if max(np.nanmax(values), -np.nanmin(values)) > _LARGEST:
        i, j = np.argwhere(np.abs(values) > _LARGEST)[0]
        raise DataError(
            f"{raw.source}, {raw.dates[i]}, column {raw.names[j]}: {values[i, j]:g} is too large for a "
            "price or a return. Correct the cell, or leave it empty to mark it missing."
        )


def _from_returns(
    raw: Raw, columns: kinds.Columns, kind: str, frequency: str, options: ReadOptions
) -> tuple[Raw, bool, str]:
    """Return simple decimal returns, whether they were in percent, and the words that say so."""
    was_percent = raw.signed
    values = raw.values
    notes: list[Note] = []
    if raw.signed:
        how = "in percent, and divided by 100"
    elif kind == "gross-returns" and options.units is None:
        if np.nanmedian(columns.size) > 2:
            raise DataError(
                f"{raw.source}: gross returns lie around 1, or 100 with {options.flag('units')} percent."
            )
        how = "in decimals"
    else:
        unit, why, notes = units.decide_units(raw, columns, frequency, options)
        how = f"in decimals ({why})"
        was_percent = unit == "percent"
        if was_percent:
            values = from_percent(values)
            how = f"in percent, and divided by 100 ({why})"
    if kind != "gross-returns" and not (raw.stacked and options.values is None):
        notes += kinds.prices_among_returns(raw, values, columns, periods.PER_YEAR[frequency], options)
    if kind == "log-returns":
        with np.errstate(over="ignore"):
            values = np.expm1(values)
    elif kind == "gross-returns":
        values = values - 1
    elif options.values is None:
        text = f"Log returns look like simple ones: if these are, give {options.flag('values')} log-returns."
        notes.append(Note("values", text))
    units.refuse_impossible_losses(raw, values, frequency, options)
    if options.values or options.units:
        notes += units.check_size(values, frequency, options)
    return replace(raw, values=values).noting(*notes), was_percent, how


def _checked_prices(raw: Raw, columns: kinds.Columns, options: ReadOptions) -> Raw:
    """Refuse negative prices, and take a price of 0 as missing."""
    _refuse_negative_prices(raw, columns, options)
    zero = raw.values == 0
    if not zero.any():
        return raw
    names = listed(raw.names[j] for j in np.flatnonzero(zero.any(axis=0)))
    text = f"A price of 0 is read as missing, not as a total loss ({counted(zero.sum(), 'cell')}): {names}."
    raw = replace(raw, values=np.where(zero, np.nan, raw.values))
    return raw.noting(Note("missing data", text, warn=True))


def _from_prices(raw: Raw) -> Raw:
    returns = gaps.carried_returns(raw.values)
    known = ~np.isnan(returns)
    if not known.any():
        raise DataError(f"{raw.source}: no column has two prices. Check the export.")
    # Whether a blank day was closed or lost makes no difference, as its move is in the next price.
    notes = [note._replace(warn=False) if note.topic == "missing periods" else note for note in raw.notes]
    n_carried = np.count_nonzero(known[1:] & np.isnan(raw.values[:-1]))
    if n_carried:
        cases = counted(n_carried, "case")
        text = f"The first price after a gap gives the whole move since the last ({cases})."
        notes.append(Note("missing data", text))
    return replace(raw, values=returns, notes=notes)


def _refuse_negative_prices(raw: Raw, columns: kinds.Columns, options: ReadOptions) -> None:
    if not columns.negative.any():
        return
    j = int(columns.negative.argmax())
    i = int((raw.values[:, j] < 0).argmax())
    if columns.negative[j] > 0.2 and not columns.size[j] > 10:
        raise DataError(
            f"{raw.source}: {raw.names[j]} looks like returns among prices: it is often negative. Convert or "
            f"delete it, or give {options.flag('values')} returns if every column holds returns."
        )
    raise DataError(
        f"{raw.source}, {raw.dates[i]}, column {raw.names[j]}: the price {raw.values[i, j]:g} is negative, "
        "so it gives no return. Correct the cell, or leave it empty. If the sign is CRSP's mark, remove it."
    )


def _price_notes(raw: Raw, frequency: str, closes: Dates) -> list[Note]:
    notes = []
    key = vocabulary.key(raw.heading)
    if key in vocabulary.CLOSES and key not in vocabulary.ADJUSTMENTS:
        text = f"Dividends and splits count only if {raw.heading} is adjusted for them."
        notes.append(Note("values", text))
    if frequency == "monthly" and np.mean(periods.days_into_month(closes) < 5) > 0.9:
        text = (
            "Prices dated at the start of a month are taken as that month's close, as in Yahoo's bars. If "
            "they are the first day's, each return is dated a month late."
        )
        notes.append(Note("dates", text))
    return notes
