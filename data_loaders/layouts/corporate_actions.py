"""Splits and dividends that another column shows: its returns are the close's, except on a few days."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar.periods import Dates, Floats, Integers, Mask
from data_loaders.layouts import bars, events
from data_loaders.layouts.tables import Table
from data_loaders.messages import Note, counted
from data_loaders.options import Options

#: Shares outstanding also change in steps, so only its heading shows that a column is an adjustment factor.
_FACTOR = re.compile(r"adj|fa[ck]t|cfac|复权|調整")
_NEVER = ("open", "high", "low", "volume", "vol")
_SAMPLE = 300
#: What the other column can be, from the most telling to the least.
_ROLES = (
    *("an adjusted close", "the previous close", "a factor", "a divisor"),
    *("the return", "the return in percent"),
)


class Correction(NamedTuple):
    role: str
    #: What to multiply each period's growth by.
    factors: Floats
    n_events: int


def adjusted(
    table: Table,
    header: list[str],
    column: int,
    closes: Floats,
    dates: Dates,
    assets: Integers,
    options: Options,
) -> tuple[Floats, list[Note]]:
    """The `closes` with splits and dividends counted. They, `dates` and `assets` have one entry a row."""
    key = vocabulary.key(header[column])
    raw_close = vocabulary.kind_of(key) is None or (
        key in vocabulary.CLOSES and key not in vocabulary.ADJUSTMENTS
    )
    if (
        not raw_close
        or options.wanted
        or table.grid.width > 2 * bars.WIDEST
        or not np.nanmin(closes, initial=1) >= 0
    ):
        return closes, []
    order = np.lexsort((dates, assets))
    order = order[closes[order] > 0]
    prices, rows, same = closes[order], table.rows[order], np.diff(assets[order]) == 0
    if np.count_nonzero(same[: _SAMPLE - 1]) < 5:
        return closes, []
    others = [
        j
        for j in range(len(header))
        if j not in (column, table.date_column) and vocabulary.key(header[j]) not in _NEVER
    ]
    found = []
    for j, sample in bars.numeric_columns(table, rows[:_SAMPLE], others, options).items():
        if any(_corrections(prices[:_SAMPLE], sample, same[: _SAMPLE - 1], header[j], screening=True)):
            for values in bars.numeric_columns(table, rows, [j], options).values():
                found += [(j, case) for case in _corrections(prices, values, same, header[j], False)]
    if found:
        j, (role, factors, n_events) = min(found, key=lambda pair: _ROLES.index(pair[1].role))
        text = (
            f"{header[column]} is adjusted by {header[j]}, which is read as {role}. The two agree except for "
            f"{counted(n_events, 'return')}, as at splits and dividends. "
            f"To read a column as it is, name it with {options.flag('column')}."
        )
        # A row that was lost from the file also makes a return differ.
        notes = [Note("values", text, role.startswith("the"))]
    else:
        factors, notes = events.corrections(table, header, rows, prices, same, options)
    if (factors == 1).all():
        return closes, notes
    result, levels = closes.copy(), np.cumsum(np.log(np.append(1, factors)))
    firsts = np.maximum.accumulate(np.where(np.append(True, ~same), np.arange(len(prices)), 0))
    result[order] = prices * np.exp(levels - levels[firsts])
    return result, notes


def _corrections(
    prices: Floats, other: Floats, same: Mask, heading: str, screening: bool
) -> Iterator[Correction]:
    """One for each role that fits `other`. `same` says whether neighbouring rows are of one asset."""
    growth, rounding = prices[1:] / prices[:-1], _rounding(prices)
    with np.errstate(all="ignore"):
        steps, level = other[1:] / other[:-1], other / prices
        roles = [("the previous close", prices[1:] / other[1:], rounding)]
        # A market value moves with the price too, but is not equal to it at either end.
        if (
            screening
            or np.isclose(level[np.append(True, ~same) | np.append(~same, True)], 1, atol=1e-3).any()
        ):
            roles.insert(0, ("an adjusted close", steps, rounding + _rounding(other)))
        if _FACTOR.search(vocabulary.key(heading)):
            roles += [("a factor", growth * steps, 0 * rounding), ("a divisor", growth / steps, 0 * rounding)]
        roles += [
            ("the return", 1 + other[1:], rounding),
            ("the return in percent", 1 + other[1:] / 100, rounding),
        ]
        cases = [(role, implied / growth, implied, slack + 1e-4) for role, implied, slack in roles]
    for role, factors, implied, slack in cases:
        known = same & np.isfinite(factors) & (factors > 0)
        differs = known & (np.abs(factors - 1) > slack)
        telling = known & (np.abs(growth - 1) > 2 * slack)
        if np.count_nonzero(telling & ~differs) < max(0.6 * np.count_nonzero(telling), 3):
            continue
        # A dividend or a split lowers the price. A reverse split raises it by half or more.
        fitting = np.where(factors > 1, (factors < 1.3) | (growth < 0.9), (growth > 1.4) & (implied < 1.3))
        if screening or (differs.any() and fitting[differs].mean() >= 0.9):
            exact = known if role == "an adjusted close" else differs
            yield Correction(role, np.where(exact, factors, 1), int(differs.sum()))


def _rounding(prices: Floats) -> Floats:
    """How much of a return may come from rounding its two prices."""
    known = prices[~np.isnan(prices)][:_SAMPLE]
    tick = next((10.0**-k for k in range(5) if np.allclose(known, known.round(k), rtol=1e-12, atol=0)), 0.0)
    return tick / np.minimum(np.abs(prices[1:]), np.abs(prices[:-1]))
