"""Factors, or a benchmark, over exactly the days that each row of a panel covers."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from data_loaders.calendar import compounding, periods
from data_loaders.calendar.periods import NOUN, Dates, Floats, Integers, Mask, runs
from data_loaders.messages import PARTIAL, DataError, Note, counted, listed
from data_loaders.panel import Panel, dates_of, spans_of

#: A date this near the edge of a period, as a share of its weekdays, counts as on it.
_NEAR = 0.17


class Rows(NamedTuple):
    """For each row of the panel: the series' rows from `starts` up to `stops`, and whether that is all."""

    starts: Integers
    stops: Integers
    covered: Mask

    def compound(self, returns: Floats) -> Floats:
        growth = np.vstack([1 + returns, np.ones(returns.shape[1])])
        grown = np.multiply.reduceat(growth, np.column_stack([self.starts, self.stops]).ravel())[::2] - 1
        single = self.stops - self.starts == 1
        grown[single], grown[self.stops == self.starts] = returns[self.starts[single]], 0
        grown[~self.covered] = np.nan
        return grown


def match_rows(series: Panel, like: Panel, market: Floats | None) -> tuple[Rows, list[Note]]:
    """The rows of `series` that make up each row of `like`.

    A weekly or monthly date may be the day of the price, or only a label for its period. The reading
    under which the assets follow `market` more closely is taken.
    """
    _refuse_coarser(series, like)
    dated, named = spans_of(like), _named_periods(like)
    alike = series.frequency == like.frequency and np.isin(dated[:, 1], spans_of(series)[:, 1]).mean() > 0.5
    # Only a period's first day is in doubt: vendors use it as a label for the period's closing price.
    doubtful = _starts_periods(like)
    lead = 0.0 if market is None else _lead(series, like, market, dated, named)
    as_dated = lead > 0 if abs(lead) > 2 else not (doubtful or alike)
    spans = dated if as_dated else named
    share = _share(series, spans)
    rows = _rows(series, like, spans, back=share < 0.5)
    notes = [_how(series, like, rows)]
    if abs(lead) > 2:
        how = "the days of the prices" if as_dated else f"names of whole {NOUN[like.frequency]}s"
        notes.append(Note("join", f"The returns' dates are {how}: so read, they fit best."))
    elif doubtful and market is not None and not alike:
        text = (
            f"The returns' dates are taken to name the {NOUN[like.frequency]} that they start; "
            f"the data does not settle it. If they are the days of the prices, "
            f"{series.source} is joined too late."
        )
        notes.append(Note("join", text, True))
    if market is not None and (_NEAR < share < 1 - _NEAR or (_is_midway(series) and not alike)):
        text = (
            f"The {NOUN[series.frequency]}s of {series.source} end on other days than the returns, so the "
            "two seem less related than they are. Give it as daily data."
        )
        notes.append(Note("join", text, True))
    if market is not None:
        notes += _shift_notes(series, like, rows.compound(market[:, None])[:, 0])
    return rows, notes


def refuse_uncovered(series: Panel, like: Panel, values: Floats) -> None:
    lacking = np.asarray(np.isnan(values).any(axis=1))
    if not lacking.any():
        return
    labels = [periods.label(date, like.frequency) for date in dates_of(like)]
    ranges = [labels[a] if b == a + 1 else f"{labels[a]} to {labels[b - 1]}" for a, b in runs(lacking)]
    names = listed(series.returns.columns[np.isnan(values).any(axis=0)])
    remedy = "Give a file for these dates: no --start or --end leaves any that are covered"
    if not lacking.all():
        start, stop = max(runs(~lacking), key=lambda run: run[1] - run[0])
        first = f" --start {labels[start]}" if start > 0 else ""
        last = f" --end {labels[stop - 1]}" if stop < len(labels) else ""
        remedy = f"Give{first}{last}, or a file that covers the returns"
    first, last = (periods.label(date, series.frequency) for date in dates_of(series)[[0, -1]])
    raise DataError(
        f"{series.source} does not cover {counted(lacking.sum(), NOUN[like.frequency])} of the "
        f"returns: {listed(ranges, 4)} ({names}). It runs from {first} to {last}. {remedy}."
    )


def needs_days(like: Panel) -> bool:
    """Whether only daily data can match its periods."""
    return like.frequency not in periods.MONTHS or _is_midway(like)


def _refuse_coarser(series: Panel, like: Panel) -> None:
    fine, coarse = series.frequency, like.frequency
    if fine != coarse and not compounding.can_compound(fine, coarse):
        other = f", or use --frequency {fine}" if compounding.can_compound(coarse, fine) else ""
        raise DataError(
            f"{series.source} is {fine}, and cannot be joined to {coarse} returns. Give it {coarse}{other}."
        )


def _starts_periods(panel: Panel) -> bool:
    closes = spans_of(panel)[:, 1]
    if panel.frequency == "weekly":
        return bool(np.mean(periods.weekday(closes) == 0) > 0.5)
    return panel.frequency != "daily" and bool(np.mean(periods.days_into_month(closes) < 5) > 0.5)


def _is_midway(panel: Panel) -> bool:
    closes = spans_of(panel)[:, 1]
    inside = (periods.days_into_month(closes) >= 5) & (periods.days_to_month_end(closes) >= 5)
    return panel.frequency in periods.MONTHS and bool(inside.mean() > 0.5)


def _named_periods(panel: Panel) -> Dates:
    """The spans, had each date only named its period. A week that is named by a Sunday starts on it."""
    spans = spans_of(panel)
    if panel.frequency == "daily":
        return spans
    if panel.frequency == "weekly":
        return periods.period_bounds(periods.period_number(spans + 1, "weekly"), "weekly")[1]
    later = int(np.median(periods.month_number(dates_of(panel)) - periods.month_number(spans[:, 1])))
    quoted = _starts_periods(panel) & (periods.days_into_month(spans) >= 5)  # A live quote after the bars.
    return np.where(quoted, spans, periods.month_end(periods.month_number(spans) + later))


def _share(series: Panel, spans: Dates) -> float:
    """How much of a period of the series has typically passed when a span ends."""
    if series.frequency == "daily":
        return 1.0
    shift, closes = periods.shift_of(dates_of(series), series.frequency), spans[:, 1]
    first, last = periods.period_bounds(
        periods.period_number(closes, series.frequency, shift), series.frequency, shift
    )
    return float(np.median(np.busday_count(first, closes + 1) / np.busday_count(first, last + 1)))


def _rows(series: Panel, like: Panel, spans: Dates, back: bool) -> Rows:
    """With `back`, a span that ends inside a period of the series takes the period before."""
    dates, frequency = dates_of(series), series.frequency
    shift = periods.shift_of(dates, frequency)
    edges = periods.period_number(spans, frequency, shift) - back
    edges[:, 0] = np.minimum(edges[:, 0], edges[:, 1] - 1)  # A partial first period takes a whole one.
    starts, stops = np.searchsorted(periods.period_number(dates, frequency, shift), edges, side="right").T
    if frequency == "daily":
        return Rows(starts, stops, _days_covered(series, like, spans))
    return Rows(starts, stops, stops - starts == edges[:, 1] - edges[:, 0])


def _days_covered(series: Panel, like: Panel, spans: Dates) -> Mask:
    """A day without a row is a holiday, unless it lies beyond the ends or in a long gap."""
    dates, (opens, closes) = dates_of(series), spans.T
    # One weekday at either end of a longer period may be a holiday, such as 1 January.
    slack = int(like.frequency != "daily")
    partial = np.isin(
        dates_of(like), np.array([n.date for n in like._notes if n.topic == PARTIAL], dates.dtype)
    )
    before = np.busday_count(opens + 1, spans_of(series)[0, 0] + 1) > slack
    if not slack and not series.gaps_carry:  # A first return does not say which day it runs from.
        before &= closes != dates[0]
    after = np.busday_count(dates[-1] + 1, closes + 1) > slack
    covered = (~before & ~after | partial) & (closes >= dates[0]) & (opens < dates[-1] + 2 * (1 - slack))
    for gap in periods.gaps(dates, "daily"):
        first, last = np.maximum(opens, dates[gap.position - 1]), np.minimum(closes, dates[gap.position] - 1)
        own = (spans == spans_of(series)[gap.position]).all(axis=1)
        covered &= (np.busday_count(first + 1, last + 1) <= 0) | (first >= last) | own
    return covered


def _lead(series: Panel, like: Panel, market: Floats, dated: Dates, named: Dates) -> float:
    """By how many standard errors the assets follow the market better as dated than as named."""
    if (dated == named).all():
        return 0.0
    assets = _some_assets(like)
    fits = [_fit(assets, _estimate(series, like, market, spans)) for spans in (dated, named)]
    return fits[0] - fits[1] if max(fits) > 3.5 else 0.0


def _shift_notes(series: Panel, like: Panel, market: Floats) -> list[Note]:
    """A warning if the assets follow `market` clearly better when its dates are moved."""
    assets = _some_assets(like)
    fits = {shift: _fit(assets, pd.Series(market).shift(-shift).to_numpy()) for shift in (0, 1, -1, 2, -2)}
    shift = max(fits, key=fits.__getitem__)
    if fits[shift] < max(fits[0] + 3, 5):
        return []
    by = counted(abs(shift), NOUN[like.frequency])
    text = (
        f"{series.source} seems to be dated {by} {'late' if shift > 0 else 'early'}: the assets follow it "
        f"better when it is moved by {by}. As it stands, betas are too low and tracking errors too high. "
        "Correct its dates or, if its market closes at another hour, give --frequency weekly."
    )
    return [Note("join", text, True)]


def _some_assets(like: Panel) -> Floats:
    """The median asset is robust to false prices. Single assets are tried too, as one may be the index."""
    some = like.returns.iloc[:, :: 1 + like.returns.shape[1] // 200]
    return np.column_stack([some.median(axis=1), some.iloc[:, :20]])


def _fit(assets: Floats, market: Floats) -> float:
    """The closest correlation of any column with the market, in standard errors (Fisher's z)."""
    best = 0.0
    for column in assets.T:
        pairs = np.stack([column, market])[:, ~np.isnan(column + market)]
        if pairs.shape[1] >= 6 and pairs.std(axis=1).all():
            z = np.arctanh(min(abs(np.corrcoef(pairs)[0, 1]), 1 - 1e-9))
            best = max(best, float(z * np.sqrt(pairs.shape[1] - 3)))
    return best


def _estimate(series: Panel, like: Panel, market: Floats, spans: Dates) -> Floats:
    """The market's return over each span, which may straddle two of its periods."""
    share = _share(series, spans)
    weights = {False: share, True: 1 - share} if _NEAR < share < 1 - _NEAR else {share < 0.5: 1.0}
    parts = [w * _rows(series, like, spans, back).compound(market[:, None]) for back, w in weights.items()]
    return np.sum(parts, axis=0)[:, 0]


def _how(series: Panel, like: Panel, rows: Rows) -> Note:
    counts = (rows.stops - rows.starts)[rows.covered]
    if (counts == 1).all():
        return Note("join", f"Joined to the returns on the {NOUN[like.frequency]}.")
    text = f"The {series.frequency} rows are compounded between the dates of the returns."
    if closed := np.count_nonzero(counts == 0):
        text += f" {series.source} has no row for {counted(closed, 'date')}, so its return on them is 0."
    return Note("join", text, bool(closed > len(counts) / 10))
