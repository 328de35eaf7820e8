"""The risk-free rate: one rate a year, or a file of such rates through time."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from data_loaders import vocabulary
from data_loaders.calendar import periods
from data_loaders.calendar.periods import Floats
from data_loaders.companions import matching
from data_loaders.companions.matching import Companion
from data_loaders.layouts import ordering
from data_loaders.layouts.raw import Raw
from data_loaders.messages import DataError, Note, listed
from data_loaders.options import ReadOptions
from data_loaders.panel import Panel, dates_of, spans_of
from data_loaders.sources import read_source

#: The headings of a column of rates. An earlier word wins over a later one.
_HEADINGS = ("riskfree", "riskfreerate", "rate", "yield", "rf", "close", "value")
#: A number above this is a rate in percent: as a fraction, it would be more than US bills have ever paid.
_HIGHEST_FRACTION = 0.25
#: A number above this is no rate at all, but perhaps the price of a fund.
_HIGHEST_PERCENT = 60


@matching.explained()
def load_risk_free(source: object, like: Panel) -> Companion:
    """Read what cash earns.

    Parameters
    ----------
    source : float, path, DataFrame, Series or dict
        A rate a year as a fraction, or such rates by date, as fractions or in percent.
    like : Panel
        The returns, whose dates the rates are fitted to.

    Returns
    -------
    Companion
        Its values are the return of cash in each period: the rate that was known when the period began,
        divided by the periods in a year.
    """
    if isinstance(source, float):
        values = np.full(len(like.returns), source / like.periods_per_year)
        return Companion(values, [], [("values", f"{source:.2%} a year throughout.")])
    if isinstance(source, Mapping):
        source = pd.Series(dict(source))
    raw = _as_fractions(_one_column(read_source(source, ReadOptions(wanted=_HEADINGS))))
    yearly, notes = _when_periods_begin(raw, like)
    text = f"From {yearly.min():.2%} to {yearly.max():.2%} a year, and {yearly.mean():.2%} on average."
    notes = [*raw.notes, *notes, Note("values", text)]
    return matching.companion(yearly / like.periods_per_year, raw.source, notes)


def _one_column(raw: Raw) -> Raw:
    """Keep the column of rates, in the order of time and without its empty cells."""
    keys = [vocabulary.key(name) for name in raw.names]
    if vocabulary.first_of(vocabulary.FACTORS["Mkt-RF"], keys) is not None:
        raise DataError(
            f"{raw.source} holds factors, whose RF is the return of one period and no rate a year. "
            "Give it with --factors."
        )
    column = 0 if len(keys) == 1 else vocabulary.first_of(_HEADINGS, keys)
    if column is None:
        raise DataError(f"{raw.source} has several columns: {listed(raw.names)}. Head the right one rate.")
    if len(keys) > 1:
        raw = raw.noting(Note("layout", f"The rate is the column {raw.names[column]}.", True))
    raw = ordering.one_row_a_date(raw.keeping([column]))
    present = ~np.isnan(raw.values[:, 0])
    if not present.any():
        raise DataError(f"{raw.source} holds no rate. Give rows of date,rate.")
    return replace(raw, dates=raw.dates[present], values=raw.values[present])


def _as_fractions(raw: Raw) -> Raw:
    """Decide for the whole file whether its rates are in percent, and warn where that is in doubt."""
    if raw.signed:
        return raw
    largest = np.abs(raw.values).max()
    if largest > _HIGHEST_PERCENT:
        raise DataError(
            f"{raw.source} has values up to {largest:g}, so they are no rates. "
            "Give rates a year, like 0.03 or 3%."
        )
    if largest > _HIGHEST_FRACTION:
        note = Note("values", f"The rates are read as percent a year, as they reach {largest:g}.", True)
        return replace(raw, values=raw.values / 100).noting(note)
    if _varies_in_hundredths(raw.values):
        text = (
            f"The rates are read as fractions, up to {largest:.0%} a year, but they may be in percent. "
            "If so, write them with percent signs."
        )
        return raw.noting(Note("values", text, True))
    if 0 < largest < 0.006:
        text = (
            f"The rates are read as fractions a year, and reach only {largest:.3%}. If they are the returns "
            "of single periods, multiply them by the periods in a year."
        )
        return raw.noting(Note("values", text, True))
    return raw


def _varies_in_hundredths(values: Floats) -> bool:
    """Return whether many rates all have two decimals, which is usual in percent and coarse for fractions."""
    varies = len(values) > 12 and bool(np.ptp(values) > 0)
    return varies and np.allclose(values, values.round(2), rtol=0, atol=1e-9)


def _when_periods_begin(raw: Raw, like: Panel) -> tuple[Floats, list[Note]]:
    """Return the rate a year that was known at the close before each period."""
    at_close, notes = matching.as_of(raw, like)
    at_close = at_close[:, 0]
    if np.isnan(at_close[0]):
        first = periods.label(dates_of(like)[np.isnan(at_close).sum()], like.frequency)
        raise DataError(
            f"{raw.source} starts on {raw.dates[0]}, after the returns do. "
            f"Give --start {first}, or earlier rates."
        )
    # The first period takes the rate of its own close if the file starts too late for the one before.
    before = raw.dates.searchsorted(spans_of(like)[0, 0], side="right") - 1
    opening = raw.values[before, 0] if before >= 0 else at_close[0]
    return np.append(opening, at_close[:-1]), notes
