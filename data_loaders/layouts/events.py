"""Columns that list splits and dividends. Only the prices show whether they count them already."""

import re

import numpy as np

from data_loaders import vocabulary
from data_loaders.calendar.periods import Floats, Integers, Mask
from data_loaders.formats import cells
from data_loaders.layouts.tables import DatedTable
from data_loaders.messages import Note, counted
from data_loaders.options import ReadOptions

_RATIO = re.compile(r"(\d+(?:\.\d+)?)\W*(?::|/|for)\W*([1-9]\d*(?:\.\d+)?)")
#: The log of the odds at which the falls on the days of the dividends settle whether they are counted.
_DECISIVE = 4.0


def corrections(
    table: DatedTable,
    header: list[str],
    rows: Integers,
    prices: Floats,
    same_asset: Mask,
    options: ReadOptions,
) -> tuple[Floats, list[Note]]:
    """Return what to multiply the growth from each of `rows` to the next by.

    `same_asset` says for each such pair of rows whether both are of one asset.
    """
    moves = np.diff(np.log(prices))
    factors = np.ones(len(moves))
    notes: list[Note] = []
    split_columns = vocabulary.headed(vocabulary.SPLITS, header)
    if split_columns:
        ratios = _ratios(table, rows[1:], split_columns[0], options)
        factors, notes = _for_splits(ratios, moves, same_asset, header[split_columns[0]])

    dividend_columns = vocabulary.headed(vocabulary.DIVIDENDS, header)
    if not dividend_columns:
        return factors, notes
    paid = cells.numbers_among(table.grid, rows[1:], dividend_columns[0], options)
    gains = np.log1p(np.where(same_asset & (paid > 0), paid / prices[1:], 0))
    if not gains.any():
        return factors, notes

    odds = _odds_of_falls(moves + np.log(factors), gains, same_asset)
    # Prices that are not adjusted for splits are not adjusted for dividends either.
    needed_odds = -_DECISIVE if (factors != 1).any() else _DECISIVE
    found = f"the {counted(np.count_nonzero(gains), 'dividend')} under {header[dividend_columns[0]]}"
    if odds > needed_odds:
        factors *= np.exp(gains)
        notes.append(Note("values", f"The prices do not count {found}, so the returns add them."))
    elif odds < -_DECISIVE or "Stock Splits" in header:  # As yfinance heads its adjusted bars.
        notes.append(Note("values", f"The prices seem to count {found} already, so none is added."))
    else:
        text = f"The prices do not show whether they count {found}, so none is added."
        notes.append(Note("values", f"{text} To be sure, give adjusted prices.", warn=True))
    return factors, notes


def _for_splits(ratios: Floats, moves: Floats, same_asset: Mask, heading: str) -> tuple[Floats, list[Note]]:
    """Return the factors that undo those of the listed splits at which the log prices jump."""
    factors = np.ones(len(moves))
    days = np.flatnonzero(same_asset & (ratios > 0) & (ratios != 1))
    if not 0 < len(days) < len(moves) / 5:  # A factor that stands on every row lists no events.
        return factors, []
    factors[days] = ratios[days] ** _powers(moves[days], np.log(ratios[days]))
    text = (
        f"The prices jump at {np.count_nonzero(factors != 1):,} of the {counted(len(days), 'split')} "
        f"under {heading}, and are adjusted only where they do."
    )
    return factors, [Note("values", text)]


def _ratios(table: DatedTable, rows: Integers, j: int, options: ReadOptions) -> Floats:
    """Read the ratios of splits, which may be written 1.5, 3:2, 3/2 or 3-for-2."""
    texts, codes = table.grid.distinct(j, rows)
    fractions = np.full(len(texts), np.nan)
    for k, text in enumerate(texts):
        match = _RATIO.fullmatch(text)
        if match:
            fractions[k] = float(match[1]) / float(match[2])
    return np.fmax(fractions[codes], cells.numbers_among(table.grid, rows, j, options))


def _powers(moves: Floats, ratios: Floats) -> Integers:
    """Return the power of each split's ratio that undoes its jump. Both arguments are in logs.

    It is 0 if the prices are adjusted, 1 if not, and -1 if the ratio is also written as old over new. The
    reading that fits the file best holds for each split, unless it leaves a jump there.
    """
    powers = np.array([0, 1, -1])
    jumps_left = np.abs(moves + powers[:, None] * ratios)
    best = jumps_left.sum(axis=1).argmin()
    return powers[np.where(jumps_left[best] > 0.25, jumps_left.argmin(axis=0), best)]


def _odds_of_falls(moves: Floats, gains: Floats, same_asset: Mask) -> float:
    """Return the normal log likelihood ratio of prices that fall by each dividend to prices that do not."""
    assets = np.cumsum(~same_asset)
    counts = np.maximum(np.bincount(assets, weights=same_asset), 1)

    def mean_of_asset(values: Floats) -> Floats:
        sums = np.bincount(assets, weights=np.where(same_asset, values, 0))
        return (sums / counts)[assets]

    centred = moves - mean_of_asset(moves)
    variances = mean_of_asset(centred**2) + 1e-12
    return float(np.sum((centred**2 - (centred + gains) ** 2) / (2 * variances)))
