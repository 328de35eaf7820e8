"""Columns that list splits and dividends. Only the prices show whether they count them already."""

import re

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar.periods import Floats, Integers, Mask
from data_loaders.formats import cells
from data_loaders.layouts.tables import Table
from data_loaders.messages import Note, counted
from data_loaders.options import Options

_RATIO = re.compile(r"(\d+(?:\.\d+)?)\W*(?::|/|for)\W*([1-9]\d*(?:\.\d+)?)")
#: The log of the odds at which the falls on the days of the dividends settle whether they are counted.
_DECISIVE = 4.0


def corrections(
    table: Table, header: list[str], rows: Integers, prices: Floats, same: Mask, options: Options
) -> tuple[Floats, list[Note]]:
    """What to multiply the growth from each of `rows` to the next by. `same`: both are of one asset."""
    moves, factors, notes = np.diff(np.log(prices)), np.ones(len(same)), []
    for j in vocabulary.headed(vocabulary.SPLITS, header)[:1]:
        ratios = _ratios(table, rows[1:], j, options)
        days = np.flatnonzero(same & (ratios > 0) & (ratios != 1))
        if 0 < len(days) < len(same) / 5:  # A factor that stands on every row lists no events.
            factors[days] = ratios[days] ** _powers(moves[days], np.log(ratios[days]))
            text = (
                f"The prices jump at {np.count_nonzero(factors != 1):,} of the {counted(len(days), 'split')}"
            )
            notes.append(Note("values", f"{text} under {header[j]}, and are adjusted only where they do."))
    for j in vocabulary.headed(vocabulary.DIVIDENDS, header)[:1]:
        paid = cells.numbers_among(table.grid, rows[1:], j, options)
        gains = np.log1p(np.where(same & (paid > 0), paid / prices[1:], 0))
        if not gains.any():
            continue
        odds = _odds_of_falls(moves + np.log(factors), gains, same)
        # Prices that are not adjusted for splits are not adjusted for dividends either.
        unadjusted = odds > (-_DECISIVE if (factors != 1).any() else _DECISIVE)
        found = f"the {counted(np.count_nonzero(gains), 'dividend')} under {header[j]}"
        if unadjusted:
            factors *= np.exp(gains)
            notes.append(Note("values", f"The prices do not count {found}, so the returns add them."))
        elif odds < -_DECISIVE or "Stock Splits" in header:  # As yfinance heads its adjusted bars.
            notes.append(Note("values", f"The prices seem to count {found} already, so none is added."))
        else:
            text = f"The prices do not show whether they count {found}, so none is added."
            notes.append(Note("values", f"{text} To be sure, give adjusted prices.", True))
    return factors, notes


def _ratios(table: Table, rows: Integers, j: int, options: Options) -> Floats:
    """From 1.5, 3:2, 3/2 or 3-for-2."""
    texts, codes = table.grid.distinct(j, rows)
    spelled = [float(m[1]) / float(m[2]) if (m := _RATIO.fullmatch(text)) else np.nan for text in texts]
    return np.fmax(np.array(spelled)[codes], cells.numbers_among(table.grid, rows, j, options))


def _powers(moves: Floats, ratios: Floats) -> Integers:
    """0 if the prices are adjusted, 1 if not, and -1 if the ratios are also written as old over new.

    All in logs. The reading that fits the file best holds for each split, unless it leaves a jump there.
    """
    powers = np.array([0, 1, -1])
    left = np.abs(moves + powers[:, None] * ratios)
    best = left.sum(axis=1).argmin()
    return powers[np.where(left[best] > 0.25, left.argmin(axis=0), best)]


def _odds_of_falls(moves: Floats, gains: Floats, same: Mask) -> float:
    """The normal log likelihood ratio of prices that fall by each dividend against prices that do not."""
    assets = np.cumsum(~same)
    counts = np.maximum(np.bincount(assets, same), 1)
    moves = moves - (np.bincount(assets, moves * same) / counts)[assets]
    variances = (np.bincount(assets, moves**2 * same) / counts)[assets] + 1e-12
    return float(np.sum((moves**2 - (moves + gains) ** 2) / (2 * variances)))
