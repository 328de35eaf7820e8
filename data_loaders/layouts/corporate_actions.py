"""Splits and dividends that another column shows: its returns are the close's, except on a few days."""

import re
from enum import Enum
from typing import NamedTuple

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar.periods import Dates, Floats, Integers, Mask
from data_loaders.layouts import bars, events
from data_loaders.layouts.tables import DatedTable
from data_loaders.messages import Note, counted
from data_loaders.options import ReadOptions

#: Shares outstanding also change in steps, so only its heading shows that a column is an adjustment factor.
_FACTOR = re.compile(r"adj|fa[ck]t|cfac|复权|調整")
_NEVER = ("open", "high", "low", "volume", "vol")
_SAMPLE = 300


class Role(Enum):
    """What the other column can be, from the most telling to the least."""

    ADJUSTED_CLOSE = "an adjusted close"
    PREVIOUS_CLOSE = "the previous close"
    FACTOR = "a factor"
    DIVISOR = "a divisor"
    RETURN = "the return"
    PERCENT_RETURN = "the return in percent"


#: A row that was lost from the file also makes these differ from the close's returns.
_DOUBTFUL = (Role.PREVIOUS_CLOSE, Role.RETURN, Role.PERCENT_RETURN)


class Correction(NamedTuple):
    """How one column, in one role, would correct the closes."""

    heading: str
    role: Role
    #: What to multiply each period's growth by.
    factors: Floats
    n_events: int


class _Reading(NamedTuple):
    """The growth from each row to the next that another column implies, if it has this role."""

    role: Role
    growth: Floats
    #: How far that may differ from the close's growth through rounding alone.
    rounding: Floats | float


def adjusted(
    table: DatedTable,
    header: list[str],
    column: int,
    closes: Floats,
    dates: Dates,
    assets: Integers,
    options: ReadOptions,
) -> tuple[Floats, list[Note]]:
    """Return the `closes` with splits and dividends counted. They, `dates` and `assets` go by the row."""
    if options.wanted or table.grid.width > 2 * bars.WIDEST or not _is_plain_close(header[column], closes):
        return closes, []
    order = np.lexsort((dates, assets))
    order = order[closes[order] > 0]
    prices = closes[order]
    rows = table.rows[order]
    same_asset = np.diff(assets[order]) == 0
    if np.count_nonzero(same_asset[: _SAMPLE - 1]) < 5:
        return closes, []

    others = [j for j in table.value_columns() if j != column and vocabulary.key(header[j]) not in _NEVER]
    found = []
    for j, sample in bars.numeric_columns(table, rows[:_SAMPLE], others, options).items():
        # A whole column is read only if its first rows agree with the close in some role.
        if _corrections(prices[:_SAMPLE], sample, same_asset[: _SAMPLE - 1], header[j], screening=True):
            for values in bars.numeric_columns(table, rows, [j], options).values():
                found += _corrections(prices, values, same_asset, header[j], screening=False)
    if found:
        best = min(found, key=lambda correction: list(Role).index(correction.role))
        factors = best.factors
        text = (
            f"{header[column]} is adjusted by {best.heading}, which is read as {best.role.value}. The two "
            f"agree except for {counted(best.n_events, 'return')}, as at splits and dividends. "
            f"To read a column as it is, name it with {options.flag('column')}."
        )
        notes = [Note("values", text, warn=best.role in _DOUBTFUL)]
    else:
        factors, notes = events.corrections(table, header, rows, prices, same_asset, options)
    if (factors == 1).all():
        return closes, notes
    result = closes.copy()
    result[order] = prices * _cumulated(factors, same_asset)
    return result, notes


def _is_plain_close(heading: str, values: Floats) -> bool:
    """Say whether a column may hold prices that nothing has adjusted yet."""
    key = vocabulary.key(heading)
    if (values < 0).any() or key in vocabulary.ADJUSTMENTS:
        return False
    return key in vocabulary.CLOSES or vocabulary.kind_of(key) is None


def _cumulated(factors: Floats, same_asset: Mask) -> Floats:
    """Return, for each row, the product of its asset's factors up to it."""
    levels = np.cumsum(np.log(np.append(1, factors)))
    is_first = np.append(True, ~same_asset)
    first_rows = np.maximum.accumulate(np.where(is_first, np.arange(len(levels)), 0))
    return np.exp(levels - levels[first_rows])


def _corrections(
    prices: Floats, other: Floats, same_asset: Mask, heading: str, screening: bool
) -> list[Correction]:
    """Return a correction for each role that fits `other`.

    When `screening`, it is enough that the column mostly agrees with the close. Otherwise it must also
    differ somewhere, and in the way that splits and dividends do.
    """
    growth = prices[1:] / prices[:-1]
    found = []
    for role, implied, rounding in _readings(prices, other, same_asset, heading, screening):
        with np.errstate(all="ignore"):
            factors = implied / growth
        slack = rounding + 1e-4
        known = same_asset & np.isfinite(factors) & (factors > 0)
        differs = known & (np.abs(factors - 1) > slack)
        moves = known & (np.abs(growth - 1) > 2 * slack)
        if np.count_nonzero(moves & ~differs) < max(0.6 * np.count_nonzero(moves), 3):
            continue
        # A dividend or a split lowers the price. A reverse split raises it by half or more.
        like_a_fall = (factors < 1.3) | (growth < 0.9)
        like_a_reverse_split = (growth > 1.4) & (implied < 1.3)
        is_plausible = np.where(factors > 1, like_a_fall, like_a_reverse_split)
        if screening or (differs.any() and is_plausible[differs].mean() >= 0.9):
            applies = known if role is Role.ADJUSTED_CLOSE else differs
            found.append(Correction(heading, role, np.where(applies, factors, 1), int(differs.sum())))
    return found


def _readings(
    prices: Floats, other: Floats, same_asset: Mask, heading: str, screening: bool
) -> list[_Reading]:
    """Return what `other` implies in each role that it could have."""
    rounding = _rounding(prices)
    readings = []
    with np.errstate(all="ignore"):
        growth = prices[1:] / prices[:-1]
        steps = other[1:] / other[:-1]
        # A market value moves with the price too, but is not equal to it at either end.
        is_end = np.append(True, ~same_asset) | np.append(~same_asset, True)
        if screening or np.isclose((other / prices)[is_end], 1, atol=1e-3).any():
            readings.append(_Reading(Role.ADJUSTED_CLOSE, steps, rounding + _rounding(other)))
        readings.append(_Reading(Role.PREVIOUS_CLOSE, prices[1:] / other[1:], rounding))
        if _FACTOR.search(vocabulary.key(heading)):
            readings.append(_Reading(Role.FACTOR, growth * steps, 0.0))
            readings.append(_Reading(Role.DIVISOR, growth / steps, 0.0))
        readings.append(_Reading(Role.RETURN, 1 + other[1:], rounding))
        readings.append(_Reading(Role.PERCENT_RETURN, 1 + other[1:] / 100, rounding))
    return readings


def _rounding(prices: Floats) -> Floats:
    """Return how much of each return may come from rounding its two prices."""
    known = prices[~np.isnan(prices)][:_SAMPLE]
    tick = 0.0
    for decimals in range(5):
        if np.allclose(known, known.round(decimals), rtol=1e-12, atol=0):
            tick = 10.0**-decimals
            break
    return tick / np.minimum(np.abs(prices[1:]), np.abs(prices[:-1]))
