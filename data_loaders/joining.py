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


class RowRanges(NamedTuple):
    """For each row of the panel, the rows of the series that make it up: from `starts` up to `stops`."""

    starts: Integers
    stops: Integers
    #: Whether those rows cover the whole of its period.
    covered: Mask

    def compound(self, returns: Floats) -> Floats:
        """Compound the series' returns over each range. An empty range gives 0, and one not covered NaN."""
        # reduceat multiplies from each edge to the next, so every second product is that of a range. The
        # added row lets a range stop at the end.
        growth = np.vstack([1 + returns, np.ones(returns.shape[1])])
        edges = np.column_stack([self.starts, self.stops]).ravel()
        grown = np.multiply.reduceat(growth, edges)[::2] - 1
        lengths = self.stops - self.starts
        grown[lengths == 1] = returns[self.starts[lengths == 1]]  # Adding 1 would cost its last digits.
        grown[lengths == 0] = 0
        grown[~self.covered] = np.nan
        return grown


def match_rows(series: Panel, like: Panel, market: Floats | None) -> tuple[RowRanges, list[Note]]:
    """Return the rows of `series` that make up each row of `like`.

    A weekly or monthly date may be the day of the price, or only a label for its period. The reading
    under which the assets follow `market`, a column of `series`, more closely is taken.
    """
    _refuse_coarser(series, like)
    dated = spans_of(like)
    named = _named_periods(like)
    share_of_same_dates = np.isin(dated[:, 1], spans_of(series)[:, 1]).mean()
    are_alike = series.frequency == like.frequency and share_of_same_dates > 0.5
    # Only a period's first day is in doubt: vendors use it as a label for the period's closing price.
    is_doubtful = _starts_periods(like)
    lead = 0.0 if market is None else _lead(series, like, market, dated, named)
    is_settled = abs(lead) > 2
    as_dated = lead > 0 if is_settled else not (is_doubtful or are_alike)

    spans = dated if as_dated else named
    share = _share(series, spans)
    rows = _rows(series, like, spans, back=share < 0.5)
    notes = [_how(series, like, rows)]
    if market is None:
        return rows, notes

    noun = NOUN[like.frequency]
    if is_settled:
        how = "the days of the prices" if as_dated else f"names of whole {noun}s"
        notes.append(Note("join", f"The returns' dates are {how}: so read, they fit best."))
    elif is_doubtful and not are_alike:
        text = (
            f"The returns' dates are taken to name the {noun} that they start; the data does not settle it. "
            f"If they are the days of the prices, {series.source} is joined too late."
        )
        notes.append(Note("join", text, warn=True))
    if _NEAR < share < 1 - _NEAR or (_is_midway(series) and not are_alike):
        text = (
            f"The {NOUN[series.frequency]}s of {series.source} end on other days than the returns, so the "
            "two seem less related than they are. Give it as daily data."
        )
        notes.append(Note("join", text, warn=True))
    notes += _shift_notes(series, like, rows.compound(market[:, None])[:, 0])
    return rows, notes


def refuse_uncovered(series: Panel, like: Panel, values: Floats) -> None:
    """Refuse joined `values` that lack a period, and name the longest stretch that they do cover."""
    lacking = np.asarray(np.isnan(values).any(axis=1))
    if not lacking.any():
        return
    labels = [periods.label(date, like.frequency) for date in dates_of(like)]
    ranges = []
    for start, stop in runs(lacking):
        ranges.append(labels[start] if stop == start + 1 else f"{labels[start]} to {labels[stop - 1]}")

    remedy = "Give a file for these dates: no --start or --end leaves any that are covered"
    if not lacking.all():
        start, stop = max(runs(~lacking), key=lambda run: run[1] - run[0])
        flags = []
        if start > 0:
            flags.append(f"--start {labels[start]}")
        if stop < len(labels):
            flags.append(f"--end {labels[stop - 1]}")
        remedy = f"Give {' '.join(flags)}, or a file that covers the returns"
    names = listed(series.returns.columns[np.isnan(values).any(axis=0)])
    first = periods.label(dates_of(series)[0], series.frequency)
    last = periods.label(dates_of(series)[-1], series.frequency)
    raise DataError(
        f"{series.source} does not cover {counted(lacking.sum(), NOUN[like.frequency])} of the "
        f"returns: {listed(ranges, 4)} ({names}). It runs from {first} to {last}. {remedy}."
    )


def needs_days(like: Panel) -> bool:
    """Say whether only daily data can match a panel's periods."""
    return like.frequency not in periods.MONTHS or _is_midway(like)


def _refuse_coarser(series: Panel, like: Panel) -> None:
    fine = series.frequency
    coarse = like.frequency
    if fine != coarse and not compounding.can_compound(fine, coarse):
        other = f", or use --frequency {fine}" if compounding.can_compound(coarse, fine) else ""
        raise DataError(
            f"{series.source} is {fine}, and cannot be joined to {coarse} returns. Give it {coarse}{other}."
        )


def _starts_periods(panel: Panel) -> bool:
    """Say whether the dates are mostly Mondays of weeks, or the first days of months."""
    closes = spans_of(panel)[:, 1]
    if panel.frequency == "weekly":
        return bool(np.mean(periods.weekday(closes) == 0) > 0.5)
    return panel.frequency != "daily" and bool(np.mean(periods.days_into_month(closes) < 5) > 0.5)


def _is_midway(panel: Panel) -> bool:
    """Say whether months, or longer periods, mostly close in the middle of a month."""
    closes = spans_of(panel)[:, 1]
    inside = (periods.days_into_month(closes) >= 5) & (periods.days_to_month_end(closes) >= 5)
    return panel.frequency in periods.MONTHS and bool(inside.mean() > 0.5)


def _named_periods(panel: Panel) -> Dates:
    """Return the spans, had each date only named its period. A week named by a Sunday starts on it."""
    spans = spans_of(panel)
    if panel.frequency == "daily":
        return spans
    if panel.frequency == "weekly":
        return periods.period_bounds(periods.period_number(spans + 1, "weekly"), "weekly")[1]
    later = int(np.median(periods.month_number(dates_of(panel)) - periods.month_number(spans[:, 1])))
    quoted = _starts_periods(panel) & (periods.days_into_month(spans) >= 5)  # A live quote after the bars.
    return np.where(quoted, spans, periods.month_end(periods.month_number(spans) + later))


def _share(series: Panel, spans: Dates) -> float:
    """Return how much of a period of the series has typically passed when a span ends."""
    if series.frequency == "daily":
        return 1.0
    closes = spans[:, 1]
    shift = periods.shift_of(dates_of(series), series.frequency)
    numbers = periods.period_number(closes, series.frequency, shift)
    first, last = periods.period_bounds(numbers, series.frequency, shift)
    return float(np.median(np.busday_count(first, closes + 1) / np.busday_count(first, last + 1)))


def _rows(series: Panel, like: Panel, spans: Dates, back: bool) -> RowRanges:
    """Return the series' rows in each span. With `back`, a date inside a period stands for the one before."""
    frequency = series.frequency
    shift = periods.shift_of(dates_of(series), frequency)
    edges = periods.period_number(spans, frequency, shift)
    if back:
        edges -= 1
    edges[:, 0] = np.minimum(edges[:, 0], edges[:, 1] - 1)  # A partial first period takes a whole one.
    own_periods = periods.period_number(dates_of(series), frequency, shift)
    starts, stops = np.searchsorted(own_periods, edges, side="right").T
    if frequency == "daily":
        return RowRanges(starts, stops, _days_covered(series, like, spans))
    return RowRanges(starts, stops, stops - starts == edges[:, 1] - edges[:, 0])


def _days_covered(series: Panel, like: Panel, spans: Dates) -> Mask:
    """Mark the spans that a daily series covers.

    A day without a row is a holiday, unless it lies beyond the series' ends or in a long gap.
    """
    dates = dates_of(series)
    opens, closes = spans.T
    is_daily = like.frequency == "daily"
    # One weekday at either end of a longer period may be a holiday, such as 1 January.
    slack = 0 if is_daily else 1
    starts_before = np.busday_count(opens + 1, spans_of(series)[0, 0] + 1) > slack
    if is_daily and not series.gaps_carry:  # A first return does not say which day it runs from.
        starts_before &= closes != dates[0]
    ends_after = np.busday_count(dates[-1] + 1, closes + 1) > slack
    partial_dates = np.array([note.date for note in like._notes if note.topic == PARTIAL], dates.dtype)
    is_partial = np.isin(dates_of(like), partial_dates)
    # A daily row may lie on the weekend after the series' last day.
    opens_in_time = opens < (dates[-1] + 2 if is_daily else dates[-1])
    covered = (is_partial | ~(starts_before | ends_after)) & (closes >= dates[0]) & opens_in_time

    for gap in periods.gaps(dates, "daily"):
        first = np.maximum(opens, dates[gap.position - 1])
        last = np.minimum(closes, dates[gap.position] - 1)
        is_clear = (np.busday_count(first + 1, last + 1) <= 0) | (first >= last)
        has_same_gap = (spans == spans_of(series)[gap.position]).all(axis=1)
        covered &= is_clear | has_same_gap
    return covered


def _lead(series: Panel, like: Panel, market: Floats, dated: Dates, named: Dates) -> float:
    """Return by how many standard errors the assets follow the market better as dated than as named."""
    if (dated == named).all():
        return 0.0
    assets = _some_assets(like)
    fits = [_fit(assets, _estimate(series, like, market, spans)) for spans in (dated, named)]
    return fits[0] - fits[1] if max(fits) > 3.5 else 0.0


def _shift_notes(series: Panel, like: Panel, market: Floats) -> list[Note]:
    """Warn if the assets follow `market` clearly better when its dates are moved."""
    assets = _some_assets(like)
    fits = {shift: _fit(assets, pd.Series(market).shift(-shift).to_numpy()) for shift in (0, 1, -1, 2, -2)}
    shift = max(fits, key=lambda shift: fits[shift])
    if fits[shift] < max(fits[0] + 3, 5):
        return []
    by = counted(abs(shift), NOUN[like.frequency])
    text = (
        f"{series.source} seems to be dated {by} {'late' if shift > 0 else 'early'}: the assets follow it "
        f"better when it is moved by {by}. As it stands, betas are too low and tracking errors too high. "
        "Correct its dates or, if its market closes at another hour, give --frequency weekly."
    )
    return [Note("join", text, warn=True)]


def _some_assets(like: Panel) -> Floats:
    """Return the median asset, which is robust to false prices, and a few others: one may be the index."""
    some = like.returns.iloc[:, :: 1 + like.returns.shape[1] // 200]
    return np.column_stack([some.median(axis=1), some.iloc[:, :20]])


def _fit(assets: Floats, market: Floats) -> float:
    """Return the closest correlation of any column with the market, in standard errors (Fisher's z)."""
    best = 0.0
    for column in assets.T:
        pairs = np.stack([column, market])[:, ~np.isnan(column + market)]
        if pairs.shape[1] >= 6 and pairs.std(axis=1).all():
            z = np.arctanh(min(abs(np.corrcoef(pairs)[0, 1]), 1 - 1e-9))
            best = max(best, float(z * np.sqrt(pairs.shape[1] - 3)))
    return best


def _estimate(series: Panel, like: Panel, market: Floats, spans: Dates) -> Floats:
    """Return the market's return over each span, as a weighted mean if spans straddle two of its periods."""

    def over_spans(back: bool) -> Floats:
        return _rows(series, like, spans, back).compound(market[:, None])[:, 0]

    share = _share(series, spans)
    if _NEAR < share < 1 - _NEAR:
        return share * over_spans(back=False) + (1 - share) * over_spans(back=True)
    return over_spans(back=share < 0.5)


def _how(series: Panel, like: Panel, rows: RowRanges) -> Note:
    """Say how the rows were joined."""
    counts = (rows.stops - rows.starts)[rows.covered]
    if (counts == 1).all():
        return Note("join", f"Joined to the returns on the {NOUN[like.frequency]}.")
    text = f"The {series.frequency} rows are compounded between the dates of the returns."
    closed = np.count_nonzero(counts == 0)
    if closed:
        text += f" {series.source} has no row for {counted(closed, 'date')}, so its return on them is 0."
    return Note("join", text, warn=bool(closed > len(counts) / 10))
